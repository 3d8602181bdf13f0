//! A list of entries in order, and an index into it with linear probing.

use super::hash;
use crate::typed::value::{Holder, Kind, Value};
use crate::typed::{layout, text, walk};
use crate::{fault, memory};
use alloc::vec;
use alloc::vec::Vec;
use core::cell::Cell;

const REMOVED: Value = Value::immediate(layout::REMOVED_KEY);
const FEWEST_SLOTS: usize = 8;

#[derive(Default)]
pub(super) struct Table {
    entries: Vec<[Holder; 2]>,
    /// None, or a power of two that is at least twice the number of entries.
    slots: Vec<Slot>,
    removed: usize,
    /// The entry that was last found. Any number will do, since its key is compared again.
    recent: Cell<usize>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    hash: u32,
    /// Counted from 1. It is 0 in an empty slot.
    entry: u32,
}

impl Table {
    #[inline(always)]
    pub fn find(&self, key: Value) -> Option<&Holder> {
        self.probe(key, hash::of(key)).map(|(_, [_, value])| value)
    }

    /// Programs test for a key, read it and then set it, so this spares two searches in three.
    #[inline(always)]
    pub fn find_again(&self, key: Value) -> Option<&Holder> {
        let [recent, value] = self.entries.get(self.recent.get())?;
        are_same(recent.get(), key).then_some(value)
    }

    /// Takes over the value, and gives the one that it replaces. It retains a new key.
    ///
    /// # Safety
    /// The caller is an owner of the value, and hands that share over.
    #[inline(always)]
    pub unsafe fn insert(&mut self, key: Value, value: Value) -> Option<Value> {
        let hash = hash::of(key);
        if let Some((_, [_, old])) = self.probe(key, hash) {
            // SAFETY: the caller's promise.
            return Some(unsafe { old.replace(value) });
        }
        if 2 * self.entries.len() >= self.slots.len() {
            self.rebuild();
        }
        // SAFETY: the caller's promise, and the key has just been retained.
        self.entries.push(unsafe { [Holder::new(key.retained()), Holder::new(value)] });
        let entry = u32::try_from(self.entries.len()).unwrap_or_else(|_| memory::exhausted(fault::current_location()));
        self.location(Slot { hash, entry });
        None
    }

    /// Gives up the key and the value.
    pub fn remove(&mut self, key: Value) -> Option<[Value; 2]> {
        let (mut gap, [key, value]) = self.probe(key, hash::of(key))?;
        // SAFETY: it is no object.
        let entry = [unsafe { key.replace(REMOVED) }, value.take()];
        // Later slots move back, unless that would put them before where their search starts.
        let mask = self.slots.len() - 1;
        let mut next = (gap + 1) & mask;
        while self.slots[next].entry != 0 {
            if next.wrapping_sub(self.slots[next].hash as usize) & mask >= next.wrapping_sub(gap) & mask {
                (self.slots[gap], gap) = (self.slots[next], next);
            }
            next = (next + 1) & mask;
        }
        self.slots[gap] = Slot::default();
        self.removed += 1;
        if 2 * self.removed > self.entries.len() + FEWEST_SLOTS {
            self.rebuild();
        }
        Some(entry)
    }

    pub fn next_entry(&self, position: &mut usize) -> Option<[Value; 2]> {
        loop {
            let [key, value] = self.entries.get(*position)?;
            *position += 1;
            if key.get() != REMOVED {
                return Some([key.get(), value.get()]);
            }
        }
    }

    /// A copy, which is another owner of each key and value.
    pub fn retained(&self) -> Self {
        // SAFETY: each is retained for its holder.
        let entries =
            self.entries.iter().map(|entry| entry.each_ref().map(|word| unsafe { Holder::new(word.get().retained()) }));
        Self { entries: entries.collect(), slots: self.slots.clone(), removed: self.removed, recent: Cell::new(0) }
    }

    pub fn length(&self) -> usize {
        self.entries.len() - self.removed
    }

    pub fn words(&self) -> &[Holder] {
        self.entries.as_flattened()
    }

    /// A key's slot and its entry.
    #[inline(always)]
    fn probe(&self, key: Value, hash: u32) -> Option<(usize, &[Holder; 2])> {
        let mask = self.slots.len().checked_sub(1)?;
        let mut position = hash as usize & mask;
        loop {
            let slot = self.slots[position];
            let entry = self.entries.get((slot.entry as usize).wrapping_sub(1))?;
            if slot.hash == hash && are_same(entry[0].get(), key) {
                self.recent.set(slot.entry as usize - 1);
                return Some((position, entry));
            }
            position = (position + 1) & mask;
        }
    }

    #[inline(always)]
    fn location(&mut self, slot: Slot) {
        let mask = self.slots.len() - 1;
        let mut position = slot.hash as usize & mask;
        while self.slots[position].entry != 0 {
            position = (position + 1) & mask;
        }
        self.slots[position] = slot;
    }

    /// Drops the removed entries, and sizes the index for half as many again as are left. No key is
    /// hashed again, so a long one costs no more than a short one.
    #[inline(never)]
    fn rebuild(&mut self) {
        let mut renumbered = Vec::new();
        if core::mem::take(&mut self.removed) > 0 {
            let mut kept = 0;
            self.entries.retain(|[key, _]| {
                kept += u32::from(key.get() != REMOVED);
                renumbered.push(kept);
                key.get() != REMOVED
            });
        }
        let size = (3 * self.entries.len()).next_power_of_two().max(FEWEST_SLOTS);
        self.entries.shrink_to(size);
        let old = core::mem::replace(&mut self.slots, vec![Slot::default(); size]);
        for slot in old.into_iter().filter(|slot| slot.entry != 0) {
            self.location(Slot {
                entry: renumbered.get(slot.entry as usize - 1).map_or(slot.entry, |&new| new),
                ..slot
            });
        }
    }
}

#[inline(always)]
fn are_same(stored: Value, key: Value) -> bool {
    match stored.is_object() && key.is_object() {
        false => stored == key,
        true if key.kind() == Kind::Text => text::are_equal(stored, key),
        true => walk::compare_scalars(stored, key) == Some(true),
    }
}
