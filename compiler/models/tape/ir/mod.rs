//! The tree that the optimiser works on.
//!
//! Cells are named by their offset from an *index*, which [`Kind::Move`] changes. Once it has been
//! simplified, code that comes back to where it started has no moves at all.
//!
//! Reading and writing a cell never fails, since zeros [pad](super::padding) the tape. Leaving the
//! tape is caught by [`Kind::Check`], some time before the next output, input or possibly endless
//! loop. A padding cell is changed only when a check is then sure to fail.
//!
//! Nodes are equal when they do the same, wherever they were written.

mod condition;
mod cost;
mod operation;
mod round_trip;

pub(super) use condition::{Check, Condition, Edge, Side};
pub(super) use cost::Cost;
pub(super) use operation::{Bound, Operation};
pub(super) use round_trip::{Extent, Point, RoundTrip};

use super::known::Known;
use super::polynomial::Polynomial;
use super::slots::{Slot, SlotMap};
use super::summary::{Summary, Write};
use super::{Input, Machine, Output, Width};
use crate::source::Span;
use std::hash::{Hash, Hasher};
use std::slice;
use std::sync::Arc;

/// A scan with vectors loads this many bytes at once.
pub(super) const VECTOR_BYTES: i64 = 16;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub(super) enum Kind {
    /// Evaluates every value, then stores them all.
    Update(Stores),
    /// The same, where the values may use [`Slot::RESULT`].
    Compute(Box<Operation>, Stores),
    Move(i64),
    Check(Check),
    /// Fails if adding the amount to the value leaves a cell's range.
    CheckOverflow(Box<Polynomial>, i32),
    /// Counts steps, and ends the program if they are more than `--max-steps` has left.
    Steps {
        cost: Cost,
        /// Whether they are one run of commands, so that the error can name the very one.
        is_run: bool,
    },
    Input(Input, Slot),
    Output(Output, Box<Polynomial>),
    /// Constant bytes for standard output.
    Text(Vec<u8>),
    Template(Box<Template>),
    If(Box<If>),
    Switch(Box<Switch>),
    Loop(Box<Loop>),
    Scan(Scan),
    /// Notes where this cell is, for the scans that skip towards that end.
    Mark(Edge),
    Indexed(Box<Indexed>),
    /// Runs shared code, to which the cell at the offset is cell 0.
    Call(Routine, i64),
}

pub(super) type Stores = SlotMap<Polynomial>;

/// Bytes for standard output.
#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub(super) struct Template {
    pub values: Vec<Polynomial>,
    /// Which of the values to add, if any, and to what.
    pub bytes: Vec<(Option<u8>, u8)>,
}

/// Runs the first arm if the condition holds, and otherwise the second.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(super) struct If {
    pub condition: Condition,
    pub arms: [Body; 2],
}

/// Runs one of its arms.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(super) struct Switch {
    pub value: Polynomial,
    /// The arm for each value from 0 up. The last is also for all greater values.
    pub targets: Vec<usize>,
    pub arms: Vec<Body>,
}

/// Repeats its body while the slot is not 0.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(super) struct Loop {
    pub test: Slot,
    /// Whether the slot is known not to be 0 at first.
    pub is_entered: bool,
    pub body: Body,
    pub registers: Registers,
    pub inline_buffers: Buffers,
    pub round_trip: Option<Box<RoundTrip>>,
}

/// Which slots a loop keeps in registers from one iteration to the next.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(super) enum Registers {
    None,
    /// All that it touches. Memory is brought up to date when the loop ends.
    Promoted,
    /// Copies of these, as they are named at the start of an iteration. Memory is always up to date.
    Carried(Vec<Slot>),
}

/// Something for each of the console's buffers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash)]
pub(super) struct Buffers<T = bool> {
    pub input: T,
    pub output: T,
}

/// Moves by the stride until the cell holds the target, or is off the tape.
///
/// Under `--max-steps` it also counts the steps of a loop such as `[>>]`, and checks that it ends on the tape.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(super) struct Scan {
    pub test: Slot,
    pub stride: i64,
    pub target: u64,
    /// Whether the cells after the first and before the mark are known not to hold it. On a ring, that is so only if
    /// the pointer has not come round since the mark was made, which lowering must see to.
    pub skips: bool,
    pub uses_vectors: bool,
}

/// Checks and stores, in which the cells from `boundary` outwards lie `value` strides further on.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(super) struct Indexed {
    pub value: Polynomial,
    /// The value is less than this.
    pub count: usize,
    pub stride: i64,
    /// Only the far cells' offsets cover it.
    pub boundary: Edge,
    pub body: Body,
}

/// Code that several places share. Every pass has already run on it.
#[derive(Clone, Debug)]
pub(super) struct Routine {
    pub number: usize,
    pub body: Arc<Body>,
    /// Whether it stands for copies that were each written out. Its errors then name the copy that called it.
    pub has_copies: bool,
}

