//! Runs the tree: at compile time, for the start of a program, and in the tests of each pass.

use super::ir::{Condition, Edge, Kind, Loop, Node, Side, Stores};
use super::polynomial::Polynomial;
use super::slots::Slot;
use super::{AtEnd, Input, Machine, Output};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Why a run did not reach the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// A run-time error.
    Fault,
    OutOfSteps,
    /// It needs something that only the running program has.
    Outside,
}

pub(super) struct Interpreter<'a> {
    machine: &'a Machine,
    /// All of standard input, if it is known.
    input: Option<&'a [u8]>,
    steps_left: usize,
    pub index: i64,
    pub cells: FxHashMap<i64, u64>,
    pub save: u64,
    pub output: Vec<u8>,
    result: u64,
}

impl<'a> Interpreter<'a> {
    pub fn new(machine: &'a Machine, input: Option<&'a [u8]>, steps: usize) -> Self {
        let cells = FxHashMap::default();
        Self { machine, input, steps_left: steps, index: machine.start, cells, save: 0, output: Vec::new(), result: 0 }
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
                self.result = operation.evaluate(width, |operand| Some(self.value(operand))).unwrap_or_default();
                self.update(stores)?;
            }
            Kind::Move(distance) => self.index = self.position(*distance),
            Kind::Check(check) => {
                if !self.is_on_tape(check.edge)? && self.all_hold(&check.conditions)? {
                    return Err(Stop::Fault);
                }
            }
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
            Kind::If(condition, body) => {
                if self.holds(condition)? {
                    self.run(&body.nodes)?;
                }
            }
            Kind::Loop(Loop { test, is_entered, body }) => {
                let mut is_sure = *is_entered;
                while std::mem::take(&mut is_sure) || self.get(*test) != 0 {
                    self.spend(1)?;
                    self.run(&body.nodes)?;
                }
            }
            Kind::Scan { test, stride } => {
                while self.get(*test) != 0 {
                    self.spend(1)?;
                    self.index = self.position(*stride);
                }
            }
        }
        Ok(())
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
        let position = self.index + edge.offset;
        match edge.side {
            Side::Left => Ok(position >= 0),
            Side::Right if (self.machine.certain_cells()..self.machine.cells).contains(&position) => Err(Stop::Outside),
            Side::Right => Ok(position < self.machine.cells),
        }
    }

    fn value(&self, value: &Polynomial) -> u64 {
        value.evaluate(|slot| self.get(slot))
    }

    fn get(&self, slot: Slot) -> u64 {
        match slot.offset() {
            Some(offset) => self.cells.get(&self.position(offset)).copied().unwrap_or(0),
            None if slot == Slot::SAVE => self.save,
            None => self.result,
        }
    }

    fn set(&mut self, slot: Slot, value: u64) {
        match slot.offset() {
            Some(offset) => *self.cells.entry(self.position(offset)).or_default() = value,
            None => self.save = value,
        }
    }

    fn position(&self, offset: i64) -> i64 {
        let position = self.index + offset;
        if self.machine.wraps { position.rem_euclid(self.machine.cells) } else { position }
    }
}

/// What writing a value puts on standard output. None if it goes elsewhere.
pub(super) fn console_bytes(output: Output, value: u64, machine: &Machine) -> Option<SmallVec<[u8; 16]>> {
    match output {
        Output::Byte => Some(SmallVec::from_slice(&[value as u8])),
        Output::Decimal => Some(machine.width.signed(value).to_string().bytes().collect()),
        Output::File | Output::Socket => None,
    }
}
