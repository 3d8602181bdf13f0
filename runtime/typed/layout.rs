//! How values lie in memory. Generated code and the runtime both go by it.
//!
//! Every value is one word, and its two low bits say whether it points to a counted object:
//!
//! | Bits | Value |
//! |---|---|
//! | `x0` | A whole number or a character's code, doubled; a short string; `false` |
//! | `01` | A short decimal; `true` |
//! | `11` | The address of an object, plus 3 |
//!
//! A value that fits in a word is never an object, so two numbers or strings whose words differ are
//! equal only if both are objects. The zero word is 0, the character 0, `false` and `''`.

use super::array::Array;
use super::cycles::Container;
use super::map::Map;
use super::text::Text;
use core::ffi::CStr;
use core::mem::offset_of;

pub const POINTER_TAG: i64 = 0b11;

/// The whole numbers that fit in a word.
pub const SMALL_INTEGERS: core::ops::Range<i64> = -(1 << 62)..1 << 62;

/// What each owner adds to the header, an object's first word. The bits below describe the object.
pub const ONE_OWNER: i64 = 1 << 28;

// Offsets from a tagged pointer.
pub const HEADER: i32 = -(POINTER_TAG as i32);
pub const FIRST_FIELD: i32 = HEADER + 8;
/// A map's size lies there too.
pub const ARRAY_LENGTH: i32 = FIRST_FIELD + Container::LENGTH_OFFSET as i32;
pub const ARRAY_CAPACITY: i32 = FIRST_FIELD + Array::CAPACITY_OFFSET as i32;
pub const ARRAY_ELEMENTS: i32 = FIRST_FIELD + Array::ELEMENTS_OFFSET as i32;
/// Points to its keys and values, alternating and in order.
pub const MAP_ENTRIES: i32 = FIRST_FIELD + offset_of!(Map, entries) as i32;
/// In bytes. It equals `TEXT_LETTERS` just where the string is ASCII.
pub const TEXT_LENGTH: i32 = FIRST_FIELD + Text::LENGTH_OFFSET as i32;
pub const TEXT_LETTERS: i32 = FIRST_FIELD + Text::LETTERS_OFFSET as i32;
/// Added to the tagged pointer, it gives the address of the first byte.
pub const TEXT_OFFSET: i32 = FIRST_FIELD + Text::OFFSET_OFFSET as i32;

/// The key of an entry that was removed: a short decimal with no places, which no value is.
pub const REMOVED_KEY: u64 = 0x101;

/// A program that runs with this in its environment checks, as it ends, that it has freed everything.
pub const LEAK_CHECK_VARIABLE: &str = match LEAK_CHECK_NAME.to_str() {
    Ok(name) => name,
    Err(_) => unreachable!(),
};
pub(super) const LEAK_CHECK_NAME: &CStr = c"ESOC_CHECK_LEAKS";

// A matrix is a structure with two fields that programs cannot name: an array of its rows, end to end, and the
// distance from one row to the next, which is more than the width if room has been left for more columns.
pub const MATRIX_WIDTH: usize = 0;
pub const MATRIX_HEIGHT: usize = 1;
pub const MATRIX_CELLS: usize = 2;
pub const MATRIX_STRIDE: usize = 3;

/// A string of up to seven bytes is its length, times four, followed by the bytes.
#[inline(always)]
pub fn short_text(bytes: &[u8]) -> Option<u64> {
    // The pieces overlap where there are fewer bytes, so that no loop is needed.
    let length = bytes.len();
    let packed = match (bytes.first_chunk(), bytes.last_chunk()) {
        _ if length >= 8 => return None,
        (Some(&first), Some(&last)) => {
            u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last)) << (8 * (length - 4))
        }
        _ if length == 0 => 0,
        _ => [0, length / 2, length - 1].iter().fold(0, |word, &index| word | u64::from(bytes[index]) << (8 * index)),
    };
    Some(packed << 8 | (length as u64) << 2)
}

/// Which operands of a call the callee is to release: a set of bits.
pub mod consumes {
    pub const LEFT: u64 = 1;
    pub const RIGHT: u64 = 2;
}

/// How a value is written: a set of bits.
pub mod style {
    /// A string or character has quotes even on its own.
    pub const QUOTED: u64 = 1;
    pub const NEWLINE: u64 = 2;
}

/// Constants that need an object are listed as a kind, a length of four bytes, and their text.
pub mod constant {
    pub const NUMBER: u8 = 0;
    pub const TEXT: u8 = 1;
}

/// What the runtime needs to know of a type, or of a field, in order to write a value. A program
/// has one table: these records, and then the text that they refer to.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Description {
    pub form: Form,
    /// An array's element type, a map's value type, a structure's first field, or a field's type.
    pub inner: u32,
    /// How many fields a structure shows, or a map's key type.
    pub fields: u32,
    /// Where a structure's or a field's name starts, in bytes from the start of the table.
    pub name_start: u32,
    pub name_length: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Form {
    Number,
    Character,
    Bool,
    Text,
    Type,
    Array,
    Structure,
    Field,
    Map,
}

impl Description {
    /// Every target is little-endian.
    pub fn bytes(self) -> impl Iterator<Item = u8> {
        [self.form as u32, self.inner, self.fields, self.name_start, self.name_length]
            .into_iter()
            .flat_map(u32::to_le_bytes)
    }
}
