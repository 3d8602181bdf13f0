//! Values as text.

use super::layout::{Description, Form, style};
use super::number::digits;
use super::value::{Mark, Value};
use super::{map, text, utf8, walk};
use crate::abi::Place;
use crate::console::Decimal;
use crate::global::Global;
use crate::{console, fault};
use alloc::vec::Vec;
use core::cell::Cell;

// `description` is the index of the value's type in the program's table.
exports! {
    WRITE = write_value(value: Value, description: usize, style: u64, place: Place);
    TO_TEXT = value_to_text(value: Value, description: usize, place: Place) -> Value;
    /// These need no description, and link less.
    WRITE_TEXT = write_text(text: Value, style: u64, place: Place);
    WRITE_NUMBER = write_any_number(number: Value, style: u64, place: Place);
    NUMBER_TO_TEXT = number_to_text(number: Value, place: Place) -> Value;
}

/// How many letters of a value an error message shows.
const BRIEF_LETTERS: usize = 40;

pub(super) static DESCRIPTIONS: Global<Cell<*const Description>> = Global(Cell::new(core::ptr::null()));

pub(super) fn brief_number(number: Value) -> Vec<u8> {
    let mut shown = Vec::new();
    digits::show(number, &mut shown);
    brief(&shown)
}

pub(super) fn brief_text(text: Value) -> Vec<u8> {
    [b"'", &*brief(text.bytes()), b"'"].concat()
}

pub(super) fn brief_scalar(value: Value, form: Form) -> Vec<u8> {
    let mut shown = Vec::new();
    show_scalar(value, form, false, &mut shown);
    let mark: &[u8] = if matches!(form, Form::Text | Form::Character) { b"'" } else { b"" };
    [mark, &brief(&shown), mark].concat()
}

/// The start of a text, fit for one line of a message.
pub(super) fn brief(bytes: &[u8]) -> Vec<u8> {
    let mut letters = utf8::letters(bytes);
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
    let description = describe(description);
    if description.form == Form::Text {
        return write_text(value, style, place);
    }
    fault::set_current_place(place);
    // Nothing is written of a value that turns out to be a cycle.
    text::with_scratch(|shown| {
        show(value, description, style & style::QUOTED != 0, shown, place);
        write_escaped(shown, place);
    });
    end_line(style, place);
}

fn write_text(text: Value, style: u64, place: Place) {
    let quote = || (style & style::QUOTED != 0).then(|| console::write_byte(b'\'', place));
    quote();
    if text::count_letters(text) == text.bytes().len() {
        console::write(text.bytes(), place);
    } else {
        write_escaped(text.bytes(), place);
    }
    quote();
    end_line(style, place);
}

fn write_any_number(number: Value, style: u64, place: Place) {
    if let Some(integer) = number.integer() {
        console::write_decimal(integer, place);
    } else {
        fault::set_current_place(place);
        text::with_scratch(|shown| {
            digits::show(number, shown);
            console::write(shown, place);
        });
    }
    end_line(style, place);
}

fn write_escaped(bytes: &[u8], place: Place) {
    utf8::unescape(bytes, |piece| console::write(piece, place));
}

fn end_line(style: u64, place: Place) {
    if style & style::NEWLINE != 0 {
        console::write_byte(b'\n', place);
    }
}

fn value_to_text(value: Value, description: usize, place: Place) -> Value {
    fault::set_current_place(place);
    text::build(|shown| show(value, describe(description), false, shown, place))
}

pub(super) fn number_to_text(number: Value, place: Place) -> Value {
    fault::set_current_place(place);
    match number.integer() {
        Some(integer) => text::new(Decimal::new(integer).bytes()),
        None => text::build(|shown| digits::show(number, shown)),
    }
}

fn show(value: Value, description: &'static Description, is_quoted: bool, shown: &mut Vec<u8>, place: Place) {
    let mut inside = Vec::new();
    if open(value, description, is_quoted, shown, place) {
        inside.push((value, description, 0));
    }
    while let Some(&mut (whole, description, ref mut position)) = inside.last_mut() {
        match introduce_part(whole, description, position, shown) {
            Some((part, inner)) if open(part, inner, true, shown, place) => inside.push((part, inner, 0)),
            Some(_) => {}
            None => {
                shown.push(if description.form == Form::Array { b']' } else { b'}' });
                walk::leave(whole, Mark::Left);
                inside.pop();
            }
        }
    }
}

/// Shows what stands before the next part, moves past that part, and gives it with its type.
fn introduce_part(
    whole: Value,
    description: &Description,
    position: &mut usize,
    shown: &mut Vec<u8>,
) -> Option<(Value, &'static Description)> {
    let (index, inner) = (*position, description.inner as usize);
    if description.form == Form::Map {
        let [key, value] = map::next_entry(whole, position)?;
        shown.extend_from_slice(if index == 0 { b" " } else { b", " });
        show_scalar(key, describe(description.fields as usize).form, true, shown);
        shown.extend_from_slice(b" <= ");
        return Some((value, describe(inner)));
    }
    let is_array = description.form == Form::Array;
    let part = whole.part(index).filter(|_| is_array || index < description.fields as usize)?;
    *position += 1;
    if is_array {
        shown.extend_from_slice(if index == 0 { b"" } else { b", " });
        return Some((part, describe(inner)));
    }
    let field = describe(inner + index);
    shown.extend_from_slice(if index == 0 { b": \"" } else { b", \"" });
    shown.extend_from_slice(name(field));
    shown.extend_from_slice(b"\" <= ");
    Some((part, describe(field.inner as usize)))
}

/// Shows a value up to its first part, and says whether it is one that has parts.
fn open(value: Value, description: &Description, is_quoted: bool, shown: &mut Vec<u8>, place: Place) -> bool {
    let opening: [&[u8]; 2] = match description.form {
        Form::Array => [b"[", b""],
        Form::Map => [b"{", b"map:"],
        Form::Structure => [b"{", name(description)],
        form => {
            show_scalar(value, form, is_quoted, shown);
            return false;
        }
    };
    walk::enter(value, Mark::Left, b"write", place);
    opening.iter().for_each(|piece| shown.extend_from_slice(piece));
    true
}

fn show_scalar(value: Value, form: Form, is_quoted: bool, shown: &mut Vec<u8>) {
    let mut quote = |bytes: &[u8]| {
        let mark = is_quoted.then_some(b'\'');
        shown.extend(mark);
        shown.extend_from_slice(bytes);
        shown.extend(mark);
    };
    match form {
        Form::Text => quote(value.bytes()),
        Form::Character => quote(utf8::encode((value.0 >> 1) as u32, &mut [0; 4])),
        Form::Bool => shown.extend_from_slice(if value == Value::ZERO { b"false" } else { b"true" }),
        Form::Type => shown.extend_from_slice(value.bytes()),
        _ => digits::show(value, shown),
    }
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
