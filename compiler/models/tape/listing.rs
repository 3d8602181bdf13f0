//! The tree as text, for `--emit ir`.

use super::ir::{Bound, Condition, Edge, Kind, Node, Operation, Side, Stores};
use super::polynomial::Polynomial;
use super::slots::Slot;
use super::{Input, Machine, Output};
use crate::source::Sources;

/// Indentation stops growing here, or a deep nest would list in quadratic space.
const INDENT_LIMIT: usize = 32;

pub(super) fn render(nodes: &[Node], machine: &Machine, sources: &Sources) -> String {
    let mut listing = Listing { machine, sources, text: String::new() };
    listing.nodes(nodes, 0);
    listing.text
}

struct Listing<'a> {
    machine: &'a Machine,
    sources: &'a Sources,
    text: String,
}

impl Listing<'_> {
    fn nodes(&mut self, nodes: &[Node], depth: usize) {
        let indent = "    ".repeat(depth.min(INDENT_LIMIT));
        for node in nodes {
            let location = self.sources.locate(node.span.start);
            let place = format!("{}:{}", location.line, location.column);
            self.text += &format!("{place:<8} {indent}{}\n", self.heading(&node.kind));
            if let Some(body) = node.body() {
                self.nodes(&body.nodes, depth + 1);
            }
        }
    }

    fn heading(&self, kind: &Kind) -> String {
        match kind {
            Kind::Update(stores) => self.stores(stores),
            Kind::Compute(operation, stores) => {
                format!("{} where n = {}", self.stores(stores), self.operation(operation))
            }
            Kind::Move(distance) => format!("move {distance:+}"),
            Kind::Check(check) if check.conditions.is_empty() => format!("check {}", edge(check.edge)),
            Kind::Check(check) => {
                let conditions: Vec<String> =
                    check.conditions.iter().map(|condition| self.condition(condition)).collect();
                format!("check {} if {}", edge(check.edge), conditions.join(" and "))
            }
            Kind::CheckOverflow(value, amount) => format!("check that {amount:+} fits {}", self.value(value)),
            Kind::Input(input, target) => format!("{} = {}", slot(*target), input_name(*input)),
            Kind::Output(output, value) => format!("{} {}", output_name(*output), self.value(value)),
            Kind::Text(bytes) => format!("write \"{}\"", bytes.escape_ascii()),
            Kind::If(condition, _) => format!("if {}:", self.condition(condition)),
            Kind::Loop(repeat) if repeat.is_entered => format!("repeat until {} == 0:", slot(repeat.test)),
            Kind::Loop(repeat) => format!("while {} != 0:", slot(repeat.test)),
            Kind::Scan { test, stride } => format!("scan {stride:+} until {} == 0", slot(*test)),
        }
    }

    fn stores(&self, stores: &Stores) -> String {
        let store = |(target, value): (Slot, &Polynomial)| {
            let change = value.clone().minus(&Polynomial::slot(self.machine.width, target));
            let is_change = change.terms().len() < value.terms().len();
            format!(
                "{} {} {}",
                slot(target),
                if is_change { "+=" } else { "=" },
                self.value(if is_change { &change } else { value })
            )
        };
        stores.iter().map(store).collect::<Vec<_>>().join(", ")
    }

    fn operation(&self, operation: &Operation) -> String {
        match operation {
            Operation::Minimum(bounds) => {
                let operand = |value: &Polynomial| match value.as_constant().is_some() || value.as_slot().is_some() {
                    true => self.value(value),
                    false => format!("({})", self.value(value)),
                };
                let bound = |Bound { value, divisor }: &Bound| match divisor.as_constant() {
                    Some(1) => self.value(value),
                    _ => format!("{} / {}", operand(value), operand(divisor)),
                };
                match bounds.as_slice() {
                    [only] => bound(only),
                    _ => format!("min({})", bounds.iter().map(bound).collect::<Vec<_>>().join(", ")),
                }
            }
            Operation::Pairs(count) => format!("pairs({})", self.value(count)),
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Zero(value) => format!("{} == 0", self.value(value)),
            Condition::NotZero(value) => format!("{} != 0", self.value(value)),
            Condition::OnTape(within) => edge(*within),
        }
    }

    fn value(&self, value: &Polynomial) -> String {
        let terms = value.terms().iter().map(|term| (term.coefficient, term.factors().map(slot).collect()));
        let constant =
            (value.constant_part() != 0 || value.terms().is_empty()).then(|| (value.constant_part(), Vec::new()));
        let mut text = String::new();
        for (coefficient, mut factors) in terms.chain(constant) {
            let coefficient = self.machine.width.signed(coefficient);
            if factors.is_empty() || coefficient.unsigned_abs() != 1 {
                factors.insert(0, coefficient.unsigned_abs().to_string());
            }
            text += match (text.is_empty(), coefficient < 0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &factors.join("*");
        }
        text
    }
}

fn slot(slot: Slot) -> String {
    match slot.offset() {
        Some(offset) => format!("[{offset}]"),
        None if slot == Slot::SAVE => "save".to_owned(),
        None => "n".to_owned(),
    }
}

fn edge(edge: Edge) -> String {
    match edge.side {
        Side::Left => format!("first <= [{}]", edge.offset),
        Side::Right => format!("[{}] <= last", edge.offset),
    }
}

fn input_name(input: Input) -> &'static str {
    match input {
        Input::Byte(_) => "read",
        Input::Integer => "read integer",
        Input::Line => "read line",
        Input::Word => "read word",
        Input::File => "read file",
        Input::Socket => "receive",
        Input::ToggleFile => "open or close file",
        Input::ToggleSocket => "open or close connection",
    }
}

fn output_name(output: Output) -> &'static str {
    match output {
        Output::Byte => "write",
        Output::Decimal => "write decimal",
        Output::File => "write file",
        Output::Socket => "send",
    }
}
