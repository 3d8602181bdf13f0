//! From clauses to statements: where each body starts and ends, and what `otherwise` belongs to.

mod definition;
mod for_each;
mod function;
mod indentation;

use super::clauses::{Clause, Ending};
use super::syntax::{Arm, Document, Statement, StatementKind, Term, after, missing_period, span_of};
use crate::source::{Diagnostic, Diagnostics, NESTING_LIMIT, Span};

const EXIT: &str = "Exit the function";

/// Gives nothing if blocks nest past the limit.
pub(super) fn document<'a>(
    clauses: &'a [Clause<'a>],
    text: &'a str,
    diagnostics: &mut Diagnostics,
) -> Option<Document<'a>> {
    let mut parser = Parser {
        clauses,
        text,
        next: 0,
        diagnostics,
        document: Document::default(),
        heading_indent: None,
        depth: 0,
        errors: 0,
    };
    while let Some(clause) = parser.peek() {
        match definition::kind(&clause.terms) {
            Some(definition::Kind::Function) => parser.function()?,
            Some(definition::Kind::Structure) => parser.structure(),
            None => {
                let statement = parser.statement()?;
                parser.document.statements.extend(statement);
            }
        }
    }
    Some(parser.document)
}

/// Its methods give `None` only to abandon the whole parse.
struct Parser<'p, 'a> {
    clauses: &'a [Clause<'a>],
    text: &'a str,
    next: usize,
    diagnostics: &'p mut Diagnostics,
    document: Document<'a>,
    /// The heading's indent, while the innermost body of whole sentences is an indented one.
    heading_indent: Option<u32>,
    depth: usize,
    errors: usize,
}

impl<'a> Clause<'a> {
    fn span(&self) -> Span {
        span_of(&self.terms)
    }

    fn is(&'a self, words: &str) -> bool {
        after(&self.terms, words).is_some_and(<[Term]>::is_empty)
    }

    fn is_heading(&self, word: &str) -> bool {
        self.ending == Ending::Colon && self.terms[0].is(word)
    }

    fn is_otherwise(&self) -> bool {
        self.is_heading("Otherwise") && self.terms.len() == 1
    }

    fn opens_block(&'a self) -> bool {
        self.ending == Ending::Colon && self.is("Do the following")
    }

    fn closes_block(&'a self) -> bool {
        self.is("That's all")
    }

    fn is_exit(&'a self) -> bool {
        after(&self.terms, EXIT).is_some()
    }

    fn is_indented_under(&self, heading: &Clause) -> bool {
        self.terms[0].starts_line && self.indent > heading.indent
    }
}

