//! Maps, whose entries stay in the order in which their keys were added.

mod hash;
mod table;
#[cfg(test)]
mod tests;

use super::cycles::{self, Container};
use super::layout::Form;
use super::value::{self, Holder, Kind, Value};
use super::{array, show};
use crate::abi::Location;
use crate::fault;
use core::cell::{Cell, RefCell};
use table::Table;

exports! {
    /// `key_form` is a [`Form`]. `may_cycle` says whether a value's type leads back to the map's.
    NEW = new_map(key_form: u64, may_cycle: u64, location: Location) -> Value;
    SET = set_entry(key: Value, map: Value, value: Value, location: Location);
    GET = get_entry(key: Value, map: Value, location: Location) -> Value;
    /// Gives the default for a key that the map lacks.
    GET_OR = get_entry_or(key: Value, map: Value, default: Value, location: Location) -> Value;
    HAS = has_entry(map: Value, key: Value, location: Location) -> Value;
    REMOVE = remove_entry(key: Value, map: Value, location: Location);
    KEYS = list_keys(map: Value, location: Location) -> Value;
}

#[repr(C)]
pub(super) struct Map {
    container: Container,
    /// Where the table keeps its keys and values, for a debugger, which cannot read a `Vec`.
    pub(super) entries: Cell<*const Holder>,
    key_form: Form,
    table: RefCell<Table>,
}

/// The value for a key, which the map still owns.
#[inline(always)]
pub(super) fn find(key: Value, map: Value) -> Option<Value> {
    body(&map).table.borrow().find(key).map(Holder::get)
}

pub(super) fn length(map: Value) -> usize {
    body(&map).container.length()
}

/// The first entry from `position` on, which then moves past it.
pub(super) fn next_entry(map: Value, position: &mut usize) -> Option<[Value; 2]> {
    body(&map).table.borrow().next_entry(position)
}

/// Every word that the map holds.
pub(super) fn keys_and_values(map: &Value) -> &[Holder] {
    // SAFETY: every function that changes the table is unsafe, and asks that no such reference is in use.
    unsafe { (*body(map).table.as_ptr()).words() }
}

/// Frees the table, whose words have been released, and gives the size of the object after its header.
///
/// # Safety
/// The map is being freed.
#[inline(never)]
pub(super) unsafe fn dispose(map: Value) -> usize {
    body(&map).container.forget();
    drop(body(&map).table.take());
    size_of::<Map>()
}

/// A new map with the same entries, which is not yet watched for cycles.
pub(super) fn copy(original: Value) -> Value {
    let copy = new_map(body(&original).key_form as u64, 0, fault::current_location());
    body(&copy).table.replace(body(&original).table.borrow().retained());
    note_change(copy);
    copy
}

/// # Safety
/// As for [`set_entry`].
pub(super) unsafe fn clear(map: Value) {
    let table = body(&map).table.take();
    note_change(map);
    // SAFETY: the caller's promise. The map was an owner of each.
    table.words().iter().for_each(|word| unsafe { value::release(word.get()) });
}

pub(super) fn new_map(key_form: u64, may_cycle: u64, location: Location) -> Value {
    fault::set_current_location(location);
    hash::choose_seeds();
    let key_form = [Form::Character, Form::Bool, Form::Text].into_iter().find(|&form| form as u64 == key_form);
    let body = Map {
        container: Container::new(0),
        entries: Cell::new(core::ptr::null()),
        key_form: key_form.unwrap_or(Form::Number),
        table: RefCell::default(),
    };
    // SAFETY: it is a map's body, and nothing follows it.
    let map = unsafe { Value::allocate(Kind::Map, body, 0) };
    if may_cycle == 0 { map } else { cycles::watched(map) }
}

/// # Safety
/// No reference to the entries is in use, and the value that is replaced is used again only through another owner.
/// The same goes for the other functions that change a map.
pub(super) unsafe fn set_entry(key: Value, map: Value, value: Value, location: Location) {
    // SAFETY: the caller's promise. The map was an owner of the old value.
    unsafe {
        let old = body(&map).table.borrow().find_again(key).map(|entry| entry.replace(value.retained()));
        match old {
            Some(old) => value::release(old),
            None => insert(key, map, value, location),
        }
    }
}

#[inline(never)]
unsafe fn insert(key: Value, map: Value, value: Value, location: Location) {
    fault::set_current_location(location);
    cycles::collect_if_due();
    // SAFETY: as in `set_entry`.
    unsafe {
        let replaced = body(&map).table.borrow_mut().insert(key, value.retained());
        match replaced {
            Some(old) => value::release(old),
            None => note_change(map),
        }
    }
}

fn get_entry(key: Value, map: Value, location: Location) -> Value {
    let value = body(&map).table.borrow().find_again(key).map(Holder::get);
    value.unwrap_or_else(|| search(key, map, location)).retained()
}

#[inline(never)]
fn search(key: Value, map: Value, location: Location) -> Value {
    let fail = || fault::fail(location, &[b"the map has no entry for ", &show::brief_scalar(key, body(&map).key_form)]);
    find(key, map).unwrap_or_else(fail)
}

fn get_entry_or(key: Value, map: Value, default: Value, _: Location) -> Value {
    find(key, map).unwrap_or(default).retained()
}

fn has_entry(map: Value, key: Value, _: Location) -> Value {
    Value::immediate(find(key, map).is_some().into())
}

unsafe fn remove_entry(key: Value, map: Value, location: Location) {
    fault::set_current_location(location);
    let removed = body(&map).table.borrow_mut().remove(key);
    if let Some(entry) = removed {
        note_change(map);
        // SAFETY: the caller's promise. The map was an owner of both.
        entry.into_iter().for_each(|part| unsafe { value::release(part) });
    }
}

fn list_keys(map: Value, location: Location) -> Value {
    fault::set_current_location(location);
    let keys = array::zeros(if body(&map).key_form == Form::Bool { Kind::Flags } else { Kind::Words }, 0);
    let mut position = 0;
    while let Some([key, _]) = next_entry(map, &mut position) {
        // SAFETY: the array is new, and the key is retained for it.
        unsafe { array::push(keys, key.retained()) };
    }
    keys
}

/// Brings what generated code and debuggers read into step with the table.
fn note_change(map: Value) {
    // SAFETY: the table has that many entries.
    unsafe { body(&map).container.set_length(body(&map).table.borrow().length()) };
    body(&map).entries.set(keys_and_values(&map).as_ptr());
}

#[inline(always)]
fn body(map: &Value) -> &Map {
    assert!(map.kind() == Kind::Map);
    // SAFETY: this is the body of that kind.
    unsafe { &*map.body() }
}
