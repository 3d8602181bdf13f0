//! The sentences that start with `Define`.

use super::Parser;
use crate::languages::fortyone::clauses::{Clause, Ending};
use crate::languages::fortyone::syntax::{
    Declaration, Function, Name, Phrase, Settings, StatementKind, Structure, Term, TermKind, after, span_of,
};
use crate::source::{Diagnostic, Span};

const DECLARATION: &str = "`a TYPE called NAME`";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Function,
    Structure,
}

/// What a clause defines, unless that is a variable or nothing at all.
pub(super) fn kind<'a>(terms: &'a [Term<'a>]) -> Option<Kind> {
    let rest = after(terms, "Define a")?;
    if after(rest, "function called").is_some() {
        return Some(Kind::Function);
    }
    let is_variable = |name: &'a [Term<'a>]| match name {
        [first, rest @ ..] if first.variable().is_some() || first.is_invalid() => {
            rest.is_empty()
                || (rest[0].is("with")
                    && rest.iter().any(|term| term.is("of"))
                    && !(0..rest.len()).any(|start| starts_fields(&rest[start..])))
        }
        _ => false,
    };
    let is_structure = after(rest, "type called").is_some_and(|name| !is_variable(name));
    (is_structure || after(rest, "structure called").is_some()).then_some(Kind::Structure)
}

/// A heading, as a function with no body yet.
pub(super) fn function<'a>(clause: &'a Clause<'a>) -> Result<Function<'a>, Diagnostic> {
    let mut cursor = Cursor::new(clause, 4);
    let ends_name =
        |rest: &'a [Term<'a>]| ["that takes a", "that outputs a"].iter().any(|words| after(rest, words).is_some());
    let name = cursor.until(ends_name).ok_or_else(|| cursor.expected("the function's name"))?;
    check_name(name, true)?;
    let outputs =
        |rest: &'a [Term<'a>]| ["and outputs", "that outputs", "outputs"].iter().find_map(|words| after(rest, words));
    let parameters = if cursor.take("that takes") {
        cursor.declarations(false, |rest| outputs(rest).is_some())?
    } else {
        Vec::new()
    };
    let mut output = None;
    if let Some(rest) = outputs(cursor.rest) {
        cursor.rest = rest;
        let written_type = cursor.take("a").then(|| cursor.until(|_| false)).flatten();
        output = Some(written_type.ok_or_else(|| cursor.expected("`a` and a type"))?);
    }
    if clause.ending == Ending::Colon {
        return Err(Diagnostic::error(clause.span(), "a function's heading ends with a period, not a colon"));
    }
    Ok(Function { heading: clause.span(), name, parameters, output, body: Vec::new(), is_damaged: false })
}

impl<'a> Parser<'_, 'a> {
    pub(super) fn structure(&mut self) {
        let mut clause = self.advance();
        let mut cursor = Cursor::new(clause, 4);
        let name = cursor.until(starts_fields).ok_or_else(|| cursor.expected("the structure's name"));
        let continuation = self.clauses.get(self.next).filter(|next| starts_fields(&next.terms));
        if cursor.rest.is_empty()
            && self.sentence_goes_on()
            && let Some(next) = continuation
        {
            clause = self.advance();
            cursor = Cursor::new(next, 0);
        }
        let structure = name.and_then(|name| {
            check_name(name, false)?;
            let Some(fields) = cursor.rest.get(2..) else { return Ok(Structure { name, fields: Vec::new() }) };
            cursor.rest = fields;
            Ok(Structure { name, fields: cursor.declarations(true, |_| false)? })
        });
        match structure {
            Ok(structure) => self.document.structures.push(structure),
            Err(error) => {
                self.reject(clause, error);
                self.document.has_lost_definition = true;
            }
        }
    }

    /// `rest` follows `Define a`. After an error, a variable whose name was read is still defined.
    pub(super) fn variable(
        &mut self,
        clause: &'a Clause<'a>,
        rest: &'a [Term<'a>],
    ) -> Result<StatementKind<'a>, Diagnostic> {
        let mut cursor = Cursor { rest, end: clause.span() };
        let declaration = cursor.declaration(true)?;
        let is_word = rest[rest.len() - cursor.rest.len() - 1].word().is_some();
        let settings = if is_word { Err(not_a_variable(declaration.name)) } else { cursor.settings() };
        Ok(StatementKind::Define(declaration, settings.map_err(|error| self.reject(clause, error)).unwrap_or_default()))
    }
}

struct Cursor<'a> {
    rest: &'a [Term<'a>],
    /// Where to point when the clause has run out.
    end: Span,
}

