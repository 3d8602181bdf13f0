//! Builds the tree IR from flat commands.
//!
//! At every bracket the index is on the tested cell, so equal source text gives equal nodes. Above `-O0`,
//! each stretch of `+ - < >` becomes one update. So does a transfer loop, which empties one cell into others:
//!
//! ```text
//! >+>++[-<+>]<[.]    check [2] <= last
//!                    [1] += 1, [2] += 2
//!                    [1] += [2], [2] = 0
//!                    move +1
//!                    while [0] != 0: write [0]
//! ```

use super::command::step_counts;
use super::ir::{Body, Check, Condition, Cost, Edge, Kind, Node, Operation, Routine, Side, Stores};
use super::polynomial::Polynomial;
use super::slots::{Slot, SlotMap};
use super::{Bracket, Call, Command, Machine, Section};
use crate::source::Span;

/// The most cells that one update takes.
const STRETCH_LIMIT: usize = 32;

pub(super) fn build(commands: &[(Command, Span)], machine: &Machine, merges: bool) -> Vec<Node> {
    let mut builder = TreeBuilder::new(machine, merges);
    builder.commands(commands);
    builder.end_stretch();
    builder.nodes
}

/// `routines` are the earlier sections. A routine leaves the index on the pointer, where its caller needs it.
pub(super) fn build_section(
    section: &Section,
    routines: &[Routine],
    is_routine: bool,
    machine: &Machine,
    merges: bool,
) -> Vec<Node> {
    let (mut builder, mut done) = (TreeBuilder::new(machine, merges), 0);
    for &Call { position, routine, span } in &section.calls {
        builder.commands(&section.commands[done..position]);
        done = position;
        if !routines[routine].body.nodes.is_empty() {
            builder.move_index(span);
            builder.push(Kind::Call(routines[routine].clone(), 0), span);
        }
    }
    builder.commands(&section.commands[done..]);
    match section.commands.last() {
        Some(&(_, span)) if is_routine => builder.move_index(span),
        _ => builder.end_stretch(),
    }
    builder.nodes
}

struct TreeBuilder<'a> {
    machine: &'a Machine,
    merges: bool,
    /// Those of every open body, outermost first.
    nodes: Vec<Node>,
    open: Vec<Open>,
    /// Where the pointer is, from the index.
    offset: i64,
    /// The furthest that the pointer has gone on each side, since the index moved.
    checked: [i64; 2],
    stretch: Stretch,
}

struct Open {
    bracket: Bracket,
    span: Span,
    first_node: usize,
}

/// Additions and moves that are not yet nodes.
#[derive(Default)]
struct Stretch {
    span: Option<Span>,
    additions: SlotMap<i64>,
    /// The furthest move on each side.
    extremes: [Option<(Check, Span)>; 2],
}

impl<'a> TreeBuilder<'a> {
    fn new(machine: &'a Machine, merges: bool) -> Self {
        let (nodes, open, offset, checked, stretch) = Default::default();
        // `simplify` merges the commands of a program with a step limit, and their steps with them.
        let merges = merges && machine.step_limit.is_none();
        Self { machine, merges, nodes, open, offset, checked, stretch }
    }

    fn commands(&mut self, mut commands: &[(Command, Span)]) {
        if self.machine.step_limit.is_some() {
            let counts = step_counts(commands);
            return commands
                .iter()
                .zip(counts)
                .for_each(|(&(command, span), steps)| self.counted(command, steps, span));
        }
        while let Some(&(command, span)) = commands.first() {
            let length = self.transfer(commands).unwrap_or_else(|| {
                self.command(command, span);
                1
            });
            commands = &commands[length..];
        }
    }

    /// A command that takes some steps. They are counted first, unless it might fail part of the way through them.
    fn counted(&mut self, command: Command, steps: u32, span: Span) {
        let count = |steps: u32| Kind::Steps { cost: Cost::of(steps.into()), is_run: steps > 1 };
        match command {
            Command::Add(amount) if self.machine.checks_overflow && steps > 1 => {
                for start in span.start..span.start + steps {
                    self.counted(Command::Add(amount.signum()), 1, Span { start, end: start + 1 });
                }
            }
            Command::Move(distance) => {
                let distance = i64::from(distance);
                if !self.machine.wraps {
                    let edge = Edge { side: Side::towards(distance), offset: distance };
                    let check =
                        Check { run: steps.max(1), steps: Some(Cost::of(steps.into()).into()), ..Check::always(edge) };
                    self.push(Kind::Check(check), span);
                }
                self.nodes.extend((steps > 0).then(|| count(steps).at(span)));
                self.offset = self.machine.normalise(distance);
                self.move_index(span);
            }
            _ => {
                self.nodes.extend((steps > 0).then(|| count(steps).at(span)));
                self.command(command, span);
            }
        }
    }

