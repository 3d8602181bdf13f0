//! The places that hold a value, and small maps keyed by them.

use super::Machine;
use smallvec::SmallVec;

/// A cell, by its offset from the index, or one of two registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot(i32);

impl Slot {
    /// Brainfck++'s SAVE.
    pub const SAVE: Self = Self(i32::MAX - 2);
    /// The result of an update's [`Operation`](super::ir::Operation).
    pub const RESULT: Self = Self(i32::MAX - 1);
    /// Pads a product of fewer factors than there is room for. It sorts last.
    pub const ABSENT: Self = Self(i32::MAX);

    pub fn cell(offset: i64) -> Self {
        Self(offset as i32)
    }

    /// None for a register.
    pub fn offset(self) -> Option<i64> {
        (self < Self::SAVE).then_some(self.0.into())
    }

    pub fn shifted(self, distance: i64, machine: &Machine) -> Self {
        self.offset().map_or(self, |offset| Self::cell(machine.normalise(offset + distance)))
    }
}

/// A map in slot order. Its users keep it to a few dozen entries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct SlotMap<T>(SmallVec<[(Slot, T); 1]>);

impl<T> SlotMap<T> {
    pub fn get(&self, slot: Slot) -> Option<&T> {
        self.search(slot).ok().map(|position| &self.0[position].1)
    }

    pub fn contains(&self, slot: Slot) -> bool {
        self.search(slot).is_ok()
    }

    pub fn insert(&mut self, slot: Slot, value: T) {
        match self.search(slot) {
            Ok(position) => self.0[position].1 = value,
            Err(position) => self.0.insert(position, (slot, value)),
        }
    }

    pub fn remove(&mut self, slot: Slot) -> Option<T> {
        self.search(slot).ok().map(|position| self.0.remove(position).1)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(Slot, &mut T) -> bool) {
        self.0.retain(|(slot, value)| keep(*slot, value));
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Slot, &T)> + Clone {
        self.0.iter().map(|(slot, value)| (*slot, value))
    }

    pub fn slots(&self) -> impl DoubleEndedIterator<Item = Slot> + Clone {
        self.0.iter().map(|(slot, _)| *slot)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn search(&self, slot: Slot) -> Result<usize, usize> {
        self.0.binary_search_by_key(&slot, |(slot, _)| *slot)
    }
}

impl<T> Default for SlotMap<T> {
    fn default() -> Self {
        Self(SmallVec::new())
    }
}

impl<T> Extend<(Slot, T)> for SlotMap<T> {
    fn extend<I: IntoIterator<Item = (Slot, T)>>(&mut self, entries: I) {
        entries.into_iter().for_each(|(slot, value)| self.insert(slot, value));
    }
}

impl<T> FromIterator<(Slot, T)> for SlotMap<T> {
    fn from_iter<I: IntoIterator<Item = (Slot, T)>>(entries: I) -> Self {
        let mut map = Self::default();
        map.extend(entries);
        map
    }
}

impl<T> IntoIterator for SlotMap<T> {
    type Item = (Slot, T);
    type IntoIter = smallvec::IntoIter<[(Slot, T); 1]>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
