//! The tree as text, for `--emit ir`.

use super::ir::{
    Bound, Buffers, Condition, Cost, Edge, Kind, Loop, Node, Operation, Registers, Routine, Scan, Side, Stores, Switch,
    Template,
};
use super::polynomial::Polynomial;
use super::slots::Slot;
use super::{Input, Machine, Output};
use crate::source::{Sources, Span};
use std::collections::BTreeMap;

/// Indentation stops growing here, or a deep nest would list in quadratic space.
const INDENT_LIMIT: usize = 32;
/// How much of a table is shown.
const ENTRY_LIMIT: usize = 24;

pub(super) fn render(nodes: &[Node], machine: &Machine, sources: &Sources) -> String {
    let mut listing = Listing { machine, sources, text: String::new(), routines: BTreeMap::new() };
    listing.nodes(nodes, 0);
    // A routine calls only those with lower numbers.
    while let Some((number, routine)) = listing.routines.pop_last() {
        listing.line(routine.body.nodes[0].span, 0, &format!("routine {number}:"));
        listing.nodes(&routine.body.nodes, 1);
    }
    listing.text
}

struct Listing<'a> {
    machine: &'a Machine,
    sources: &'a Sources,
    text: String,
    /// Those that have been called and not yet listed.
    routines: BTreeMap<usize, &'a Routine>,
}

impl<'a> Listing<'a> {
    fn nodes(&mut self, nodes: &'a [Node], depth: usize) {
        for node in nodes {
            self.line(node.span, depth, &self.heading(&node.kind));
            for (number, body) in node.bodies().iter().enumerate() {
                match &node.kind {
                    Kind::Switch(switch) => self.line(node.span, depth, &cases(switch, number)),
                    _ if number > 0 && !body.nodes.is_empty() => self.line(node.span, depth, "else:"),
                    _ => {}
                }
                self.nodes(&body.nodes, depth + 1);
            }
            if let Kind::Call(routine, _) = &node.kind {
                self.routines.insert(routine.number, routine);
            }
        }
    }

    fn line(&mut self, span: Span, depth: usize, text: &str) {
        let location = self.sources.locate(span.start);
        let position = format!("{}:{}", location.line, location.column);
        self.text += &format!("{position:<8} {}{text}\n", "    ".repeat(depth.min(INDENT_LIMIT)));
    }

    fn heading(&self, kind: &Kind) -> String {
        match kind {
            Kind::Update(stores) => self.stores(stores),
            Kind::Compute(operation, stores) => {
                format!("{} where n = {}", self.stores(stores), self.operation(operation))
            }
            Kind::Move(distance) => format!("move {distance:+}"),
            Kind::Check(check) => {
                let mut text = format!("check {}", edge(check.edge));
                for (number, condition) in check.conditions.iter().enumerate() {
                    text += &format!(" {} {}", if number == 0 { "if" } else { "and" }, self.condition(condition));
                }
                text + &check
                    .steps
                    .as_ref()
                    .map(|cost| format!(", after {} steps", self.cost(cost)))
                    .unwrap_or_default()
            }
            Kind::Steps { cost, .. } => format!("count {} steps", self.cost(cost)),
            Kind::CheckOverflow(value, amount) => format!("check that {amount:+} fits {}", self.value(value)),
            Kind::Input(input, target) => format!("{} = {}", slot(*target), input_name(*input)),
            Kind::Output(output, value) => format!("{} {}", output_name(*output), self.value(value)),
            Kind::Text(bytes) => format!("write \"{}\"", bytes.escape_ascii()),
            Kind::Template(template) => {
                let Template { values, bytes } = &**template;
                let byte = |&(number, constant): &(Option<u8>, u8)| match number {
                    Some(number) => self.value(&values[usize::from(number)].clone().plus_constant(constant.into())),
                    None => constant.to_string(),
                };
                format!("write {}", bytes.iter().map(byte).collect::<Vec<_>>().join(", "))
            }
            Kind::If(branch) => format!("if {}:", self.condition(&branch.condition)),
            Kind::Switch(switch) => format!("switch {}", self.value(&switch.value)),
            Kind::Indexed(indexed) => {
                let (value, Edge { side, offset }) = (self.value(&indexed.value), indexed.boundary);
                format!("with [{offset}] and the cells {} {:+} * ({value}) further on:", onwards(side), indexed.stride)
            }
            Kind::Call(routine, offset) => format!("call routine {} at [{offset}]", routine.number),
            Kind::Loop(repeat) => loop_heading(repeat),
            Kind::Scan(Scan { test, stride, target, skips, uses_vectors }) => {
                let (skip, target) = (if *skips { "skip and " } else { "" }, self.machine.width.signed(*target));
                let vectors = if *uses_vectors { ", with vectors" } else { "" };
                format!("{skip}scan {stride:+} until {} == {target}{vectors}", slot(*test))
            }
            Kind::Mark(Edge { side, offset }) => format!("mark [{offset}] for skips {}", onwards(*side)),
        }
    }

