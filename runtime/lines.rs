//! What Plus++ and shift programs call.

use crate::abi::Location;
use crate::console::{self, Decimal};
use crate::fault;

/// The fewest bytes that [`FILL`] takes.
pub const FILL_CHUNK: usize = 64;

exports! {
    /// Repeats a word of memory, which `pattern` holds as often as it fits.
    FILL = fill(start: *mut u8, length: usize, pattern: u64);
    /// Writes a 16-bit word in `+` and `-`, then a newline.
    WRITE_SIGNS = write_signs(value: u64, location: Location);
    /// Writes a signed decimal, then the byte `end`.
    WRITE_NUMBER = write_number(value: i64, end: u64, location: Location);
    /// Reads a 16-bit word in `+` and `-`, in parentheses or not.
    READ_SIGNS = read_signs(location: Location) -> u64;
    /// Reads a 16-bit word in decimal.
    READ_DIGITS = read_digits(location: Location) -> u64;
    /// Stops the program for an address that a memory of `cells` words lacks.
    FAIL_ADDRESS = fail_address(address: i64, cells: i64, location: Location);
    /// Stops the program for a jump to before the first line.
    FAIL_JUMP = fail_jump(line: i64, location: Location);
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

fn write_signs(value: u64, location: Location) {
    for bit in (0..=value.checked_ilog2().unwrap_or(0)).rev() {
        console::write_byte(if value >> bit & 1 == 1 { b'+' } else { b'-' }, location);
    }
    console::write_byte(b'\n', location);
}

fn write_number(value: i64, end: u64, location: Location) {
    console::write_decimal(value, location);
    console::write_byte(end as u8, location);
}

fn read_signs(location: Location) -> u64 {
    start_word(location);
    let is_enclosed = take(b'(', location);
    let value = digits(2, |byte| b"-+".iter().position(|&sign| sign == byte).map(|digit| digit as u32), location);
    let is_whole = value.is_some() && (!is_enclosed || take(b')', location));
    end_word(if is_whole { value } else { None }, b"in + and -, such as +-+", location)
}

fn read_digits(location: Location) -> u64 {
    start_word(location);
    let value = digits(10, |byte| char::from(byte).to_digit(10), location);
    end_word(value, b"in decimal digits", location)
}

fn start_word(location: Location) {
    console::skip_white_space(location);
    if console::peek_byte(location).is_none() {
        fault::fail(location, &[b"the input has ended, and there is no number to read"]);
    }
}

/// Gives nothing unless there is at least one digit.
fn digits(base: u32, digit_of: fn(u8) -> Option<u32>, location: Location) -> Option<u32> {
    let mut value = None;
    while let Some(digit) = console::peek_byte(location).and_then(digit_of) {
        console::read_byte(location);
        let longer = value.unwrap_or(0) * base + digit;
        if longer > u16::MAX.into() {
            fault::fail(location, &[b"the number in the input is over 65535"]);
        }
        value = Some(longer);
    }
    value
}

/// Takes the one blank or line end that must follow a word.
fn end_word(value: Option<u32>, form: &[u8], location: Location) -> u64 {
    match (value, console::read_byte(location)) {
        (Some(value), end @ (None | Some(b' ' | b'\t'..=b'\r'))) => {
            if end == Some(b'\r') {
                take(b'\n', location);
            }
            value.into()
        }
        _ => fault::fail(location, &[b"the input is not a number ", form]),
    }
}

fn take(byte: u8, location: Location) -> bool {
    console::peek_byte(location) == Some(byte) && console::read_byte(location).is_some()
}

fn fail_address(address: i64, cells: i64, location: Location) -> ! {
    let (address, last) = (Decimal::new(address), Decimal::new(cells - 1));
    fault::fail(location, &[b"address ", address.bytes(), b" is outside memory, which runs from 0 to ", last.bytes()])
}

fn fail_jump(line: i64, location: Location) -> ! {
    fault::fail(location, &[b"cannot jump to line ", Decimal::new(line).bytes(), b": lines count from 1"])
}
