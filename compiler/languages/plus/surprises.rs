//! Warnings for lines that are valid, but probably do not do what their author meant.

use super::grammar::{is_name, is_statement};
use crate::source::{Diagnostic, Span};

/// `loop: (+)!;` starts with a letter, so it is a comment.
pub(super) fn statement_after_label(comment: &str, line: Span) -> Option<Diagnostic> {
    let (name, rest) = comment.split_once(':')?;
    let code = rest.trim_start();
    if !code.starts_with(['(', '[']) || !is_name(name.trim_end()) || !is_statement(code, line) {
        return None;
    }
    let within = |start: usize, end: usize| Span::new(start, end).shifted(line.start as usize);
    let start = comment.len() - code.len();
    let warning =
        Diagnostic::warning(within(start, comment.len()), "this statement is part of a comment, and never runs")
            .label("its line starts with a letter")
            .hint(format!(
                "a label has a line of its own: move the statement to the line after `{}:`",
                name.trim_end()
            ));
    Some(warning.replacement(within(name.trim_end().len(), start), ":\n"))
}

/// `[X](E);` multiplies. `word` is its `[X]`.
pub(super) fn discarded_product(word: Span, statement: Span) -> Diagnostic {
    Diagnostic::warning(statement, "this is a product that is thrown away, and stores nothing")
        .hint("an assignment needs a blank after its word: `[X] E;`")
        .replacement(Span { start: word.end, end: word.end }, " ")
}
