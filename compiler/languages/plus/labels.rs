//! Finds the labels, which are lines that hold just `name:`, and resolves their uses.

use super::grammar::is_name;
use crate::source::{Diagnostic, SourceFile, Span, nearest};
use rustc_hash::FxHashMap;

pub(super) struct Labels<'a>(FxHashMap<&'a str, Label>);

struct Label {
    line: u32,
    span: Span,
    repeat: Option<Span>,
}

/// The label that a line is.
pub(super) fn name_of(line: &str) -> Option<&str> {
    line.strip_suffix(':').filter(|name| is_name(name))
}

impl<'a> Labels<'a> {
    pub fn find(file: &'a SourceFile) -> Self {
        let mut labels = FxHashMap::<_, Label>::default();
        for (line, span) in file.trimmed_lines() {
            if let Some(name) = name_of(&file.text[span.range()]) {
                let entry = labels.entry(name).and_modify(|label| label.repeat = label.repeat.or(Some(span)));
                entry.or_insert(Label { line, span, repeat: None });
            }
        }
        Self(labels)
    }

    /// The line of the label that is used at `span`. Looking for a likely name reads every label,
    /// so it is done only if `suggests`.
    pub fn line(&self, name: &str, span: Span, suggests: bool) -> Result<u16, Diagnostic> {
        let Some(label) = self.0.get(name) else {
            let error = Diagnostic::error(span, format!("there is no label called {name}"));
            return Err(match suggests.then(|| nearest(name, self.0.keys().copied())).flatten() {
                Some(likely) => error.label(format!("did you mean {likely}?")).replacement(span, likely),
                None => error.hint("a label is a line that holds just its name and a colon"),
            });
        };
        if let Some(repeat) = label.repeat {
            let error = Diagnostic::error(span, format!("the label {name} is defined twice"));
            return Err(error.note(label.span, "it is defined here").note(repeat, "and again here"));
        }
        label.line.try_into().map_err(|_| {
            Diagnostic::error(span, format!("the label {name} is past line 65535, the last that a word can name"))
                .note(label.span, format!("it is on line {}", label.line))
        })
    }
}
