//! Diagnostics as the public API gives them: with paths, lines and columns in place of spans.

use super::diagnostic::{Diagnostic, Severity};
use super::{Sources, Span};
use std::fmt;
use std::path::Path;

/// One error or warning, from [`Report::messages`](crate::Report::messages).
///
/// Its text may quote the source, control characters included. [`Report::render`](crate::Report::render) escapes them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "Diagnostic")]
pub struct Message<'a> {
    /// Whether it stops the build.
    pub severity: Severity,
    /// What is wrong, such as `there is no variable called _cuont`.
    pub text: &'a str,
    /// The source that it is about. An error in the options or in linking has none.
    pub range: Option<SourceRange<'a>>,
    /// A few words to show beside that source, such as `did you mean _count?`.
    pub label: Option<&'a str>,
    /// Advice on what to do about it.
    pub hint: Option<&'a str>,
    /// Other parts of the source that help to explain it.
    pub notes: Vec<Note<'a>>,
    /// Alternative ways to mend it, the likeliest first. Apply at most one.
    pub fixes: Vec<Fix<'a>>,
}

/// A remark that a [`Message`] makes about another part of the source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note<'a> {
    /// The source that it is about.
    pub range: SourceRange<'a>,
    /// The remark.
    pub text: &'a str,
}

/// An edit that would mend what a [`Message`] complains of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix<'a> {
    /// The source to replace. It is empty for an insertion.
    pub range: SourceRange<'a>,
    /// The new text. It is empty for a deletion.
    pub text: &'a str,
}

/// A stretch of one source file. Lines and columns count from 1, and columns count characters.
///
/// It is displayed as `PATH:LINE:COLUMN`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceRange<'a> {
    /// The path of the [`Source`](crate::Source), or of a file that it imports.
    pub path: &'a Path,
    /// The line of the first character.
    pub line: u32,
    /// The column of the first character.
    pub column: u32,
    /// The line of the position just after the last character.
    pub end_line: u32,
    /// The column of the position just after the last character.
    pub end_column: u32,
}

impl<'a> Message<'a> {
    pub(super) fn new(diagnostic: &'a Diagnostic, sources: &'a Sources) -> Self {
        let range = |span| SourceRange::new(span, sources);
        Self {
            severity: diagnostic.severity,
            text: &diagnostic.message,
            range: diagnostic.span.map(range),
            label: diagnostic.label.as_deref(),
            hint: diagnostic.hint.as_deref(),
            notes: diagnostic.notes.iter().map(|(span, text)| Note { range: range(*span), text }).collect(),
            fixes: diagnostic.replacements.iter().map(|fix| Fix { range: range(fix.span), text: &fix.text }).collect(),
        }
    }
}

impl<'a> SourceRange<'a> {
    pub(super) fn new(span: Span, sources: &'a Sources) -> Self {
        let start = sources.locate(span.start);
        let file = &sources.files()[start.file];
        // Text that Brainfck++ has joined from several files can start in one and end in another.
        let end = sources.locate(span.end.clamp(span.start, file.span().end));
        Self { path: &file.path, line: start.line, column: start.column, end_line: end.line, end_column: end.column }
    }
}

impl fmt::Display for SourceRange<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.path.display(), self.line, self.column)
    }
}
