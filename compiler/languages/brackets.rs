//! Matches the brackets of a tape language with a stack, since its grammar is flat.

use crate::source::{Diagnostic, LOOP_DEPTH_LIMIT, Span};

/// `At` is whatever the language needs to say where a bracket came from.
pub(super) struct Brackets<At> {
    open: Vec<(char, At)>,
}

pub(super) enum Mismatch<At> {
    /// There is no point in reading further.
    TooDeep,
    Unopened(char),
    Unclosed(char),
    /// The innermost open bracket, which is of the other kind, has been taken as closed.
    Crossed {
        closing: char,
        open: char,
        opened_at: At,
    },
}

impl<At> Brackets<At> {
    pub fn new() -> Self {
        Self { open: Vec::new() }
    }

    pub fn open(&mut self, bracket: char, at: At) -> Result<(), Mismatch<At>> {
        if self.open.len() == LOOP_DEPTH_LIMIT {
            return Err(Mismatch::TooDeep);
        }
        self.open.push((bracket, at));
        Ok(())
    }

    pub fn close(&mut self, closing: char) -> Result<(), Mismatch<At>> {
        match self.open.pop() {
            Some((open, _)) if partner(open) == closing => Ok(()),
            Some((open, opened_at)) => Err(Mismatch::Crossed { closing, open, opened_at }),
            None => Err(Mismatch::Unopened(closing)),
        }
    }

    /// The brackets that are still open, outermost first.
    pub fn finish(self) -> impl Iterator<Item = (Mismatch<At>, At)> {
        self.open.into_iter().map(|(bracket, at)| (Mismatch::Unclosed(bracket), at))
    }
}

impl<At> Mismatch<At> {
    /// `span` is the bracket at fault.
    pub fn error(&self, span: Span, locate: impl FnOnce(&At) -> Span) -> Diagnostic {
        match self {
            Self::TooDeep => Diagnostic::error(
                span,
                format!("loops are nested deeper than the limit of {},000", LOOP_DEPTH_LIMIT / 1000),
            ),
            Self::Unopened(closing) => Diagnostic::error(span, format!("this `{closing}` closes nothing"))
                .label(format!("there is no open `{}` before it", partner(*closing))),
            Self::Unclosed(open) => Diagnostic::error(span, format!("this `{open}` is never closed"))
                .label(format!("it needs a `{}`", partner(*open))),
            Self::Crossed { closing, open, opened_at } => {
                Diagnostic::error(span, format!("this `{closing}` comes while a `{open}` is still open"))
                    .label(format!("a `{}` must come first", partner(*open)))
                    .note(locate(opened_at), format!("the `{open}` is here"))
            }
        }
    }
}

fn partner(bracket: char) -> char {
    match bracket {
        '[' => ']',
        ']' => '[',
        '(' => ')',
        _ => '(',
    }
}
