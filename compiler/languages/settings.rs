//! [`Settings`], the flags that change what a program means, and the types of their values.

use clap::{Args, Parser, ValueEnum};
use std::net::IpAddr;

/// The longest tape or memory.
const CELL_LIMIT: u64 = esoc_runtime::tape::LONGEST as u64;
pub(super) const DEFAULT_SIMPLELANG_CELLS: u64 = 1 << 15;

/// The languages' own flags. Start from `Settings::default()`, which leaves each at the language's default.
///
/// Each `with_` method sets the flag of the same name. A setting that is out of range, or that means nothing in the
/// program's language, is an error in the [`Report`](crate::Report) of the compilation.
#[derive(Args, Clone, Debug, Default, PartialEq, Eq)]
#[command(next_help_heading = "Language options", about = None, long_about = None)]
pub struct Settings {
    /// The width of a cell (SimpleLang) [default: 8]
    #[arg(long, value_name = "BITS", alias = "cell-size")]
    pub(super) cell_bits: Option<CellBits>,
    /// The length of the tape or memory, as in 30000, 64K, 1M or max [default: 32K in SimpleLang, 256M in Brainfck++, 16M in shift]
    #[arg(long, value_name = "N", alias = "tape-size", value_parser = length)]
    pub(super) cells: Option<u64>,
    /// The cell that the pointer starts on (SimpleLang) [default: 0]
    #[arg(long, value_name = "N", value_parser = count)]
    pub(super) start: Option<u64>,
    /// What moving off the tape does (SimpleLang) [default: error]
    #[arg(long, value_name = "RULE")]
    pub(super) tape_ends: Option<ErrorOrWrap>,
    /// What leaving a value's range does [default: wrap in SimpleLang, error in shift]
    #[arg(long, value_name = "RULE")]
    pub(super) overflow: Option<ErrorOrWrap>,
    /// What `,` stores at the end of input (SimpleLang) [default: zero]
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    pub(super) eof: Option<Eof>,
    /// Whether CRLF and CR are read as one LF (SimpleLang) [default: raw]
    #[arg(long, value_name = "FORM")]
    pub(super) newlines: Option<Newlines>,
    /// Have `#` write the pointer and the cells around it to standard error (SimpleLang)
    #[arg(long)]
    pub(super) dump: bool,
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

// `help = None` keeps the comments of the variants out of `--help`, where each flag lists its values on one line.

/// The width of a SimpleLang cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum CellBits {
    /// 8 bits.
    #[value(name = "8", help = None)]
    Eight = 8,
    /// 16 bits.
    #[value(name = "16", help = None)]
    Sixteen = 16,
    /// 32 bits.
    #[value(name = "32", help = None)]
    ThirtyTwo = 32,
    /// 64 bits.
    #[value(name = "64", help = None)]
    SixtyFour = 64,
}

/// What happens when the pointer leaves the tape, or a value leaves its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum ErrorOrWrap {
    /// The program stops with a run-time error.
    #[value(help = None)]
    Error,
    /// It wraps round to the other end.
    #[value(help = None)]
    Wrap,
}

/// What `,` stores at the end of input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Eof {
    /// It stores 0.
    #[value(alias = "0", help = None)]
    Zero,
    /// It sets every bit of the cell.
    #[value(alias = "-1", help = None)]
    MinusOne,
    /// It leaves the cell as it is.
    #[value(help = None)]
    Unchanged,
}

/// How line ends are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Newlines {
    /// Every byte is read as it is.
    #[value(help = None)]
    Raw,
    /// CRLF and CR are each read as one LF.
    #[value(help = None)]
    Lf,
}

/// What a SimpleLang++ program can be kept from opening.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Denied {
    /// Files: `#` always fails.
    #[value(help = None)]
    File,
    /// Connections: `%` always fails.
    #[value(help = None)]
    Net,
}

