//! Replacements that errors suggest. `advice` checks each before anyone sees it.

use super::Checker;
use crate::languages::fortyone::syntax::spell_variable;
use crate::source::{Diagnostic, Span};

pub(super) fn guess_variable(error: Diagnostic, span: Span, name: &str) -> Diagnostic {
    let spelled = spell_variable(name);
    error.label(format!("did you mean {spelled}?")).replacement(span, spelled)
}

impl Checker<'_, '_> {
    pub(super) fn suggest_around(&self, error: Diagnostic, before: &str, span: Span, after: &str) -> Diagnostic {
        error.replacement(span, [before, &self.text[span.range()], after].concat())
    }

    pub(super) fn suggest_phrase(&self, error: Diagnostic, outline: &str, span: Span) -> Diagnostic {
        error.replacement(span, self.filled(outline, span))
    }

    /// The value at `span`, as the argument of `outline`, all in parentheses.
    pub(super) fn filled(&self, outline: &str, span: Span) -> String {
        format!("({})", outline.replace('_', &self.as_argument(span)))
    }

    pub(super) fn is_literal(&self, span: Span) -> bool {
        let text = &self.text[span.range()];
        text.starts_with('\'') && text.ends_with('\'')
    }

    /// Asks whether the name `outline` was meant, and fills it with the arguments that were written.
    pub(super) fn guess(
        &self,
        error: Diagnostic,
        span: Span,
        outline: &str,
        mut arguments: impl Iterator<Item = Span>,
    ) -> Diagnostic {
        let error = error.label(format!("did you mean `{outline}`?"));
        let fill = |part| if part == "_" { Some(&self.text[arguments.next()?.range()]) } else { Some(part) };
        match outline.split(' ').map(fill).collect::<Option<Vec<_>>>() {
            Some(parts) if arguments.next().is_none() => error.replacement(span, parts.join(" ")),
            _ => error,
        }
    }

    /// The text, in parentheses unless it is plainly one value.
    pub(super) fn as_argument(&self, span: Span) -> String {
        let text = &self.text[span.range()];
        let is_enclosed = |open, close| text.starts_with(open) && text[1..].find(close) == Some(text.len() - 2);
        let is_single = !text.contains(char::is_whitespace) || is_enclosed('(', ')') || is_enclosed('\'', '\'');
        if is_single { text.to_owned() } else { format!("({text})") }
    }
}
