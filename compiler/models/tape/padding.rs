//! Sizes the padding: the zeros beyond each end of the tape, where an access lands when its bounds check comes later.
//!
//! A program's *reach* is its longest offset, move or stride. No access lies more than a fixed number of
//! reaches off the tape, which the verifier confirms. Padding costs only address space, so any reach is allowed.

use super::ir::{Kind, Node, Scan, Side, Stores, VECTOR_BYTES};
use super::polynomial::Polynomial;
use super::slots::Slot;
use rustc_hash::FxHashSet;

/// How many loops in a row may start before the pointer has been checked.
pub(super) const UNCHECKED_LOOPS: usize = 3;
/// Each goes to its tested cell, changes one beyond that, and takes a stride from there.
const REACHES_PER_UNCHECKED_LOOP: usize = 3;
/// From the pointer to the index, a move, and an offset; and one to spare.
const REACHES_WHEN_CHECKED: usize = 4;
/// A scan that the padding does not stop takes this many steps between looks at the tape's end.
pub(super) const SCAN_STEPS: i64 = 3;
/// A scan whose stride fits a vector takes this many steps first, also with no look at the end.
pub(super) const STEPS_BEFORE_VECTORS: i64 = 7;
/// Room for three words, whatever the width of a cell: a mark for each side, and the steps that are left.
const WORD_CELLS: i64 = 24;
/// From the far end.
pub(super) const STEPS_BYTES: i64 = 16;

/// How far off the tape the nodes can touch a cell.
pub(super) fn stray(nodes: &[Node]) -> i64 {
    reach(nodes) * (UNCHECKED_LOOPS * REACHES_PER_UNCHECKED_LOOP + REACHES_WHEN_CHECKED) as i64
}

pub(super) fn reach(nodes: &[Node]) -> i64 {
    let mut reach = Reach { furthest: VECTOR_BYTES, routines: FxHashSet::default() };
    reach.nodes(nodes);
    reach.furthest
}

/// The padding at each end. Those words and then the registers live at the far end of the left one,
/// where no cell is touched.
pub(super) fn cells(nodes: &[Node]) -> i64 {
    stray(nodes) + WORD_CELLS + Slot::REGISTERS
}

/// How far past the last cell of the tape a scan may stop.
pub(super) fn overshoot(scan: &Scan) -> i64 {
    let steps = if scan.stride.abs() < VECTOR_BYTES { STEPS_BEFORE_VECTORS } else { SCAN_STEPS };
    scan.stride.abs() * if scan.target == 0 { 1 } else { steps }
}

/// From the far end.
pub(super) fn mark_bytes(side: Side) -> i64 {
    8 * side as i64
}

pub(super) fn register_cells(register: Slot) -> i64 {
    WORD_CELLS + register.register()
}

struct Reach {
    furthest: i64,
    routines: FxHashSet<usize>,
}

impl Reach {
    fn nodes(&mut self, nodes: &[Node]) {
        for node in nodes {
            self.node(&node.kind);
            node.bodies().iter().for_each(|body| self.nodes(&body.nodes));
        }
    }

    fn node(&mut self, kind: &Kind) {
        kind.operands().into_iter().for_each(|operand| self.value(operand));
        match kind {
            Kind::Update(stores) | Kind::Compute(_, stores) => self.stores(stores),
            Kind::Move(distance) => self.distance(*distance),
            Kind::Check(check) => self.distance(check.edge.offset),
            Kind::Input(_, slot) => self.slot(*slot),
            Kind::CheckOverflow(..) | Kind::Output(..) | Kind::Text(_) | Kind::Template(_) => {}
            Kind::If(_) | Kind::Switch(_) | Kind::Steps { .. } => {}
            Kind::Loop(repeat) => self.slot(repeat.test),
            Kind::Scan(scan) => {
                self.slot(scan.test);
                self.distance(overshoot(scan));
            }
            Kind::Mark(edge) => self.distance(edge.offset),
            Kind::Indexed(indexed) => {
                let mut inside = Self { furthest: 0, routines: FxHashSet::default() };
                inside.nodes(&indexed.body.nodes);
                self.distance(inside.furthest + indexed.count as i64 * indexed.stride.abs());
            }
            Kind::Call(routine, offset) => {
                self.distance(*offset);
                if self.routines.insert(routine.number) {
                    self.nodes(&routine.body.nodes);
                }
            }
        }
    }

    fn stores(&mut self, stores: &Stores) {
        for (slot, value) in stores.iter() {
            self.slot(slot);
            self.value(value);
        }
    }

    fn value(&mut self, value: &Polynomial) {
        value.slots().for_each(|slot| self.slot(slot));
    }

    fn slot(&mut self, slot: Slot) {
        self.distance(slot.offset().unwrap_or(0));
    }

    fn distance(&mut self, distance: i64) {
        self.furthest = self.furthest.max(distance.abs());
    }
}
