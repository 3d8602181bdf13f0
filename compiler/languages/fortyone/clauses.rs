//! From tokens to clauses of terms, with parentheses paired and literals decoded.

use super::literal::unescape;
use super::syntax::{Term, TermKind, end_of};
use super::tokens::{Rule, Tokens};
use crate::source::{Diagnostic, Diagnostics, Lookalike, NESTING_LIMIT, Sources, Span};
use std::borrow::Cow;

const TAB_STOP: u32 = 8;

#[derive(Debug)]
pub(super) struct Clause<'a> {
    /// Never empty.
    pub terms: Vec<Term<'a>>,
    pub ending: Ending,
    /// Of the line on which it starts.
    pub indent: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Period,
    Semicolon,
    Colon,
}

/// Gives nothing if the text nests past the limit. `sources` know which bytes of it could not be decoded.
pub(super) fn read<'a>(
    text: &'a str,
    tokens: &Tokens,
    sources: Option<&Sources>,
    is_lenient: bool,
    diagnostics: &mut Diagnostics,
) -> Option<Vec<Clause<'a>>> {
    let mut reader = Reader {
        source: text,
        sources,
        diagnostics,
        clauses: Vec::new(),
        terms: Vec::new(),
        groups: Vec::new(),
        indent: indent_of(text),
        clause_indent: 0,
        starts_line: true,
        is_lenient,
    };
    tokens.list.iter().try_for_each(|&(rule, span)| reader.take(rule, &text[span.range()], span))?;
    Some(reader.clauses)
}

impl Clause<'_> {
    /// Whether it may be an unfinished sentence together with the next.
    pub fn may_have_run_on(&self) -> bool {
        let starts_sentence = |term: &Term| term.starts_line && term.word().is_some_and(is_capitalised);
        self.terms[1..].iter().any(|term| term.is_invalid() || starts_sentence(term))
    }
}

struct Reader<'r, 'a> {
    source: &'a str,
    sources: Option<&'r Sources>,
    diagnostics: &'r mut Diagnostics,
    clauses: Vec<Clause<'a>>,
    /// Those of the innermost open group, or of the clause.
    terms: Vec<Term<'a>>,
    /// For each open parenthesis, the terms outside it, of which it is the last.
    groups: Vec<Vec<Term<'a>>>,
    indent: u32,
    clause_indent: u32,
    starts_line: bool,
    is_lenient: bool,
}

