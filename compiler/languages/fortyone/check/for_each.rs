//! `For each`, as a `While` with a counter that the program cannot see.

use super::overload::{fits, settle};
use super::types::UNKNOWN;
use super::{Checker, unknown};
use crate::languages::fortyone::syntax::{ForEach, Phrase, Visited, span_of};
use crate::models::typed::{Arithmetic, Comparison, Node, Operation, Primitive, TypeId, VariableId};
use crate::source::{Diagnostic, Span};

/// The counter runs from `first` for as long as it is at most `last`.
struct Count {
    first: Node,
    /// What is evaluated once, after `first`, and the variable that keeps it.
    kept: (VariableId, Node),
    last: Node,
    /// The value of the loop's variable in each iteration.
    item: Node,
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn for_each(&mut self, each: &'a ForEach<'a>, span: Span) -> Node {
        let counter = self.new_variable("turn".to_owned(), TypeId::NUMBER);
        self.program[counter].is_assigned = true;
        let current = Node::leaf(Operation::Read(counter), TypeId::NUMBER, span);
        let Count { first, kept: (keeper, kept), last, item } = match each.visited {
            Some(Visited::Numbers(first, last)) => self.count_between(first, last, current.clone()),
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
        let goes_on =
            Node::new(Operation::Compare(Comparison::AtMost), vec![current.clone(), last], TypeId::BOOL, span);
        let next = Node::new(Operation::Arithmetic(Arithmetic::Add), vec![current, one(span)], TypeId::NUMBER, span);
        let steps = vec![
            statement(Operation::Define(counter), vec![first]),
            statement(Operation::Define(keeper), vec![kept]),
            statement(Operation::While, vec![goes_on, body, statement(Operation::Assign(counter), vec![next])]),
        ];
        statement(Operation::Block, steps)
    }

    fn count_between(&mut self, first: Phrase<'a>, last: Phrase<'a>, current: Node) -> Count {
        let [first, last] = [first, last].map(|terms| {
            let value = self.argument(terms);
            self.expect(value, TypeId::NUMBER, span_of(terms), || "each end of a count is".to_owned())
        });
        let keeper = self.new_variable("last".to_owned(), TypeId::NUMBER);
        let read = Node::leaf(Operation::Read(keeper), TypeId::NUMBER, current.span);
        Count { first, kept: (keeper, last), last: read, item: current }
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
        let (keeper, span) = (self.new_variable("visited".to_owned(), whole.type_id), current.span);
        let read = Node::leaf(Operation::Read(keeper), whole.type_id, span);
        Count {
            first: one(span),
            kept: (keeper, whole),
            last: Node::new(Operation::Length, vec![read.clone()], TypeId::NUMBER, span),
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

fn one(span: Span) -> Node {
    Node::leaf(Operation::Integer(1), TypeId::NUMBER, span)
}
