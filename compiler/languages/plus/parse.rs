//! Turns the parse tree of one line into postfix code.

use super::grammar::{Grammar, Rule};
use super::labels::Labels;
use super::{slips, surprises};
use crate::models::lines::{Code, Input, Operation, Operator, Output, Statement};
use crate::source::{Diagnostic, Diagnostics, Sources, Span};
use pest::Parser as _;
use pest::iterators::Pair;

/// What one, two and three marks write and read.
const MODES: [(Output, Input); 3] =
    [(Output::Signs, Input::Signs), (Output::Decimal(b'\n'), Input::Decimal), (Output::Byte, Input::Byte)];

pub(super) struct Parser<'a> {
    sources: &'a Sources,
    labels: Labels<'a>,
    diagnostics: &'a mut Diagnostics,
    /// The forms of input and output that have had their warning.
    warned: Vec<&'a str>,
    line: Span,
    code: Code,
}

type Parsed<T = ()> = Result<T, Diagnostic>;

impl<'a> Parser<'a> {
    pub fn new(sources: &'a Sources, labels: Labels<'a>, diagnostics: &'a mut Diagnostics) -> Self {
        Self { sources, labels, diagnostics, warned: Vec::new(), line: Span::default(), code: Code::new() }
    }

    /// Reports the line's first error, if it has one.
    pub fn statement(&mut self, line: Span) -> Option<Statement> {
        self.line = line;
        self.code.clear();
        self.line().map_err(|error| self.diagnostics.report(error)).ok()
    }

    pub fn comment(&mut self, line: Span) {
        if let Some(warning) = surprises::statement_after_label(self.sources.text(line), line) {
            self.diagnostics.report(warning);
        }
    }

    fn line(&mut self) -> Parsed<Statement> {
        let text = self.text();
        slips::check_nesting(text, self.line)?;
        let pairs = Grammar::parse(Rule::line, text);
        let mut pairs = pairs.map_err(|_| Diagnostic::error(self.line, "this line is not a statement"))?;
        let whole = pairs.next().expect("a line starts with a statement");
        let factor = discarded_factor(&whole);
        let statement = self.whole(whole)?;
        pairs.try_for_each(|trailing| self.part(trailing))?;
        if let Some(word) = factor {
            self.diagnostics.report(surprises::discarded_product(self.span(&word), self.line));
        }
        Ok(statement)
    }

    fn whole(&mut self, statement: Pair<'a, Rule>) -> Parsed<Statement> {
        let (rule, span) = (statement.as_rule(), self.span(&statement));
        let mut condition = None;
        for part in statement.into_inner() {
            match part.as_rule() {
                Rule::word => self.parts(part)?,
                Rule::jump => {
                    condition = Some(std::mem::take(&mut self.code));
                    let span = self.span(&part);
                    self.parts(part)?;
                    self.emit([Operation::Jump], span);
                }
                _ => self.part(part)?,
            }
        }
        if rule == Rule::assignment {
            self.emit([Operation::Swap, Operation::Store], span);
        }
        let code = std::mem::take(&mut self.code);
        Ok(match condition {
            Some(condition) => Statement::Choice { condition, then: code, otherwise: Code::new() },
            None => Statement::Plain(code),
        })
    }

    fn expression(&mut self, expression: Pair<'a, Rule>) -> Parsed {
        // Operators whose right side is not yet complete, the loosest first.
        let mut waiting: Vec<(u8, Operator, Span)> = Vec::new();
        let mut parts = expression.into_inner().peekable();
        while let Some(part) = parts.next() {
            let span = self.span(&part);
            if let Some((tightness, operator)) = binary(part.as_rule()) {
                while let Some((_, operator, span)) = waiting.pop_if(|(earlier, ..)| *earlier >= tightness) {
                    self.emit([Operation::Binary(operator)], span);
                }
                waiting.push((tightness, operator, span));
            } else if part.as_rule() == Rule::word
                && let Some(step) = parts.next_if(|next| matches!(next.as_rule(), Rule::increment | Rule::decrement))
            {
                self.parts(part)?;
                self.emit([Operation::Duplicate, Operation::Load], span);
                self.part(step)?;
                self.emit([Operation::Swap, Operation::Store], span);
            } else {
                self.part(part)?;
            }
        }
        self.code.extend(waiting.into_iter().rev().map(|(_, operator, span)| (Operation::Binary(operator), span)));
        Ok(())
    }