impl<'a> Reader<'_, 'a> {
    fn take(&mut self, rule: Rule, text: &'a str, span: Span) -> Option<()> {
        if self.is_lenient && self.starts_line && rule == Rule::word && is_capitalised(text) {
            self.end_unfinished(span);
        }
        match rule {
            Rule::line_start => (self.indent, self.starts_line) = (indent_of(&text[1..]), true),
            Rule::comma => self.terms.last_mut().into_iter().for_each(|term| term.has_comma = true),
            Rule::open if self.groups.len() == NESTING_LIMIT => {
                let message = format!("parentheses nest deeper than the limit of {NESTING_LIMIT}");
                self.diagnostics.report(Diagnostic::error(span, message));
                return None;
            }
            Rule::open => {
                self.push(Ok(TermKind::Invalid), span);
                self.groups.push(std::mem::take(&mut self.terms));
            }
            Rule::close => self.close(span),
            Rule::period => self.end(Ending::Period, span),
            Rule::semicolon => self.end(Ending::Semicolon, span),
            Rule::colon => self.end(Ending::Colon, span),
            Rule::unclosed_text => {
                self.push(Err(unclosed(text, span)), span);
                self.groups.iter_mut().for_each(|outside| outside.last_mut().expect("a parenthesis").span = span);
                self.end(Ending::Period, span);
            }
            Rule::odd_space => {
                self.indent += if self.starts_line { text.chars().count() as u32 } else { 0 };
                let error = self.encoding_error(span).or_else(|| unfit_character(text, span));
                self.diagnostics.report(error.expect("a space that is not ASCII is unfit"));
            }
            Rule::EOI => self.end_text(span),
            Rule::variable => {
                self.push(self.term(rule, text, span), span);
                index_in_brackets(self.source, span).into_iter().for_each(|warning| self.diagnostics.report(warning));
            }
            _ => self.push(self.term(rule, text, span), span),
        }
        Some(())
    }

    fn encoding_error(&self, span: Span) -> Option<Diagnostic> {
        self.sources?.encoding_error(span)
    }

    fn term(&self, rule: Rule, text: &'a str, span: Span) -> Result<TermKind<'a>, Diagnostic> {
        let error = |message: &str| Diagnostic::error(span, message);
        if !text.is_ascii() && rule != Rule::unclosed_comment {
            self.encoding_error(span).map_or(Ok(()), Err)?;
        }
        if matches!(rule, Rule::word | Rule::variable) {
            unfit_character(text, span).map_or(Ok(()), Err)?;
        }
        match rule {
            Rule::word => Ok(TermKind::Word(Cow::Borrowed(text))),
            Rule::number => Ok(TermKind::Number(text)),
            Rule::operator => Ok(TermKind::Operator(text)),
            Rule::text => unescape(&text[1..text.len() - 1], span.range().start + 1).map(TermKind::Text),
            Rule::variable | Rule::quoted_variable if matches!(text, "_" | "\"\"") => {
                Err(error("this variable has no name"))
            }
            Rule::variable if text[1..].starts_with(|first: char| first.is_ascii_digit() || first == '\'') => {
                Err(error("a variable's name cannot start with a digit or a quote").hint("put a letter after the `_`"))
            }
            Rule::variable => Ok(TermKind::Variable(&text[1..])),
            Rule::quoted_variable => Ok(TermKind::Variable(&text[1..text.len() - 1])),
            Rule::unclosed_comment => {
                let bracket = Span { end: span.start + 1, ..span };
                Err(Diagnostic::error(bracket, "this comment is never closed").hint("end it with `]`"))
            }
            _ => Err(error("this `]` closes no comment").hint("comments do not nest: the first `]` ends one")),
        }
    }

    fn push(&mut self, kind: Result<TermKind<'a>, Diagnostic>, span: Span) {
        let kind = kind.unwrap_or_else(|error| {
            self.diagnostics.report(error);
            TermKind::Invalid
        });
        if self.terms.is_empty() && self.groups.is_empty() {
            self.clause_indent = self.indent;
        }
        self.terms.push(Term { kind, span, starts_line: std::mem::take(&mut self.starts_line), has_comma: false });
    }

    fn close(&mut self, span: Span) {
        let Some(outside) = self.groups.pop() else {
            return self.push(Err(Diagnostic::error(span, "this `)` has no `(` before it")), span);
        };
        let mut inside = std::mem::replace(&mut self.terms, outside);
        let group = self.terms.last_mut().expect("a parenthesis");
        group.span = group.span.to(span);
        if inside.is_empty() {
            self.diagnostics.report(Diagnostic::error(group.span, "there is nothing between these parentheses"));
        } else {
            inside.shrink_to_fit();
            group.kind = TermKind::Group(inside);
        }
    }

    fn end(&mut self, ending: Ending, span: Span) {
        if let Some(innermost) = self.groups.last().and_then(|outside| outside.last()) {
            // An unclosed string has taken the rest of its line, `)` and all.
            if innermost.span != span {
                let error = Diagnostic::error(innermost.span, "this `(` is never closed");
                self.diagnostics.report(error.hint("add `)` before the sentence ends"));
            }
            self.terms = self.groups.swap_remove(0);
            self.groups.clear();
        }
        let mut terms = std::mem::take(&mut self.terms);
        terms.shrink_to_fit();
        let is_reported = terms.iter().any(Term::is_invalid);
        let Some(first) = terms.first_mut() else {
            return self.diagnostics.report(Diagnostic::error(span, "there is no sentence before this mark"));
        };
        let starts_sentence = self.clauses.last().is_none_or(|clause| clause.ending == Ending::Period);
        if let Err(error) = capitalise(first, starts_sentence)
            && !is_reported
        {
            self.diagnostics.report(error);
        }
        // `Otherwise if E:` is short for `Otherwise: If E:`.
        if let [first, second, ..] = &mut *terms
            && ending == Ending::Colon
            && first.is("Otherwise")
            && (second.is("if") || second.is("If"))
        {
            (second.kind, second.starts_line) = (TermKind::Word(Cow::Borrowed("If")), false);
            self.clauses.push(Clause { terms: vec![terms.remove(0)], ending, indent: self.clause_indent });
        }
        self.clauses.push(Clause { terms, ending, indent: self.clause_indent });
    }

    fn end_unfinished(&mut self, span: Span) {
        if let Some(first) = self.groups.first().unwrap_or(&self.terms).first() {
            let is_heading = ["If", "While", "For", "Otherwise"].iter().any(|word| first.is(word));
            self.end(if is_heading { Ending::Colon } else { Ending::Period }, span);
        }
    }

    fn end_text(&mut self, span: Span) {
        let is_reported = !self.groups.is_empty() || self.terms.iter().any(Term::is_invalid);
        let unfinished = self.clauses.last().filter(|clause| clause.ending == Ending::Semicolon);
        let last = self.terms.last().or(unfinished.and_then(|clause| clause.terms.last()));
        if !is_reported && let Some(last) = last {
            let error = Diagnostic::error(last.span, "this sentence does not end with a period");
            self.diagnostics.report(error.label("put `.` after this").replacement(end_of(last.span), "."));
        }
        if is_reported || !self.terms.is_empty() {
            self.end(Ending::Period, span);
        }
    }
}

