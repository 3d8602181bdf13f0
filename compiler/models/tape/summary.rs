//! A summary of the effects of a sequence of nodes: which slots it reads and writes, and how far it moves the index.

use super::Machine;
use super::ir::{Body, Condition, Kind, Node, Stores};
use super::polynomial::Polynomial;
use super::slots::{Slot, SlotMap};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};

/// Code that touches more slots is taken to touch them all, which keeps the passes linear.
const FOOTPRINT_LIMIT: usize = 96;
/// Stands for any distance. It is far beyond the longest tape, and far from overflow.
pub(super) const UNBOUNDED: i64 = 1 << 40;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Summary {
    /// The slots that are touched, as they are named at the start. None if they could be any, as
    /// when the index moves by an amount that varies.
    pub footprint: Option<Footprint>,
    /// The furthest to the left that the index can end up, and to the right.
    pub drift: (i64, i64),
    pub has_input_or_output: bool,
    /// Whether there is a loop, which might never end.
    pub has_loop: bool,
    pub has_call: bool,
    /// Whether the index changes at all, even if it comes back.
    pub has_move: bool,
    /// Roughly in proportion to the machine code.
    pub size: usize,
    /// Equal for equal nodes, and seldom for others.
    pub fingerprint: u64,
}

pub(super) type Footprint = SlotMap<Access>;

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
    pub fn of(nodes: &[Node], machine: &Machine) -> Self {
        let mut hasher = FxHasher::default();
        nodes.iter().for_each(|node| node.kind.hash(&mut hasher));
        let summary = Self {
            footprint: Some(SlotMap::default()),
            drift: (0, 0),
            has_input_or_output: false,
            has_loop: false,
            has_call: false,
            has_move: false,
            size: nodes.iter().map(size).sum(),
            fingerprint: hasher.finish(),
        };
        let mut tally = Tally { summary, machine };
        nodes.iter().for_each(|node| tally.add(node));
        tally.summary
    }

    /// How far the index moves, if that never varies.
    pub fn distance(&self) -> Option<i64> {
        (self.drift.0 == self.drift.1).then_some(self.drift.0)
    }

    /// The drift of any number of repeats.
    pub fn repeated_drift(&self) -> (i64, i64) {
        repeated(self.drift)
    }

    /// The footprint of any number of repeats.
    pub fn repeated_footprint(&self) -> Option<&Footprint> {
        if self.drift == (0, 0) { self.footprint.as_ref() } else { None }
    }

    /// Whether the code's slots can live in registers: they are known, each has one name throughout, and no
    /// other function runs meanwhile.
    pub fn is_promotable(&self) -> bool {
        self.footprint.is_some() && !self.has_move && !self.has_input_or_output && !self.has_call
    }

    pub fn write_to(&self, slot: Slot) -> Write {
        self.footprint
            .as_ref()
            .map_or(Write::Unknown, |footprint| footprint.get(slot).copied().unwrap_or_default().write)
    }
}

impl Write {
    /// The effect of one or the other.
    fn or(self, other: Self) -> Self {
        let constant =
            |write: Self| if let Self::Sometimes(value) | Self::Always(value) = write { Some(value) } else { None };
        match (self, other) {
            _ if self == other => self,
            (Self::Never, write) | (write, Self::Never) => constant(write).map_or(Self::Unknown, Self::Sometimes),
            _ => constant(self).filter(|&value| constant(other) == Some(value)).map_or(Self::Unknown, Self::Sometimes),
        }
    }

    fn then(self, later: Self) -> Self {
        match later {
            Self::Never => self,
            Self::Sometimes(value) => self.or(Self::Always(value)),
            Self::Always(_) | Self::Unknown => later,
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
        Kind::Steps { cost, .. } => 1 + cost.terms.len(),
        Kind::Scan(_) => 8,
        Kind::Template(template) => 3 + 2 * template.values.len(),
        Kind::Switch(switch) => switch.arms.iter().map(|arm| 3 + arm.summary.size).sum(),
        _ => 3 + node.bodies().iter().map(|body| body.summary.size).sum::<usize>(),
    }
}

/// A summary in the making. The slots that it is given are named from where the index has got to.
struct Tally<'a> {
    summary: Summary,
    machine: &'a Machine,
}

