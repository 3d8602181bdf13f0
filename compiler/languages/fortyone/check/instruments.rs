//! Adds to a checked statement what counts it: the steps of `--max-steps`, and the counters of coverage.

use super::Checker;
use crate::languages::fortyone::syntax::{Statement, StatementKind};
use crate::models::typed::{Node, Operation, TypeId};
use crate::source::{Counters, Span};

#[derive(Default)]
pub(in crate::languages::fortyone) struct Instruments<'c> {
    pub counters: Option<&'c mut Counters>,
    pub step_limit: Option<u64>,
}

impl Checker<'_, '_> {
    /// The node that takes a step, if steps are counted here. The library's own statements take none.
    pub(super) fn step(&self, span: Span) -> Option<Node> {
        if self.body.site.is_some() {
            return None;
        }
        Some(Node::leaf(Operation::Step { limit: self.instruments.step_limit? }, TypeId::NOTHING, span))
    }

    /// The node that counts how often a statement runs, if coverage is wanted.
    pub(super) fn count(&mut self, span: Span) -> Option<Node> {
        if self.body.site.is_some() {
            return None;
        }
        let counters = self.instruments.counters.as_mut()?;
        Some(Node::leaf(Operation::Count(counters.at(span)), TypeId::NOTHING, span))
    }

    /// `node` is what the statement was checked into. Only a loop or an `If` is changed.
    pub(super) fn instrument(&mut self, statement: &Statement, mut node: Node) -> Node {
        match (&statement.kind, &node.operation) {
            (StatementKind::While(_), Operation::While) => return self.instrument_loop(node, statement.span),
            (StatementKind::ForEach(_), Operation::Block) => {
                let repeat = node.operands.pop_if(|last| last.operation == Operation::While);
                node.operands.extend(repeat.map(|repeat| self.instrument_loop(repeat, statement.span)));
            }
            (StatementKind::If(arms, _), Operation::If) => {
                for (arm, condition) in arms.iter().zip(node.operands.iter_mut().step_by(2)) {
                    let Some([entered, skipped]) = self.branch_counts(arm.heading) else { break };
                    let truth = |operation, operands| Node::new(operation, operands, TypeId::BOOL, arm.heading);
                    let counted = |count, value| truth(Operation::Block, vec![count, boolean(value, arm.heading)]);
                    let holds = truth(Operation::And, vec![condition.clone(), counted(entered, true)]);
                    *condition = truth(Operation::Or, vec![holds, counted(skipped, false)]);
                }
            }
            _ => return node,
        }
        Node::new(node.operation, node.operands, node.type_id, node.span)
    }

    /// Each test after the first is a step. For coverage, a hidden variable says whether the body has yet to run.
    fn instrument_loop(&mut self, mut repeat: Node, span: Span) -> Node {
        let statement = |operation, operands| Node::statement(operation, operands, span);
        if let Some(step) = self.step(span) {
            let after_iteration = [step].into_iter().chain(repeat.operands.drain(2..)).collect();
            repeat.operands.push(statement(Operation::Block, after_iteration));
        }
        let Some([entered, skipped]) = self.branch_counts(span) else {
            return Node::statement(Operation::While, repeat.operands, repeat.span);
        };
        let is_first = self.new_variable("first".to_owned(), TypeId::BOOL);
        self.program[is_first].is_assigned = true;
        let if_first = |body| {
            let test = Node::leaf(Operation::Read(is_first), TypeId::BOOL, span);
            statement(Operation::If, vec![test, statement(Operation::Block, body)])
        };
        let entry = if_first(vec![entered, statement(Operation::Assign(is_first), vec![boolean(false, span)])]);
        let body = repeat.operands.remove(1);
        repeat.operands.insert(1, statement(Operation::Block, vec![entry, body]));
        let definition = statement(Operation::Define(is_first), vec![boolean(true, span)]);
        statement(
            Operation::Block,
            vec![definition, statement(Operation::While, repeat.operands), if_first(vec![skipped])],
        )
    }

    /// The nodes that count the times that a loop or an arm is entered, and those that it is not.
    fn branch_counts(&mut self, span: Span) -> Option<[Node; 2]> {
        if self.body.site.is_some() {
            return None;
        }
        let counters = self.instruments.counters.as_mut()?.branch(span);
        Some(counters.map(|counter| Node::leaf(Operation::Count(counter), TypeId::NOTHING, span)))
    }
}

fn boolean(value: bool, span: Span) -> Node {
    Node::leaf(Operation::Bool(value), TypeId::BOOL, span)
}
