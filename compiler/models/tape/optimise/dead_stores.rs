//! Removes stores that nothing reads, and moves into an if those that only it needs. Checks are
//! nodes of their own, so none goes with a store.
//!
//! ```text
//! [0] = 1, [1] = 2     [1] = 2
//! [0] = read           [0] = read
//! ```

use crate::models::tape::Machine;
use crate::models::tape::ir::{Body, Condition, Kind, Loop, Node, Stores};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::{Slot, SlotMap};
use crate::source::Span;

/// The set is copied at every branch, so it stays small.
const SLOT_LIMIT: usize = 64;

pub(super) fn run(nodes: Vec<Node>, machine: &Machine) -> Vec<Node> {
    sweep(nodes, &mut Liveness::all(false), machine)
}

/// Goes backwards, taking `live` from the end of the nodes to their start.
fn sweep(nodes: Vec<Node>, live: &mut Liveness, machine: &Machine) -> Vec<Node> {
    let mut kept: Vec<Node> = Vec::with_capacity(nodes.len());
    // If the next node is an if, what is live on the way round it.
    let mut next_bypass = None;
    for Node { kind, span } in nodes.into_iter().rev() {
        let bypass = live.bypassing(&kind);
        let Some(mut kind) = sweep_one(kind, live, machine) else { continue };
        if let (Kind::Update(stores), Some(bypass)) = (&mut kind, std::mem::replace(&mut next_bypass, bypass)) {
            let branch = kept.pop().expect("the if was kept");
            kept.push(sink(stores, span, branch, &bypass));
            if stores.is_empty() {
                continue;
            }
        }
        kept.push(kind.at(span));
    }
    kept.reverse();
    kept
}

/// Moves into an if the stores of constants that only its body needs.
fn sink(stores: &mut Stores, span: Span, branch: Node, bypass: &Liveness) -> Node {
    let mut sunk = stores.clone();
    sunk.retain(|slot, value| value.as_constant().is_some() && !bypass.is_live(slot));
    if sunk.is_empty() {
        return branch;
    }
    stores.retain(|slot, _| !sunk.contains(slot));
    branch.map_body(|body| [Kind::Update(sunk).at(span)].into_iter().chain(body).collect())
}

fn sweep_one(mut kind: Kind, live: &mut Liveness, machine: &Machine) -> Option<Kind> {
    match &mut kind {
        Kind::Update(stores) => live.update(stores)?,
        Kind::Compute(operation, stores) => {
            live.update(stores)?;
            operation.operands().into_iter().for_each(|operand| live.read(operand));
        }
        Kind::Move(distance) => live.move_back(*distance, machine),
        Kind::Check(check) => check.conditions.iter().filter_map(Condition::value).for_each(|value| live.read(value)),
        Kind::CheckOverflow(value, _) | Kind::Output(_, value) => live.read(value),
        Kind::Input(input, _) if input.reaches_other_cells() => *live = Liveness::all(true),
        Kind::Input(input, slot) => live.set(*slot, input.may_keep_cell()),
        Kind::Text(_) => {}
        Kind::If(condition, body) => {
            let mut inside = live.clone();
            *body = Body::new(sweep(std::mem::take(&mut body.nodes), &mut inside, machine));
            (!body.nodes.is_empty()).then_some(())?;
            live.join(&inside);
            condition.value().into_iter().for_each(|value| live.read(value));
        }
        Kind::Loop(Loop { test, body, .. }) => {
            match &body.summary.footprint {
                Some(footprint) => {
                    footprint.iter().filter(|(_, access)| access.is_read).for_each(|(slot, _)| live.set(slot, true))
                }
                None => *live = Liveness::all(true),
            }
            live.set(*test, true);
            *body = Body::new(sweep(std::mem::take(&mut body.nodes), &mut live.clone(), machine));
        }
        Kind::Scan { .. } => *live = Liveness::all(true),
    }
    Some(kind)
}

/// The slots whose values may yet be read.
#[derive(Clone)]
struct Liveness {
    usually: bool,
    exceptions: SlotMap<()>,
}

impl Liveness {
    fn all(usually: bool) -> Self {
        Self { usually, exceptions: SlotMap::default() }
    }

    fn is_live(&self, slot: Slot) -> bool {
        self.usually != self.exceptions.contains(slot)
    }

    fn set(&mut self, slot: Slot, is_live: bool) {
        if self.exceptions.len() >= SLOT_LIMIT {
            *self = Self::all(true);
        }
        if is_live == self.usually {
            self.exceptions.remove(slot);
        } else {
            self.exceptions.insert(slot, ());
        }
    }

    fn read(&mut self, value: &Polynomial) {
        value.slots().for_each(|slot| self.set(slot, true));
    }

    /// What is live before an if whose body is skipped.
    fn bypassing(&self, kind: &Kind) -> Option<Self> {
        let Kind::If(condition, _) = kind else { return None };
        let mut live = self.clone();
        condition.value().into_iter().for_each(|value| live.read(value));
        Some(live)
    }

    /// Drops the dead stores. None if that is all of them.
    fn update(&mut self, stores: &mut Stores) -> Option<()> {
        stores.retain(|slot, _| self.is_live(slot));
        stores.slots().for_each(|slot| self.set(slot, false));
        stores.iter().for_each(|(_, value)| self.read(value));
        (!stores.is_empty()).then_some(())
    }

    fn move_back(&mut self, distance: i64, machine: &Machine) {
        self.exceptions = self.exceptions.slots().map(|slot| (slot.shifted(distance, machine), ())).collect();
    }

    fn join(&mut self, other: &Self) {
        let mut joined = Self::all(self.usually || other.usually);
        for slot in self.exceptions.slots().chain(other.exceptions.slots()) {
            joined.set(slot, self.is_live(slot) || other.is_live(slot));
        }
        *self = joined;
    }
}
