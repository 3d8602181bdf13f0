//! The parser that pest generates from `grammar.pest`, and tests of whether some text fits one of its rules.

use super::slips;
use crate::source::Span;
use pest::Parser as _;
use pest::iterators::Pair;

#[derive(pest_derive::Parser)]
#[grammar = "compiler/languages/plus/grammar.pest"]
pub(super) struct Grammar;

pub(super) fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::label, text).is_ok_and(|pairs| pairs.as_str() == text)
}

/// Whether `text`, which is a part of `line`, would be a whole statement on a line of its own.
pub(super) fn is_statement(text: &str, line: Span) -> bool {
    let is_slip = |pair: Pair<Rule>| {
        matches!(
            pair.as_rule(),
            Rule::missing_operand | Rule::missing_closer | Rule::missing_semicolon | Rule::trailing
        )
    };
    slips::check_nesting(text, line).is_ok()
        && Grammar::parse(Rule::line, text).is_ok_and(|pairs| !pairs.flatten().any(is_slip))
}
