//! The tape, and the input commands that work on it.

use crate::abi::Location;
use crate::console::{self, Decimal};
use crate::global::Global;
use crate::{fault, memory, sys};
use core::cell::Cell;

/// The most cells that a tape can have.
pub const LONGEST: usize = 1 << 30;

/// Holds the address of the first cell, for a debugger.
pub const CELLS_SYMBOL: &str = "esoc_tape";

/// What to offer someone whose program leaves the tape, at compile time and at run time.
pub const LEFT_CURE: &str = "--start N gives it room on the left, and --tape-ends wrap joins the ends";
pub const RIGHT_CURE: &str = "--cells max gives the longest tape, which costs memory only as it is used";
/// A program that runs off the tape has often gone astray earlier, by assuming other cells or another end of input.
pub const DIALECT_CURE: &str = "if the program assumes wider cells or another dialect, `esoc dialects` finds the flags";

/// How many values a template can use. Their low bytes come in one word, and the last of its bytes is 0.
pub const TEMPLATE_VALUES: usize = 7;

/// How many cells a dump shows on each side of the pointer.
const DUMPED_CELLS: usize = 8;

const LEFT_OF_THE_TAPE: &[u8] = b"the pointer moved left of the first cell";

exports! {
    /// Gives the address of the first cell. Where address space is short the tape may get fewer
    /// `cells` than it asks for, but never fewer than `least`, so that small programs still run.
    /// Beyond each end lie `padding` zeros, which generated code may touch before the check that stops it.
    CREATE = create_tape(cells: usize, least: usize, cell_bytes: usize, wraps: u64, padding: usize) -> *mut u8;
    /// How many cells the tape was given.
    LENGTH = tape_length() -> usize;
    /// Stops the program because the pointer has left the tape.
    LEAVE_LEFT = leave_tape_left(location: Location);
    LEAVE_LEFT_WITH_CURE = leave_tape_left_with_cure(location: Location);
    LEAVE_RIGHT = leave_tape_right(location: Location);
    LEAVE_RIGHT_WITH_CURE = leave_tape_right_with_cure(location: Location);
    /// Writes a byte for each pair: the byte of `values` that the first numbers, plus the second.
    WRITE_TEMPLATE = write_template(pairs: *const u8, length: usize, values: u64, location: Location);
    /// Writes the pointer and the cells around it to standard error.
    DUMP = dump_tape(index: usize, location: Location);
    /// Brainfck++'s `~`.
    READ_INTEGER = read_integer(location: Location) -> i64;
    /// Brainfck++'s `_`: stores up to `limit` bytes of a line, and gives the index after them.
    READ_LINE = read_line_to_tape(index: usize, limit: i64, location: Location) -> usize;
    /// The same for one word, of which `limit` only decides between all and the first byte.
    READ_WORD = read_word_to_tape(index: usize, limit: i64, location: Location) -> usize;
}

/// The first cell, under a name that a debugger can find.
#[cfg_attr(feature = "standalone", unsafe(export_name = "esoc_tape"))]
static CELLS: Global<Cell<*mut u8>> = Global(Cell::new(core::ptr::null_mut()));
static SHAPE: Global<Cell<Shape>> = Global(Cell::new(Shape { wanted: 0, length: 0, cell_bytes: 0, wraps: false }));

#[derive(Clone, Copy)]
struct Shape {
    wanted: usize,
    length: usize,
    cell_bytes: usize,
    wraps: bool,
}

/// The cells from `index + distance` on, to the end of the tape or once round it.
pub(crate) fn cells_from(index: u64, distance: u64) -> impl Iterator<Item = u64> {
    let Shape { length, wraps, cell_bytes, .. } = SHAPE.get();
    let (index, distance) = (index as usize, distance as usize);
    let first = if wraps { (index + distance % length) % length } else { index.saturating_add(distance).min(length) };
    (first..length).chain(0..if wraps { first } else { 0 }).map(move |index| {
        let mut bytes = [0; 8];
        // SAFETY: both ranges lie on the tape, and no cell is wider than the buffer.
        unsafe { address(index).copy_to(bytes.as_mut_ptr(), cell_bytes) };
        u64::from_le_bytes(bytes)
    })
}

fn create_tape(cells: usize, least: usize, cell_bytes: usize, wraps: u64, padding: usize) -> *mut u8 {
    let mut shape = Shape { wanted: cells, length: cells, cell_bytes, wraps: wraps != 0 };
    let padded = loop {
        match sys::map((shape.length + 2 * padding) * cell_bytes) {
            Some(padded) => break padded.as_ptr(),
            None if shape.length > least => shape.length = (shape.length / 2).max(least),
            None => memory::exhausted(Location::START),
        }
    };
    SHAPE.set(shape);
    CELLS.set(padded.wrapping_add(padding * cell_bytes));
    CELLS.get()
}

fn tape_length() -> usize {
    SHAPE.get().length
}

fn leave_tape_left(location: Location) -> ! {
    fault::fail(location, &[LEFT_OF_THE_TAPE])
}

