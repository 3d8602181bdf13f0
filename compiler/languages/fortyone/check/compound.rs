//! The phrases of the library that become a few statements, which the optimiser can then see through.

use super::Checker;
use crate::models::typed::{Arithmetic, Comparison, Node, Operation, Primitive, TypeId};
use crate::source::Span;

pub(super) fn integer(integer: i64, span: Span) -> Node {
    Node::leaf(Operation::Integer(integer), TypeId::NUMBER, span)
}

pub(super) fn compare(left: &Node, comparison: Comparison, right: &Node) -> Node {
    Node::new(Operation::Compare(comparison), vec![left.clone(), right.clone()], TypeId::BOOL, left.span)
}

pub(super) fn calculate(left: &Node, arithmetic: Arithmetic, right: &Node) -> Node {
    Node::new(Operation::Arithmetic(arithmetic), vec![left.clone(), right.clone()], TypeId::NUMBER, left.span)
}

/// A run-time error, with a string as its message.
pub(super) fn fail_if(condition: Node, message: Node, span: Span) -> Node {
    when(condition, Node::statement(Operation::Primitive(Primitive::Fail), vec![message], span))
}

fn when(condition: Node, statement: Node) -> Node {
    let span = statement.span;
    Node::statement(Operation::If, vec![condition, Node::statement(Operation::Block, vec![statement], span)], span)
}

impl Checker<'_, '_> {
    /// The statement that puts a value in a variable of its own, and the node that reads it.
    pub(super) fn kept(&mut self, value: Node) -> (Node, Node) {
        let (type_id, span) = (value.type_id, value.span);
        let variable = self.new_variable("kept".to_owned(), type_id);
        (
            Node::statement(Operation::Define(variable), vec![value], span),
            Node::leaf(Operation::Read(variable), type_id, span),
        )
    }

    /// The statement that changes a variable which [`Checker::kept`] has made.
    pub(super) fn change_kept(&mut self, read: &Node, value: Node) -> Node {
        let Operation::Read(variable) = read.operation else { unreachable!("it reads a variable") };
        self.program[variable].is_assigned = true;
        Node::statement(Operation::Assign(variable), vec![value], read.span)
    }

    /// The second value if it stands so to the first, and otherwise the first.
    pub(super) fn extreme(&mut self, [first, second]: [Node; 2], beats: Comparison, span: Span) -> Node {
        let [(define_best, best), (define_other, other)] = [first, second].map(|value| self.kept(value));
        let choice = when(compare(&other, beats, &best), self.change_kept(&best, other));
        let type_id = best.type_id;
        Node::new(Operation::Block, vec![define_best, define_other, choice, best], type_id, span)
    }

    /// `//` goes toward zero. If that leaves the whole number on the `wrong` side, it takes one step the other way.
    pub(super) fn round_toward(&mut self, number: Node, wrong: Comparison, span: Span) -> Node {
        let (define_number, mut number) = self.kept(number);
        number.span = span;
        let (define_whole, whole) = self.kept(calculate(&number, Arithmetic::Quotient, &integer(1, span)));
        let step = if wrong == Comparison::Greater { Arithmetic::Subtract } else { Arithmetic::Add };
        let correction =
            when(compare(&whole, wrong, &number), self.change_kept(&whole, calculate(&whole, step, &integer(1, span))));
        Node::new(Operation::Block, vec![define_number, define_whole, correction, whole], TypeId::NUMBER, span)
    }

    pub(super) fn last_element(&mut self, array: Node, element: TypeId, span: Span) -> Node {
        let (definition, array) = self.kept(array);
        let length = Node::new(Operation::Length, vec![array.clone()], TypeId::NUMBER, span);
        let message = Node::leaf(Operation::Text("an empty array has no last element".into()), TypeId::TEXT, span);
        let check = fail_if(compare(&length, Comparison::Less, &integer(1, span)), message, span);
        let last = Node::new(Operation::Element, vec![length, array], element, span);
        Node::new(Operation::Block, vec![definition, check, last], element, span)
    }
}
