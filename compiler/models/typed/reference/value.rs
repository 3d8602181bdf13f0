//! The evaluator's values.

use super::Number;
use num_bigint::BigInt;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Nothing,
    Number(Number),
    Character(char),
    Bool(bool),
    Text(String),
    /// An array's elements or a structure's fields. A matrix's third field is an array of its rows.
    Shared(Rc<RefCell<Vec<Value>>>),
    Map(Rc<RefCell<Entries>>),
}

/// Keys and their values, in the order in which the keys were added.
#[derive(Debug, Default)]
pub(super) struct Entries(pub Vec<(Value, Value)>);

pub(super) fn integer(integer: impl Into<BigInt>) -> Value {
    Value::Number(Number::new(integer.into(), 0))
}

pub(super) fn shared(parts: Vec<Value>) -> Value {
    Value::Shared(Rc::new(RefCell::new(parts)))
}

pub(super) fn texts(texts: impl Iterator<Item: ToString>) -> Value {
    shared(texts.map(|text| Value::Text(text.to_string())).collect())
}

impl Value {
    pub fn parts(&self) -> &RefCell<Vec<Value>> {
        if let Self::Shared(parts) = self { parts } else { panic!("{self:?} has no parts") }
    }

    pub fn part(&self, index: usize) -> Option<Self> {
        self.parts().borrow().get(index).cloned()
    }

    pub fn count(&self) -> Option<usize> {
        if let Self::Number(number) = self { number.count() } else { panic!("{self:?} is no number") }
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Number(number) => number.size(),
            Self::Text(text) => text.len(),
            Self::Shared(parts) => parts.borrow().len(),
            Self::Map(entries) => entries.borrow().0.len(),
            _ => 0,
        }
    }

    pub fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(left), Self::Number(right)) => Some(left.compare(right)),
            (Self::Character(left), Self::Character(right)) => Some(left.cmp(right)),
            (Self::Text(left), Self::Text(right)) => Some(left.chars().cmp(right.chars())),
            _ => None,
        }
    }
}

impl Entries {
    pub fn get(&self, key: &Value) -> Option<&Value> {
        self.0.iter().find(|(own, _)| own == key).map(|(_, value)| value)
    }

    pub fn set(&mut self, key: &Value, value: &Value) {
        match self.0.iter_mut().find(|(own, _)| own == key) {
            Some((_, held)) => *held = value.clone(),
            None => self.0.push((key.clone(), value.clone())),
        }
    }
}

impl PartialEq for Entries {
    fn eq(&self, other: &Self) -> bool {
        self.0.len() == other.0.len() && self.0.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}