fn leave_tape_left_with_cure(location: Location) -> ! {
    fault::fail(location, &[LEFT_OF_THE_TAPE, b"; ", LEFT_CURE.as_bytes(), b"; ", DIALECT_CURE.as_bytes()])
}

fn leave_tape_right(location: Location) -> ! {
    fail_on_the_right(location, [b"", b""])
}

fn leave_tape_right_with_cure(location: Location) -> ! {
    fail_on_the_right(location, [b"; ", DIALECT_CURE.as_bytes()])
}

fn fail_on_the_right(location: Location, ending: [&[u8]; 2]) -> ! {
    let Shape { wanted, length, .. } = SHAPE.get();
    if length < wanted {
        memory::exhausted(location)
    }
    let cells = Decimal::new(length as i64);
    let cure: [&[u8]; 2] = if length < LONGEST { [b"; ", RIGHT_CURE.as_bytes()] } else { [b"", b""] };
    let start = b"the pointer moved right of the last cell (see --cells, which is ";
    fault::fail(location, &[start, cells.bytes(), b")", cure[0], cure[1], ending[0], ending[1]])
}

/// # Safety
/// `pairs` points to `length` bytes.
unsafe fn write_template(pairs: *const u8, length: usize, values: u64, location: Location) {
    // SAFETY: the caller's promise.
    for &[number, constant] in unsafe { core::slice::from_raw_parts(pairs, length) }.as_chunks().0 {
        console::write_byte(constant.wrapping_add((values >> (8 * number)) as u8), location);
    }
}

fn dump_tape(index: usize, location: Location) {
    let shown = index.saturating_sub(DUMPED_CELLS)..SHAPE.get().length.min(index + DUMPED_CELLS + 1);
    let [pointer, first, last] = [index, shown.start, shown.end - 1].map(|cell| Decimal::new(cell as i64));
    console::flush_quietly();
    fault::with_location(location, fault::write_parts);
    fault::write_parts(&[b": pointer ", pointer.bytes(), b", cells ", first.bytes(), b" to ", last.bytes(), b":"]);
    for (cell, value) in shown.clone().zip(cells_from(shown.start as u64, 0)) {
        // The last digit goes by itself, since the largest cells are no `i64`.
        let (tens, unit) = (Decimal::new((value / 10) as i64), [b'0' + (value % 10) as u8]);
        let [before, after]: [&[u8]; 2] = if cell == index { [b" [", b"]"] } else { [b" ", b""] };
        fault::write_parts(&[before, if value < 10 { b"" } else { tens.bytes() }, &unit, after]);
    }
    fault::write_line(&[]);
}

fn read_integer(location: Location) -> i64 {
    const MALFORMED: &[u8] = b"`~` needs an integer from -2147483648 to 2147483647, but the input holds something else";
    console::skip_white_space(location);
    let Some(first) = console::peek_byte(location) else {
        fault::fail(location, &[b"`~` needs an integer, but the input has ended"])
    };
    if matches!(first, b'+' | b'-') {
        console::read_byte(location);
    }
    let mut value = None;
    while let Some(byte) = read_in_word(location) {
        let digit =
            char::from(byte).to_digit(10).map(|digit| if first == b'-' { -(digit as i32) } else { digit as i32 });
        let next = digit.and_then(|digit| value.unwrap_or(0i32).checked_mul(10)?.checked_add(digit));
        value = Some(next.unwrap_or_else(|| fault::fail(location, &[MALFORMED])));
    }
    value.unwrap_or_else(|| fault::fail(location, &[MALFORMED])).into()
}

fn read_line_to_tape(index: usize, limit: i64, location: Location) -> usize {
    store_input(index, limit, location, || match console::read_byte(location)? {
        b'\n' => None,
        b'\r' if console::peek_byte(location) == Some(b'\n') => console::read_byte(location).and(None),
        byte => Some(byte),
    })
}

fn read_word_to_tape(index: usize, limit: i64, location: Location) -> usize {
    store_input(index, if limit > 0 { i64::MAX } else { 1 }, location, || read_in_word(location))
}

fn read_in_word(location: Location) -> Option<u8> {
    if console::peek_byte(location).is_some_and(console::is_white_space) { None } else { console::read_byte(location) }
}

/// Stores the first `limit` bytes that `next` gives, and drops the others.
fn store_input(mut index: usize, mut limit: i64, location: Location, mut next: impl FnMut() -> Option<u8>) -> usize {
    let Shape { length, cell_bytes, .. } = SHAPE.get();
    console::skip_white_space(location);
    while let Some(byte) = next() {
        if limit > 0 {
            limit -= 1;
            // SAFETY: generated code passes an index on the tape, and each later one is checked.
            unsafe { address(index).copy_from(u64::from(byte).to_le_bytes().as_ptr(), cell_bytes) };
            index += 1;
            if index == length {
                leave_tape_right(location);
            }
        }
    }
    index
}

/// Every target is little-endian, so a cell's low bytes come first.
fn address(index: usize) -> *mut u8 {
    CELLS.get().wrapping_add(index * SHAPE.get().cell_bytes)
}