impl Tally<'_> {
    fn add(&mut self, node: &Node) {
        node.bodies().iter().for_each(|body| self.add_effects(&body.summary));
        match &node.kind {
            Kind::Update(stores) => self.update(stores),
            Kind::Compute(operation, stores) => {
                operation.operands().into_iter().for_each(|operand| self.read_value(operand));
                self.update(stores);
            }
            Kind::Move(distance) => self.travel((*distance, *distance)),
            Kind::Check(_) | Kind::Steps { .. } => {
                node.kind.operands().into_iter().for_each(|value| self.read_value(value))
            }
            Kind::CheckOverflow(value, _) => self.read_value(value),
            Kind::Input(input, slot) => {
                self.summary.has_input_or_output = true;
                self.access(*slot, input.may_keep_cell(), Write::Unknown);
                if input.reaches_other_cells() {
                    self.wander((0, if input.moves() { UNBOUNDED } else { 0 }));
                }
            }
            Kind::Output(_, value) => {
                self.summary.has_input_or_output = true;
                self.read_value(value);
            }
            Kind::Text(_) => self.summary.has_input_or_output = true,
            Kind::Template(template) => {
                self.summary.has_input_or_output = true;
                template.values.iter().for_each(|value| self.read_value(value));
            }
            Kind::If(branch) => {
                self.read_condition(&branch.condition);
                let [taken, skipped] = branch.arms.each_ref().map(|arm| &arm.summary);
                let is_zeroed = |&slot: &Slot| {
                    taken.write_to(slot) == Write::Always(0)
                        && Write::Always(0).then(skipped.write_to(slot)) == Write::Always(0)
                };
                self.add_one_of(&branch.arms, branch.condition.non_zero_slot().filter(is_zeroed));
            }
            Kind::Switch(switch) => {
                self.read_value(&switch.value);
                self.add_one_of(&switch.arms, None);
            }
            Kind::Loop(repeat) => {
                self.summary.has_loop = true;
                let body = &repeat.body.summary;
                let Some(footprint) = body.repeated_footprint() else { return self.wander(body.repeated_drift()) };
                self.access(repeat.test, true, Write::Never);
                for (slot, access) in footprint.iter() {
                    self.access(slot, access.is_read, access.write.or(Write::Never));
                }
                self.access(repeat.test, false, Write::Always(0));
            }
            Kind::Scan(scan) => self.wander(repeated((scan.stride, scan.stride))),
            Kind::Mark(_) => {}
            Kind::Indexed(_) => self.wander((0, 0)),
            Kind::Call(routine, offset) => {
                let body = &routine.body.summary;
                self.add_effects(body);
                self.summary.has_call = true;
                let Some(footprint) = &body.footprint else { return self.wander(body.drift) };
                for (slot, access) in footprint.iter() {
                    self.access(slot.shifted(*offset, self.machine), access.is_read, access.write);
                }
                self.travel(body.drift);
            }
        }
        self.summary.footprint.take_if(|footprint| footprint.len() > FOOTPRINT_LIMIT);
    }

    fn add_effects(&mut self, inner: &Summary) {
        self.summary.has_input_or_output |= inner.has_input_or_output;
        self.summary.has_loop |= inner.has_loop;
        self.summary.has_call |= inner.has_call;
        self.summary.has_move |= inner.has_move;
    }

    /// `zeroed` is a slot that holds 0 afterwards, though not every arm writes it.
    fn add_one_of(&mut self, arms: &[Body], zeroed: Option<Slot>) {
        let drifts = arms.iter().map(|arm| arm.summary.drift);
        let drift = drifts.reduce(|all, next| (all.0.min(next.0), all.1.max(next.1))).expect("there is an arm");
        let is_wanted = self.summary.footprint.is_some() && drift.0 == drift.1;
        let Some(footprint) = is_wanted.then(|| either(arms)).flatten() else { return self.wander(drift) };
        footprint.iter().for_each(|(slot, access)| self.access(slot, access.is_read, access.write));
        zeroed.into_iter().for_each(|slot| self.access(slot, false, Write::Always(0)));
        self.travel(drift);
    }

    fn update(&mut self, stores: &Stores) {
        stores.iter().for_each(|(_, value)| self.read_value(value));
        for (slot, value) in stores.iter() {
            self.access(slot, false, value.as_constant().map_or(Write::Unknown, Write::Always));
        }
    }

    fn wander(&mut self, drift: (i64, i64)) {
        self.summary.footprint = None;
        self.travel(drift);
    }

    fn travel(&mut self, (least, most): (i64, i64)) {
        let add = |total: i64, more: i64| match (total.abs(), more.abs()) {
            (UNBOUNDED, _) => total,
            (_, UNBOUNDED) => more,
            _ => total + more,
        };
        self.summary.has_move |= (least, most) != (0, 0);
        let drift = &mut self.summary.drift;
        *drift = (add(drift.0, least), add(drift.1, most));
        if drift.0 == drift.1 {
            *drift = (self.machine.normalise(drift.0), self.machine.normalise(drift.1));
        }
    }

    fn read_condition(&mut self, condition: &Condition) {
        condition.value().into_iter().for_each(|value| self.read_value(value));
    }

    fn read_value(&mut self, value: &Polynomial) {
        value.slots().filter(|&slot| slot != Slot::RESULT).for_each(|slot| self.access(slot, true, Write::Never));
    }

    fn access(&mut self, slot: Slot, is_read: bool, write: Write) {
        if let Some(footprint) = &mut self.summary.footprint {
            let access = footprint.entry(slot.shifted(self.summary.drift.0, self.machine));
            access.is_read |= is_read && !matches!(access.write, Write::Always(_));
            access.write = access.write.then(write);
        }
    }
}

/// The footprint of running any one of the arms.
fn either(arms: &[Body]) -> Option<Footprint> {
    let (first, others) = arms.split_first()?;
    others.iter().try_fold(first.summary.footprint.clone()?, |all, arm| {
        let both = all.union(arm.summary.footprint.as_ref()?).map(|(slot, ours, theirs)| {
            let [ours, theirs] = [ours, theirs].map(|access| access.copied().unwrap_or_default());
            (slot, Access { is_read: ours.is_read || theirs.is_read, write: ours.write.or(theirs.write) })
        });
        Some(both.collect::<Footprint>()).filter(|both| both.len() <= FOOTPRINT_LIMIT)
    })
}

fn repeated((least, most): (i64, i64)) -> (i64, i64) {
    (if least < 0 { -UNBOUNDED } else { 0 }, if most > 0 { UNBOUNDED } else { 0 })
}