    fn stores(&self, stores: &Stores) -> String {
        let store = |(target, value): (Slot, &Polynomial)| {
            let change = value.step_from(target);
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

    fn cost(&self, cost: &Cost) -> String {
        let mut text = cost.constant.to_string();
        for (coefficient, factors) in &cost.terms {
            text += &format!(" + {coefficient}");
            factors.iter().for_each(|factor| text += &format!("*({})", self.value(factor)));
        }
        text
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
            Operation::Entry(value, table) => {
                let shown = table.iter().take(ENTRY_LIMIT).map(|&entry| self.machine.width.signed(entry).to_string());
                let entries: Vec<String> = shown.chain((table.len() > ENTRY_LIMIT).then(|| "...".to_owned())).collect();
                format!("entry {} of {{{}}}", self.value(value), entries.join(", "))
            }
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

fn loop_heading(repeat: &Loop) -> String {
    let test = slot(repeat.test);
    let mut heading =
        if repeat.is_entered { format!("repeat until {test} == 0") } else { format!("while {test} != 0") };
    if repeat.round_trip.is_some() {
        heading += ", as round trips";
    }
    match &repeat.registers {
        Registers::None => {}
        Registers::Promoted => heading += ", with its cells in registers",
        Registers::Carried(slots) => {
            heading += ", carrying";
            slots.iter().for_each(|&carried| heading += &format!(" {}", slot(carried)));
        }
    }
    heading += match repeat.inline_buffers {
        Buffers { input: true, output: true } => ", with inline input and output:",
        Buffers { input: true, output: false } => ", with inline input:",
        Buffers { input: false, output: true } => ", with inline output:",
        Buffers { input: false, output: false } => ":",
    };
    heading
}

fn slot(slot: Slot) -> String {
    match slot.offset() {
        Some(offset) => format!("[{offset}]"),
        None if slot == Slot::SAVE => "save".to_owned(),
        None if slot == Slot::REPEATS => "repeats".to_owned(),
        None if slot == Slot::RESULT => "n".to_owned(),
        None => format!("count{}", slot.register()),
    }
}

fn cases(switch: &Switch, arm: usize) -> String {
    let (&last, others) = switch.targets.split_last().expect("a switch has a target");
    let mut values = Vec::new();
    let mut start = 0;
    for run in others.chunk_by(|first, second| first == second) {
        match run.len() {
            _ if run[0] != arm => {}
            1 => values.push(start.to_string()),
            length => values.push(format!("{start} to {}", start + length - 1)),
        }
        start += run.len();
    }
    values.extend((last == arm).then(|| format!("{start} or more")));
    format!("case {}:", values.join(", "))
}

fn edge(edge: Edge) -> String {
    match edge.side {
        Side::Left => format!("first <= [{}]", edge.offset),
        Side::Right => format!("[{}] <= last", edge.offset),
    }
}

fn onwards(side: Side) -> &'static str {
    match side {
        Side::Left => "leftwards",
        Side::Right => "rightwards",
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
        Input::Dump => "dump",
    }
}

fn output_name(output: Output) -> &'static str {
    match output {
        Output::Byte => "write",
        Output::Decimal => "write decimal",
        Output::File => "write file",
        Output::Socket => "send",
        Output::Count(_) | Output::CountTest { .. } => "count",
    }
}
