//! What is known at one point of a program: of values, and of which cells are on the tape.

use crate::models::tape::Machine;
use crate::models::tape::ir::{Condition, Edge, Side};
use crate::models::tape::known::{Known, Value};
use crate::models::tape::slots::Slot;
use crate::models::tape::summary::{Footprint, Summary, UNBOUNDED, Write};

#[derive(Clone, Debug)]
pub(super) struct Facts {
    pub known: Known,
    /// An offset that is not left of the tape, and one that is not right of it.
    lowest: i64,
    highest: i64,
}

impl Facts {
    pub fn at_start(machine: &Machine) -> Self {
        Self { known: Known::at_start(), lowest: -machine.start, highest: machine.certain_cells() - 1 - machine.start }
    }

    /// Wherever the index may be.
    pub fn anywhere(known: Known) -> Self {
        Self { known, lowest: UNBOUNDED, highest: -UNBOUNDED }
    }

    pub fn decide(&self, condition: &Condition) -> Option<bool> {
        match condition {
            Condition::OnTape(edge) => self.covers(*edge).then_some(true),
            _ => self.known.decide(condition),
        }
    }

    pub fn covers(&self, edge: Edge) -> bool {
        match edge.side {
            Side::Left => self.lowest <= edge.offset,
            Side::Right => edge.offset <= self.highest,
        }
    }

    pub fn assume(&mut self, condition: &Condition, holds: bool) {
        match condition {
            Condition::OnTape(edge) if holds => self.reach(*edge),
            _ => self.known.assume(condition, holds),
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
            Side::BOTH.into_iter().for_each(|side| self.reach(Edge { side, offset }));
        }
    }

    pub fn move_index(&mut self, distance: i64, machine: &Machine) {
        self.known.move_index(distance, machine);
        self.lowest -= distance;
        self.highest -= distance;
    }

    /// After code that may have changed any slot, and moved the index within `drift`.
    pub fn wander(&mut self, (least, most): (i64, i64)) {
        *self = Self {
            known: Known::default(),
            lowest: if least == -UNBOUNDED { UNBOUNDED } else { self.lowest - least },
            highest: if most == UNBOUNDED { -UNBOUNDED } else { self.highest - most },
        };
    }

    /// After code has run once with its cell 0 at `offset`.
    pub fn pass(&mut self, code: &Summary, offset: i64, machine: &Machine) {
        let Some(footprint) = &code.footprint else { return self.wander(code.drift) };
        self.write(footprint, offset, true, machine);
        self.move_index(code.drift.0, machine);
    }

    /// Keeps what is still true after it has run any number of times.
    pub fn survive(&mut self, code: &Summary, offset: i64, machine: &Machine) {
        match code.repeated_footprint() {
            Some(footprint) => self.write(footprint, offset, false, machine),
            None => self.wander(code.repeated_drift()),
        }
    }

    /// Keeps what is true on both of two paths that join.
    pub fn meet(&mut self, other: &Self) {
        self.known.meet(&other.known);
        self.meet_bounds(other);
    }

    /// The same, for which cells are on the tape alone.
    pub fn meet_bounds(&mut self, other: &Self) {
        self.lowest = self.lowest.max(other.lowest);
        self.highest = self.highest.min(other.highest);
    }

    fn write(&mut self, footprint: &Footprint, offset: i64, surely_runs: bool, machine: &Machine) {
        for (slot, access) in footprint.iter() {
            let slot = slot.shifted(offset, machine);
            let value = match access.write {
                Write::Never => continue,
                Write::Always(value) if surely_runs => Value::Exactly(value),
                Write::Always(value) | Write::Sometimes(value) => self.known.get(slot).meet(Value::Exactly(value)),
                Write::Unknown => Value::Any,
            };
            self.known.set(slot, value);
        }
    }
}
