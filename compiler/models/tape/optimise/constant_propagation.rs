//! Conditional constant propagation over the whole program, with up to three abstract states at each point:
//! one for each cell that the pointer may be on. (The textbooks call that trace partitioning.)
//!
//! It finds the loops that never take a second iteration, even where the pointer's position depends on the data,
//! and it records on each body what holds whenever the body starts. The analysis is optimistic: it first assumes that
//! all that is known on entry to a loop holds on every iteration, and then gives up whatever an iteration contradicts.
//!
//! ```text
//! [1] = 1, [2] = 0                           [1] = 1, [2] = 0
//! while [0] { move +1; [0] -= 1 }            if [0] { move +1; [0] -= 1 }
//! move +1                                    move +1
//! while [0] { [0] -= 1; ...; move +1 }       if [0] { [0] -= 1; ...; move +1 }
//! ```

use super::Context;
use crate::models::tape::Machine;
use crate::models::tape::ir::{Body, Condition, If, Kind, Loop, Node};
use crate::models::tape::known::{Known, Value};
use smallvec::SmallVec;

const STATE_LIMIT: usize = 3;
/// A body whose entry has been corrected this often starts knowing nothing, which bounds the work.
const CORRECTION_LIMIT: u8 = 24;

#[expect(clippy::ptr_arg, reason = "every pass has this signature")]
pub(super) fn run(nodes: &mut Vec<Node>, &Context { machine, .. }: &Context) {
    let mut visits = Vec::new();
    follow(nodes, &mut visits, Known::at_start(), machine);
    apply(nodes, visits, machine);
}

/// What is known on the paths that reach a point with the pointer on one particular cell.
#[derive(Clone)]
struct State {
    /// The sum of the moves on those paths, outside loops. It only tells which states to keep apart.
    distance: i64,
    /// Named from where the index then is.
    known: Known,
}

#[derive(Default)]
struct States(SmallVec<[State; 1]>);

/// What has been found of one body.
#[derive(Default)]
struct Visit {
    /// None until it is reached.
    entry: Option<Known>,
    corrections: u8,
    exits: States,
    /// Whether it is a loop's, and may be followed by another iteration.
    repeats: bool,
    /// For the bodies of its nodes, in order.
    inner: Vec<Visit>,
}

fn follow(nodes: &[Node], visits: &mut Vec<Visit>, known: Known, machine: &Machine) -> States {
    if visits.is_empty() {
        *visits = nodes.iter().flat_map(Node::bodies).map(|_| Visit::default()).collect();
    }
    let mut visits = visits.as_mut_slice();
    let mut states = States([State { distance: 0, known }].into());
    for node in nodes {
        let own = visits.split_off_mut(..node.bodies().len()).expect("each body has a visit");
        let mut after = States::default();
        match &node.kind {
            Kind::If(branch) => {
                let arms = states.split(&branch.condition).into_iter().zip(&branch.arms).zip(own);
                arms.for_each(|((entering, arm), visit)| visit.pass_through(arm, entering, &mut after, machine));
            }
            Kind::Switch(switch) => {
                for (number, (arm, visit)) in switch.arms.iter().zip(own).enumerate() {
                    let may_enter = |state: &&State| {
                        state
                            .known
                            .evaluate(&switch.value)
                            .constant()
                            .is_none_or(|value| switch.target(value) == number)
                    };
                    visit.pass_through(
                        arm,
                        States(states.0.iter().filter(may_enter).cloned().collect()),
                        &mut after,
                        machine,
                    );
                }
            }
            Kind::Loop(repeat) => after = own[0].run_loop(repeat, states, machine),
            kind => {
                states.0.iter_mut().for_each(|state| state.step(kind, machine));
                continue;
            }
        }
        states = after;
    }
    states
}

impl State {
    fn step(&mut self, kind: &Kind, machine: &Machine) {
        match kind {
            Kind::Update(stores) | Kind::Compute(_, stores) => self.known.store(stores),
            Kind::Move(distance) => {
                self.distance = machine.normalise(self.distance + distance);
                self.known.move_index(*distance, machine);
            }
            Kind::Input(input, _) if input.moves() => self.known = Known::default(),
            Kind::Call(..) => self.known = Known::default(),
            Kind::Input(_, slot) => self.known.set(*slot, Value::Any),
            Kind::Check(_) | Kind::CheckOverflow(..) | Kind::Steps { .. } | Kind::Output(..) | Kind::Text(_) => {}
            _ => unreachable!("the others have bodies, or come from later passes"),
        }
    }
}

