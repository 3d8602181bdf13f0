//! Maps, whose entries stay in the order in which their keys were added.

mod hash;
mod table;
#[cfg(test)]
mod tests;

use super::cycles::{self, Container};
use super::layout::Form;
use super::value::{self, Kind, Value};
use super::{array, show};
use crate::abi::Place;
use crate::fault;
use core::cell::{Cell, RefCell};
use table::Table;

exports! {
    /// `key_form` is a [`Form`]. `may_cycle` says whether a value's type leads back to the map's.
    NEW = new_map(key_form: u64, may_cycle: u64, place: Place) -> Value;
    SET = set_entry(key: Value, map: Value, value: Value, place: Place);
    GET = get_entry(key: Value, map: Value, place: Place) -> Value;
    HAS = has_entry(map: Value, key: Value, place: Place) -> Value;
    REMOVE = remove_entry(key: Value, map: Value, place: Place);
    KEYS = list_keys(map: Value, place: Place) -> Value;
}

#[repr(C)]
pub(super) struct Map {
    container: Container,
    /// Where the table keeps its keys and values, for a debugger, which cannot read a `Vec`.
    pub(super) entries: Cell<*const Cell<Value>>,
    key_form: Form,
    table: RefCell<Table>,
}

/// The value for a key, which the map still owns.
#[inline(always)]
pub(super) fn find(key: Value, map: Value) -> Option<Value> {
    body(map).table.borrow().find(key).map(Cell::get)
}

pub(super) fn length(map: Value) -> usize {
    body(map).container.length.get()
}

/// The first entry from `position` on, which then moves past it.
pub(super) fn next_entry(map: Value, position: &mut usize) -> Option<[Value; 2]> {
    body(map).table.borrow().next_entry(position)
}

/// Every word that the map holds, until it is next changed.
pub(super) fn keys_and_values<'a>(map: Value) -> &'a [Cell<Value>] {
    // SAFETY: only the functions of this module change the table, and none of them calls this meanwhile.
    unsafe { (*body(map).table.as_ptr()).words() }
}

/// Frees the table, whose words have been released, and gives the size of the object after its header.
#[inline(never)]
pub(super) fn dispose(map: Value) -> usize {
    body(map).container.forget();
    drop(body(map).table.take());
    size_of::<Map>()
}

pub(super) fn new_map(key_form: u64, may_cycle: u64, place: Place) -> Value {
    fault::set_current_place(place);
    hash::choose_seeds();
    let key_form = [Form::Character, Form::Bool, Form::Text].into_iter().find(|&form| form as u64 == key_form);
    let body = Map {
        container: Container::new(0),
        entries: Cell::new(core::ptr::null()),
        key_form: key_form.unwrap_or(Form::Number),
        table: RefCell::default(),
    };
    let map = Value::allocate(Kind::Map, body, 0);
    if may_cycle == 0 { map } else { cycles::watched(map) }
}

pub(super) fn set_entry(key: Value, map: Value, value: Value, place: Place) {
    let old = body(map).table.borrow().find_again(key).map(|entry| entry.replace(value.retained()));
    old.map_or_else(|| insert(key, map, value, place), value::release);
}

#[inline(never)]
fn insert(key: Value, map: Value, value: Value, place: Place) {
    fault::set_current_place(place);
    let replaced = body(map).table.borrow_mut().insert(key, value.retained());
    match replaced {
        Some(old) => value::release(old),
        None => resize(map, length(map) + 1),
    }
}

fn get_entry(key: Value, map: Value, place: Place) -> Value {
    let value = body(map).table.borrow().find_again(key).map(Cell::get);
    value.unwrap_or_else(|| search(key, map, place)).retained()
}

#[inline(never)]
fn search(key: Value, map: Value, place: Place) -> Value {
    let fail = || fault::fail(place, &[b"the map has no entry for ", &show::brief_scalar(key, body(map).key_form)]);
    find(key, map).unwrap_or_else(fail)
}

fn has_entry(map: Value, key: Value, _: Place) -> Value {
    Value(find(key, map).is_some().into())
}

fn remove_entry(key: Value, map: Value, place: Place) {
    fault::set_current_place(place);
    let removed = body(map).table.borrow_mut().remove(key);
    if let Some(entry) = removed {
        resize(map, length(map) - 1);
        entry.into_iter().for_each(value::release);
    }
}

fn list_keys(map: Value, place: Place) -> Value {
    fault::set_current_place(place);
    let keys = array::zeros(if body(map).key_form == Form::Bool { Kind::Flags } else { Kind::Words }, 0);
    let mut position = 0;
    while let Some([key, _]) = next_entry(map, &mut position) {
        array::push(keys, key.retained());
    }
    keys
}

fn resize(map: Value, length: usize) {
    body(map).container.length.set(length);
    body(map).entries.set(keys_and_values(map).as_ptr());
}

fn body<'a>(map: Value) -> &'a Map {
    // SAFETY: the value is a map.
    unsafe { &*map.body() }
}
