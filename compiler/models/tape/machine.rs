//! The tape that a program runs on.

use super::AtEnd;
use std::net::{IpAddr, Ipv4Addr};

/// How far right of its start the pointer can always go, if the tape is that long.
const CERTAIN_CELLS: i64 = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub width: Width,
    /// Whether the language takes cells as signed, and has the SAVE register. Only a debugger is told.
    pub is_signed: bool,
    pub has_save: bool,
    pub cells: i64,
    /// The pointer's first cell.
    pub start: i64,
    /// Whether the ends are joined. If not, moving off one is an error.
    pub wraps: bool,
    /// Whether the language lets a flag choose `start` and `wraps`, so that a message may offer them.
    pub is_adjustable: bool,
    /// Whether adding past a cell's range is an error.
    pub checks_overflow: bool,
    /// Whether CRLF and CR are read as one LF.
    pub folds_newlines: bool,
    pub creates_files: bool,
    pub truncates_files: bool,
    /// What reading the file or the connection stores at its end.
    pub stream_end: AtEnd,
    pub listen: IpAddr,
    /// Bytes that are read before standard input.
    pub preset_input: Vec<u8>,
    /// That of `--max-steps`. [`Program::step_counts`](super::Program::step_counts) says what a step is.
    pub step_limit: Option<u64>,
}

impl Machine {
    /// The pointer starts on the first cell, leaving the tape is an error, and cells wrap.
    pub fn new(width: Width, cells: u64) -> Self {
        Self {
            width,
            is_signed: false,
            has_save: false,
            cells: cells as i64,
            start: 0,
            wraps: false,
            is_adjustable: false,
            checks_overflow: false,
            folds_newlines: false,
            creates_files: false,
            truncates_files: false,
            stream_end: AtEnd::Zero,
            listen: Ipv4Addr::LOCALHOST.into(),
            preset_input: Vec::new(),
            step_limit: None,
        }
    }

    /// The one way to write an offset, so that different offsets are always different cells.
    pub(super) fn normalise(&self, offset: i64) -> i64 {
        let half = self.cells / 2;
        if self.wraps { (offset + half).rem_euclid(self.cells) - half } else { offset }
    }

    /// Whether the running program must ask how long its tape is.
    pub(super) fn may_be_shortened(&self) -> bool {
        self.certain_cells() < self.cells
    }

    /// How many cells the tape has even when address space is short.
    pub(super) fn certain_cells(&self) -> i64 {
        let certain = self.start + CERTAIN_CELLS;
        if self.wraps { self.cells } else { self.cells.min(certain) }
    }
}

/// The number of bits in a cell: 8, 16, 32 or 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Width(pub u8);

impl Width {
    pub(super) fn bytes(self) -> i64 {
        i64::from(self.0 / 8)
    }

    /// All bits set: the largest value.
    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.0)
    }

    pub(super) fn signed(self, value: u64) -> i64 {
        (value << (64 - self.0)) as i64 >> (64 - self.0)
    }

    /// Whether adding `amount` to an unsigned cell leaves its range.
    pub(super) fn overflows(self, value: u64, amount: i32) -> bool {
        value.checked_add_signed(amount.into()).is_none_or(|sum| sum > self.mask())
    }
}
