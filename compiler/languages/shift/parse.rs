//! Turns the parse tree of one line into postfix code.

use super::grammar::{Grammar, Rule};
use super::{slips, surprises};
use crate::models::lines::{Code, Operation, Operator, Statement};
use crate::source::{Diagnostic, Diagnostics, Span};
use pest::Parser as _;
use pest::iterators::Pair;

/// How tightly `@` and `~` bind.
const PREFIX: u8 = 6;

type Parsed<T = ()> = Result<T, Diagnostic>;

/// Fails with the line's first error, and reports any warning.
pub(super) fn statement(text: &str, line: Span, diagnostics: &mut Diagnostics) -> Parsed<Statement> {
    slips::check_line(text, line)?;
    let pairs =
        Grammar::parse(Rule::line, text).map_err(|_| Diagnostic::error(line, "this line is not a statement"))?;
    let mut parser = Parser { text, line, code: Code::new() };
    let mut pieces = Vec::new();
    let first = pairs.peek();
    for pair in pairs {
        if pair.as_rule() == Rule::ternary {
            pair.into_inner().try_for_each(|branch| parser.piece(branch).map(|code| pieces.push(code)))?;
        } else {
            pieces.push(parser.piece(pair)?);
        }
    }
    Ok(match <[Code; 3]>::try_from(pieces) {
        Ok([condition, then, otherwise]) => {
            if let Some(warning) = first.and_then(|condition| surprises::store_for_comparison(condition, line)) {
                diagnostics.report(warning);
            }
            Statement::Choice { condition, then, otherwise }
        }
        Err(mut only) => Statement::Plain(only.remove(0)),
    })
}

struct Parser<'a> {
    text: &'a str,
    line: Span,
    code: Code,
}

impl Parser<'_> {
    /// A statement, a condition or a branch.
    fn piece(&mut self, pair: Pair<Rule>) -> Parsed<Code> {
        self.part(pair)?;
        Ok(std::mem::take(&mut self.code))
    }

    fn part(&mut self, pair: Pair<Rule>) -> Parsed {
        let (text, span) = (pair.as_str(), self.span(&pair));
        let operation = match pair.as_rule() {
            Rule::value | Rule::group => return self.sequence(pair),
            Rule::number | Rule::digits => Operation::Constant(number(text, span)?),
            Rule::variable => Operation::Variable((text.as_bytes()[1] - b'A').into()),
            Rule::halt => Operation::Halt,
            Rule::address => self.sequence(pair).map(|()| Operation::Load)?,
            Rule::jump => self.sequence(pair).map(|()| Operation::Jump)?,
            Rule::print => {
                let count = pair.clone().into_inner().len();
                self.sequence(pair).map(|()| Operation::WriteRow(count as u32))?
            }
            Rule::assignment => {
                self.sequence(pair)?;
                // The target was compiled as a read, which becomes the matching write.
                if let Some((target, _)) = self.code.last_mut() {
                    *target = match *target {
                        Operation::Variable(index) => Operation::SetVariable(index),
                        _ => Operation::Store,
                    };
                }
                return Ok(());
            }
            slip => return Err(slips::explain(self.text, self.line, pair.as_span().start(), slip)),
        };
        self.code.push((operation, span));
        Ok(())
    }

    /// The parts of `pair` in turn, with each operator put after its operands.
    fn sequence(&mut self, pair: Pair<Rule>) -> Parsed {
        // Operators whose right side is not yet complete, the loosest first.
        let mut waiting = Vec::new();
        for part in pair.into_inner() {
            let span = self.span(&part);
            match (part.as_rule(), binary(part.as_rule())) {
                (Rule::load, _) => waiting.push((PREFIX, Operation::Load, span)),
                (Rule::negate, _) => waiting.extend([
                    (PREFIX, Operation::Binary(Operator::Multiply), span),
                    (PREFIX, Operation::Constant(-1), span),
                ]),
                (_, Some((tightness, operator))) => {
                    self.complete(&mut waiting, tightness);
                    waiting.push((tightness, Operation::Binary(operator), span));
                }
                (rule, None) => {
                    if rule == Rule::assignment {
                        self.complete(&mut waiting, 0);
                    }
                    self.part(part)?;
                }
            }
        }
        self.complete(&mut waiting, 0);
        Ok(())
    }

    fn complete(&mut self, waiting: &mut Vec<(u8, Operation, Span)>, tightness: u8) {
        while let Some((_, operation, span)) = waiting.pop_if(|(earlier, ..)| *earlier >= tightness) {
            self.code.push((operation, span));
        }
    }

    fn span(&self, pair: &Pair<Rule>) -> Span {
        Span::from(pair.as_span()).shifted(self.line.start as usize)
    }
}

/// An operator, with how tightly it binds.
pub(super) fn binary(rule: Rule) -> Option<(u8, Operator)> {
    match rule {
        Rule::multiply => Some((5, Operator::Multiply)),
        Rule::divide => Some((5, Operator::Divide)),
        Rule::remainder => Some((5, Operator::Remainder)),
        Rule::add => Some((4, Operator::Add)),
        Rule::less => Some((3, Operator::Less)),
        Rule::greater => Some((3, Operator::Greater)),
        Rule::equal => Some((3, Operator::Equal)),
        Rule::not_equal => Some((3, Operator::NotEqual)),
        Rule::and => Some((2, Operator::And)),
        Rule::or => Some((1, Operator::Or)),
        _ => None,
    }
}

fn number(text: &str, span: Span) -> Parsed<i64> {
    text.trim_start_matches('#').parse().map_err(|_| {
        Diagnostic::error(span, "this number does not fit in 64 bits").hint(format!("the largest is {}", i64::MAX))
    })
}
