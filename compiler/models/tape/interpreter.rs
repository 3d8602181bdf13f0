//! Runs the tree: at compile time, for the start of a program, and in the tests of each pass.

use super::ir::{Body, Condition, Edge, Indexed, Kind, Node, Scan, Side, Stores};
use super::polynomial::Polynomial;
use super::slots::Slot;
use super::{AtEnd, Input, Machine, Output};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::Cell;

/// Why a run did not reach the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// A run-time error.
    Fault,
    /// It has taken all the steps that `--max-steps` allows.
    AtLimit,
    /// It has run all the nodes that the caller allows.
    OutOfSteps,
    /// It needs something that only the running program has.
    Outside,
    /// A division by 0, or a look-up past the end of a table. Only a faulty pass leads to one.
    Undefined,
}

#[derive(Clone)]
pub(super) struct Interpreter<'a> {
    pub machine: &'a Machine,
    /// All of standard input, if it is known.
    input: Option<&'a [u8]>,
    pub steps_left: usize,
    /// The steps of the source, as `--max-steps` counts them.
    pub counted: u64,
    pub index: i64,
    pub cells: FxHashMap<i64, u64>,
    /// The result of an operation comes after the others.
    pub registers: [u64; Slot::REGISTERS as usize + 1],
    pub output: Vec<u8>,
    marks: [i64; 2],
    /// How far off the tape a cell has been touched.
    pub stray: Cell<i64>,
    /// Inside an [`Indexed`]: its boundary, and how much further on the far cells lie.
    pub displacement: Option<(Edge, i64)>,
    /// Runs each body. The tests put a function here that also audits it.
    pub run_body: fn(&mut Interpreter, &Body) -> Result<(), Stop>,
}

impl<'a> Interpreter<'a> {
    pub fn new(machine: &'a Machine, input: Option<&'a [u8]>, steps: usize) -> Self {
        let (cells, registers, output, marks, stray, displacement) = Default::default();
        Self {
            machine,
            input,
            steps_left: steps,
            counted: 0,
            index: machine.start,
            cells,
            registers,
            output,
            marks,
            stray,
            displacement,
            run_body: |interpreter, body| interpreter.run(&body.nodes),
        }
    }

    pub fn run(&mut self, nodes: &[Node]) -> Result<(), Stop> {
        nodes.iter().try_for_each(|node| self.step(node))
    }

    pub fn step(&mut self, node: &Node) -> Result<(), Stop> {
        self.spend(1)?;
        let width = self.machine.width;
        match &node.kind {
            Kind::Update(stores) => self.update(stores)?,
            Kind::Compute(operation, stores) => {
                let result = operation.evaluate(width, |operand| Some(self.value(operand)));
                self.set(Slot::RESULT, result.ok_or(Stop::Undefined)?);
                self.update(stores)?;
            }
            Kind::Move(distance) => self.index = self.position(*distance),
            Kind::Check(check) => {
                if !self.is_on_tape(check.edge)? && self.all_hold(&check.conditions)? {
                    let steps = check.steps.as_ref().map_or(0, |cost| cost.evaluate(|factor| self.value(factor)));
                    return Err(self.leave_tape(check.edge, steps));
                }
            }
            Kind::Steps { cost, .. } => self.count(cost.evaluate(|factor| self.value(factor)))?,
            Kind::CheckOverflow(value, amount) if width.overflows(self.value(value), *amount) => {
                return Err(Stop::Fault);
            }
            Kind::CheckOverflow(..) => {}
            Kind::Input(Input::Byte(at_end), slot) => self.read_byte(*at_end, *slot)?,
            Kind::Input(..) => return Err(Stop::Outside),
            Kind::Output(output, value) => {
                let bytes = console_bytes(*output, self.value(value), self.machine).ok_or(Stop::Outside)?;
                self.output.extend(bytes);
            }
            Kind::Text(bytes) => {
                self.spend(bytes.len())?;
                self.output.extend(bytes);
            }
            Kind::Template(template) => {
                self.spend(template.bytes.len())?;
                for &(number, constant) in &template.bytes {
                    let value = number.map_or(0, |number| self.value(&template.values[usize::from(number)]));
                    self.output.push(constant.wrapping_add(value as u8));
                }
            }
            Kind::If(branch) => self.enter(&branch.arms[usize::from(!self.holds(&branch.condition)?)])?,
            Kind::Switch(switch) => self.enter(&switch.arms[switch.target(self.value(&switch.value))])?,
            Kind::Loop(repeat) => {
                let mut is_sure = repeat.is_entered;
                while std::mem::take(&mut is_sure) || self.get(repeat.test) != 0 {
                    self.spend(1)?;
                    self.enter(&repeat.body)?;
                }
            }
            Kind::Indexed(indexed) => {
                self.displacement = Some((indexed.boundary, self.value(&indexed.value) as i64 * indexed.stride));
                self.enter(&indexed.body)?;
                self.displacement = None;
            }
            Kind::Call(routine, offset) => {
                self.index = self.position(*offset);
                self.enter(&routine.body)?;
                self.index = self.position(-offset);
            }
            Kind::Scan(scan) => self.scan(scan)?,
            Kind::Mark(edge) => self.marks[edge.side as usize] = self.position(edge.offset),
        }
        Ok(())
    }

