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
use core::mem::offset_of;

pub const POINTER_TAG: i64 = 0b11;

/// The whole numbers that fit in a word.
pub const SMALL_INTEGERS: core::ops::Range<i64> = -(1 << 62)..1 << 62;

/// What each owner adds to the header, an object's first word. The bits below describe the object.
pub const ONE_OWNER: i64 = 1 << 28;

// Offsets from a tagged pointer.
pub const HEADER: i32 = -(POINTER_TAG as i32);
pub const FIRST_FIELD: i32 = HEADER + 8;
pub const ARRAY_LENGTH: i32 = HEADER + offset_of!(Array, length) as i32;
pub const ARRAY_CAPACITY: i32 = HEADER + offset_of!(Array, capacity) as i32;
pub const ARRAY_ELEMENTS: i32 = HEADER + offset_of!(Array, elements) as i32;

// A matrix is a structure. Its last field, which programs cannot name, is an array of its rows, end to end.
pub const MATRIX_WIDTH: usize = 0;
pub const MATRIX_HEIGHT: usize = 1;
pub const MATRIX_CELLS: usize = 2;

/// A string of up to seven bytes is its length, times four, followed by the bytes.
pub fn short_text(bytes: &[u8]) -> Option<u64> {
    let packed = || bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    (bytes.len() < 8).then(|| packed() << 8 | (bytes.len() as u64) << 2)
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
    /// An array's element type, a structure's first field, or a field's type.
    pub inner: u32,
    /// How many fields a structure shows.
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
}

impl Description {
    /// Every target is little-endian.
    pub fn bytes(self) -> impl Iterator<Item = u8> {
        [self.form as u32, self.inner, self.fields, self.name_start, self.name_length]
            .into_iter()
            .flat_map(u32::to_le_bytes)
    }
}