/// Nodes, with what they do as a whole, so that no pass has to walk a nest once for each level.
#[derive(Clone, Debug)]
pub(super) struct Body {
    pub nodes: Vec<Node>,
    pub summary: Summary,
    /// What is true whenever they start.
    pub entry: Known,
}

impl Kind {
    /// An if with no second arm.
    pub fn when(condition: Condition, nodes: Vec<Node>, machine: &Machine) -> Self {
        Self::choose(condition, [nodes, Vec::new()], machine)
    }

    pub fn choose(condition: Condition, arms: [Vec<Node>; 2], machine: &Machine) -> Self {
        Self::If(Box::new(If { condition, arms: arms.map(|nodes| Body::new(nodes, machine)) }))
    }

    pub fn repeat(test: Slot, is_entered: bool, body: Body) -> Self {
        Self::Loop(Box::new(Loop::new(test, is_entered, body)))
    }

    /// The values that it reads, other than those that it stores.
    pub fn operands(&self) -> Vec<&Polynomial> {
        match self {
            Self::Compute(operation, _) => operation.operands(),
            Self::Check(check) => {
                let counted = check.steps.iter().flat_map(|cost| cost.operands());
                check.conditions.iter().filter_map(Condition::value).chain(counted).collect()
            }
            Self::Steps { cost, .. } => cost.operands().collect(),
            Self::CheckOverflow(value, _) | Self::Output(_, value) => vec![value],
            Self::Template(template) => template.values.iter().collect(),
            Self::If(branch) => branch.condition.value().into_iter().collect(),
            Self::Switch(switch) => vec![&switch.value],
            Self::Indexed(indexed) => vec![&indexed.value],
            _ => Vec::new(),
        }
    }

    /// None if there are no steps to count.
    pub fn steps(cost: Cost) -> Option<Self> {
        (!cost.is_zero()).then_some(Self::Steps { cost, is_run: false })
    }

    pub fn at(self, span: Span) -> Node {
        Node { kind: self, span }
    }
}

impl Node {
    /// Those of its own, which a routine's is not.
    pub fn bodies(&self) -> &[Body] {
        match &self.kind {
            Kind::If(branch) => &branch.arms,
            Kind::Switch(switch) => &switch.arms,
            Kind::Loop(repeat) => slice::from_ref(&repeat.body),
            Kind::Indexed(indexed) => slice::from_ref(&indexed.body),
            _ => &[],
        }
    }

    pub fn bodies_mut(&mut self) -> &mut [Body] {
        match &mut self.kind {
            Kind::If(branch) => &mut branch.arms,
            Kind::Switch(switch) => &mut switch.arms,
            Kind::Loop(repeat) => slice::from_mut(&mut repeat.body),
            Kind::Indexed(indexed) => slice::from_mut(&mut indexed.body),
            _ => &mut [],
        }
    }

    /// The condition and the body of an if with no second arm.
    pub fn as_when(&self) -> Option<(&Condition, &Body)> {
        match &self.kind {
            Kind::If(branch) if branch.arms[1].nodes.is_empty() => Some((&branch.condition, &branch.arms[0])),
            _ => None,
        }
    }

    /// When the first body of an if or a loop is entered.
    pub fn condition(&self, machine: &Machine) -> Option<Condition> {
        match &self.kind {
            Kind::If(branch) => Some(branch.condition.clone()),
            Kind::Loop(repeat) => Some(Condition::not_zero(repeat.test, machine)),
            _ => None,
        }
    }
}

/// Lets `edit` change each list of nodes in a tree. It says whether it did, and so does this.
pub(super) fn edit_inner_first(nodes: &mut Vec<Node>, machine: &Machine, edit: &mut impl Edit) -> bool {
    edit_bodies(nodes, machine, |nodes| edit_inner_first(nodes, machine, edit)) | edit(nodes)
}

pub(super) fn edit_outer_first(nodes: &mut Vec<Node>, machine: &Machine, edit: &mut impl Edit) -> bool {
    edit(nodes) | edit_bodies(nodes, machine, |nodes| edit_outer_first(nodes, machine, edit))
}

pub(super) trait Edit: FnMut(&mut Vec<Node>) -> bool {}

impl<F: FnMut(&mut Vec<Node>) -> bool> Edit for F {}

fn edit_bodies(nodes: &mut [Node], machine: &Machine, mut edit: impl Edit) -> bool {
    let bodies = nodes.iter_mut().flat_map(Node::bodies_mut);
    bodies.fold(false, |has_changed, body| body.edit(machine, &mut edit) | has_changed)
}

impl If {
    /// Whether it is seldom false: it tests for the end of the tape, or guards a skip of some iterations.
    pub fn is_likely(&self) -> bool {
        let skips = |first: &Node| match &first.kind {
            Kind::If(inner) => inner.is_likely(),
            Kind::Compute(operation, _) => {
                matches!(&**operation, Operation::Minimum(bounds) if bounds.iter().any(|bound| bound.divisor.as_constant().is_none()))
            }
            _ => false,
        };
        matches!(self.condition, Condition::OnTape(_))
            || self.arms[1].nodes.is_empty() && self.arms[0].nodes.first().is_some_and(skips)
    }
}

