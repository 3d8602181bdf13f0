//! Standard input and output: buffered bytes, never translated.

mod decimal;
mod input;
mod output;

pub(crate) use decimal::Decimal;
pub(crate) use input::{peek_byte, read_byte, skip_white_space};
pub(crate) use output::{Stream, finish, flush, flush_before_fault, flush_with, write, write_byte};

use crate::abi::Place;

exports! {
    /// Writes the low byte.
    WRITE_BYTE = write_low_byte(value: u64, place: Place);
    WRITE_BYTES = write_bytes(bytes: *const u8, length: usize, place: Place);
    /// Writes a signed decimal with nothing after it.
    WRITE_DECIMAL = write_decimal(value: i64, place: Place);
    /// Gives the next byte, or `at_end` when there is none.
    READ_BYTE = read_byte_or(at_end: u64, place: Place) -> u64;
    /// Delivers all output and ends the program with success.
    EXIT = finish();
}

pub(crate) fn write_decimal(value: i64, place: Place) {
    write(Decimal::new(value).bytes(), place);
}

fn write_low_byte(value: u64, place: Place) {
    write_byte(value as u8, place);
}

/// # Safety
/// The bytes are readable.
unsafe fn write_bytes(bytes: *const u8, length: usize, place: Place) {
    // SAFETY: the caller's promise.
    write(unsafe { core::slice::from_raw_parts(bytes, length) }, place);
}

fn read_byte_or(at_end: u64, place: Place) -> u64 {
    read_byte(place).map_or(at_end, u64::from)
}
