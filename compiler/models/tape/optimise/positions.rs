//! Follows the few places where the pointer may be, and what is known around each.
//!
//! That finds the loops that never take a second turn, even where the pointer parts and meets
//! again, and what holds at every turn of the others. Each loop starts from the hope that all it
//! knows on entry will last, and gives up what its turns contradict.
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

const WAY_LIMIT: usize = 3;
/// A body whose entry has been corrected this often starts knowing nothing, which bounds the work.
const CORRECTION_LIMIT: u8 = 24;

#[expect(clippy::ptr_arg, reason = "every pass has this signature")]
pub(super) fn run(nodes: &mut Vec<Node>, &Context { machine, .. }: &Context) {
    let mut visits = Vec::new();
    follow(nodes, &mut visits, Known::at_start(), machine);
    apply(nodes, visits, machine);
}

/// One way for the program to get somewhere.
#[derive(Clone)]
struct Way {
    /// The sum of the moves on it, outside loops. It only tells which ways to keep apart.
    distance: i64,
    /// Named from where the index then is.
    known: Known,
}

#[derive(Default)]
struct Ways(SmallVec<[Way; 1]>);

/// What has been found of one body.
#[derive(Default)]
struct Visit {
    /// None until it is reached.
    entry: Option<Known>,
    corrections: u8,
    exits: Ways,
    /// Whether it is a loop's, and may be followed by another turn.
    repeats: bool,
    /// For the bodies of its nodes, in order.
    inner: Vec<Visit>,
}

fn follow(nodes: &[Node], visits: &mut Vec<Visit>, known: Known, machine: &Machine) -> Ways {
    if visits.is_empty() {
        *visits = nodes.iter().flat_map(Node::bodies).map(|_| Visit::default()).collect();
    }
    let mut visits = visits.as_mut_slice();
    let mut ways = Ways([Way { distance: 0, known }].into());
    for node in nodes {
        let own = visits.split_off_mut(..node.bodies().len()).expect("each body has a visit");
        let mut after = Ways::default();
        match &node.kind {
            Kind::If(branch) => {
                let arms = ways.split(&branch.condition).into_iter().zip(&branch.arms).zip(own);
                arms.for_each(|((entering, arm), visit)| visit.pass_through(arm, entering, &mut after, machine));
            }
            Kind::Switch(switch) => {
                for (number, (arm, visit)) in switch.arms.iter().zip(own).enumerate() {
                    let may_enter = |way: &&Way| {
                        way.known.evaluate(&switch.value).constant().is_none_or(|value| switch.target(value) == number)
                    };
                    visit.pass_through(
                        arm,
                        Ways(ways.0.iter().filter(may_enter).cloned().collect()),
                        &mut after,
                        machine,
                    );
                }
            }
            Kind::Loop(repeat) => after = own[0].go_round(repeat, ways, machine),
            kind => {
                ways.0.iter_mut().for_each(|way| way.step(kind, machine));
                continue;
            }
        }
        ways = after;
    }
    ways
}

impl Way {
    fn step(&mut self, kind: &Kind, machine: &Machine) {
        match kind {
            Kind::Update(stores) | Kind::Compute(_, stores) => self.known.store(stores),
            Kind::Move(distance) => {
                self.distance = machine.normalise(self.distance + distance);
                self.known.move_index(*distance, machine);
            }
            Kind::Input(input, _) if input.moves() => self.known = Known::default(),
            Kind::Input(_, slot) => self.known.set(*slot, Value::Any),
            Kind::Check(_) | Kind::CheckOverflow(..) | Kind::Output(..) | Kind::Text(_) => {}
            _ => unreachable!("the others have bodies, or come from later passes"),
        }
    }
}

impl Ways {
    fn add(&mut self, way: Way) {
        let is_full = self.0.len() == WAY_LIMIT;
        match self.0.iter().position(|other| other.distance == way.distance).or(is_full.then_some(WAY_LIMIT - 1)) {
            Some(position) => self.0[position].known.meet(&way.known),
            None => self.0.push(way),
        }
    }

    /// Those on which a condition may hold, and those on which it may fail.
    fn split(self, condition: &Condition) -> [Self; 2] {
        let mut sides = [Self::default(), Self::default()];
        for mut way in self.0 {
            let holds = way.known.decide(condition).unwrap_or_else(|| {
                let mut other = way.clone();
                other.known.assume(condition, false);
                sides[1].0.push(other);
                way.known.assume(condition, true);
                true
            });
            sides[usize::from(!holds)].0.push(way);
        }
        sides
    }

    /// Adds each of `exits`, as reached from each of the distances.
    fn add_all(&mut self, distances: &[i64], exits: &Self, machine: &Machine) {
        for distance in distances {
            for exit in &exits.0 {
                self.add(Way { distance: machine.normalise(distance + exit.distance), known: exit.known.clone() });
            }
        }
    }

    fn distances(&self) -> SmallVec<[i64; WAY_LIMIT]> {
        self.0.iter().map(|way| way.distance).collect()
    }
}

impl Visit {
    fn pass_through(&mut self, body: &Body, entering: Ways, after: &mut Ways, machine: &Machine) {
        if body.nodes.is_empty() {
            return entering.0.into_iter().for_each(|way| after.add(way));
        }
        let distances = entering.distances();
        if let Some(known) = self.admit(entering) {
            self.exits = follow(&body.nodes, &mut self.inner, known, machine);
        }
        after.add_all(&distances, &self.exits, machine);
    }

    fn go_round(&mut self, repeat: &Loop, ways: Ways, machine: &Machine) -> Ways {
        let goes_on = Condition::not_zero(repeat.test, machine);
        let [mut entering, mut after] = ways.split(&goes_on);
        let distances = entering.distances();
        while let Some(known) = self.admit(entering) {
            [entering, self.exits] = follow(&repeat.body.nodes, &mut self.inner, known, machine).split(&goes_on);
            self.repeats |= !entering.0.is_empty();
            // What a loop on its travels has not seen would be given up only a cell at a time.
            entering.0.iter_mut().filter(|way| way.distance != 0).for_each(|way| way.known.forget_blanks());
        }
        if self.repeats {
            self.exits.0.iter_mut().for_each(|exit| exit.distance = 0);
        }
        after.add_all(&distances, &self.exits, machine);
        after
    }

    /// Gives the new entry, unless the old one holds for these ways too.
    fn admit(&mut self, entering: Ways) -> Option<Known> {
        let mut is_corrected = false;
        for Way { known, .. } in entering.0 {
            match &mut self.entry {
                Some(entry) if known.implies(entry) => continue,
                Some(entry) if self.corrections < CORRECTION_LIMIT => entry.meet(&known),
                Some(entry) => *entry = Known::default(),
                None => self.entry = Some(known),
            }
            (is_corrected, self.corrections) = (true, self.corrections + 1);
        }
        self.entry.as_ref().filter(|_| is_corrected).cloned()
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
