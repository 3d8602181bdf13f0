//! Slots, which are the cells and registers that hold a value, and small maps keyed by them.

use super::Machine;

/// A cell, by its offset from the index, or a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Slot(i32);

impl Slot {
    /// SAVE, the counters and [`Self::REPEATS`].
    pub const REGISTERS: i64 = 16;
    /// Brainfck++'s SAVE.
    pub const SAVE: Self = Self(Self::RESULT.0 - Self::REGISTERS as i32);
    /// The result of an update's [`Operation`](super::ir::Operation).
    pub const RESULT: Self = Self(i32::MAX - 1);
    /// Under `--max-steps`, how often a shortcut has just been repeated.
    pub const REPEATS: Self = Self(Self::RESULT.0 - 1);
    /// Pads a product of fewer factors than there is room for. It sorts last.
    pub const ABSENT: Self = Self(i32::MAX);

    pub fn cell(offset: i64) -> Self {
        Self(offset as i32)
    }

    /// Counts the iterations of a loop that the optimiser made, inside `depth` others like it.
    pub fn counter(depth: usize) -> Option<Self> {
        (depth + 2 < Self::REGISTERS as usize).then(|| Self(Self::SAVE.0 + 1 + depth as i32))
    }

    /// None for a register.
    pub fn offset(self) -> Option<i64> {
        (self < Self::SAVE).then_some(self.0.into())
    }

    /// Which register this is, from 0 for SAVE.
    pub fn register(self) -> i64 {
        i64::from(self.0) - i64::from(Self::SAVE.0)
    }

    pub fn shifted(self, distance: i64, machine: &Machine) -> Self {
        self.offset().map_or(self, |offset| Self::cell(machine.normalise(offset + distance)))
    }
}

/// A map in slot order. Its users keep it to a few dozen entries.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct SlotMap<T>(Vec<(Slot, T)>);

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

    /// The slot's value, which starts as the default.
    pub fn entry(&mut self, slot: Slot) -> &mut T
    where
        T: Default,
    {
        let position = self.search(slot).unwrap_or_else(|position| {
            self.0.insert(position, (slot, T::default()));
            position
        });
        &mut self.0[position].1
    }

    pub fn remove(&mut self, slot: Slot) -> Option<T> {
        self.search(slot).ok().map(|position| self.0.remove(position).1)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(Slot, &mut T) -> bool) {
        self.0.retain_mut(|(slot, value)| keep(*slot, value));
    }

    /// Takes out the entries that are wanted.
    pub fn extract(&mut self, mut is_wanted: impl FnMut(Slot, &T) -> bool) -> Self {
        Self(self.0.extract_if(.., |(slot, value)| is_wanted(*slot, value)).collect())
    }

    /// Shifts every key.
    pub fn shift(&mut self, distance: i64, machine: &Machine) {
        self.0.iter_mut().for_each(|(slot, _)| *slot = slot.shifted(distance, machine));
        if machine.wraps {
            self.0.sort_by_key(|(slot, _)| *slot);
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Slot, &T)> + Clone {
        self.0.iter().map(|(slot, value)| (*slot, value))
    }

    pub fn slots(&self) -> impl DoubleEndedIterator<Item = Slot> + Clone {
        self.0.iter().map(|(slot, _)| *slot)
    }

    /// The slots of either map, in order, with what each has for them.
    pub fn union<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (Slot, Option<&'a T>, Option<&'a T>)> {
        let (mut ours, mut theirs) = (self.iter().peekable(), other.iter().peekable());
        std::iter::from_fn(move || {
            let slot = ours.peek().into_iter().chain(theirs.peek()).map(|(slot, _)| *slot).min()?;
            let is_next = |(next, _): &(Slot, &T)| *next == slot;
            Some((slot, ours.next_if(is_next).map(|entry| entry.1), theirs.next_if(is_next).map(|entry| entry.1)))
        })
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
        Self(Vec::new())
    }
}

impl<T> Extend<(Slot, T)> for SlotMap<T> {
    fn extend<I: IntoIterator<Item = (Slot, T)>>(&mut self, entries: I) {
        for (slot, value) in entries {
            match self.0.last() {
                Some((last, _)) if *last >= slot => self.insert(slot, value),
                _ => self.0.push((slot, value)),
            }
        }
    }
}

impl<T> FromIterator<(Slot, T)> for SlotMap<T> {
    fn from_iter<I: IntoIterator<Item = (Slot, T)>>(entries: I) -> Self {
        let entries = entries.into_iter();
        let (least, most) = entries.size_hint();
        let mut map = Self(Vec::with_capacity(most.unwrap_or(least)));
        map.extend(entries);
        map
    }
}

impl<T> IntoIterator for SlotMap<T> {
    type Item = (Slot, T);
    type IntoIter = std::vec::IntoIter<(Slot, T)>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
