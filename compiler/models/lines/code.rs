//! What a front end makes of a line. It is postfix, so that nothing recurses on a long expression.

use super::Operator;
use crate::source::{Counters, Span};

/// A line that holds a statement.
#[derive(Debug)]
pub(crate) struct Line {
    /// Counts from 1.
    pub number: u32,
    pub span: Span,
    pub statement: Statement,
}

impl Line {
    /// The same line, which counts itself and the way that it chooses, if there are counters.
    pub fn counted(mut self, counters: Option<&mut Counters>) -> Self {
        let Some(counters) = counters else { return self };
        let count_first = |code: &mut Code, counter: u32| {
            let count = [Operation::Constant(counter.into()), Operation::Write(Output::Count)];
            code.splice(..0, count.map(|operation| (operation, self.span)));
        };
        // A constant condition is how Plus++ writes a plain jump.
        if let Statement::Choice { condition, then, otherwise } = &mut self.statement
            && !matches!(condition[..], [(Operation::Constant(_), _)])
        {
            let [entered, skipped] = counters.branch(self.span);
            count_first(then, entered);
            count_first(otherwise, skipped);
        }
        let (Statement::Plain(code) | Statement::Choice { condition: code, .. }) = &mut self.statement;
        count_first(code, counters.at(self.span));
        self
    }
}

#[derive(Debug)]
pub(crate) enum Statement {
    Plain(Code),
    /// Runs `then` if the condition is not 0.
    Choice {
        condition: Code,
        then: Code,
        otherwise: Code,
    },
}

/// Operations on a stack that starts empty, each with the span to blame. What is left is dropped.
pub(crate) type Code = Vec<(Operation, Span)>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Operation {
    /// `-- value`
    Constant(i64),
    /// `-- value`
    Variable(u32),
    /// `value -- value`
    SetVariable(u32),
    /// `address -- value`
    Load,
    /// `value address -- value`
    Store,
    /// `left right -- result`
    Binary(Operator),
    /// `a -- a a`
    Duplicate,
    /// `a b -- b a`
    Swap,
    /// `value --`
    Write(Output),
    /// Takes that many values, and writes them on one line with spaces between.
    WriteRow(u32),
    /// `-- value`
    Read(Input),
    /// `line --`
    Jump,
    Halt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    /// Binary in `+` and `-`, then a newline.
    Signs,
    /// Decimal, then this byte.
    Decimal(u8),
    Byte,
    /// Nothing is written, but the counter with that number goes up.
    Count,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Input {
    Signs,
    Decimal,
    Byte,
}