    fn parts(&mut self, pair: Pair<'a, Rule>) -> Parsed {
        let opening = self.span(&pair).start as usize;
        pair.into_inner().try_for_each(|part| match part.as_rule() {
            Rule::missing_closer => Err(self.slip(&part, slips::Wanted::CloserOf(opening))),
            _ => self.part(part),
        })
    }

    fn part(&mut self, pair: Pair<'a, Rule>) -> Parsed {
        let (text, span) = (pair.as_str(), self.span(&pair));
        let add = Operation::Binary(Operator::Add);
        match pair.as_rule() {
            Rule::expression => self.expression(pair)?,
            Rule::group => self.parts(pair)?,
            Rule::word => {
                self.parts(pair)?;
                self.emit([Operation::Load], span);
            }
            Rule::literal => self.emit([Operation::Constant(literal(text, span)?.into())], span),
            Rule::label => {
                let line = self.labels.line(text, span, !self.diagnostics.is_full())?;
                self.emit([Operation::Constant(line.into())], span);
            }
            Rule::increment => self.emit([Operation::Constant(1), add], span),
            Rule::decrement => self.emit([Operation::Constant(u16::MAX.into()), add], span),
            Rule::write => {
                let (output, _) = self.mode(text, span);
                self.emit([Operation::Write(output)], span);
            }
            Rule::read => {
                let (output, input) = self.mode(text, span);
                self.emit([Operation::Write(output), Operation::Read(input)], span);
            }
            Rule::missing_operand => return Err(self.slip(&pair, slips::Wanted::Operand)),
            Rule::missing_semicolon => return Err(self.slip(&pair, slips::Wanted::Semicolon)),
            _ => return Err(self.slip(&pair, slips::Wanted::Nothing)),
        }
        Ok(())
    }

    fn mode(&mut self, marks: &'a str, span: Span) -> (Output, Input) {
        if marks.len() > 1 && !self.warned.contains(&marks) {
            self.warned.push(marks);
            let verb = if marks.starts_with('!') { "writes" } else { "reads" };
            let what = if marks.len() == 2 { "a decimal number" } else { "a character" };
            let warning = Diagnostic::warning(span, format!("`{marks}` {verb} {what}, which is not recommended"));
            self.diagnostics.report(warning.hint(format!("`{}` {verb} a number in + and -", &marks[..1])));
        }
        MODES[marks.len() - 1]
    }

    fn slip(&self, rest: &Pair<Rule>, wanted: slips::Wanted) -> Diagnostic {
        let explained = || slips::explain(self.text(), self.line, rest.as_span().start(), wanted);
        self.sources.stray_character(self.line).unwrap_or_else(explained)
    }

    fn emit<const N: usize>(&mut self, operations: [Operation; N], span: Span) {
        self.code.extend(operations.map(|operation| (operation, span)));
    }

    fn text(&self) -> &'a str {
        &self.sources.main().text[self.line.range()]
    }

    fn span(&self, pair: &Pair<Rule>) -> Span {
        Span::from(pair.as_span()).shifted(self.line.start as usize)
    }
}

/// The `[X]` of a statement that is `[X]E;`, and neither writes nor jumps.
fn discarded_factor<'a>(statement: &Pair<'a, Rule>) -> Option<Pair<'a, Rule>> {
    let mut parts = statement.clone().into_inner();
    let (Some(only), None) = (parts.next(), parts.next()) else { return None };
    let mut factors = only.into_inner();
    let (first, second) = (factors.next()?, factors.next()?);
    (first.as_rule() == Rule::word && second.as_rule() == Rule::multiply).then_some(first)
}

/// An operator, with how tightly it binds.
fn binary(rule: Rule) -> Option<(u8, Operator)> {
    match rule {
        Rule::multiply => Some((3, Operator::Multiply)),
        Rule::add => Some((2, Operator::Add)),
        Rule::greater => Some((1, Operator::Greater)),
        Rule::less => Some((1, Operator::Less)),
        Rule::equal => Some((1, Operator::Equal)),
        _ => None,
    }
}

pub(super) fn literal(text: &str, span: Span) -> Parsed<u16> {
    let mut signs = text.trim_matches(['(', ')']).bytes();
    signs.try_fold(0_u16, |value, sign| Some(value.checked_mul(2)? + u16::from(sign == b'+'))).ok_or_else(|| {
        Diagnostic::error(span, "this literal is over 65535").hint("a word has 16 bits, so 16 signs from the first +")
    })
}
