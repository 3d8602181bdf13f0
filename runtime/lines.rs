//! What Plus++ and shift programs call.

use crate::abi::Place;
use crate::console::{self, Decimal};
use crate::fault;

/// The fewest bytes that [`FILL`] takes.
pub const FILL_CHUNK: usize = 64;

exports! {
    /// Repeats a word of memory, which `pattern` holds as often as it fits.
    FILL = fill(start: *mut u8, length: usize, pattern: u64);
    /// Writes a 16-bit word in `+` and `-`, then a newline.
    WRITE_SIGNS = write_signs(value: u64, place: Place);
    /// Writes a signed decimal, then the byte `end`.
    WRITE_NUMBER = write_number(value: i64, end: u64, place: Place);
    /// Reads a 16-bit word in `+` and `-`, in parentheses or not.
    READ_SIGNS = read_signs(place: Place) -> u64;
    /// Reads a 16-bit word in decimal.
    READ_DIGITS = read_digits(place: Place) -> u64;
    /// Stops the program for an address that a memory of `cells` words lacks.
    FAIL_ADDRESS = fail_address(address: i64, cells: i64, place: Place);
    /// Stops the program for a jump to before the first line.
    FAIL_JUMP = fail_jump(line: i64, place: Place);
}

/// # Safety
/// The bytes are writable, and there are at least [`FILL_CHUNK`].
unsafe fn fill(start: *mut u8, length: usize, pattern: u64) {
    // The last chunk overlaps the one before.
    for chunk in 0..length.div_ceil(FILL_CHUNK) {
        let offset = (chunk * FILL_CHUNK).min(length - FILL_CHUNK);
        // SAFETY: the chunk ends within `length`.
        unsafe { start.add(offset).cast::<[u64; FILL_CHUNK / 8]>().write_unaligned([pattern; FILL_CHUNK / 8]) };
    }
}

fn write_signs(value: u64, place: Place) {
    for bit in (0..=value.checked_ilog2().unwrap_or(0)).rev() {
        console::write_byte(if value >> bit & 1 == 1 { b'+' } else { b'-' }, place);
    }
    console::write_byte(b'\n', place);
}

fn write_number(value: i64, end: u64, place: Place) {
    console::write_decimal(value, place);
    console::write_byte(end as u8, place);
}

fn read_signs(place: Place) -> u64 {
    start_word(place);
    let is_enclosed = take(b'(', place);
    let value = digits(2, |byte| b"-+".iter().position(|&sign| sign == byte).map(|digit| digit as u32), place);
    let is_whole = value.is_some() && (!is_enclosed || take(b')', place));
    end_word(if is_whole { value } else { None }, b"in + and -, such as +-+", place)
}

fn read_digits(place: Place) -> u64 {
    start_word(place);
    let value = digits(10, |byte| char::from(byte).to_digit(10), place);
    end_word(value, b"in decimal digits", place)
}

fn start_word(place: Place) {
    console::skip_white_space(place);
    if console::peek_byte(place).is_none() {
        fault::fail(place, &[b"the input has ended, and there is no number to read"]);
    }
}

/// Gives nothing unless there is at least one digit.
fn digits(base: u32, digit_of: fn(u8) -> Option<u32>, place: Place) -> Option<u32> {
    let mut value = None;
    while let Some(digit) = console::peek_byte(place).and_then(digit_of) {
        console::read_byte(place);
        let longer = value.unwrap_or(0) * base + digit;
        if longer > u16::MAX.into() {
            fault::fail(place, &[b"the number in the input is over 65535"]);
        }
        value = Some(longer);
    }
    value
}

/// Takes the one blank or line end that must follow a word.
fn end_word(value: Option<u32>, form: &[u8], place: Place) -> u64 {
    match (value, console::read_byte(place)) {
        (Some(value), end @ (None | Some(b' ' | b'\t'..=b'\r'))) => {
            if end == Some(b'\r') {
                take(b'\n', place);
            }
            value.into()
        }
        _ => fault::fail(place, &[b"the input is not a number ", form]),
    }
}

fn take(byte: u8, place: Place) -> bool {
    console::peek_byte(place) == Some(byte) && console::read_byte(place).is_some()
}

fn fail_address(address: i64, cells: i64, place: Place) -> ! {
    let (address, last) = (Decimal::new(address), Decimal::new(cells - 1));
    fault::fail(place, &[b"address ", address.bytes(), b" is outside memory, which runs from 0 to ", last.bytes()])
}

fn fail_jump(line: i64, place: Place) -> ! {
    fault::fail(place, &[b"cannot jump to line ", Decimal::new(line).bytes(), b": lines count from 1"])
}
