//! Values as text.

use super::layout::{Description, Form, style};
use super::number::digits;
use super::value::{Mark, Value};
use super::{map, text, utf8, walk};
use crate::abi::Location;
use crate::console::Decimal;
use crate::global::Global;
use crate::{console, fault};
use alloc::vec::Vec;
use core::cell::Cell;

// `description` is the index of the value's type in the program's table.
exports! {
    WRITE = write_value(value: Value, description: usize, style: u64, location: Location);
    TO_TEXT = value_to_text(value: Value, description: usize, location: Location) -> Value;
    /// These need no description, and link less.
    WRITE_TEXT = write_text(text: Value, style: u64, location: Location);
    WRITE_NUMBER = write_any_number(number: Value, style: u64, location: Location);
    NUMBER_TO_TEXT = number_to_text(number: Value, location: Location) -> Value;
}

/// How many letters of a value an error message shows.
const BRIEF_LETTERS: usize = 40;

static DESCRIPTIONS: Global<Cell<*const Description>> = Global(Cell::new(core::ptr::null()));

/// A record that lies in the program's table, so that the records and the name to which it refers do too.
#[derive(Clone, Copy)]
struct Described(&'static Description);

/// # Safety
/// The table lasts as long as the program, and every index and name in it lies within it.
pub(super) unsafe fn set_descriptions(table: *const Description) {
    DESCRIPTIONS.set(table);
}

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

/// # Safety
/// The index lies within the table, which also goes for [`value_to_text`].
unsafe fn write_value(value: Value, description: usize, style: u64, location: Location) {
    // SAFETY: the caller's promise.
    let description = unsafe { Described::at(description) };
    if description.0.form == Form::Text {
        return write_text(value, style, location);
    }
    fault::set_current_location(location);
    // Nothing is written of a value that turns out to be a cycle.
    text::with_scratch(|shown| {
        show(value, description, style & style::QUOTED != 0, shown, location);
        write_escaped(shown, location);
    });
    end_line(style, location);
}

fn write_text(text: Value, style: u64, location: Location) {
    let quote = || (style & style::QUOTED != 0).then(|| console::write_byte(b'\'', location));
    quote();
    if text::count_letters(text) == text.bytes().len() {
        console::write(text.bytes(), location);
    } else {
        write_escaped(text.bytes(), location);
    }
    quote();
    end_line(style, location);
}

fn write_any_number(number: Value, style: u64, location: Location) {
    if let Some(integer) = number.integer() {
        console::write_decimal(integer, location);
    } else {
        fault::set_current_location(location);
        text::with_scratch(|shown| {
            digits::show(number, shown);
            console::write(shown, location);
        });
    }
    end_line(style, location);
}

fn write_escaped(bytes: &[u8], location: Location) {
    utf8::unescape(bytes, |piece| console::write(piece, location));
}

fn end_line(style: u64, location: Location) {
    if style & style::NEWLINE != 0 {
        console::write_byte(b'\n', location);
    }
}

unsafe fn value_to_text(value: Value, description: usize, location: Location) -> Value {
    fault::set_current_location(location);
    // SAFETY: the caller's promise.
    let description = unsafe { Described::at(description) };
    text::build(|shown| show(value, description, false, shown, location))
}

pub(super) fn number_to_text(number: Value, location: Location) -> Value {
    fault::set_current_location(location);
    match number.integer() {
        Some(integer) => text::new(Decimal::new(integer).bytes()),
        None => text::build(|shown| digits::show(number, shown)),
    }
}

fn show(value: Value, description: Described, is_quoted: bool, shown: &mut Vec<u8>, location: Location) {
    let mut inside = Vec::new();
    if open(value, description, is_quoted, shown, location) {
        inside.push((value, description, 0));
    }
    while let Some(&mut (whole, description, ref mut position)) = inside.last_mut() {
        match introduce_part(whole, description, position, shown) {
            Some((part, inner)) if open(part, inner, true, shown, location) => inside.push((part, inner, 0)),
            Some(_) => {}
            None => {
                shown.push(if description.0.form == Form::Array { b']' } else { b'}' });
                walk::leave(whole, Mark::Left);
                inside.pop();
            }
        }
    }
}

/// Shows what stands before the next part, moves past that part, and gives it with its type.
fn introduce_part(
    whole: Value,
    description: Described,
    position: &mut usize,
    shown: &mut Vec<u8>,
) -> Option<(Value, Described)> {
    let index = *position;
    if description.0.form == Form::Map {
        let [key, value] = map::next_entry(whole, position)?;
        shown.extend_from_slice(if index == 0 { b" " } else { b", " });
        show_scalar(key, description.key_form(), true, shown);
        shown.extend_from_slice(b" <= ");
        return Some((value, description.inner()));
    }
    let is_array = description.0.form == Form::Array;
    if !is_array && index >= description.0.fields as usize {
        return None;
    }
    let part = whole.part(index)?;
    *position += 1;
    if is_array {
        shown.extend_from_slice(if index == 0 { b"" } else { b", " });
        return Some((part, description.inner()));
    }
    let field = description.field(index);
    shown.extend_from_slice(if index == 0 { b": \"" } else { b", \"" });
    shown.extend_from_slice(field.name());
    shown.extend_from_slice(b"\" <= ");
    Some((part, field.inner()))
}

/// Shows a value up to its first part, and says whether it is one that has parts.
fn open(value: Value, description: Described, is_quoted: bool, shown: &mut Vec<u8>, location: Location) -> bool {
    let opening: [&[u8]; 2] = match description.0.form {
        Form::Array => [b"[", b""],
        Form::Map => [b"{", b"map:"],
        Form::Structure => [b"{", description.name()],
        form => {
            show_scalar(value, form, is_quoted, shown);
            return false;
        }
    };
    walk::enter(value, Mark::Left, b"write", location);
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
        Form::Character => quote(utf8::encode((value.word() >> 1) as u32, &mut [0; 4])),
        Form::Bool => shown.extend_from_slice(if value == Value::ZERO { b"false" } else { b"true" }),
        Form::Type => shown.extend_from_slice(value.bytes()),
        _ => digits::show(value, shown),
    }
}

impl Described {
    /// # Safety
    /// The index lies within the table.
    unsafe fn at(index: usize) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { &*DESCRIPTIONS.get().add(index) })
    }

    fn inner(self) -> Self {
        // SAFETY: every index in the table lies within it.
        unsafe { Self::at(self.0.inner as usize) }
    }

    fn key_form(self) -> Form {
        assert!(self.0.form == Form::Map);
        // SAFETY: in a map's record, this is an index.
        unsafe { Self::at(self.0.fields as usize).0.form }
    }

    fn field(self, index: usize) -> Self {
        assert!(self.0.form == Form::Structure && index < self.0.fields as usize);
        // SAFETY: the records of a structure's fields lie in a row.
        unsafe { Self::at(self.0.inner as usize + index) }
    }

    fn name(self) -> &'static [u8] {
        // SAFETY: the names lie in the table.
        unsafe {
            let start = DESCRIPTIONS.get().cast::<u8>().add(self.0.name_start as usize);
            core::slice::from_raw_parts(start, self.0.name_length as usize)
        }
    }
}
