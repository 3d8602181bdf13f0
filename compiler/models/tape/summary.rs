//! What a sequence of nodes does as a whole.

use super::ir::{Condition, Kind, Loop, Node, Stores};
use super::polynomial::Polynomial;
use super::slots::{Slot, SlotMap};

/// Code that touches more slots is taken to touch them all, which keeps the passes linear.
const FOOTPRINT_LIMIT: usize = 96;
/// Stands for any distance. It is far beyond the longest tape, and far from overflow.
pub(super) const UNBOUNDED: i64 = 1 << 40;

#[derive(Clone, Debug)]
pub(super) struct Summary {
    /// The slots that are touched. None if they could be any, as when the index moves.
    pub footprint: Option<SlotMap<Access>>,
    /// The furthest to the left that the index can end up, and to the right.
    pub drift: (i64, i64),
    pub has_input_or_output: bool,
    /// Whether there is a loop, which might never end.
    pub has_loop: bool,
    /// Roughly in proportion to the machine code.
    pub size: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Access {
    /// Whether the value that the slot had at the start may be read.
    pub is_read: bool,
    pub write: Write,
}

/// What a slot holds at the end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Write {
    #[default]
    Never,
    /// Its first value, or this constant.
    Sometimes(u64),
    Always(u64),
    Unknown,
}

impl Summary {
    pub fn of(nodes: &[Node]) -> Self {
        let mut summary = Self {
            footprint: Some(SlotMap::default()),
            drift: (0, 0),
            has_input_or_output: false,
            has_loop: false,
            size: 0,
        };
        for node in nodes {
            summary.add(node);
            summary.size += size(node);
            summary.footprint.take_if(|footprint| footprint.len() > FOOTPRINT_LIMIT);
        }
        summary
    }

    /// The drift of any number of repeats.
    pub fn repeated_drift(&self) -> (i64, i64) {
        repeated(self.drift)
    }

    fn add(&mut self, node: &Node) {
        match &node.kind {
            Kind::Update(stores) => self.update(stores),
            Kind::Compute(operation, stores) => {
                operation.operands().into_iter().for_each(|operand| self.read_value(operand));
                self.update(stores);
            }
            Kind::Move(distance) => self.travel((*distance, *distance)),
            Kind::Check(check) => check.conditions.iter().for_each(|condition| self.read_condition(condition)),
            Kind::CheckOverflow(value, _) => self.read_value(value),
            Kind::Input(input, slot) => {
                self.has_input_or_output = true;
                if input.may_keep_cell() {
                    self.read(*slot);
                }
                self.write(*slot, Write::Unknown);
                if input.reaches_other_cells() {
                    self.travel((0, if input.moves() { UNBOUNDED } else { 0 }));
                }
            }
            Kind::Output(_, value) => {
                self.has_input_or_output = true;
                self.read_value(value);
            }
            Kind::Text(_) => self.has_input_or_output = true,
            Kind::If(condition, body) => {
                self.read_condition(condition);
                self.perhaps(&body.summary, (body.summary.drift.0.min(0), body.summary.drift.1.max(0)));
                let zeroed = |&slot: &Slot| body.summary.write_to(slot) == Write::Always(0);
                if let Some(slot) = condition.non_zero_slot().filter(zeroed) {
                    self.write(slot, Write::Always(0));
                }
            }
            Kind::Loop(Loop { test, body, .. }) => {
                self.has_loop = true;
                self.read(*test);
                self.perhaps(&body.summary, body.summary.repeated_drift());
                self.write(*test, Write::Always(0));
            }
            Kind::Scan { stride, .. } => self.travel(repeated((*stride, *stride))),
        }
    }

    pub fn write_to(&self, slot: Slot) -> Write {
        self.footprint
            .as_ref()
            .map_or(Write::Unknown, |footprint| footprint.get(slot).copied().unwrap_or_default().write)
    }

    /// Adds code that may not run.
    fn perhaps(&mut self, inner: &Self, drift: (i64, i64)) {
        self.has_input_or_output |= inner.has_input_or_output;
        self.has_loop |= inner.has_loop;
        let Some(footprint) = &inner.footprint else { return self.travel(drift) };
        for (slot, access) in footprint.iter() {
            if access.is_read {
                self.read(slot);
            }
            let write = match (self.write_to(slot), access.write) {
                (before, Write::Never) => before,
                (Write::Never, Write::Sometimes(value) | Write::Always(value)) => Write::Sometimes(value),
                (before @ (Write::Sometimes(old) | Write::Always(old)), Write::Sometimes(new) | Write::Always(new))
                    if old == new =>
                {
                    before
                }
                _ => Write::Unknown,
            };
            self.write(slot, write);
        }
    }

    fn update(&mut self, stores: &Stores) {
        stores.iter().for_each(|(_, value)| self.read_value(value));
        stores
            .iter()
            .for_each(|(slot, value)| self.write(slot, value.as_constant().map_or(Write::Unknown, Write::Always)));
    }

    fn travel(&mut self, (least, most): (i64, i64)) {
        self.footprint = None;
        let add = |total: i64, more: i64| match (total.abs(), more.abs()) {
            (UNBOUNDED, _) => total,
            (_, UNBOUNDED) => more,
            _ => total + more,
        };
        self.drift = (add(self.drift.0, least), add(self.drift.1, most));
    }

    fn read_condition(&mut self, condition: &Condition) {
        condition.value().into_iter().for_each(|value| self.read_value(value));
    }

    fn read_value(&mut self, value: &Polynomial) {
        value.slots().filter(|&slot| slot != Slot::RESULT).for_each(|slot| self.read(slot));
    }

    fn read(&mut self, slot: Slot) {
        self.change(slot, |access| access.is_read |= !matches!(access.write, Write::Always(_)));
    }

    fn write(&mut self, slot: Slot, write: Write) {
        self.change(slot, |access| access.write = write);
    }

    fn change(&mut self, slot: Slot, change: impl FnOnce(&mut Access)) {
        if let Some(footprint) = &mut self.footprint {
            let mut access = footprint.get(slot).copied().unwrap_or_default();
            change(&mut access);
            footprint.insert(slot, access);
        }
    }
}

/// See [`Summary::size`].
pub(super) fn size(node: &Node) -> usize {
    match &node.kind {
        Kind::Update(stores) | Kind::Compute(_, stores) => {
            stores.iter().map(|(_, value)| 1 + value.terms().len()).sum()
        }
        Kind::Move(_) => 1,
        Kind::Scan { .. } => 8,
        _ => 3 + node.body().map_or(0, |body| body.summary.size),
    }
}

fn repeated((least, most): (i64, i64)) -> (i64, i64) {
    (if least < 0 { -UNBOUNDED } else { 0 }, if most > 0 { UNBOUNDED } else { 0 })
}
