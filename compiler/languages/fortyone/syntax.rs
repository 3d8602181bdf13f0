//! A program as it is written.

use crate::source::{Diagnostic, Span};
use std::borrow::Cow;

/// Terms that are yet to be matched with a function or a type. It is never empty.
pub(super) type Phrase<'a> = &'a [Term<'a>];

#[derive(Clone, Debug)]
pub(super) struct Term<'a> {
    pub kind: TermKind<'a>,
    pub span: Span,
    pub starts_line: bool,
    /// Commas mean nothing, but a type's name is written with them.
    pub has_comma: bool,
}

#[derive(Clone, Debug)]
pub(super) enum TermKind<'a> {
    /// The first word of a clause is given its capital.
    Word(Cow<'a, str>),
    /// Without its underscore or quotes.
    Variable(&'a str),
    Number(&'a str),
    Text(String),
    Operator(&'a str),
    Group(Vec<Term<'a>>),
    /// Its error has been reported.
    Invalid,
}

#[derive(Default)]
pub(super) struct Document<'a> {
    pub structures: Vec<Structure<'a>>,
    pub functions: Vec<Function<'a>>,
    pub statements: Vec<Statement<'a>>,
    /// Whether a structure or function could not be read, so that an unknown name may be no further error.
    pub has_lost_definition: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// `a TYPE called NAME`. The type is empty if it could not be read.
#[derive(Clone, Copy)]
pub(super) struct Declaration<'a> {
    pub written_type: &'a [Term<'a>],
    pub name: Name<'a>,
}

pub(super) struct Structure<'a> {
    pub name: Phrase<'a>,
    pub fields: Vec<Declaration<'a>>,
}

pub(super) struct Function<'a> {
    pub heading: Span,
    pub name: Phrase<'a>,
    pub parameters: Vec<Declaration<'a>>,
    pub output: Option<Phrase<'a>>,
    pub body: Vec<Statement<'a>>,
    /// Whether the body had an error of form, so that its paths cannot be judged.
    pub is_damaged: bool,
}

pub(super) struct Statement<'a> {
    pub kind: StatementKind<'a>,
    /// Its first clause.
    pub span: Span,
}

pub(super) enum StatementKind<'a> {
    Define(Declaration<'a>, Settings<'a>),
    /// Each further arm is an `otherwise: If`.
    If(Vec<Arm<'a>>, Vec<Statement<'a>>),
    While(Arm<'a>),
    ForEach(ForEach<'a>),
    Block(Vec<Statement<'a>>),
    Exit(Option<Phrase<'a>>),
    Call(Phrase<'a>),
}

/// `with a FIELD of VALUE and a FIELD of VALUE`.
#[derive(Default)]
pub(super) struct Settings<'a> {
    /// All of them, from `with` on.
    pub terms: &'a [Term<'a>],
    /// Split wherever one seems to start. That is certain only if no value is a phrase.
    pub split: Vec<(Name<'a>, Phrase<'a>)>,
}

pub(super) struct Arm<'a> {
    pub heading: Span,
    /// Absent if it could not be read.
    pub condition: Option<Phrase<'a>>,
    pub body: Vec<Statement<'a>>,
}

/// A part that is absent could not be read.
pub(super) struct ForEach<'a> {
    pub variable: Option<Name<'a>>,
    pub visited: Option<Visited<'a>>,
    pub body: Vec<Statement<'a>>,
}

#[derive(Clone, Copy)]
pub(super) enum Visited<'a> {
    /// An array or a string.
    Items(Phrase<'a>),
    /// From the word `from` on. Its ends may be phrases, so only the checker can tell where they meet.
    Numbers(Phrase<'a>),
}

impl Document<'_> {
    /// The words that start a function's name, end it, or come before a parameter.
    pub fn own_words(&self) -> Vec<String> {
        let ends = self.functions.iter().flat_map(|function| {
            let before_parameters = function.name.windows(2).filter(|pair| pair[1].variable().is_some());
            function.name.first().into_iter().chain(function.name.last()).chain(before_parameters.map(|pair| &pair[0]))
        });
        ends.filter_map(Term::word).map(str::to_owned).collect()
    }
}

impl<'a> Term<'a> {
    pub fn word(&self) -> Option<&str> {
        if let TermKind::Word(word) = &self.kind { Some(word) } else { None }
    }

    pub fn operator(&self) -> Option<&'a str> {
        if let TermKind::Operator(operator) = self.kind { Some(operator) } else { None }
    }

    pub fn variable(&self) -> Option<&'a str> {
        if let TermKind::Variable(name) = self.kind { Some(name) } else { None }
    }

    /// A field's name, which may be spelled as a word or as a variable.
    pub fn name(&'a self) -> Option<Name<'a>> {
        Some(Name { text: self.variable().or(self.word())?, span: self.span })
    }

    pub fn is(&self, word: &str) -> bool {
        self.word().is_some_and(|own| canonical(own) == word)
    }

    pub fn is_invalid(&self) -> bool {
        matches!(self.kind, TermKind::Invalid)
    }
}

/// One spelling for the words that are the same word.
pub(super) fn canonical(word: &str) -> &str {
    match word {
        "an" => "a",
        "An" => "A",
        "st" | "nd" | "rd" => "th",
        _ => word,
    }
}

pub(super) fn span_of(phrase: Phrase) -> Span {
    phrase[0].span.to(phrase[phrase.len() - 1].span)
}

/// Where to insert something after a span.
pub(super) fn end_of(span: Span) -> Span {
    Span { start: span.end, ..span }
}

/// What follows `words`, if the terms start with them.
pub(super) fn after<'a>(terms: &'a [Term<'a>], words: &str) -> Option<&'a [Term<'a>]> {
    words
        .split(' ')
        .try_fold(terms, |rest, word| rest.split_first().filter(|(first, _)| first.is(word)).map(|(_, rest)| rest))
}

/// A variable as a program would write it.
pub(super) fn spell_variable(name: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || letter == '_';
    if name.chars().all(is_plain) && !name.starts_with(|first: char| first.is_ascii_digit()) {
        format!("_{name}")
    } else {
        format!("\"{name}\"")
    }
}

/// The error for a clause in whose middle a new sentence seems to start.
pub(super) fn missing_period(terms: &[Term]) -> Option<Diagnostic> {
    const STARTERS: [&str; 16] = [
        "Define", "Set", "Say", "Write", "Tell", "If", "While", "Exit", "Append", "For", "Leave", "Skip", "Sort",
        "Warn", "Stop", "Empty",
    ];
    let starts_sentence = |term: &Term| {
        term.word()
            .is_some_and(|word| STARTERS.contains(&word) || (term.starts_line && word.starts_with(char::is_uppercase)))
    };
    let before =
        terms.windows(2).find(|pair| starts_sentence(&pair[1]) && !pair[0].is("Run") && !pair[0].is("called"))?;
    let (ending, name) = if ["If", "While", "For", "Otherwise"].iter().any(|word| terms[0].is(word)) {
        (':', "a colon")
    } else {
        ('.', "a period")
    };
    let error = Diagnostic::error(before[0].span, format!("{name} seems to be missing"));
    Some(error.label(format!("put `{ending}` after this")).replacement(end_of(before[0].span), ending))
}
