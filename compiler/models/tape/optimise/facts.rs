//! What is known at one point of a program.

use crate::models::tape::Machine;
use crate::models::tape::ir::{Condition, Edge, OFFSET_LIMIT, Side, Stores};
use crate::models::tape::slots::{Slot, SlotMap};
use crate::models::tape::summary::{Summary, UNBOUNDED, Write};

/// Facts are copied at every branch, so only this many values are remembered.
const VALUE_LIMIT: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Facts {
    /// None is a value that is not known.
    values: SlotMap<Option<u64>>,
    /// Whether the slots that `values` lacks still hold their first zero.
    others_are_zero: bool,
    /// The slot that was last tested, if it was not 0 and has not changed since.
    non_zero: Option<Slot>,
    /// An offset that is not left of the tape, and one that is not right of it.
    lowest: i64,
    highest: i64,
}

impl Facts {
    pub fn at_start(machine: &Machine) -> Self {
        Self {
            values: SlotMap::default(),
            others_are_zero: true,
            non_zero: None,
            lowest: -machine.start,
            highest: machine.certain_cells() - 1 - machine.start,
        }
    }

    pub fn value(&self, slot: Slot) -> Option<u64> {
        self.values.get(slot).copied().unwrap_or((self.others_are_zero && slot != Slot::RESULT).then_some(0))
    }

    /// Whether a condition holds, if that is known. Its known slots must have been replaced.
    pub fn decide(&self, condition: &Condition) -> Option<bool> {
        match condition {
            Condition::OnTape(edge) => self.covers(*edge).then_some(true),
            _ if self.non_zero.is_some() && condition.value()?.as_slot() == self.non_zero => {
                Some(matches!(condition, Condition::NotZero(_)))
            }
            _ => condition.decided(),
        }
    }

    pub fn covers(&self, edge: Edge) -> bool {
        match edge.side {
            Side::Left => self.lowest <= edge.offset,
            Side::Right => edge.offset <= self.highest,
        }
    }

    pub fn set(&mut self, slot: Slot, value: Option<u64>) {
        self.non_zero.take_if(|non_zero| *non_zero == slot);
        if value.is_none() && !self.others_are_zero {
            self.values.remove(slot);
            return;
        }
        if self.values.len() >= VALUE_LIMIT && !self.values.contains(slot) {
            self.forget_furthest_from(slot);
        }
        self.values.insert(slot, value);
    }

    pub fn store(&mut self, stores: &Stores) {
        stores.iter().for_each(|(slot, value)| self.set(slot, value.as_constant()));
    }

    pub fn assume(&mut self, condition: &Condition, holds: bool) {
        let slot = condition.value().and_then(|value| value.as_slot());
        match (condition, slot, holds) {
            (Condition::OnTape(edge), _, true) => self.reach(*edge),
            (Condition::Zero(_), Some(slot), true) | (Condition::NotZero(_), Some(slot), false) => {
                self.set(slot, Some(0))
            }
            (_, Some(slot), _) => self.non_zero = Some(slot),
            (_, None, _) => {}
        }
    }

    pub fn reach(&mut self, edge: Edge) {
        match edge.side {
            Side::Left => self.lowest = self.lowest.min(edge.offset),
            Side::Right => self.highest = self.highest.max(edge.offset),
        }
    }

    /// The pointer is on this cell, so the cell is on the tape.
    pub fn stand_on(&mut self, slot: Slot) {
        if let Some(offset) = slot.offset() {
            [Side::Left, Side::Right].into_iter().for_each(|side| self.reach(Edge { side, offset }));
        }
    }

    pub fn move_index(&mut self, distance: i64, machine: &Machine) {
        let moved =
            std::mem::take(&mut self.values).into_iter().map(|(slot, value)| (slot.shifted(-distance, machine), value));
        self.values = moved.collect();
        let count = self.values.len();
        let is_near = |slot: Slot| slot.offset().is_none_or(|offset| offset.abs() <= OFFSET_LIMIT);
        self.values.retain(|slot, _| is_near(slot));
        self.others_are_zero &= self.values.len() == count;
        self.non_zero = self.non_zero.map(|slot| slot.shifted(-distance, machine)).filter(|&slot| is_near(slot));
        self.lowest -= distance;
        self.highest -= distance;
    }

    /// After code that may have changed any slot, and moved the index within `drift`.
    pub fn wander(&mut self, (least, most): (i64, i64)) {
        *self = Self {
            values: SlotMap::default(),
            others_are_zero: false,
            non_zero: None,
            lowest: if least == -UNBOUNDED { UNBOUNDED } else { self.lowest - least },
            highest: if most == UNBOUNDED { -UNBOUNDED } else { self.highest - most },
        };
    }

    /// Keeps what is still true after any number of turns of a loop.
    pub fn survive(&mut self, body: &Summary) {
        let Some(footprint) = &body.footprint else { return self.wander(body.repeated_drift()) };
        for (slot, access) in footprint.iter() {
            match access.write {
                Write::Never => {}
                Write::Sometimes(value) | Write::Always(value) if self.value(slot) == Some(value) => {}
                _ => self.set(slot, None),
            }
        }
    }

    /// Keeps what is true on both of two paths that join.
    pub fn meet(&mut self, other: &Self) {
        let others_are_zero = self.others_are_zero && other.others_are_zero;
        let agreed = |slot: Slot| (slot, self.value(slot).filter(|&value| other.value(slot) == Some(value)));
        let agreed = self.values.slots().chain(other.values.slots()).map(agreed);
        self.values = agreed.filter(|(_, value)| others_are_zero || value.is_some()).collect();
        self.others_are_zero = others_are_zero;
        while self.values.len() > VALUE_LIMIT {
            self.forget_furthest_from(Slot::cell(0));
        }
        self.non_zero.take_if(|slot| other.non_zero != Some(*slot));
        self.lowest = self.lowest.max(other.lowest);
        self.highest = self.highest.min(other.highest);
    }

    fn forget_furthest_from(&mut self, near: Slot) {
        let offset = |slot: Slot| slot.offset().unwrap_or(0);
        let furthest = self.values.slots().max_by_key(|&slot| offset(slot).abs_diff(offset(near)));
        self.others_are_zero = false;
        self.values.retain(|slot, value| Some(slot) != furthest && value.is_some());
    }
}