impl<'a> Cursor<'a> {
    fn new(clause: &'a Clause<'a>, skipped: usize) -> Self {
        Self { rest: &clause.terms[skipped..], end: clause.terms[clause.terms.len() - 1].span }
    }

    fn take(&mut self, words: &str) -> bool {
        after(self.rest, words).map(|rest| self.rest = rest).is_some()
    }

    /// The terms up to where `stops` holds of the rest, if there are any.
    fn until(&mut self, stops: impl Fn(&'a [Term<'a>]) -> bool) -> Option<Phrase<'a>> {
        let length = (0..self.rest.len()).find(|&start| stops(&self.rest[start..])).unwrap_or(self.rest.len());
        self.rest.split_off(..length).filter(|terms| !terms.is_empty())
    }

    fn expected(&self, what: &str) -> Diagnostic {
        match self.rest.first() {
            Some(term) => Diagnostic::error(term.span, format!("{what} should come here")),
            None => Diagnostic::error(self.end, format!("{what} should come after this")),
        }
    }

    fn declarations(
        &mut self,
        allows_words: bool,
        stops: impl Fn(&'a [Term<'a>]) -> bool,
    ) -> Result<Vec<Declaration<'a>>, Diagnostic> {
        let mut declarations = Vec::new();
        while declarations.is_empty() || !(self.rest.is_empty() || stops(self.rest)) {
            self.take("and");
            if !self.take("a") {
                return Err(self.expected(DECLARATION));
            }
            declarations.push(self.declaration(allows_words)?);
        }
        Ok(declarations)
    }

    /// `TYPE called NAME`.
    fn declaration(&mut self, allows_word: bool) -> Result<Declaration<'a>, Diagnostic> {
        let written_type = self.until(|rest| rest[0].is("called")).ok_or_else(|| self.expected("a type"))?;
        if !self.take("called") {
            return Err(self.expected("`called` and a name"));
        }
        let name = self.rest.first().and_then(Term::name).ok_or_else(|| self.expected("a name such as _x"))?;
        if !allows_word && self.rest[0].word().is_some() {
            return Err(not_a_variable(name));
        }
        self.rest = &self.rest[1..];
        Ok(Declaration { written_type, name })
    }

    /// `with a FIELD of VALUE`, and more of them.
    fn settings(&mut self) -> Result<Settings<'a>, Diagnostic> {
        let terms = self.rest;
        let field = |rest: &'a [Term<'a>]| {
            let (field, rest) = after(after(rest, "and").unwrap_or(rest), "a")?.split_first()?;
            field.name().zip(after(rest, "of"))
        };
        if !self.rest.is_empty() && (!self.take("with") || self.rest.is_empty()) {
            return Err(self.expected("`with a value of ...` or a period"));
        }
        let mut split = Vec::new();
        while !self.rest.is_empty() {
            let (name, rest) = field(self.rest).ok_or_else(|| self.expected("`a value of ...` or `a FIELD of ...`"))?;
            self.rest = rest;
            // A value may itself start as a setting does: `a copy of _x`.
            let is_next =
                |later: &'a [Term<'a>]| field(later).is_some() && (later.len() < rest.len() || later[0].is("and"));
            split.push((name, self.until(is_next).ok_or_else(|| self.expected("a value"))?));
        }
        Ok(Settings { terms, split })
    }
}

fn starts_fields(terms: &[Term]) -> bool {
    matches!(terms, [first, second, ..] if second.is("contains") && ["which", "that", "Which", "That"].iter().any(|word| first.is(word)))
}

pub(super) fn not_a_variable(name: Name) -> Diagnostic {
    Diagnostic::error(name.span, "a variable's name starts with an underscore")
        .replacement(name.span, format!("_{}", name.text))
}

fn check_name(name: Phrase, may_be_operator: bool) -> Result<(), Diagnostic> {
    if let [left, operator, right] = name
        && may_be_operator
        && left.variable().and(operator.operator()).and(right.variable()).is_some()
    {
        return Ok(());
    }
    match name.iter().find(|term| term.name().is_none()) {
        Some(term) if may_be_operator && matches!(term.kind, TermKind::Operator(_)) => {
            Err(Diagnostic::error(term.span, "an operator in a name must stand alone between two parameters")
                .hint("as in `Define a function called _a + _b that takes ...`"))
        }
        Some(term) => Err(Diagnostic::error(term.span, "a name holds only words and parameters")),
        None if name.iter().all(|term| term.word().is_none()) && (name.len() == 1 || !may_be_operator) => {
            Err(Diagnostic::error(span_of(name), "a name needs at least one word"))
        }
        None => Ok(()),
    }
}