impl<'a> Parser<'_, 'a> {
    /// The next clause, unless it lies outside the indented body that is being read.
    fn peek(&self) -> Option<&'a Clause<'a>> {
        let is_inside = |clause: &&Clause| {
            !clause.terms[0].starts_line || self.heading_indent.is_none_or(|indent| clause.indent > indent)
        };
        self.clauses.get(self.next).filter(is_inside)
    }

    fn advance(&mut self) -> &'a Clause<'a> {
        let clause = &self.clauses[self.next];
        self.next += 1;
        self.errors += usize::from(clause.terms.iter().any(Term::is_invalid));
        clause
    }

    fn sentence_goes_on(&self) -> bool {
        self.clauses[self.next - 1].ending == Ending::Semicolon
    }

    /// Whether a further statement is joined to the last by `;`.
    fn has_joined_statement(&self) -> bool {
        let next = self.clauses.get(self.next);
        self.sentence_goes_on() && next.is_some_and(|next| !next.is_otherwise() && !next.closes_block())
    }

    /// Reports an error in a clause, unless something earlier in it explains it.
    fn reject(&mut self, clause: &Clause, error: Diagnostic) {
        self.errors += 1;
        if !clause.terms.iter().any(Term::is_invalid) {
            self.diagnostics.report(missing_period(&clause.terms).unwrap_or(error));
        }
    }

    fn statement(&mut self) -> Option<Option<Statement<'a>>> {
        let (start, clause) = (self.next, &self.clauses[self.next]);
        let error = |message: &str| Diagnostic::error(clause.span(), message);
        if let Some(kind) = definition::kind(&clause.terms) {
            self.reject(clause, error("structures and functions are defined at the top level, outside every body"));
            match kind {
                definition::Kind::Function => self.nested(clause, Self::function)?,
                definition::Kind::Structure => self.structure(),
            }
            return Some(None);
        }
        let kind = if clause.opens_block() {
            Some(StatementKind::Block(self.nested(clause, Self::block)?))
        } else if clause.is_heading("If") {
            Some(self.conditional()?)
        } else if clause.is_heading("While") {
            Some(StatementKind::While(self.arm()?))
        } else if clause.is_heading("For") {
            Some(StatementKind::ForEach(self.for_each()?))
        } else if clause.is_otherwise() {
            let hint = "it must come right after an `If`, and be indented as that `If` is";
            self.reject(clause, error("this `otherwise` has no `If`").hint(hint));
            self.advance();
            Some(StatementKind::Block(self.body(clause)?))
        } else {
            self.advance();
            self.simple(clause).map_err(|error| self.reject(clause, error)).ok()
        };
        if let Some(StatementKind::If(..) | StatementKind::While(_) | StatementKind::ForEach(_)) = kind {
            self.check_indentation_after(start);
        }
        Some(kind.map(|kind| Statement { kind, span: clause.span() }))
    }

    fn simple(&mut self, clause: &'a Clause<'a>) -> Result<StatementKind<'a>, Diagnostic> {
        let error = |message: &str| Diagnostic::error(clause.span(), message);
        if clause.ending == Ending::Colon {
            let hint = "a colon follows only `If ...`, `While ...`, `For each ...`, `Otherwise` and `Do the following`";
            return Err(error("this sentence cannot end with a colon").hint(hint));
        }
        if clause.closes_block() {
            return Err(error("this `That's all` has no `Do the following:` before it"));
        }
        if let Some(rest) = after(&clause.terms, EXIT) {
            return match after(rest, "and output") {
                _ if rest.is_empty() => Ok(StatementKind::Exit(None)),
                Some(output @ [_, ..]) => Ok(StatementKind::Exit(Some(output))),
                _ => Err(error("this is no way to exit")
                    .hint("write `Exit the function.` or `Exit the function and output ...`")),
            };
        }
        match after(&clause.terms, "Define a") {
            Some(rest) if rest.iter().any(|term| term.is("called")) => self.variable(clause, rest),
            _ => Ok(StatementKind::Call(&clause.terms)),
        }
    }

    /// Chains of `otherwise: If` are read in a loop, so they may be of any length.
    fn conditional(&mut self) -> Option<StatementKind<'a>> {
        let mut arms = vec![self.arm()?];
        let mut otherwise = Vec::new();
        while let Some(heading) = self.peek().filter(|clause| clause.is_otherwise()) {
            self.advance();
            if self.clauses.get(self.next).is_some_and(|next| next.is_heading("If") && !next.is_indented_under(heading))
            {
                arms.push(self.arm()?);
            } else {
                otherwise = self.body(heading)?;
                break;
            }
        }
        // What is joined to the end of the last `If` is still in the `otherwise` that holds that `If`.
        if let Some(last) = arms.pop_if(|_| self.has_joined_statement()) {
            if arms.is_empty() {
                return Some(StatementKind::If(vec![last], otherwise));
            }
            otherwise = vec![Statement { span: last.heading, kind: StatementKind::If(vec![last], otherwise) }];
            otherwise.extend(self.nested(&self.clauses[self.next], Self::joined)?);
        }
        Some(StatementKind::If(arms, otherwise))
    }

    fn arm(&mut self) -> Option<Arm<'a>> {
        let heading = self.advance();
        let condition = Some(&heading.terms[1..]).filter(|terms| !terms.is_empty());
        if condition.is_none() {
            self.reject(heading, Diagnostic::error(heading.span(), "a condition is missing before the colon"));
        }
        Some(Arm { heading: heading.span(), condition, body: self.body(heading)? })
    }

    fn body(&mut self, heading: &'a Clause<'a>) -> Option<Vec<Statement<'a>>> {
        self.nested(heading, |this| match this.clauses.get(this.next) {
            Some(first) if first.opens_block() => this.block(),
            Some(first) if first.is_indented_under(heading) && !first.closes_block() => this.indented(heading),
            Some(first) if !first.is_otherwise() && !first.closes_block() => this.joined(),
            _ => {
                this.reject(heading, Diagnostic::error(heading.span(), "nothing to do follows this colon"));
                Some(Vec::new())
            }
        })
    }

    fn nested<T>(&mut self, heading: &Clause, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth == NESTING_LIMIT {
            let message = format!("blocks nest deeper than the limit of {NESTING_LIMIT}");
            self.diagnostics.report(Diagnostic::error(heading.span(), message));
            return None;
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    fn joined(&mut self) -> Option<Vec<Statement<'a>>> {
        let mut statements = Vec::from_iter(self.statement()?);
        while self.has_joined_statement() {
            statements.extend(self.statement()?);
        }
        Some(statements)
    }

    fn indented(&mut self, heading: &Clause) -> Option<Vec<Statement<'a>>> {
        self.sentences(Some(heading.indent), |this, next| {
            next.closes_block() || (next.is_otherwise() && this.sentence_goes_on())
        })
    }

    fn block(&mut self) -> Option<Vec<Statement<'a>>> {
        let opening = self.advance();
        let statements = self.sentences(None, |_, next| next.closes_block())?;
        if self.next < self.clauses.len() {
            self.advance();
        } else {
            self.reject(
                opening,
                Diagnostic::error(opening.span(), "this block is never closed").hint("end it with `That's all.`"),
            );
        }
        Some(statements)
    }

    fn sentences(
        &mut self,
        indent: Option<u32>,
        stops: impl Fn(&Self, &'a Clause<'a>) -> bool,
    ) -> Option<Vec<Statement<'a>>> {
        let outer_indent = std::mem::replace(&mut self.heading_indent, indent);
        let mut statements = Vec::new();
        while self.peek().is_some_and(|next| !stops(self, next)) {
            statements.extend(self.statement()?);
        }
        self.heading_indent = outer_indent;
        Some(statements)
    }
}
