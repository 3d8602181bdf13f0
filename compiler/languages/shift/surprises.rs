//! Warnings for lines that are valid, but probably do not do what their author meant.

use super::grammar::Rule;
use crate::source::{Diagnostic, Span};
use pest::iterators::Pair;

/// `$A>$B?…` stores, where other languages compare. `value` is a condition, or a part of one whose
/// truth is taken.
pub(super) fn store_for_comparison(value: Pair<Rule>, line: Span) -> Option<Diagnostic> {
    let whole = value.as_str();
    let mut parts: Vec<_> = value.into_inner().collect();
    let assignment = parts.pop_if(|last| last.as_rule() == Rule::assignment);
    let mut tests = parts.split(|part| matches!(part.as_rule(), Rule::and | Rule::or));
    let Some(assignment) = assignment else {
        return tests.find_map(|test| match test {
            [only] if only.as_rule() == Rule::group => store_for_comparison(only.clone().into_inner().next()?, line),
            _ => None,
        });
    };

    let target = assignment.as_str()[1..].trim();
    // Updating a counter and testing it in one line is how a loop is written.
    let is_update = without_blanks(whole).matches(&without_blanks(target)).count() > 1;
    if is_update || is_worth_testing(tests.next_back()?) {
        return None;
    }
    let sign = Span::new(0, 1).shifted(line.start as usize + assignment.as_span().start());
    let hint = format!("`_GT_` compares. To store and then test, write `(…>{target})_NEQ_#0`");
    let warning = Diagnostic::warning(sign, format!("this `>` overwrites {target}, and compares nothing"));
    Some(warning.hint(hint).replacement(sign, "_GT_"))
}

/// A difference, a quotient, a remainder and a comparison are often tested against zero.
fn is_worth_testing(parts: &[Pair<Rule>]) -> bool {
    let is_subtraction = |pair: &[Pair<Rule>]| (pair[0].as_rule(), pair[1].as_rule()) == (Rule::add, Rule::negate);
    let is_test = |part: &Pair<Rule>| {
        let rule = part.as_rule();
        matches!(rule, Rule::divide | Rule::remainder | Rule::less | Rule::greater | Rule::equal | Rule::not_equal)
    };
    parts.windows(2).any(is_subtraction) || parts.iter().any(is_test)
}

fn without_blanks(text: &str) -> String {
    text.split_ascii_whitespace().collect()
}
