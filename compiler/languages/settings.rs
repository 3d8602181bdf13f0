//! [`Settings`], the flags that change what a program means, and the types of their values.

use clap::{Args, Parser, ValueEnum};
use std::net::IpAddr;

/// The longest tape or memory.
const CELL_LIMIT: u64 = esoc_runtime::tape::LONGEST as u64;
/// Generated code counts steps in a signed word.
const STEP_LIMIT: u64 = i64::MAX as u64;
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
    /// End the code at the first `!` outside brackets, and read the rest of the file as input (SimpleLang)
    #[arg(long)]
    pub(super) bang_input: bool,
    /// Let `#` create a file that is missing (SimpleLang++)
    #[arg(long)]
    pub(super) create_files: bool,
    /// End a file that was written to after the last byte written (SimpleLang++)
    #[arg(long)]
    pub(super) truncate_files: bool,
    /// What `:` and `!` store at the end of the file or the connection (SimpleLang++) [default: zero]
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    pub(super) stream_eof: Option<Eof>,
    /// Where a server listens (SimpleLang++) [default: 127.0.0.1]
    #[arg(long, value_name = "ADDRESS")]
    pub(super) listen: Option<IpAddr>,
    /// Make `#` or `%` always fail (SimpleLang++), or every import an error (Brainfck++)
    #[arg(long, value_name = "WHAT", value_delimiter = ',')]
    pub(super) deny: Vec<Denied>,
    /// Follow the original compiler where programs rely on it (Brainfck++)
    #[arg(long, value_name = "WITH")]
    pub(super) compat: Option<Compatibility>,
    /// Stop the program with status 124 in place of any step after so many, as in 5000, 10M or 1G
    #[arg(long, value_name = "N", value_parser = count)]
    pub(super) max_steps: Option<u64>,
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

/// What a program can be kept from opening.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Denied {
    /// Files: `#` always fails, and a Brainfck++ import is an error.
    #[value(help = None)]
    File,
    /// Connections: `%` always fails.
    #[value(help = None)]
    Net,
    /// Brainfck++'s imports alone: each is an error.
    #[value(help = None)]
    Import,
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

    /// What a SimpleLang++ or Brainfck++ program may not open, as with `--deny`.
    #[must_use]
    pub fn with_denied(self, denied: impl IntoIterator<Item = Denied>) -> Self {
        Self { deny: denied.into_iter().collect(), ..self }
    }

    /// Which other compiler to follow, in Brainfck++.
    #[must_use]
    pub fn with_compat(self, compatibility: Compatibility) -> Self {
        Self { compat: Some(compatibility), ..self }
    }

    /// Whether a file that was written to ends after the last byte written, in SimpleLang++.
    #[must_use]
    pub fn with_truncate_files(self, truncate_files: bool) -> Self {
        Self { truncate_files, ..self }
    }

    /// What `:` and `!` store at the end of the file or the connection, in SimpleLang++.
    #[must_use]
    pub fn with_stream_eof(self, eof: Eof) -> Self {
        Self { stream_eof: Some(eof), ..self }
    }

    /// Whether the first `!` outside brackets ends the code, and starts the input, in SimpleLang.
    #[must_use]
    pub fn with_bang_input(self, bang_input: bool) -> Self {
        Self { bang_input, ..self }
    }

    /// How many steps the program may take, in any language.
    #[must_use]
    pub fn with_max_steps(self, steps: u64) -> Self {
        Self { max_steps: Some(steps), ..self }
    }

    /// The name and the value of each flag that was given. A switch's value is empty.
    pub(crate) fn given(&self) -> impl Iterator<Item = (&'static str, String)> {
        fn word(value: &impl ValueEnum) -> String {
            value.to_possible_value().expect("no value is hidden").get_name().to_owned()
        }
        let (number, switch) = (|number: u64| number.to_string(), |is_on: bool| is_on.then(String::new));
        let denied: Vec<String> = self.deny.iter().map(word).collect();
        let flags = [
            ("cell-bits", self.cell_bits.as_ref().map(word)),
            ("cells", self.cells.map(|cells| if cells == CELL_LIMIT { "max".to_owned() } else { number(cells) })),
            ("start", self.start.map(number)),
            ("tape-ends", self.tape_ends.as_ref().map(word)),
            ("overflow", self.overflow.as_ref().map(word)),
            ("eof", self.eof.as_ref().map(word)),
            ("newlines", self.newlines.as_ref().map(word)),
            ("dump", switch(self.dump)),
            ("bang-input", switch(self.bang_input)),
            ("create-files", switch(self.create_files)),
            ("truncate-files", switch(self.truncate_files)),
            ("stream-eof", self.stream_eof.as_ref().map(word)),
            ("listen", self.listen.map(|address| address.to_string())),
            ("deny", (!denied.is_empty()).then(|| denied.join(","))),
            ("compat", self.compat.as_ref().map(word)),
            ("max-steps", self.max_steps.map(number)),
        ];
        flags.into_iter().filter_map(|(name, value)| Some((name, value?)))
    }

    pub(crate) fn has(&self, flag: &str) -> bool {
        self.given().any(|(name, _)| name == flag)
    }

    /// The words of a command line that gives those of these settings whose names are wanted.
    pub(crate) fn flags(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let words =
            self.given().filter(|(name, _)| is_wanted(name)).flat_map(|(name, value)| [format!("--{name}"), value]);
        words.filter(|word| !word.is_empty()).collect()
    }

    pub(super) fn check_ranges(&self) -> Result<(), String> {
        let cells = self.cells.unwrap_or(DEFAULT_SIMPLELANG_CELLS);
        if !(1..=CELL_LIMIT).contains(&cells) {
            return Err(format!("--cells takes a number from 1 to {CELL_LIMIT}"));
        }
        if self.max_steps.is_some_and(|steps| steps > STEP_LIMIT) {
            return Err(format!("--max-steps takes a number from 0 to {STEP_LIMIT}"));
        }
        match self.start {
            Some(start) if start >= cells => {
                let cure =
                    if start < CELL_LIMIT { "--cells makes it longer" } else { "even --cells max ends before that" };
                Err(format!("--start {start} is off the tape, whose last cell is {}; {cure}", cells - 1))
            }
            _ => Ok(()),
        }
    }
}

fn length(text: &str) -> Result<u64, String> {
    if text.eq_ignore_ascii_case("max") { Ok(CELL_LIMIT) } else { count(text).map_err(|error| error + ", or max") }
}

/// A whole number, perhaps with a letter for a power of 1,024.
pub(crate) fn count(text: &str) -> Result<u64, String> {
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
    fn every_setting_can_be_written_as_flags_again() {
        let line = "--cell-bits 16 --cells max --start 3 --tape-ends wrap --overflow error --eof minus-one --newlines lf \
            --dump --bang-input --create-files --truncate-files --stream-eof unchanged --listen ::1 --deny file,net \
            --compat original --max-steps 9";
        let settings = Settings::from_flags(line.split(' ')).unwrap();
        assert_eq!(settings.flags(|_| true).join(" "), line);
        let command = <Settings as clap::Args>::augment_args(clap::Command::new(""));
        assert_eq!(settings.given().count(), command.get_arguments().count());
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
