//! Verifies the two promises that let bounds checks be merged and moved.
//!
//! - **No access lands beyond the padding.**
//! - **No check is late.** Once a cell has been written, or the pointer has reached it, a check covers that cell
//!   before the next input, output, call or possibly endless loop, and before the end.
//!
//! It is an abstract interpretation, run once for each end of the tape. One thing is taken on trust: that a check with
//! conditions has the right ones. The tests of the passes run the code to find that out.

use super::{Start, Violation};
use crate::models::tape::ir::{Body, Condition, Edge, Indexed, Kind, Loop, Node, Routine, Side, Stores, VECTOR_BYTES};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;
use crate::models::tape::summary::UNBOUNDED;
use crate::models::tape::{Machine, padding};
use crate::source::Span;
use rustc_hash::FxHashMap;

pub(super) fn verify(nodes: &[Node], machine: &Machine, start: Start) -> Result<(), Violation> {
    let padding = padding::stray(nodes);
    for side in Side::BOTH {
        let room = match (start, side) {
            (Start::OfRoutine, _) => 0,
            (Start::OfProgram, Side::Left) => machine.start,
            (Start::OfProgram, Side::Right) => machine.certain_cells() - 1 - machine.start,
        };
        let (routines, displacement, span, violation) = Default::default();
        let mut verifier = Verifier { machine, side, padding, routines, displacement, span, violation };
        let end = verifier.nodes(nodes, State::on_tape(room));
        verifier.require_no_debt(end);
        if let Some(violation) = verifier.violation {
            return Err(violation);
        }
    }
    Ok(())
}

/// What is known of one end of the tape. Offsets count outwards, towards that end.
#[derive(Clone, Copy)]
struct State {
    /// The furthest offset that is surely on the tape.
    proved: i64,
    /// The same, if checks with conditions count too.
    checked: i64,
    /// The furthest offset that still needs a check.
    debt: Option<i64>,
    /// How many cells of the padding may have been written.
    spoilt: i64,
}

impl State {
    fn on_tape(offset: i64) -> Self {
        Self { proved: offset, checked: offset, debt: None, spoilt: 0 }
    }

    fn moved(self, distance: i64) -> Self {
        let shift = |offset: i64| (offset - distance).max(-UNBOUNDED);
        Self { proved: shift(self.proved), checked: shift(self.checked), debt: self.debt.map(shift), ..self }
    }

    fn prove(&mut self, offset: i64) {
        self.proved = self.proved.max(offset);
        self.checked = self.checked.max(offset);
        if self.debt <= Some(offset) {
            (self.debt, self.spoilt) = (None, 0);
        }
    }

    fn owe(&mut self, offset: i64) {
        if offset > self.checked {
            self.debt = self.debt.max(Some(offset));
        }
    }

    /// What is true on both of two paths that join.
    fn meet(self, other: Self) -> Self {
        Self {
            proved: self.proved.min(other.proved),
            checked: self.checked.min(other.checked),
            debt: self.debt.max(other.debt),
            spoilt: self.spoilt.max(other.spoilt),
        }
    }
}

struct Verifier<'a> {
    machine: &'a Machine,
    side: Side,
    padding: i64,
    /// The state in which each routine ends.
    routines: FxHashMap<usize, State>,
    /// Inside an [`Indexed`]: its boundary, and how much further on the far cells lie.
    displacement: Option<(Edge, i64)>,
    span: Span,
    /// The first that was found.
    violation: Option<Violation>,
}

