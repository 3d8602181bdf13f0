//! From flat commands to a tree.
//!
//! Above `-O0` moves become offsets, and each stretch of `+ - < >` one update:
//!
//! ```text
//! >+>++<[-]    check [2]
//!              [1] += 1, [2] += 2
//!              while [1] { [1] -= 1 }
//! ```

use super::ir::{Body, Check, Condition, Edge, Kind, Loop, Node, OFFSET_LIMIT, Operation, Side, Stores};
use super::polynomial::Polynomial;
use super::slots::{Slot, SlotMap};
use super::{Bracket, Command, Machine};
use crate::backend::Level;
use crate::source::Span;

/// The most cells that one update takes.
const STRETCH_LIMIT: usize = 32;

pub(super) fn build(commands: Vec<(Command, Span)>, machine: &Machine, level: Level) -> Vec<Node> {
    let mut builder = TreeBuilder {
        machine,
        merges: level > Level::None,
        nodes: Vec::new(),
        open: Vec::new(),
        offset: 0,
        stretch: Stretch::default(),
    };
    for (command, span) in commands {
        builder.command(command, span);
    }
    builder.end_stretch();
    builder.nodes
}

struct TreeBuilder<'a> {
    machine: &'a Machine,
    merges: bool,
    /// The innermost open body, so far.
    nodes: Vec<Node>,
    open: Vec<Open>,
    /// Where the pointer is, from the index.
    offset: i64,
    stretch: Stretch,
}

struct Open {
    bracket: Bracket,
    span: Span,
    offset: i64,
    outer_nodes: Vec<Node>,
}

/// Additions and moves that are not yet nodes.
#[derive(Default)]
struct Stretch {
    span: Option<Span>,
    additions: SlotMap<i64>,
    /// The furthest that the pointer has gone on each side.
    extremes: [Option<(Check, Span)>; 2],
}

impl TreeBuilder<'_> {
    fn command(&mut self, command: Command, span: Span) {
        let width = self.machine.width;
        let cell = Slot::cell(self.offset);
        let value = Polynomial::slot(width, cell);
        let store = |slot: Slot, value: Polynomial| Stores::from_iter([(slot, value)]);
        match command {
            Command::Add(amount) => self.add(amount, span),
            Command::Move(distance) => self.walk(distance.into(), span),
            Command::Set(value) => {
                self.push(Kind::Update(store(cell, Polynomial::constant(width, value as u64))), span)
            }
            Command::Not => {
                let one = Polynomial::constant(width, 1);
                let truth = Operation::at_most(value, 1, width);
                self.push(
                    Kind::Compute(truth.into(), store(cell, one.minus(&Polynomial::slot(width, Slot::RESULT)))),
                    span,
                );
            }
            Command::Save => self.push(Kind::Update(store(Slot::SAVE, value)), span),
            Command::Load => self.push(Kind::Update(store(cell, Polynomial::slot(width, Slot::SAVE))), span),
            Command::Input(input) => self.push(Kind::Input(input, cell), span),
            Command::Output(output) => self.push(Kind::Output(output, value), span),
            Command::Open(bracket) => {
                self.end_stretch();
                self.open.push(Open {
                    bracket,
                    span,
                    offset: self.offset,
                    outer_nodes: std::mem::take(&mut self.nodes),
                });
            }
            Command::Close => self.close(span),
        }
        if !self.merges || self.stretch.additions.len() >= STRETCH_LIMIT {
            self.end_stretch();
        }
    }

    fn add(&mut self, amount: i32, span: Span) {
        let cell = Slot::cell(self.offset);
        if self.machine.checks_overflow {
            self.push(Kind::CheckOverflow(Polynomial::slot(self.machine.width, cell), amount), span);
        }
        let total = self.stretch.additions.get(cell).unwrap_or(&0) + i64::from(amount);
        self.stretch.additions.insert(cell, total);
        self.stretch.span.get_or_insert(span);
    }

    fn walk(&mut self, mut distance: i64, mut span: Span) {
        while distance != 0 {
            let step = distance.clamp(-OFFSET_LIMIT / 2, OFFSET_LIMIT / 2);
            self.offset = self.machine.normalise(self.offset + step);
            let edge = Edge { side: Side::towards(step), offset: self.offset };
            let extreme = &mut self.stretch.extremes[edge.side as usize];
            if !self.machine.wraps && !extreme.as_ref().is_some_and(|(check, _)| check.edge.covers(edge)) {
                let run = if self.merges { 1 } else { step.unsigned_abs() as u32 };
                *extreme = Some((Check { run, ..Check::always(edge) }, span));
            }
            if !self.merges || self.offset.abs() > OFFSET_LIMIT / 2 {
                self.move_index(0, span);
            }
            distance -= step;
            span.start += step.unsigned_abs() as u32;
        }
    }

    fn close(&mut self, span: Span) {
        let open = self.open.pop().expect("the front end has matched the brackets");
        // Whether or not the body runs, and however often, the pointer ends at the same offset.
        self.move_index(open.offset, span);
        let body = Body::new(std::mem::replace(&mut self.nodes, open.outer_nodes));
        let test = Slot::cell(open.offset);
        let value = Polynomial::slot(self.machine.width, test);
        let kind = match open.bracket {
            Bracket::While => Kind::Loop(Loop { test, is_entered: false, body }),
            Bracket::IfZero => Kind::If(Condition::Zero(value), body),
            Bracket::IfNotZero => Kind::If(Condition::NotZero(value), body),
        };
        self.nodes.push(kind.at(open.span));
    }

    /// Moves the index so that the pointer is at `offset` from it.
    fn move_index(&mut self, offset: i64, span: Span) {
        self.end_stretch();
        let distance = self.machine.normalise(self.offset - offset);
        if distance != 0 {
            self.nodes.push(Kind::Move(distance).at(span));
        }
        self.offset = offset;
    }

    fn push(&mut self, kind: Kind, span: Span) {
        self.end_stretch();
        self.nodes.push(kind.at(span));
    }

    fn end_stretch(&mut self) {
        let Stretch { span, additions, extremes } = std::mem::take(&mut self.stretch);
        self.nodes.extend(extremes.into_iter().flatten().map(|(check, span)| Kind::Check(check).at(span)));
        if let Some(span) = span {
            let sum = |(slot, amount): (Slot, i64)| {
                (slot, Polynomial::slot(self.machine.width, slot).plus_constant(amount as u64))
            };
            self.nodes.push(Kind::Update(additions.into_iter().map(sum).collect()).at(span));
        }
    }
}
