//! `For each`, as a `While` with a counter that the program cannot see.

use super::compound::{calculate, compare, fail_if, integer};
use super::nesting::{Goal, is_count};
use super::overload::{fits, settle};
use super::piece::{Piece, span_of_pieces};
use super::types::UNKNOWN;
use super::{Checker, unknown};
use crate::languages::fortyone::syntax::{ForEach, Phrase, Visited, span_of};
use crate::models::typed::{Arithmetic, Comparison, Node, Operation, Primitive, TypeId};
use crate::source::{Diagnostic, Span};

/// The counter starts at `first` and goes by `step`, for as long as it has not passed `last`.
struct Count {
    first: Node,
    /// What runs once, after `first` has been evaluated.
    preparation: Vec<Node>,
    last: Node,
    step: Node,
    is_downward: bool,
    /// The value of the loop's variable in each iteration.
    item: Node,
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn for_each(&mut self, each: &'a ForEach<'a>, span: Span) -> Node {
        let counter = self.new_variable("turn".to_owned(), TypeId::NUMBER);
        let current = Node::leaf(Operation::Read(counter), TypeId::NUMBER, span);
        let Count { first, preparation, last, step, is_downward, item } = match each.visited {
            Some(Visited::Numbers(terms)) => self.count_between(terms, current.clone()),
            Some(Visited::Items(items)) => {
                let whole = self.expression(items);
                self.count_through(whole, span_of(items), current.clone())
            }
            None => self.count_through(unknown(span), span, current.clone()),
        };
        let statement = |operation, operands| Node::statement(operation, operands, span);
        let body = self.in_loop(|this| {
            this.scoped(|this| {
                let variable = each.variable.map(|name| this.define(name, item.type_id));
                let definition = variable.map(|variable| statement(Operation::Define(variable), vec![item]));
                statement(Operation::Block, definition.into_iter().chain(this.statements(&each.body)).collect())
            })
        });
        let (comparison, arithmetic) = if is_downward {
            (Comparison::AtLeast, Arithmetic::Subtract)
        } else {
            (Comparison::AtMost, Arithmetic::Add)
        };
        let advance = self.change_kept(&current, calculate(&current, arithmetic, &step));
        let mut steps = vec![statement(Operation::Define(counter), vec![first])];
        steps.extend(preparation);
        steps.push(statement(Operation::While, vec![compare(&current, comparison, &last), body, advance]));
        statement(Operation::Block, steps)
    }

    fn count_between(&mut self, terms: Phrase<'a>, current: Node) -> Count {
        let span = current.span;
        let pieces = self.pieces(terms).and_then(|pieces| {
            if is_count(&pieces) { Some(pieces) } else { self.nest(pieces, Goal::Count, false, terms) }
        });
        let split = pieces.map(split_count);
        if let Some(None) = split {
            self.report(Diagnostic::error(span_of(terms), "this is no way to count").hint("write `from 1 to 10`"));
        }
        let Some(Some(([first, last, step], is_downward))) = split else {
            return Count { item: current.clone(), ..self.count_through(unknown(span), span, current) };
        };
        let written = [&first, &last].map(|end| span_of_pieces(end));
        let [first, last, step] =
            [(first, "each end of a count is"), (last, "each end of a count is"), (step, "a step is")].map(
                |(pieces, subject)| {
                    if pieces.is_empty() {
                        return integer(1, span);
                    }
                    let (span, value) = (span_of_pieces(&pieces), self.value(pieces, terms));
                    self.expect(value, TypeId::NUMBER, span, || subject.to_owned())
                },
            );
        self.check_direction([&first, &last, &step], written, is_downward);
        let (definition, last) = self.kept(last);
        let mut preparation = vec![definition];
        let step = if literal(&step) > Some(0.0) { step } else { self.checked_step(step, &mut preparation) };
        Count { first, preparation, last, step, is_downward, item: current }
    }