impl Switch {
    /// Equal arms become one, and arms that no value leads to are dropped.
    pub fn new(value: Polynomial, targets: &[usize], arms: Vec<Body>) -> Self {
        let mut waiting: Vec<Option<Body>> = arms.into_iter().map(Some).collect();
        let (mut arms, mut numbers) = (Vec::<Body>::new(), vec![0; waiting.len()]);
        for &target in targets {
            let Some(arm) = waiting[target].take() else { continue };
            numbers[target] = arms.iter().position(|kept| *kept == arm).unwrap_or(arms.len());
            match arms.get_mut(numbers[target]) {
                Some(kept) => kept.stand_for(&arm),
                None => arms.push(arm),
            }
        }
        Self { value, targets: targets.iter().map(|&target| numbers[target]).collect(), arms }
    }

    pub fn target(&self, value: u64) -> usize {
        self.targets[value.min(self.targets.len() as u64 - 1) as usize]
    }
}

impl Loop {
    pub fn new(test: Slot, is_entered: bool, body: Body) -> Self {
        Self {
            test,
            is_entered,
            body,
            registers: Registers::None,
            inline_buffers: Buffers::default(),
            round_trip: None,
        }
    }

    /// Its stride, if the zeros beyond the tape are sure to stop it before anything could tell that it had left.
    /// For that it must only calculate and then move, and must write no cell that a later iteration tests.
    pub fn stride_if_stopped_by_padding(&self, machine: &Machine) -> Option<i64> {
        let (&Node { kind: Kind::Move(stride), .. }, work) = self.body.nodes.split_last()? else { return None };
        let (test, work) = (self.test.offset()?, Summary::of(work, machine));
        if !work.is_promotable() || work.has_loop {
            return None;
        }
        let is_later_test = |offset: i64| (offset - test) % stride == 0 && (offset - test) / stride > 0;
        let mut written = work.footprint.as_ref()?.iter().filter(|(_, access)| access.write != Write::Never);
        // An overflow in the padding would be reported in place of the pointer's leaving the tape.
        let is_obstacle = |slot: Slot| machine.checks_overflow || slot.offset().is_some_and(is_later_test);
        if written.any(|(slot, _)| is_obstacle(slot)) { None } else { Some(stride) }
    }
}

impl Scan {
    pub fn new(test: Slot, stride: i64, target: u64) -> Self {
        Self { test, stride, target, skips: false, uses_vectors: false }
    }

    /// How many of the cells that it tests one vector holds.
    pub fn probes_per_vector(&self, width: Width) -> i64 {
        (VECTOR_BYTES / width.bytes() + self.stride.abs() - 1) / self.stride.abs()
    }

    /// The tested cell, and the end that it heads for.
    pub fn edge(&self) -> Edge {
        Edge { side: Side::towards(self.stride), offset: self.test.offset().expect("a scan tests a cell") }
    }
}

impl Routine {
    pub fn new(number: usize, body: Arc<Body>) -> Self {
        Self { number, body, has_copies: true }
    }
}

impl Indexed {
    pub fn is_far(boundary: Edge, offset: i64) -> bool {
        Edge { offset, ..boundary }.covers(boundary)
    }
}

impl Body {
    pub fn new(mut nodes: Vec<Node>, machine: &Machine) -> Self {
        nodes.shrink_to_fit();
        Self { summary: Summary::of(&nodes, machine), nodes, entry: Known::default() }
    }

    /// `edit` says whether it changed the nodes, and so does this.
    pub fn edit(&mut self, machine: &Machine, edit: impl FnOnce(&mut Vec<Node>) -> bool) -> bool {
        let has_changed = edit(&mut self.nodes);
        if has_changed {
            self.summary = Summary::of(&self.nodes, machine);
        }
        has_changed
    }

    /// Lets this body take the place of an equal one, by forgetting what was not known there too.
    pub fn stand_for(&mut self, other: &Self) {
        if !other.entry.implies(&self.entry) {
            self.entry.meet(&other.entry);
        }
        let theirs = other.nodes.iter().flat_map(Node::bodies);
        self.nodes.iter_mut().flat_map(Node::bodies_mut).zip(theirs).for_each(|(ours, theirs)| ours.stand_for(theirs));
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl PartialEq for Body {
    fn eq(&self, other: &Self) -> bool {
        self.summary.fingerprint == other.summary.fingerprint && self.nodes == other.nodes
    }
}

impl Hash for Body {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.summary.fingerprint.hash(hasher);
    }
}

impl PartialEq for Routine {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Hash for Routine {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.number.hash(hasher);
    }
}
