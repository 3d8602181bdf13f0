//! Values as text.

use super::layout::{Description, Form, style};
use super::value::{Mark, Value};
use super::{number, text, walk};
use crate::abi::Place;
use crate::global::Global;
use crate::{console, fault};
use alloc::vec::Vec;
use core::cell::Cell;

// `description` is the index of the value's type in the program's table.
exports! {
    WRITE = write_value(value: Value, description: usize, style: u64, place: Place);
    TO_TEXT = value_to_text(value: Value, description: usize, place: Place) -> Value;
}

/// How many letters of a value an error message shows.
const BRIEF_LETTERS: usize = 40;

pub(super) static DESCRIPTIONS: Global<Cell<*const Description>> = Global(Cell::new(core::ptr::null()));

pub(super) fn brief_number(number: Value) -> Vec<u8> {
    let mut shown = Vec::new();
    number::show(number, &mut shown);
    brief(&shown)
}

pub(super) fn brief_text(text: Value) -> Vec<u8> {
    [b"'", &*brief(text.bytes()), b"'"].concat()
}

/// The start of a text, fit for one line of a message.
fn brief(bytes: &[u8]) -> Vec<u8> {
    let mut letters = text::letters(bytes);
    let mut shown = Vec::new();
    for letter in letters.by_ref().take(BRIEF_LETTERS) {
        shown.extend_from_slice(match letter {
            b"\n" => b"\\n",
            b"\r" => b"\\r",
            b"\t" => b"\\t",
            _ if letter[0].is_ascii_control() || str::from_utf8(letter).is_err() => b"?",
            _ => letter,
        });
    }
    shown.extend_from_slice(if letters.next().is_some() { b"..." } else { b"" });
    shown
}

fn write_value(value: Value, description: usize, style: u64, place: Place) {
    fault::set_current_place(place);
    let write = |bytes: &[u8]| text::unescape(bytes, |piece| console::write(piece, place));
    let (description, is_quoted) = (describe(description), style & style::QUOTED != 0);
    if description.form == Form::Text && !is_quoted {
        write(value.bytes());
    } else {
        // Nothing is written of a value that turns out to be a cycle.
        text::with_scratch(|shown| {
            show(value, description, is_quoted, shown, place);
            write(shown);
        });
    }
    if style & style::NEWLINE != 0 {
        console::write_byte(b'\n', place);
    }
}

fn value_to_text(value: Value, description: usize, place: Place) -> Value {
    fault::set_current_place(place);
    text::with_scratch(|shown| {
        show(value, describe(description), false, shown, place);
        text::new(shown)
    })
}

fn show(value: Value, description: &'static Description, is_quoted: bool, shown: &mut Vec<u8>, place: Place) {
    let mut inside = Vec::new();
    if open(value, description, is_quoted, shown, place) {
        inside.push((value, description, 0));
    }
    while let Some((whole, description, next)) = inside.last_mut() {
        let index = core::mem::replace(next, *next + 1);
        let is_array = description.form == Form::Array;
        let Some(part) = whole.part(index).filter(|_| is_array || index < description.fields as usize) else {
            shown.push(if is_array { b']' } else { b'}' });
            walk::leave(*whole, Mark::Left);
            inside.pop();
            continue;
        };
        let mut inner = description.inner as usize;
        if is_array {
            shown.extend_from_slice(if index == 0 { b"" } else { b", " });
        } else {
            let field = describe(inner + index);
            shown.extend_from_slice(if index == 0 { b": \"" } else { b", \"" });
            shown.extend_from_slice(name(field));
            shown.extend_from_slice(b"\" <= ");
            inner = field.inner as usize;
        }
        if open(part, describe(inner), true, shown, place) {
            inside.push((part, describe(inner), 0));
        }
    }
}

/// Shows a value up to its first part, and says whether it is one that has parts.
fn open(value: Value, description: &Description, is_quoted: bool, shown: &mut Vec<u8>, place: Place) -> bool {
    let mut quote = |bytes: &[u8]| {
        let mark = is_quoted.then_some(b'\'');
        shown.extend(mark);
        shown.extend_from_slice(bytes);
        shown.extend(mark);
    };
    match description.form {
        Form::Text => quote(value.bytes()),
        Form::Character => {
            let character = char::from_u32((value.0 >> 1) as u32).unwrap_or_default();
            quote(character.encode_utf8(&mut [0; 4]).as_bytes());
        }
        Form::Number => number::show(value, shown),
        Form::Bool => shown.extend_from_slice(if value == Value::ZERO { b"false" } else { b"true" }),
        Form::Type => shown.extend_from_slice(value.bytes()),
        Form::Array | Form::Structure | Form::Field => {
            walk::enter(value, Mark::Left, b"write", place);
            shown.push(if description.form == Form::Array { b'[' } else { b'{' });
            shown.extend_from_slice(name(description));
            return true;
        }
    }
    false
}

fn describe(index: usize) -> &'static Description {
    // SAFETY: every index comes from the compiler, which made the table.
    unsafe { &*DESCRIPTIONS.get().add(index) }
}

fn name(description: &Description) -> &'static [u8] {
    // SAFETY: the names lie in the table.
    unsafe {
        let start = DESCRIPTIONS.get().cast::<u8>().add(description.name_start as usize);
        core::slice::from_raw_parts(start, description.name_length as usize)
    }
}
