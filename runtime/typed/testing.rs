//! What the tests of these modules share.

use super::number::digits::{self, Literal};
use super::value::{self, Kind, Value};
use super::{array, cycles};
use crate::abi::Location;
use std::cell::RefCell;
use std::sync::{Mutex, PoisonError};

pub(super) const LOCATION: Location = Location::START;

/// The values that a test owns.
#[derive(Default)]
pub(super) struct Owner(RefCell<Vec<Value>>);

/// Runs a test while no other uses the runtime's state, and checks that it leaves no object behind.
pub(super) fn alone(test: impl FnOnce(&Owner)) {
    static LOCK: Mutex<()> = Mutex::new(());
    let _held = LOCK.lock().unwrap_or_else(PoisonError::into_inner);
    let (before, owner) = (value::live_objects(), Owner::default());
    test(&owner);
    // SAFETY: the test has handed these over, and has ended.
    owner.0.take().into_iter().for_each(|value| unsafe { value::release(value) });
    cycles::collect_all();
    assert_eq!(value::live_objects(), before, "objects were never freed");
}

impl Owner {
    pub fn own(&self, value: Value) -> Value {
        self.0.borrow_mut().push(value);
        value
    }

    pub fn number(&self, literal: &str) -> Value {
        self.own(Literal::new(literal.as_bytes()).unwrap().value())
    }

    pub fn text(&self, text: &str) -> Value {
        self.own(super::text::new(text.as_bytes()))
    }

    pub fn array(&self, elements: impl IntoIterator<Item = Value>) -> Value {
        let array = self.own(array::zeros(Kind::Words, 0));
        // SAFETY: the array is new, and each element is retained for it.
        elements.into_iter().for_each(|element| unsafe { array::push(array, element.retained()) });
        array
    }
}

pub(super) fn digits(number: Value) -> String {
    let mut shown = Vec::new();
    digits::show(number, &mut shown);
    String::from_utf8(shown).unwrap()
}

/// It also checks the string's count of its letters.
pub(super) fn string(text: Value) -> String {
    let string = String::from_utf8(text.bytes().to_vec()).unwrap();
    assert_eq!(super::text::count_letters(text), string.chars().count());
    assert_eq!(text.is_object(), string.len() >= 8);
    string
}

pub(super) fn elements<T>(array: Value, read: impl Fn(Value) -> T) -> Vec<T> {
    array.elements().iter().map(|element| read(element.get())).collect()
}