    fn enter(&mut self, body: &Body) -> Result<(), Stop> {
        (self.run_body)(self, body)
    }

    fn scan(&mut self, scan: &Scan) -> Result<(), Stop> {
        let (edge, mut skips) = (scan.edge(), scan.skips && !self.machine.wraps);
        let start = self.index;
        while self.get(scan.test) != scan.target && self.is_on_tape(edge)? {
            self.spend(1)?;
            self.index = self.position(scan.stride);
            let mark = Edge { offset: self.marks[edge.side as usize] - self.index, ..edge };
            if std::mem::take(&mut skips) && mark.covers(edge) {
                self.index += mark.offset - edge.offset;
            }
        }
        if self.machine.step_limit.is_some() {
            let moves = self.index.abs_diff(start);
            let steps = moves + moves / scan.stride.unsigned_abs();
            if !self.is_on_tape(edge)? {
                return Err(self.leave_tape(edge, steps.saturating_sub(1)));
            }
            self.count(steps)?;
        }
        Ok(())
    }

    fn count(&mut self, steps: u64) -> Result<(), Stop> {
        self.counted = self.counted.saturating_add(steps);
        if self.machine.step_limit.is_some_and(|limit| self.counted > limit) { Err(Stop::AtLimit) } else { Ok(()) }
    }

    /// `steps` would take the pointer all the way to `edge`, but only the first move off the tape is made.
    fn leave_tape(&mut self, edge: Edge, steps: u64) -> Stop {
        let position = self.position(edge.offset);
        let unmade = if edge.side == Side::Left { -1 - position } else { position - self.machine.cells };
        self.count(steps.saturating_sub(unmade as u64)).err().unwrap_or(Stop::Fault)
    }

    fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(Stop::OutOfSteps)?;
        Ok(())
    }

    fn update(&mut self, stores: &Stores) -> Result<(), Stop> {
        let values: SmallVec<[(Slot, u64); 8]> = stores.iter().map(|(slot, value)| (slot, self.value(value))).collect();
        values.into_iter().for_each(|(slot, value)| self.set(slot, value));
        self.spend(stores.len())
    }

    fn read_byte(&mut self, at_end: AtEnd, slot: Slot) -> Result<(), Stop> {
        let value = match (self.input.as_mut().ok_or(Stop::Outside)?.split_off_first(), at_end) {
            (Some(&byte), _) => byte.into(),
            (None, AtEnd::Zero) => 0,
            (None, AtEnd::MinusOne) => self.machine.width.mask(),
            (None, AtEnd::Unchanged) => self.get(slot),
        };
        self.set(slot, value);
        Ok(())
    }

    fn all_hold(&self, conditions: &[Condition]) -> Result<bool, Stop> {
        conditions.iter().try_fold(true, |all, condition| Ok(all && self.holds(condition)?))
    }

    fn holds(&self, condition: &Condition) -> Result<bool, Stop> {
        match condition {
            Condition::Zero(value) => Ok(self.value(value) == 0),
            Condition::NotZero(value) => Ok(self.value(value) != 0),
            Condition::OnTape(edge) => self.is_on_tape(*edge),
        }
    }

    fn is_on_tape(&self, edge: Edge) -> Result<bool, Stop> {
        let position = self.position(edge.offset);
        match edge.side {
            Side::Left => Ok(position >= 0),
            Side::Right if (self.machine.certain_cells()..self.machine.cells).contains(&position) => Err(Stop::Outside),
            Side::Right => Ok(position < self.machine.cells),
        }
    }

    fn value(&self, value: &Polynomial) -> u64 {
        value.try_evaluate(|slot| Some(self.get(slot))).expect("every slot has a value")
    }

    fn get(&self, slot: Slot) -> u64 {
        match slot.offset() {
            Some(offset) => self.cells.get(&self.touch(offset)).copied().unwrap_or(0),
            None => self.registers[slot.register() as usize],
        }
    }

    fn set(&mut self, slot: Slot, value: u64) {
        match slot.offset() {
            Some(offset) => *self.cells.entry(self.touch(offset)).or_default() = value,
            None => self.registers[slot.register() as usize] = value,
        }
    }

    fn touch(&self, offset: i64) -> i64 {
        let position = self.position(offset);
        self.stray.update(|stray| stray.max(-position).max(position + 1 - self.machine.cells));
        position
    }

    pub fn position(&self, offset: i64) -> i64 {
        let displacement = self.displacement.filter(|&(boundary, _)| Indexed::is_far(boundary, offset));
        let position = self.index + offset + displacement.map_or(0, |(_, distance)| distance);
        if self.machine.wraps { position.rem_euclid(self.machine.cells) } else { position }
    }
}

/// What writing a value puts on standard output. None if it goes elsewhere.
pub(super) fn console_bytes(output: Output, value: u64, machine: &Machine) -> Option<SmallVec<[u8; 16]>> {
    match output {
        Output::Byte => Some(SmallVec::from_slice(&[value as u8])),
        Output::Decimal => Some(machine.width.signed(value).to_string().bytes().collect()),
        Output::File | Output::Socket | Output::Count(_) | Output::CountTest { .. } => None,
    }
}
