//! Warns of a line that is indented as if it were part of a body which has already ended.

use super::Parser;
use crate::languages::fortyone::clauses::Ending;
use crate::source::{Diagnostic, Span};

impl Parser<'_, '_> {
    /// For the statement that has just been read, whose heading is the clause at `start`.
    pub(super) fn check_indentation_after(&mut self, start: usize) {
        let (heading, last) = (&self.clauses[start], &self.clauses[self.next - 1]);
        let Some(next) = self.clauses.get(self.next).filter(|next| next.is_indented_under(heading)) else { return };
        let has_ended = last.ending == Ending::Period && !last.closes_block();
        if !heading.terms[0].starts_line || !has_ended || next.closes_block() || next.is_otherwise() {
            return;
        }
        let keyword = if heading.terms[0].is("For") { "For each" } else { heading.terms[0].word().unwrap_or_default() };
        let mut warning =
            Diagnostic::warning(next.span(), format!("this line is indented, but is no part of the `{keyword}`"))
                .note(last.span(), "the body ends with this sentence, since it starts on the line of its colon")
                .hint("start the body on a line of its own after the colon, or take away this indentation");
        if let Some([colon, body]) = self.clauses[start..self.next]
            .array_windows()
            .rfind(|[first, _]| first.ending == Ending::Colon && (first.terms[0].starts_line || first.is_otherwise()))
        {
            let gap = Span { start: colon.span().end, end: body.span().start };
            let before = &self.text[..next.span().range().start];
            let indentation = &before[before.trim_end_matches([' ', '\t']).len()..];
            if self.text[gap.range()].trim() == ":" && !body.terms[0].starts_line {
                warning = warning.replacement(gap, format!(":\n{indentation}"));
            }
        }
        self.diagnostics.report(warning);
    }
}
