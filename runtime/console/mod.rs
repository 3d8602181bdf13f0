//! Standard input and output: buffered bytes, never translated.

mod buffer;
mod decimal;
mod input;
mod newlines;
mod output;

pub use buffer::Buffer;
pub(crate) use decimal::Decimal;
pub use input::with_waiting;
pub(crate) use input::{is_white_space, peek_byte, read_byte, skip_white_space};
pub(crate) use newlines::NewlineFolder;
pub(crate) use output::{finish, flush, flush_quietly, show, show_on_terminal, write, write_byte};
pub use output::{finish_with, write_error};

use crate::abi::Location;
use crate::global::Global;
use core::cell::RefCell;
use input::preset_input;

exports! {
    /// Writes the low byte.
    WRITE_BYTE = write_low_byte(value: u64, location: Location);
    WRITE_BYTES = write_bytes(bytes: *const u8, length: usize, location: Location);
    /// Writes a signed decimal with nothing after it.
    WRITE_DECIMAL = write_decimal(value: i64, location: Location);
    /// Gives the next byte, or `at_end` when there is none.
    READ_BYTE = read_byte_or(at_end: u64, location: Location) -> u64;
    /// The same, reading CRLF or CR as one LF.
    READ_FOLDED_BYTE = read_folded_byte_or(at_end: u64, location: Location) -> u64;
    /// Has these bytes read before standard input. It is called before any read.
    PRESET_INPUT = preset_input(bytes: *const u8, length: usize);
    /// For a loop that reads or writes so often that it should make no call for each byte.
    INPUT_BUFFER = input_buffer() -> &'static Buffer;
    OUTPUT_BUFFER = output_buffer() -> &'static Buffer;
    /// Delivers all output and ends the program with success.
    EXIT = finish();
}

pub(crate) fn write_decimal(value: i64, location: Location) {
    write(Decimal::new(value).bytes(), location);
}

fn write_low_byte(value: u64, location: Location) {
    write_byte(value as u8, location);
}

/// # Safety
/// The bytes are readable.
unsafe fn write_bytes(bytes: *const u8, length: usize, location: Location) {
    // SAFETY: the caller's promise.
    write(unsafe { core::slice::from_raw_parts(bytes, length) }, location);
}

fn read_byte_or(at_end: u64, location: Location) -> u64 {
    read_byte(location).map_or(at_end, u64::from)
}

fn read_folded_byte_or(at_end: u64, location: Location) -> u64 {
    static FOLDER: Global<RefCell<NewlineFolder>> = Global(RefCell::new(NewlineFolder::new()));
    FOLDER.borrow_mut().read(|| read_byte(location)).map_or(at_end, u64::from)
}

fn input_buffer() -> &'static Buffer {
    &input::BUFFER
}

fn output_buffer() -> &'static Buffer {
    &output::BUFFER
}
