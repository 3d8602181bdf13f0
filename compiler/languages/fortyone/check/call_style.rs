//! Warns of `the square of (3) + 1`, which is 16: parentheses round an argument do not end it.

use super::Checker;
use super::operators::{LEVELS, run_length};
use super::piece::{Piece, span_of_pieces};
use crate::languages::fortyone::syntax::{Phrase, Term, TermKind, span_of};
use crate::source::Diagnostic;

impl Checker<'_, '_> {
    /// The pieces are a call that gives a value, and `phrase` holds their terms.
    pub(super) fn check_call_style(&mut self, pieces: &[Piece], phrase: Phrase) {
        let [first, .., last] = pieces else { return };
        if first.value.is_some() || first.is("not") {
            return;
        }
        let run = &phrase[phrase.partition_point(|term| term.span.start < last.span.start)..];
        let [group @ Term { kind: TermKind::Group(inner), .. }, operator, next, ..] = run else { return };
        // `(_a * _a) + (_b * _b)` has its parentheses for the eye.
        let is_balanced = inner.len() > 1 && matches!(&next.kind, TermKind::Group(other) if is_run(other));
        if level(operator).is_none() || is_balanced || !is_run(inner) || inner[0].operator().is_some() {
            return;
        }
        // Parentheses that the operator needs say nothing about the phrase.
        if inner.iter().filter_map(level).any(|own| Some(own) < level(operator)) {
            return;
        }
        let (whole, inside) = (span_of_pieces(pieces), &self.text[span_of(inner).range()]);
        let words = &self.text[whole.range().start..group.span.range().start];
        let rest = &self.text[group.span.range().end..whole.range().end];
        let words = if words.ends_with(char::is_whitespace) { words.to_owned() } else { format!("{words} ") };
        let warning = Diagnostic::warning(last.span, "all of this is the argument, not only what is in parentheses")
            .hint("parentheses go round a whole phrase, or round a whole argument")
            .replacement(whole, format!("({words}{inside}){rest}"))
            .replacement(whole, format!("{words}({inside}{rest})"));
        self.warn(warning);
    }
}

fn is_run(terms: Phrase) -> bool {
    run_length(terms) == terms.len()
}

fn level(term: &Term) -> Option<usize> {
    LEVELS.iter().position(|operators| term.operator().is_some_and(|own| operators.contains(&own)))
}
