//! Dead store elimination, by a backward liveness analysis. It also sinks into an if the stores of constants
//! that only its body reads. Bounds checks are nodes of their own, so none is removed with a store.
//!
//! ```text
//! [0] = 1, [1] = 2     [1] = 2
//! [0] = read           [0] = read
//! ```

use super::Context;
use crate::models::tape::Machine;
use crate::models::tape::ir::{Body, Kind, Node, Stores};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::{Slot, SlotMap};
use crate::models::tape::summary::{Footprint, Write};
use crate::source::Span;

/// The set is copied at every branch, so it stays small.
const SLOT_LIMIT: usize = 64;

pub(super) fn run(nodes: &mut Vec<Node>, Context { machine, routine_entry, .. }: &Context) {
    *nodes = sweep(std::mem::take(nodes), &mut Liveness::all(routine_entry.is_some()), machine);
}

/// Goes backwards, taking `live` from the end of the nodes to their start.
fn sweep(nodes: Vec<Node>, live: &mut Liveness, machine: &Machine) -> Vec<Node> {
    let mut kept: Vec<Node> = Vec::with_capacity(nodes.len());
    // If the next node is an if, what is live on the way round it.
    let mut next_bypass = None;
    for node in nodes.into_iter().rev() {
        let bypass = live.bypassing(&node);
        let Node { kind, span } = node;
        let Some(mut kind) = sweep_one(kind, live, machine) else { continue };
        if let (Kind::Update(stores), Some(bypass)) = (&mut kind, std::mem::replace(&mut next_bypass, bypass)) {
            sink(stores, span, kept.last_mut().expect("the if was kept"), &bypass, machine);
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
fn sink(stores: &mut Stores, span: Span, branch: &mut Node, bypass: &Liveness, machine: &Machine) {
    let sunk = stores.extract(|slot, value| value.as_constant().is_some() && !bypass.is_live(slot));
    if !sunk.is_empty() {
        branch.bodies_mut()[0].edit(machine, |nodes| {
            nodes.insert(0, Kind::Update(sunk).at(span));
            true
        });
    }
}

/// What a body knew on entry may have come from a store that is now gone, so it is not kept.
fn sweep_body(body: &mut Body, mut live: Liveness, machine: &Machine) -> Liveness {
    *body = Body::new(sweep(std::mem::take(&mut body.nodes), &mut live, machine), machine);
    live
}

/// Says whether anything is left of any arm.
fn sweep_arms(arms: &mut [Body], live: &mut Liveness, machine: &Machine) -> bool {
    let before = arms.iter_mut().map(|arm| sweep_body(arm, live.clone(), machine));
    *live = before.reduce(|all, next| all.or(&next)).expect("there is an arm");
    arms.iter().any(|arm| !arm.nodes.is_empty())
}

/// None if the whole node is dead.
fn sweep_one(mut kind: Kind, live: &mut Liveness, machine: &Machine) -> Option<Kind> {
    match &mut kind {
        Kind::Update(stores) => {
            if !live.update(stores) {
                return None;
            }
        }
        Kind::Compute(operation, stores) => {
            if !live.update(stores) {
                return None;
            }
            operation.operands().into_iter().for_each(|operand| live.read(operand));
        }
        Kind::Move(distance) => live.move_back(*distance, machine),
        Kind::Check(_) | Kind::Steps { .. } => kind.operands().into_iter().for_each(|value| live.read(value)),
        Kind::CheckOverflow(value, _) | Kind::Output(_, value) => live.read(value),
        Kind::Input(input, _) if input.reaches_other_cells() => *live = Liveness::all(true),
        Kind::Input(input, slot) => live.set(*slot, input.may_keep_cell()),
        Kind::Text(_) => {}
        Kind::If(branch) => {
            if !sweep_arms(&mut branch.arms, live, machine) {
                return None;
            }
            branch.condition.value().into_iter().for_each(|value| live.read(value));
        }
        Kind::Switch(switch) => {
            if !sweep_arms(&mut switch.arms, live, machine) {
                return None;
            }
            live.read(&switch.value);
        }
        Kind::Loop(repeat) => {
            live.precede(repeat.body.summary.repeated_footprint(), 0, false, machine);
            live.set(repeat.test, true);
            sweep_body(&mut repeat.body, live.clone(), machine);
        }
        Kind::Call(routine, offset) => live.precede(routine.body.summary.repeated_footprint(), *offset, true, machine),
        Kind::Template(_) | Kind::Scan(_) | Kind::Mark(_) | Kind::Indexed(_) => {
            unreachable!("only later passes make these")
        }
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
    fn bypassing(&self, node: &Node) -> Option<Self> {
        let (condition, _) = node.as_when()?;
        let mut live = self.clone();
        condition.value().into_iter().for_each(|value| live.read(value));
        Some(live)
    }

    /// Goes back over code that has its cell 0 at `offset`.
    fn precede(&mut self, footprint: Option<&Footprint>, offset: i64, surely_runs: bool, machine: &Machine) {
        let Some(footprint) = footprint else { return *self = Self::all(true) };
        for (slot, access) in footprint.iter() {
            if access.is_read || surely_runs && matches!(access.write, Write::Always(_)) {
                self.set(slot.shifted(offset, machine), access.is_read);
            }
        }
    }

    /// Drops the dead stores. Says whether any is left.
    fn update(&mut self, stores: &mut Stores) -> bool {
        stores.retain(|slot, _| self.is_live(slot));
        stores.slots().for_each(|slot| self.set(slot, false));
        stores.iter().for_each(|(_, value)| self.read(value));
        !stores.is_empty()
    }

    fn move_back(&mut self, distance: i64, machine: &Machine) {
        self.exceptions.shift(distance, machine);
    }

    fn or(&self, other: &Self) -> Self {
        let mut joined = Self::all(self.usually || other.usually);
        for slot in self.exceptions.slots().chain(other.exceptions.slots()) {
            joined.set(slot, self.is_live(slot) || other.is_live(slot));
        }
        joined
    }
}