fn is_capitalised(word: &str) -> bool {
    word.starts_with(char::is_uppercase)
}

fn indent_of(line: &str) -> u32 {
    let blanks = line.bytes().take_while(|byte| matches!(byte, b' ' | b'\t'));
    blanks.fold(0, |column, blank| if blank == b'\t' { (column + 1).next_multiple_of(TAB_STOP) } else { column + 1 })
}

fn capitalise(first: &mut Term, starts_sentence: bool) -> Result<(), Diagnostic> {
    let error = Diagnostic::error(first.span, "a sentence starts with a capital letter");
    match &mut first.kind {
        TermKind::Invalid => Ok(()),
        TermKind::Word(word) if is_capitalised(word) => Ok(()),
        TermKind::Word(word) if word.starts_with(char::is_lowercase) => {
            let mut letters = word.chars();
            *word = Cow::Owned(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect());
            if starts_sentence { Err(error.replacement(first.span, &**word)) } else { Ok(()) }
        }
        kind => {
            *kind = TermKind::Invalid;
            Err(error.hint("to change a variable, write `Set the value of _x to ...`; to show a value, `Say ...`"))
        }
    }
}

/// The warning for `_a[1]`. A comment of words that touches a variable is left alone.
fn index_in_brackets(source: &str, variable: Span) -> Option<Diagnostic> {
    let after = source[variable.range().end..].strip_prefix('[')?;
    let index = &after[..after.find([']', '\n', '['])?];
    let is_code = |part: &str| !part.starts_with(char::is_alphabetic) || part.len() == 1;
    if index.trim().is_empty() || !after[index.len()..].starts_with(']') || !index.split_whitespace().all(is_code) {
        return None;
    }
    let (name, brackets) = (&source[variable.range()], Span::new(0, index.len() + 2).shifted(variable.range().end));
    let (whole, index) = (variable.to(brackets), index.trim());
    let warning = Diagnostic::warning(brackets, format!("this is a comment, so all of {name} is meant"))
        .hint("an element is named in words, and counted from 1");
    let position = match index {
        _ if index == "0" || index.starts_with('-') => return Some(warning),
        "1" => "1st".to_owned(),
        "2" => "2nd".to_owned(),
        "3" => "3rd".to_owned(),
        _ => format!("{index} th"),
    };
    let phrases = [format!("{position} element of"), format!("{position} letter of"), format!("entry for {index} in")];
    Some(phrases.iter().fold(warning, |warning, phrase| warning.replacement(whole, format!("(the {phrase} {name})"))))
}

fn unfit_character(text: &str, span: Span) -> Option<Diagnostic> {
    text.char_indices().filter(|(_, character)| !character.is_ascii_graphic()).find_map(|(index, character)| {
        let offset = span.range().start + index;
        Lookalike::of(character).map(|lookalike| lookalike.error(offset)).or_else(|| {
            let message = format!("the invisible character U+{:04X} cannot stand in code", u32::from(character));
            let error = Diagnostic::error(Span::new(offset, offset + character.len_utf8()), message);
            let hint = if character.is_whitespace() { "use an ordinary space" } else { "delete it" };
            (character.is_control() || character.is_whitespace()).then(|| error.hint(hint))
        })
    })
}

fn unclosed(text: &str, span: Span) -> Diagnostic {
    let quote = &text[..1];
    let lookalike = text.char_indices().find_map(|(index, character)| {
        Lookalike::of(character).filter(|lookalike| lookalike.plain == quote).map(|lookalike| (index, lookalike))
    });
    match lookalike {
        Some((index, lookalike)) => lookalike.error(span.range().start + index),
        None if quote == "'" => Diagnostic::error(span, "this string is not closed on its line")
            .hint("end it with `'`, and write `\\n` for a new line or `\\'` for a quote"),
        None => Diagnostic::error(span, "this variable's name is not closed on its line").hint("end it with `\"`"),
    }
}
