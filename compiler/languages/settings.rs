//! The flags that change what a program means.

use clap::{Args, Parser, ValueEnum};
use std::net::IpAddr;

/// The longest tape or memory.
const CELL_LIMIT: u64 = 1 << 30;
pub(super) const DEFAULT_SIMPLELANG_CELLS: u64 = 1 << 15;

/// The languages' own flags. One that is not given takes the language's default.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Language options", about = None, long_about = None)]
pub struct Settings {
    /// The width of a cell (SimpleLang) [default: 8]
    #[arg(long, value_name = "BITS")]
    pub(super) cell_bits: Option<CellBits>,
    /// The length of the tape or memory [default: 32768 in SimpleLang, 2^28 in Brainfck++, 2^24 in shift]
    #[arg(long, value_name = "N")]
    pub(super) cells: Option<u64>,
    /// The cell that the pointer starts on (SimpleLang) [default: 0]
    #[arg(long, value_name = "N")]
    pub(super) start: Option<u64>,
    /// What moving off the tape does (SimpleLang) [default: error]
    #[arg(long, value_name = "RULE")]
    pub(super) tape_ends: Option<ErrorOrWrap>,
    /// What leaving a value's range does [default: wrap in SimpleLang, error in shift]
    #[arg(long, value_name = "RULE")]
    pub(super) overflow: Option<ErrorOrWrap>,
    /// What `,` stores at the end of input (SimpleLang) [default: zero]
    #[arg(long, value_name = "VALUE")]
    pub(super) eof: Option<Eof>,
    /// Whether CRLF and CR are read as one LF (SimpleLang) [default: raw]
    #[arg(long, value_name = "FORM")]
    pub(super) newlines: Option<Newlines>,
    /// Let `#` create a file that is missing (SimpleLang++)
    #[arg(long)]
    pub(super) create_files: bool,
    /// Where a server listens (SimpleLang++) [default: 127.0.0.1]
    #[arg(long, value_name = "ADDRESS")]
    pub(super) listen: Option<IpAddr>,
    /// Make `#` or `%` always fail (SimpleLang++)
    #[arg(long, value_name = "WHAT", value_delimiter = ',')]
    pub(super) deny: Vec<Denied>,
    /// Follow the original compiler where programs rely on it (Brainfck++)
    #[arg(long, value_name = "WITH")]
    pub(super) compat: Option<Compatibility>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum CellBits {
    #[value(name = "8")]
    Eight = 8,
    #[value(name = "16")]
    Sixteen = 16,
    #[value(name = "32")]
    ThirtyTwo = 32,
    #[value(name = "64")]
    SixtyFour = 64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum ErrorOrWrap {
    Error,
    Wrap,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Eof {
    Zero,
    MinusOne,
    Unchanged,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Newlines {
    Raw,
    Lf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Denied {
    File,
    Net,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Compatibility {
    Original,
}

impl Settings {
    /// Reads the flags as the command line takes them, such as `["--cell-bits", "16"]`.
    pub fn from_flags<'a>(flags: impl IntoIterator<Item = &'a str>) -> Result<Self, String> {
        #[derive(Parser)]
        #[command(no_binary_name = true, args_override_self = true)]
        struct Flags {
            #[command(flatten)]
            settings: Settings,
        }
        Flags::try_parse_from(flags).map(|flags| flags.settings).map_err(|error| error.to_string())
    }

    /// The names of the flags that were given.
    pub(super) fn given(&self) -> impl Iterator<Item = &'static str> {
        let flags = [
            ("cell-bits", self.cell_bits.is_some()),
            ("cells", self.cells.is_some()),
            ("start", self.start.is_some()),
            ("tape-ends", self.tape_ends.is_some()),
            ("overflow", self.overflow.is_some()),
            ("eof", self.eof.is_some()),
            ("newlines", self.newlines.is_some()),
            ("create-files", self.create_files),
            ("listen", self.listen.is_some()),
            ("deny", !self.deny.is_empty()),
            ("compat", self.compat.is_some()),
        ];
        flags.into_iter().filter_map(|(name, given)| given.then_some(name))
    }

    pub(super) fn check_ranges(&self) -> Result<(), String> {
        let cells = self.cells.unwrap_or(DEFAULT_SIMPLELANG_CELLS);
        if !(1..=CELL_LIMIT).contains(&cells) {
            return Err(format!("--cells takes a number from 1 to {CELL_LIMIT}"));
        }
        match self.start {
            Some(start) if start >= cells => {
                Err(format!("--start {start} is off the tape, whose last cell is {}", cells - 1))
            }
            _ => Ok(()),
        }
    }
}