    fn checked_step(&mut self, step: Node, preparation: &mut Vec<Node>) -> Node {
        let (definition, step) = self.kept(step);
        let text = |operation, operands| Node::new(operation, operands, TypeId::TEXT, step.span);
        let words = text(Operation::Text("the step must be more than 0, and is ".into()), Vec::new());
        let message = text(Operation::Join, vec![words, text(Operation::ToText, vec![step.clone()])]);
        preparation.extend([
            definition,
            fail_if(compare(&step, Comparison::AtMost, &integer(0, step.span)), message, step.span),
        ]);
        step
    }

    /// Warns of a count between literals that can never run. `written` is where its ends are.
    fn check_direction(&mut self, [first, last, step]: [&Node; 3], written: [Span; 2], is_downward: bool) {
        let whole = written[0].to(written[1]);
        if literal(step).is_some_and(|step| step <= 0.0) {
            let warning = Diagnostic::warning(step.span, "this step is not more than 0, which is a run-time error");
            return self.warn(warning.hint("`from 10 down to 1 by 2` counts down, by a step that is more than 0"));
        }
        let Some((first, last)) = literal(first).zip(literal(last)) else { return };
        let (is_past, direction, cure, words) = if is_downward {
            (first < last, "down", "`to` alone counts up", "to")
        } else {
            (first > last, "up", "`down to` counts down", "down to")
        };
        if is_past {
            let [first, last] = written.map(|end| &self.text[end.range()]);
            let warning = Diagnostic::warning(whole, format!("this loop counts {direction}, so it never runs"));
            self.warn(warning.hint(cure).replacement(whole, format!("{first} {words} {last}")));
        }
    }

    /// `written` is where the array or string is written.
    fn count_through(&mut self, mut whole: Node, written: Span, current: Node) -> Count {
        let (operation, item_type) = match self.types.element(whole.type_id) {
            Some(element) => (Operation::Element, element),
            None if whole.type_id == UNKNOWN => (Operation::Element, UNKNOWN),
            None if fits(&whole, TypeId::TEXT) => {
                whole = settle(whole, TypeId::TEXT);
                (Operation::Primitive(Primitive::Letter), TypeId::CHARACTER)
            }
            None => {
                self.report(self.cannot_visit(whole.type_id, written));
                (Operation::Element, UNKNOWN)
            }
        };
        let ((definition, read), span) = (self.kept(whole), current.span);
        Count {
            first: integer(1, span),
            preparation: vec![definition],
            last: Node::new(Operation::Length, vec![read.clone()], TypeId::NUMBER, span),
            step: integer(1, span),
            is_downward: false,
            item: Node::new(operation, vec![current, read], item_type, span),
        }
    }

    fn cannot_visit(&self, found: TypeId, span: Span) -> Diagnostic {
        let message = format!("`For each` visits an array or a string, and this is {}", self.types.one(found));
        let error = Diagnostic::error(span, message);
        match found {
            TypeId::NUMBER => error.hint("to count, write `For each _i from 1 to ...`"),
            _ if self.types.entry_types(found).is_some() => {
                error.hint("visit its keys").replacement(span, format!("the keys of {}", self.as_argument(span)))
            }
            _ => error,
        }
    }
}

/// The two ends and the step, which may be empty, and whether the count goes down.
fn split_count(mut first: Vec<Piece>) -> Option<([Vec<Piece>; 3], bool)> {
    let to = (2..first.len() - 1).find(|&index| first[index].is("to"))?;
    let mut last = first.split_off(to + 1);
    let is_downward = to > 2 && first[to - 1].is("down");
    first.truncate(to - usize::from(is_downward));
    first.remove(0);
    let by = (1..last.len().saturating_sub(1)).rfind(|&index| last[index].is("by"));
    let step = by.map(|by| last.drain(by..).skip(1).collect()).unwrap_or_default();
    Some(([first, last, step], is_downward))
}

/// Its value, roughly, if it is a number that is written out.
fn literal(node: &Node) -> Option<f64> {
    match &node.operation {
        Operation::Integer(integer) if node.type_id == TypeId::NUMBER => Some(*integer as f64),
        Operation::Decimal(digits) => digits.parse().ok(),
        _ => None,
    }
}