    fn command(&mut self, command: Command, span: Span) {
        let width = self.machine.width;
        let cell = Slot::cell(self.offset);
        let value = || Polynomial::slot(width, cell);
        let store = |slot: Slot, value: Polynomial| Stores::from_iter([(slot, value)]);
        match command {
            Command::Add(amount) => {
                if self.machine.checks_overflow {
                    self.push(Kind::CheckOverflow(value().into(), amount), span);
                }
                self.add(amount, span);
            }
            Command::Move(distance) => self.walk(distance.into(), span),
            Command::Set(value) => {
                self.push(Kind::Update(store(cell, Polynomial::constant(width, value as u64))), span)
            }
            Command::String(_) => return,
            Command::Not => {
                let truth = Operation::at_most(value(), 1, width);
                let opposite = Polynomial::constant(width, 1).minus(&Polynomial::slot(width, Slot::RESULT));
                self.push(Kind::Compute(truth.into(), store(cell, opposite)), span);
            }
            Command::Save => self.push(Kind::Update(store(Slot::SAVE, value())), span),
            Command::Load => self.push(Kind::Update(store(cell, Polynomial::slot(width, Slot::SAVE))), span),
            Command::Input(input) => {
                self.push(Kind::Input(input, cell), span);
                if input.moves() {
                    self.checked = [self.offset; 2];
                }
            }
            Command::Output(output) => self.push(Kind::Output(output, value().into()), span),
            Command::Open(bracket) => {
                self.move_index(span);
                self.open.push(Open { bracket, span, first_node: self.nodes.len() });
            }
            Command::Close => self.close(span),
        }
        if !self.merges || self.stretch.additions.len() >= STRETCH_LIMIT {
            self.end_stretch();
        }
    }

    /// Takes a loop of `+ - < >` that comes back and has an odd step, and gives its length. Most
    /// loops are such, and this spares them a body each.
    fn transfer(&mut self, commands: &[(Command, Span)]) -> Option<usize> {
        let [(Command::Open(Bracket::While), span), ref rest @ ..] = *commands else { return None };
        if !self.merges || self.machine.checks_overflow {
            return None;
        }
        let (mut distance, mut step) = (0, 0);
        let length = rest.iter().take(2 * STRETCH_LIMIT).position(|&(command, _)| {
            match command {
                Command::Move(more) => distance = self.machine.normalise(distance + i64::from(more)),
                Command::Add(amount) => step += if distance == 0 { i64::from(amount) } else { 0 },
                _ => return true,
            }
            false
        })?;
        if rest[length].0 != Command::Close || distance != 0 || step % 2 == 0 {
            return None;
        }

        self.end_stretch();
        let checked = self.checked;
        for &(command, span) in &rest[..length] {
            match command {
                Command::Add(amount) => self.add(amount, span),
                Command::Move(distance) => self.walk(distance.into(), span),
                _ => unreachable!("no other command was passed over"),
            }
        }
        self.checked = checked;
        let (width, source) = (self.machine.width, Slot::cell(self.offset));
        for (mut check, span) in std::mem::take(&mut self.stretch.extremes).into_iter().flatten() {
            check.conditions = vec![Condition::not_zero(source, self.machine)];
            self.nodes.push(Kind::Check(check).at(span));
        }
        let iterations = Polynomial::iterations_to_zero(width, source, step as u64);
        let total = |(slot, &amount): (Slot, &i64)| {
            (slot, Polynomial::slot(width, slot).plus_multiple(&iterations, amount as u64))
        };
        self.nodes.push(Kind::Update(self.stretch.additions.iter().map(total).collect()).at(span));
        self.stretch.clear();
        Some(length + 2)
    }

    fn add(&mut self, amount: i32, span: Span) {
        *self.stretch.additions.entry(Slot::cell(self.offset)) += i64::from(amount);
        self.stretch.span.get_or_insert(span);
    }

    fn walk(&mut self, distance: i64, span: Span) {
        self.offset = self.machine.normalise(self.offset + distance);
        let edge = Edge { side: Side::towards(distance), offset: self.offset };
        let checked = &mut self.checked[edge.side as usize];
        if !self.machine.wraps && !(Edge { offset: *checked, ..edge }).covers(edge) {
            let run = if self.merges { 1 } else { distance.unsigned_abs() as u32 };
            self.stretch.extremes[edge.side as usize] = Some((Check { run, ..Check::always(edge) }, span));
            *checked = edge.offset;
        }
        if !self.merges {
            self.move_index(span);
        }
    }

    fn close(&mut self, span: Span) {
        let open = self.open.pop().expect("the front end has matched the brackets");
        self.move_index(span);
        let nodes = self.nodes.split_off(open.first_node);
        let test = Slot::cell(0);
        let value = Polynomial::slot(self.machine.width, test);
        let kind = match open.bracket {
            Bracket::While => Kind::repeat(test, false, Body::new(nodes, self.machine)),
            Bracket::IfZero => Kind::when(Condition::Zero(value), nodes, self.machine),
            Bracket::IfNotZero => Kind::when(Condition::NotZero(value), nodes, self.machine),
        };
        self.nodes.push(kind.at(open.span));
    }

    /// Brings the index to the pointer.
    fn move_index(&mut self, span: Span) {
        self.end_stretch();
        if self.offset != 0 {
            self.nodes.push(Kind::Move(self.offset).at(span));
        }
        (self.offset, self.checked) = (0, [0; 2]);
    }

    fn push(&mut self, kind: Kind, span: Span) {
        self.end_stretch();
        self.nodes.push(kind.at(span));
    }

    fn end_stretch(&mut self) {
        let checks = self.stretch.extremes.iter_mut().filter_map(Option::take);
        self.nodes.extend(checks.map(|(check, span)| Kind::Check(check).at(span)));
        if let Some(span) = self.stretch.span {
            let width = self.machine.width;
            let sum =
                |(slot, &amount): (Slot, &i64)| (slot, Polynomial::slot(width, slot).plus_constant(amount as u64));
            self.nodes.push(Kind::Update(self.stretch.additions.iter().map(sum).collect()).at(span));
            self.stretch.clear();
        }
    }
}

impl Stretch {
    /// Keeps the memory for the next stretch.
    fn clear(&mut self) {
        self.additions.retain(|_, _| false);
        self.span = None;
    }
}
