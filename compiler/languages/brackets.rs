//! Matches the brackets of a tape language with a stack, since its grammar is flat.

use crate::models::tape::Command;
use crate::source::{Diagnostic, LOOP_DEPTH_LIMIT, Sources, Span};

/// `At` is whatever the language needs to say where a bracket came from.
pub(super) struct Brackets<At> {
    open: Vec<(char, At)>,
}

pub(super) enum Mismatch<At> {
    /// There is no point in reading further.
    TooDeep,
    Unopened(char),
    Unclosed {
        open: char,
        suspect: Option<Suspect>,
    },
    /// The innermost open bracket, which is of the other kind, has been taken as closed.
    Crossed {
        closing: char,
        open: char,
        opened_at: At,
    },
}

/// A pair of brackets whose layout suggests that the closing one was meant for an outer loop.
#[derive(Clone, Copy)]
pub(super) struct Suspect {
    opening: Span,
    closing: Span,
    sign: Sign,
}

/// The weaker comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    /// The loop starts as one that is written on a single line does, and ends on another.
    LineBreak,
    /// It ends on a line that is indented less than its first.
    Indentation,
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

    /// The brackets that are still open, outermost first. `commands` are all that have been read.
    pub fn finish(self, commands: &[(Command, Span)], sources: &Sources) -> Vec<(Mismatch<At>, At)> {
        let suspects = if self.open.is_empty() { Vec::new() } else { suspects(commands, sources) };
        let unclosed = self.open.into_iter().zip(suspects);
        unclosed.map(|((open, at), suspect)| (Mismatch::Unclosed { open, suspect }, at)).collect()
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
            Self::Unclosed { open, suspect } => {
                let error = Diagnostic::error(span, format!("this `{open}` is never closed"))
                    .label(format!("it needs a `{}`", partner(*open)));
                let Some(Suspect { opening, closing, sign }) = *suspect else { return error };
                let reason = match sign {
                    Sign::LineBreak => "this one takes it, though its line ends before it is closed",
                    Sign::Indentation => "this one takes it, though it is indented further",
                };
                error
                    .note(closing, "this was probably meant to close an outer loop")
                    .note(opening, format!("{reason}: it is more likely the one left open"))
            }
            Self::Crossed { closing, open, opened_at } => {
                Diagnostic::error(span, format!("this `{closing}` comes while a `{open}` is still open"))
                    .label(format!("a `{}` must come first", partner(*open)))
                    .note(locate(opened_at), format!("the `{open}` is here"))
            }
        }
    }
}

/// For each bracket that is never closed, the likeliest of the later loops to have taken its partner.
fn suspects(commands: &[(Command, Span)], sources: &Sources) -> Vec<Option<Suspect>> {
    let mut open: Vec<(usize, Option<Suspect>)> = Vec::new();
    for (index, &(command, closing)) in commands.iter().enumerate() {
        if let Command::Open(_) = command {
            open.push((index, None));
        } else if command == Command::Close
            && let Some((start, inner)) = open.pop()
            && let Some((_, earlier)) = open.last_mut()
        {
            let opening = commands[start].1;
            let own =
                sign(opening, commands[start + 1].1, closing, sources).map(|sign| Suspect { opening, closing, sign });
            // One missing bracket shifts every pair around it, so among equal signs the first to close is the cause.
            *earlier = [own, inner, *earlier].into_iter().flatten().max_by_key(|suspect| suspect.sign);
        }
    }
    open.into_iter().map(|(_, suspect)| suspect).collect()
}

/// `next` is the command after `opening`.
fn sign(opening: Span, next: Span, closing: Span, sources: &Sources) -> Option<Sign> {
    let [opening, next, closing] = [opening, next, closing].map(|span| sources.locate(span.start));
    if opening.file != closing.file || opening.line >= closing.line {
        return None;
    }
    let file = &sources.files()[opening.file];
    let indentation = |line: u32| {
        let blanks = file.text[file.line_range(line)].bytes().take_while(|byte| matches!(byte, b' ' | b'\t'));
        blanks.count() as u32
    };
    if indentation(closing.line) < indentation(opening.line) {
        Some(Sign::Indentation)
    } else if next.line == opening.line && closing.column == indentation(closing.line) + 1 {
        Some(Sign::LineBreak)
    } else {
        None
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
