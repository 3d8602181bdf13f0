//! Statements, other than definitions and calls.

use super::overload::{fits, settle};
use super::types::UNKNOWN;
use super::{Checker, unknown};
use crate::languages::fortyone::syntax::{Arm, Function, Phrase, Statement, StatementKind, after, span_of};
use crate::models::typed::{Node, Operation, TypeId};
use crate::source::{Diagnostic, Span};

impl<'a> Checker<'_, 'a> {
    pub(super) fn statements(&mut self, statements: &'a [Statement<'a>]) -> Vec<Node> {
        let mut nodes = Vec::with_capacity(statements.len());
        for statement in statements {
            (self.scopes.reached, self.body.charted) = (statement.span.end, 0);
            nodes.extend(self.step(statement.span).into_iter().chain(self.count(statement.span)));
            let node = self.statement(statement);
            nodes.push(self.instrument(statement, node));
            self.check_new_types(statement.span);
        }
        nodes
    }

    /// `value`, as the type that is wanted. If it is another, `subject` starts the error.
    pub(super) fn expect(&mut self, value: Node, wanted: TypeId, span: Span, subject: impl FnOnce() -> String) -> Node {
        if fits(&value, wanted) {
            return settle(value, wanted);
        }
        let error = self.wrong_type(&subject(), wanted, value.type_id, span);
        self.reject(error)
    }

    pub(super) fn in_loop<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.body.loops += 1;
        let result = check(self);
        self.body.loops -= 1;
        result
    }

    /// For the function whose body has just been checked.
    pub(super) fn check_exits(&mut self, function: &Function) {
        if function.output.is_some() && !function.is_damaged && !self.always_exits(&function.body) {
            let error =
                Diagnostic::error(function.heading, "this function can reach its end without outputting anything");
            self.report(
                error.hint("end it with `Exit the function and output ...`; an exit inside a loop does not count"),
            );
        }
    }

    fn always_exits(&self, statements: &[Statement]) -> bool {
        statements.iter().any(|statement| match &statement.kind {
            StatementKind::Exit(_) => true,
            StatementKind::Call(_) => self.body.stops.contains(&statement.span),
            StatementKind::If(arms, otherwise) => {
                arms.iter().all(|arm| self.always_exits(&arm.body)) && self.always_exits(otherwise)
            }
            StatementKind::Block(inner) => self.always_exits(inner),
            _ => false,
        })
    }

    fn statement(&mut self, statement: &'a Statement<'a>) -> Node {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Define(declaration, settings) => {
                let type_id = self.written_type(declaration.written_type);
                let value = self.first_value(declaration.name, type_id, settings, span);
                Node::statement(Operation::Define(self.define(declaration.name, type_id)), vec![value], span)
            }
            StatementKind::If(arms, otherwise) => {
                let mut operands: Vec<Node> = arms.iter().flat_map(|arm| self.arm(arm, span)).collect();
                operands.extend(otherwise.first().map(|first| self.block(otherwise, first.span)));
                Node::statement(Operation::If, operands, span)
            }
            StatementKind::While(arm) => {
                Node::statement(Operation::While, self.in_loop(|this| this.arm(arm, span)).into(), span)
            }
            StatementKind::ForEach(each) => self.for_each(each, span),
            StatementKind::Block(statements) => self.block(statements, span),
            StatementKind::Exit(output) => self.exit(*output, span),
            StatementKind::Call(terms) => {
                let call = self.sentence(terms);
                // Judged by its words, so that one with an error in its status causes no second error.
                if after(terms, "Stop with status").is_some() && !matches!(call.operation, Operation::Call(_)) {
                    self.body.stops.insert(span);
                }
                call
            }
        }
    }

    fn arm(&mut self, arm: &'a Arm<'a>, statement: Span) -> [Node; 2] {
        (self.scopes.reached, self.body.charted) = (arm.heading.end, 0);
        let mut condition = arm.condition.map_or(unknown(arm.heading), |terms| {
            let value = self.expression_of(terms, TypeId::BOOL);
            self.expect(value, TypeId::BOOL, span_of(terms), || "a condition is".to_owned())
        });
        // The first arm is counted as its statement.
        if let Some(count) = (arm.heading != statement).then(|| self.count(arm.heading)).flatten() {
            condition = Node::new(Operation::Block, vec![count, condition], TypeId::BOOL, arm.heading);
        }
        [condition, self.block(&arm.body, arm.heading)]
    }

    fn block(&mut self, statements: &'a [Statement<'a>], span: Span) -> Node {
        Node::statement(Operation::Block, self.scoped(|this| this.statements(statements)), span)
    }

    fn exit(&mut self, output: Option<Phrase<'a>>, span: Span) -> Node {
        let value =
            output.map(|terms| (self.expression_of(terms, self.body.result.unwrap_or(UNKNOWN)), span_of(terms)));
        let error = |message: String| Diagnostic::error(span, message);
        let operands = match (self.body.result, value) {
            (None, _) => return self.reject(error("there is no function here to exit".to_owned())),
            (Some(TypeId::NOTHING), None) => Vec::new(),
            (Some(TypeId::NOTHING), Some(_)) => {
                let hint = "to give a value, add `and outputs a TYPE` to its heading";
                return self.reject(error("this function outputs nothing".to_owned()).hint(hint));
            }
            (Some(result), None) => {
                let message = format!("this function must output {}", self.types.one(result));
                return self.reject(error(message).hint("write `Exit the function and output ...`"));
            }
            (Some(result), Some((value, span))) => {
                vec![self.expect(value, result, span, || "this function outputs".to_owned())]
            }
        };
        Node::statement(Operation::Return, operands, span)
    }
}
