//! Upper and lower case, by Unicode's rules.

use super::text;
use super::value::Value;
use crate::abi::Location;
use crate::fault;
use alloc::string::String;

exports! {
    UPPER = text_in_upper_case(text: Value, location: Location) -> Value;
    LOWER = text_in_lower_case(text: Value, location: Location) -> Value;
}

pub(super) fn text_in_upper_case(text: Value, location: Location) -> Value {
    convert(text, location, u8::to_ascii_uppercase, str::to_uppercase)
}

pub(super) fn text_in_lower_case(text: Value, location: Location) -> Value {
    convert(text, location, u8::to_ascii_lowercase, str::to_lowercase)
}

#[inline(always)]
fn convert(text: Value, location: Location, of_ascii: fn(&u8) -> u8, of_any: fn(&str) -> String) -> Value {
    fault::set_current_location(location);
    let bytes = text.bytes();
    let is_ascii = text::count_letters(text) == bytes.len();
    if is_ascii && !text.is_object() {
        // Its length, in the lowest byte, is below every letter.
        return Value::immediate(u64::from_le_bytes(text.word().to_le_bytes().each_ref().map(of_ascii)));
    }
    text::build(|converted| {
        if is_ascii {
            return converted.extend(bytes.iter().map(of_ascii));
        }
        for chunk in bytes.utf8_chunks() {
            converted.extend_from_slice(of_any(chunk.valid()).as_bytes());
            converted.extend_from_slice(chunk.invalid());
        }
    })
}