/// Another Brainfck++ compiler, to be followed where it departs from the specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Compatibility {
    /// The language's first compiler.
    #[value(help = None)]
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

    /// The width of a cell, in SimpleLang and SimpleLang++.
    #[must_use]
    pub fn with_cell_bits(self, bits: CellBits) -> Self {
        Self { cell_bits: Some(bits), ..self }
    }

    /// The length of the tape, or of shift's memory: from 1 to 2^30 cells.
    #[must_use]
    pub fn with_cells(self, cells: u64) -> Self {
        Self { cells: Some(cells), ..self }
    }

    /// The cell that the pointer starts on, counted from 0, in SimpleLang and SimpleLang++.
    #[must_use]
    pub fn with_start(self, cell: u64) -> Self {
        Self { start: Some(cell), ..self }
    }

    /// What moving off the tape does, in SimpleLang and SimpleLang++.
    #[must_use]
    pub fn with_tape_ends(self, rule: ErrorOrWrap) -> Self {
        Self { tape_ends: Some(rule), ..self }
    }

    /// What leaving a value's range does, in SimpleLang, SimpleLang++ and shift.
    #[must_use]
    pub fn with_overflow(self, rule: ErrorOrWrap) -> Self {
        Self { overflow: Some(rule), ..self }
    }

    /// What `,` stores at the end of input, in SimpleLang and SimpleLang++.
    #[must_use]
    pub fn with_eof(self, eof: Eof) -> Self {
        Self { eof: Some(eof), ..self }
    }

    /// How line ends are read, in SimpleLang and SimpleLang++.
    #[must_use]
    pub fn with_newlines(self, newlines: Newlines) -> Self {
        Self { newlines: Some(newlines), ..self }
    }

    /// Whether `#` writes the pointer and the cells around it to standard error, in SimpleLang.
    #[must_use]
    pub fn with_dump(self, dump: bool) -> Self {
        Self { dump, ..self }
    }

    /// Whether `#` creates a file that is missing, in SimpleLang++.
    #[must_use]
    pub fn with_create_files(self, create_files: bool) -> Self {
        Self { create_files, ..self }
    }

    /// The address on which a SimpleLang++ server listens.
    #[must_use]
    pub fn with_listen(self, address: IpAddr) -> Self {
        Self { listen: Some(address), ..self }
    }

    /// What a SimpleLang++ program may not open, as with `--deny`.
    #[must_use]
    pub fn with_denied(self, denied: impl IntoIterator<Item = Denied>) -> Self {
        Self { deny: denied.into_iter().collect(), ..self }
    }

    /// Which other compiler to follow, in Brainfck++.
    #[must_use]
    pub fn with_compat(self, compatibility: Compatibility) -> Self {
        Self { compat: Some(compatibility), ..self }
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
            ("dump", self.dump),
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

fn length(text: &str) -> Result<u64, String> {
    if text.eq_ignore_ascii_case("max") { Ok(CELL_LIMIT) } else { count(text).map_err(|error| error + ", or max") }
}

/// A whole number, perhaps with a letter for a power of 1,024.
fn count(text: &str) -> Result<u64, String> {
    let scaled = |(letter, bits): (char, u32)| Some((text.strip_suffix([letter, letter.to_ascii_lowercase()])?, bits));
    let (digits, bits) = [('K', 10), ('M', 20), ('G', 30)].into_iter().find_map(scaled).unwrap_or((text, 0));
    let number = digits.parse::<u64>().map_err(|_| "write a number such as 30000, 64K, 1M or 1G")?;
    Ok(number.saturating_mul(1 << bits))
}

#[cfg(test)]
mod tests {
    use super::{CellBits, Eof, Settings};

    #[test]
    fn a_length_may_have_a_unit() {
        let cells = |text| Settings::from_flags(["--cells", text]).map(|settings| settings.cells.unwrap());
        for (text, expected) in
            [("30000", 30_000), ("64K", 1 << 16), ("3m", 3 << 20), ("1G", 1 << 30), ("max", 1 << 30)]
        {
            assert_eq!(cells(text), Ok(expected));
        }
        for text in ["K", "1.5M", "1KB", ""] {
            assert!(cells(text).unwrap_err().contains("such as 30000, 64K, 1M or 1G, or max"));
        }
        assert!(Settings::from_flags(["--cells", "99999999999999G"]).unwrap().check_ranges().is_err());
    }

    #[test]
    fn other_tools_spellings_are_accepted() {
        let settings = Settings::from_flags(["--eof", "-1", "--cell-size", "16", "--tape-size", "9"]).unwrap();
        assert_eq!(
            (settings.eof, settings.cell_bits, settings.cells),
            (Some(Eof::MinusOne), Some(CellBits::Sixteen), Some(9))
        );
        assert_eq!(Settings::from_flags(["--eof", "0"]).unwrap().eof, Some(Eof::Zero));
    }
}
