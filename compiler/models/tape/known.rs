//! The abstract state of constant propagation: which slots are known to hold a constant, or not to be 0.

use super::Machine;
use super::ir::{Condition, Stores};
use super::polynomial::Polynomial;
use super::slots::{Slot, SlotMap};
use smallvec::SmallVec;
use std::ops::Range;

/// It is copied at every branch, so only this many values are remembered.
const VALUE_LIMIT: usize = 48;
/// A cell that is further from the index is forgotten, so that no offset overflows.
const HORIZON: i64 = 1 << 30;
const EVERYWHERE: Range<i64> = i64::MIN..i64::MAX;

/// By default, nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Known {
    values: SlotMap<Value>,
    /// The cells in this range that `values` lacks hold 0.
    blank: Range<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Any,
    NotZero,
    Exactly(u64),
}

impl Value {
    pub fn constant(self) -> Option<u64> {
        if let Self::Exactly(value) = self { Some(value) } else { None }
    }

    pub fn is_zero(self) -> Option<bool> {
        if self == Self::NotZero { Some(false) } else { self.constant().map(|value| value == 0) }
    }

    /// What is true of both.
    pub fn meet(self, other: Self) -> Self {
        match (self.is_zero(), other.is_zero()) {
            _ if self == other => self,
            (Some(false), Some(false)) => Self::NotZero,
            _ => Self::Any,
        }
    }

    pub fn implies(self, other: Self) -> bool {
        self.meet(other) == other
    }
}

impl Known {
    pub fn at_start() -> Self {
        Self { values: SlotMap::from_iter([(Slot::SAVE, Value::Exactly(0))]), blank: EVERYWHERE }
    }

    pub fn get(&self, slot: Slot) -> Value {
        self.values.get(slot).copied().unwrap_or_else(|| usual(&self.blank, slot))
    }

    pub fn evaluate(&self, value: &Polynomial) -> Value {
        match value.as_slot() {
            Some(slot) => self.get(slot),
            None => value.try_evaluate(|slot| self.get(slot).constant()).map_or(Value::Any, Value::Exactly),
        }
    }

    /// Whether a condition on a value holds.
    pub fn decide(&self, condition: &Condition) -> Option<bool> {
        Some(self.evaluate(condition.value()?).is_zero()? == matches!(condition, Condition::Zero(_)))
    }

    pub fn set(&mut self, slot: Slot, value: Value) {
        if value == usual(&self.blank, slot) {
            self.values.remove(slot);
        } else {
            self.values.insert(slot, value);
            self.trim(slot.offset().unwrap_or(0));
        }
    }

    pub fn store(&mut self, stores: &Stores) {
        let values: SmallVec<[Value; 8]> = stores.iter().map(|(_, value)| self.evaluate(value)).collect();
        stores.slots().zip(values).for_each(|(slot, value)| self.set(slot, value));
    }

    pub fn assume(&mut self, condition: &Condition, holds: bool) {
        let Some((slot, root)) = condition.value().and_then(Polynomial::root) else { return };
        if holds == matches!(condition, Condition::Zero(_)) {
            self.set(slot, Value::Exactly(root));
        } else if root == 0 && self.get(slot) == Value::Any {
            self.set(slot, Value::NotZero);
        }
    }

    pub fn move_index(&mut self, distance: i64, machine: &Machine) {
        self.values.shift(-distance, machine);
        if self.blank != EVERYWHERE && !self.blank.is_empty() {
            let offsets = if machine.wraps { -(machine.cells / 2)..(machine.cells + 1) / 2 } else { EVERYWHERE };
            let Range { start, end } = overlap(&self.blank, &offsets);
            let moved = |end: i64| if end == i64::MIN || end == i64::MAX { end } else { end - distance };
            self.blank = overlap(&(moved(start)..moved(end)), &offsets);
        }
        while let Some(far) = self.furthest_from(0).filter(|offset| offset.abs() > HORIZON) {
            self.forget(far, 0);
        }
    }

    /// Keeps only the values that are listed one by one.
    pub fn forget_blanks(&mut self) {
        self.blank = 0..0;
        self.values.retain(|_, value| *value != Value::Any);
    }

    /// Whether all that `other` knows follows from this.
    pub fn implies(&self, other: &Self) -> bool {
        overlap(&self.blank, &other.blank) == other.blank
            && self.beside(other).all(|(_, ours, theirs)| ours.implies(theirs))
    }

    /// Keeps what is true on both of two paths that join.
    pub fn meet(&mut self, other: &Self) {
        let blank = overlap(&self.blank, &other.blank);
        let agreed = self.beside(other).map(|(slot, ours, theirs)| (slot, ours.meet(theirs)));
        let mut values = SlotMap::default();
        values.extend(agreed.filter(|&(slot, value)| value != usual(&blank, slot)));
        *self = Self { values, blank };
        self.trim(0);
    }

    /// Adds what is also true.
    pub fn learn(&mut self, mut other: Self) {
        if overlap(&self.blank, &other.blank) == self.blank {
            std::mem::swap(self, &mut other);
        }
        for (slot, value) in other.values {
            if !self.get(slot).implies(value) {
                self.set(slot, value);
            }
        }
    }

    /// Each slot that either lists, with its value in both.
    fn beside<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (Slot, Value, Value)> {
        self.values.union(&other.values).map(|(slot, ours, theirs)| {
            let value = |listed: Option<&Value>, blank| listed.copied().unwrap_or_else(|| usual(blank, slot));
            (slot, value(ours, &self.blank), value(theirs, &other.blank))
        })
    }

    fn trim(&mut self, near: i64) {
        while self.values.len() > VALUE_LIMIT
            && let Some(far) = self.furthest_from(near)
        {
            self.forget(far, near);
        }
    }

    fn furthest_from(&self, near: i64) -> Option<i64> {
        let mut offsets = self.values.slots().filter_map(Slot::offset);
        [offsets.next(), offsets.next_back()].into_iter().flatten().max_by_key(|offset| offset.abs_diff(near))
    }

    /// Forgets a cell, and the blanks beyond it.
    fn forget(&mut self, far: i64, near: i64) {
        self.values.remove(Slot::cell(far));
        if self.blank.contains(&far) {
            self.blank = overlap(&self.blank, &if far < near { far + 1..i64::MAX } else { i64::MIN..far });
        }
    }
}

/// The value of a slot that is not listed.
fn usual(blank: &Range<i64>, slot: Slot) -> Value {
    if slot.offset().is_some_and(|offset| blank.contains(&offset)) { Value::Exactly(0) } else { Value::Any }
}

/// Empty ranges are all written alike.
fn overlap(first: &Range<i64>, second: &Range<i64>) -> Range<i64> {
    Some(first.start.max(second.start)..first.end.min(second.end)).filter(|both| !both.is_empty()).unwrap_or(0..0)
}