impl States {
    fn add(&mut self, state: State) {
        let is_full = self.0.len() == STATE_LIMIT;
        match self.0.iter().position(|other| other.distance == state.distance).or(is_full.then_some(STATE_LIMIT - 1)) {
            Some(position) => self.0[position].known.meet(&state.known),
            None => self.0.push(state),
        }
    }

    /// Those on which a condition may hold, and those on which it may fail.
    fn split(self, condition: &Condition) -> [Self; 2] {
        let mut sides = [Self::default(), Self::default()];
        for mut state in self.0 {
            let holds = state.known.decide(condition).unwrap_or_else(|| {
                let mut other = state.clone();
                other.known.assume(condition, false);
                sides[1].0.push(other);
                state.known.assume(condition, true);
                true
            });
            sides[usize::from(!holds)].0.push(state);
        }
        sides
    }

    /// Adds each of `exits`, as reached from each of the distances.
    fn add_all(&mut self, distances: &[i64], exits: &Self, machine: &Machine) {
        for distance in distances {
            for exit in &exits.0 {
                self.add(State { distance: machine.normalise(distance + exit.distance), known: exit.known.clone() });
            }
        }
    }

    fn distances(&self) -> SmallVec<[i64; STATE_LIMIT]> {
        self.0.iter().map(|state| state.distance).collect()
    }
}

impl Visit {
    fn pass_through(&mut self, body: &Body, entering: States, after: &mut States, machine: &Machine) {
        if body.nodes.is_empty() {
            return entering.0.into_iter().for_each(|state| after.add(state));
        }
        let distances = entering.distances();
        if let Some(known) = self.admit(entering) {
            self.exits = follow(&body.nodes, &mut self.inner, known, machine);
        }
        after.add_all(&distances, &self.exits, machine);
    }

    fn run_loop(&mut self, repeat: &Loop, states: States, machine: &Machine) -> States {
        let goes_on = Condition::not_zero(repeat.test, machine);
        let [mut entering, mut after] = states.split(&goes_on);
        let distances = entering.distances();
        while let Some(known) = self.admit(entering) {
            [entering, self.exits] = follow(&repeat.body.nodes, &mut self.inner, known, machine).split(&goes_on);
            self.repeats |= !entering.0.is_empty();
            // Widening. A travelling loop would otherwise give up "all further cells hold 0" one cell per
            // iteration, and never reach a fixed point.
            entering.0.iter_mut().filter(|state| state.distance != 0).for_each(|state| state.known.forget_blanks());
        }
        if self.repeats {
            self.exits.0.iter_mut().for_each(|exit| exit.distance = 0);
        }
        after.add_all(&distances, &self.exits, machine);
        after
    }

    /// Gives the new entry, unless the old one holds for these states too.
    fn admit(&mut self, entering: States) -> Option<Known> {
        let mut is_corrected = false;
        for State { known, .. } in entering.0 {
            match &mut self.entry {
                Some(entry) if known.implies(entry) => continue,
                Some(entry) if self.corrections < CORRECTION_LIMIT => entry.meet(&known),
                Some(entry) => *entry = Known::default(),
                None => self.entry = Some(known),
            }
            (is_corrected, self.corrections) = (true, self.corrections + 1);
        }
        if is_corrected { self.entry.clone() } else { None }
    }
}

/// Notes each body's entry, empties those that are never reached, and makes ifs of loops that do
/// not repeat. It says whether any node changed.
fn apply(nodes: &mut [Node], visits: Vec<Visit>, machine: &Machine) -> bool {
    let (mut visits, mut has_changed) = (visits.into_iter(), false);
    for node in nodes {
        let mut repeats = false;
        for (body, visit) in node.bodies_mut().iter_mut().zip(&mut visits) {
            has_changed |= body.edit(machine, |nodes| match visit.entry {
                Some(_) => apply(nodes, visit.inner, machine),
                None => !std::mem::take(nodes).is_empty(),
            });
            (body.entry, repeats) = (visit.entry.unwrap_or_default(), visit.repeats);
        }
        if let (Kind::Loop(repeat), false) = (&mut node.kind, repeats) {
            let empty = || Body::new(Vec::new(), machine);
            let arms = [std::mem::replace(&mut repeat.body, empty()), empty()];
            node.kind = Kind::If(If { condition: Condition::not_zero(repeat.test, machine), arms }.into());
            has_changed = true;
        }
    }
    has_changed
}