impl Verifier<'_> {
    fn nodes(&mut self, nodes: &[Node], state: State) -> State {
        nodes.iter().fold(state, |state, node| self.node(node, state))
    }

    fn node(&mut self, node: &Node, mut state: State) -> State {
        self.span = node.span;
        node.kind.operands().into_iter().for_each(|value| self.read(value, state));
        match &node.kind {
            Kind::Update(stores) | Kind::Compute(_, stores) => self.store(stores, &mut state),
            Kind::Move(distance) => state = state.moved(distance * self.side.sign()),
            Kind::Check(check) if check.edge.side == self.side => {
                let offset = self.outwards(check.edge.offset);
                if check.conditions.is_empty() {
                    state.prove(offset);
                }
                state.checked = state.checked.max(offset);
            }
            Kind::Check(_) | Kind::Mark(_) => {}
            Kind::CheckOverflow(..) | Kind::Steps { .. } | Kind::Output(..) | Kind::Text(_) | Kind::Template(_) => {
                self.require_no_debt(state)
            }
            Kind::Input(input, slot) => {
                let offset = self.require_pointer_on(*slot, &mut state);
                // The runtime checks the moves that it makes.
                if input.moves() && self.side == Side::Right {
                    state = State::on_tape(offset.expect("input goes to a cell"));
                }
            }
            Kind::If(branch) => {
                let mut taken = state;
                if let Condition::OnTape(edge) = branch.condition
                    && edge.side == self.side
                {
                    taken.prove(self.outwards(edge.offset));
                }
                state = self.arms(node, |number| if number == 0 { taken } else { state });
            }
            Kind::Switch(_) => state = self.arms(node, |_| state),
            Kind::Loop(repeat) => state = self.repeat(repeat, state),
            Kind::Scan(scan) if scan.edge().side == self.side => {
                let test = self.outwards(scan.edge().offset);
                let last = state.proved.min(test - state.spoilt) - padding::overshoot(scan);
                (state.proved, state.checked) = (last, state.checked.min(test - 1));
                self.touch(test + VECTOR_BYTES, state);
                if self.machine.step_limit.is_some() { state.prove(test) } else { state.owe(test) }
            }
            Kind::Scan(scan) => drop(self.require_pointer_on(scan.test, &mut state)),
            Kind::Indexed(indexed) => state = self.indexed(indexed, state),
            Kind::Call(routine, offset) => state = self.call(routine, *offset, state),
        }
        state
    }

    fn arms(&mut self, node: &Node, entry: impl Fn(usize) -> State) -> State {
        let ends: Vec<State> =
            (0..).zip(node.bodies()).map(|(number, arm)| self.nodes(&arm.nodes, entry(number))).collect();
        let mut joined = ends.iter().copied().reduce(State::meet).expect("there is an arm");
        // A branch that only chooses among checks is itself a check with conditions.
        if only_checks(node) {
            joined.checked = ends.iter().map(|end| end.checked).max().expect("there is an arm");
        }
        joined
    }

    fn repeat(&mut self, repeat: &Loop, mut entry: State) -> State {
        let (least, most) = repeat.body.summary.drift;
        let drifts_outwards = if self.side == Side::Left { least < 0 } else { most > 0 };
        if drifts_outwards && repeat.stride_if_stopped_by_padding(self.machine).is_some() {
            return self.repeat_until_padding(repeat, entry);
        }
        let span = self.span;
        let test = self.require_pointer_on(repeat.test, &mut entry);
        let head = match test {
            _ if !drifts_outwards => entry,
            Some(test) => State::on_tape(test),
            None => State::on_tape(self.invariant_of_counted_loop(&repeat.body, entry)),
        };
        let mut end = self.nodes(&repeat.body.nodes, head);
        self.span = span;
        self.require_pointer_on(repeat.test, &mut end);
        end.meet(entry)
    }

    /// Such a loop needs no check inside. An iteration starts only on a cell that is not 0, and so on the tape or
    /// on a spoilt cell of the padding.
    fn repeat_until_padding(&mut self, repeat: &Loop, entry: State) -> State {
        let test = self.outwards(repeat.test.offset().expect("only a cell is padded"));
        self.touch(test, entry);
        let head = State { proved: test - entry.spoilt, checked: test, ..entry };
        let mut end = self.nodes(&repeat.body.nodes, head).meet(entry);
        self.touch(test, end);
        end.owe(test);
        end
    }

    /// The furthest offset that is on the tape at the start of every iteration, by bisection. A loop on a counter
    /// has no tested cell to suggest it.
    fn invariant_of_counted_loop(&mut self, body: &Body, entry: State) -> i64 {
        let earlier = self.violation.take();
        let (mut holds, mut fails) = (-self.padding - 1, entry.checked.min(self.padding) + 1);
        while holds + 1 < fails {
            let guess = holds.midpoint(fails);
            if self.nodes(&body.nodes, State::on_tape(guess)).checked >= guess { holds = guess } else { fails = guess }
        }
        self.violation = earlier;
        self.require(holds >= -self.padding, "a counted loop travels with no check");
        holds
    }

    /// The far cells' checks are of the very cells that are written, so the two extremes stand for all.
    fn indexed(&mut self, indexed: &Indexed, entry: State) -> State {
        let [nearest, furthest] = [0, indexed.count as i64 - 1].map(|value| {
            self.displacement = Some((indexed.boundary, value * indexed.stride));
            self.nodes(&indexed.body.nodes, entry)
        });
        self.displacement = None;
        nearest.meet(furthest)
    }

    fn call(&mut self, routine: &Routine, offset: i64, mut state: State) -> State {
        self.require_pointer_on(Slot::cell(offset), &mut state);
        if !self.routines.contains_key(&routine.number) {
            let end = self.nodes(&routine.body.nodes, State::on_tape(0));
            self.require_no_debt(end);
            self.routines.insert(routine.number, end);
        }
        let end = self.routines[&routine.number].moved(-offset * self.side.sign());
        let (least, most) = routine.body.summary.drift;
        let kept = state.moved(if self.side == Side::Left { -least } else { most });
        State { proved: kept.proved.max(end.proved), checked: kept.checked.max(end.checked), ..kept }
    }

    fn store(&mut self, stores: &Stores, state: &mut State) {
        for (slot, value) in stores.iter() {
            self.read(value, *state);
            let Some(offset) = slot.offset().map(|offset| self.outwards(offset)) else { continue };
            self.touch(offset, *state);
            if offset > state.checked && value.as_constant() != Some(0) {
                state.owe(offset);
                state.spoilt = state.spoilt.max(offset - state.proved);
            }
        }
    }

    fn read(&mut self, value: &Polynomial, state: State) {
        value.slots().filter_map(Slot::offset).for_each(|offset| self.touch(self.outwards(offset), state));
    }

    fn touch(&mut self, offset: i64, state: State) {
        self.require(offset - state.proved <= self.padding, "an access may land beyond the padding");
    }

    /// Gives the slot's offset, if it is a cell.
    fn require_pointer_on(&mut self, slot: Slot, state: &mut State) -> Option<i64> {
        self.require_no_debt(*state);
        let offset = self.outwards(slot.offset()?);
        self.require(offset <= state.checked, "no check covers the cell that the pointer is on");
        state.prove(offset);
        Some(offset)
    }

    fn require_no_debt(&mut self, state: State) {
        self.require(state.debt.is_none(), "a bounds check is late, or missing");
    }

    fn require(&mut self, holds: bool, message: &'static str) {
        if !holds && self.violation.is_none() {
            self.violation = Some(Violation { span: self.span, message });
        }
    }

    fn outwards(&self, offset: i64) -> i64 {
        let distance = match self.displacement {
            Some((boundary, distance)) if Indexed::is_far(boundary, offset) => distance,
            _ => 0,
        };
        (offset + distance) * self.side.sign()
    }
}

fn only_checks(node: &Node) -> bool {
    match node.kind {
        Kind::Check(_) => true,
        Kind::If(_) | Kind::Switch(_) => node.bodies().iter().all(|arm| arm.nodes.iter().all(only_checks)),
        _ => false,
    }
}
