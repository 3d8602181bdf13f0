//! Finds where a phrase that went wrong was meant to have parentheses.

use super::super::syntax::{Phrase, Term, span_of};
use super::Checker;
use super::names::Reading;
use crate::source::Span;
use std::ops::Range;

/// The search is cubic, so a longer phrase gets no hint.
pub(super) const LONGEST_PHRASE: usize = 48;

const VALUE: Reading = Reading { word: None, is_value: true };

impl<'a> Checker<'_, 'a> {
    /// The phrase with parentheses round a part of it that is a phrase too. The part holds `focus`, if given.
    pub(super) fn parenthesised(&self, phrase: Phrase<'a>, focus: Option<Span>) -> Option<String> {
        if phrase.len() > LONGEST_PHRASE {
            return None;
        }
        let ranges = (0..phrase.len()).flat_map(|start| (start + 1..=phrase.len()).map(move |end| start..end));
        let is_operator = |index: usize| phrase.get(index).is_some_and(|term| term.operator().is_some());
        let is_candidate = |range: &Range<usize>| {
            let (inner, span) = (&phrase[range.clone()], span_of(&phrase[range.clone()]));
            let meets_operator = is_operator(range.end) || is_operator(range.start.wrapping_sub(1));
            let cuts_a_run = is_operator(range.start) || is_operator(range.end - 1);
            let is_what_is_set = range.start == 1 && phrase[0].is("Set");
            range.len() < phrase.len()
                && !(cuts_a_run || is_what_is_set)
                && focus.is_none_or(|focus| meets_operator && span.start < focus.end && focus.start < span.end)
                && inner.iter().any(|term| !self.reading(term).is_value && term.word().is_some())
                && !inner[0].word().is_some_and(|word| word.starts_with(char::is_uppercase))
                && self.is_phrase(&self.readings(inner, None))
        };
        let rank = |range: &Range<usize>| {
            let inner = &phrase[range.clone()];
            let is_logical = ["not", "and", "or"].iter().any(|word| inner.iter().take(2).any(|term| term.is(word)));
            let operators = inner.iter().filter(|term| term.operator().is_some()).count();
            let mends = self.is_sentence_or_phrase(&self.readings(phrase, Some(range.clone())));
            (!mends, is_logical, operators, range.start, phrase.len() - range.end)
        };
        let inner = span_of(&phrase[ranges.filter(is_candidate).min_by_key(rank)?]);
        let whole = span_of(phrase);
        let (before, after) =
            (&self.text[whole.range().start..inner.range().start], &self.text[inner.range().end..whole.range().end]);
        Some(super::explain::on_one_line(&format!("{before}({}){after}", &self.text[inner.range()])))
    }

    /// The pieces that the terms would be, with `grouped` in parentheses.
    fn readings(&self, terms: Phrase<'a>, grouped: Option<Range<usize>>) -> Vec<Reading<'a>> {
        let mut readings: Vec<Reading> = Vec::new();
        let mut follows_operator = false;
        for (index, term) in terms.iter().enumerate() {
            let reading = match &grouped {
                Some(range) if range.start == index => VALUE,
                Some(range) if range.contains(&index) => continue,
                _ if term.operator().is_some() => VALUE,
                _ => self.reading(term),
            };
            let is_operator = term.operator().is_some() && grouped.as_ref().is_none_or(|range| range.start != index);
            let continues_run = (is_operator || follows_operator)
                && reading.is_value
                && readings.last().is_some_and(|last| last.is_value);
            if !continues_run {
                readings.push(reading);
            }
            follows_operator = is_operator;
        }
        readings
    }

    fn reading(&self, term: &'a Term<'a>) -> Reading<'a> {
        let is_value =
            term.word().is_none_or(|word| word.parse::<bool>().is_ok() || self.one_word_type(word).is_some());
        Reading { word: term.word(), is_value }
    }

    fn is_phrase(&self, readings: &[Reading<'a>]) -> bool {
        let is_field = match readings {
            [the, field, of, whole] if the.word == Some("the") && of.word == Some("of") && whole.is_value => field
                .word
                .is_none_or(|name| self.types.constructors.iter().any(|known| known.field_indices.contains_key(name))),
            _ => false,
        };
        is_field
            || !self.function_names.matches(readings.iter().copied()).is_empty()
            || !self.type_names.matches(readings.iter().copied()).is_empty()
    }

    fn is_sentence_or_phrase(&self, readings: &[Reading<'a>]) -> bool {
        let tail = match readings[0].word {
            Some("Run" | "Say" | "Write") => 1,
            Some("Set") => readings.iter().position(|reading| reading.word == Some("to")).map_or(0, |to| to + 1),
            _ => 0,
        };
        let is_set = |head: &[Reading<'a>]| {
            self.is_phrase(&[head, &[VALUE]].concat()) || self.is_phrase(&head[1..head.len() - 1])
        };
        let is_value = |tail: &[Reading<'a>]| matches!(tail, [Reading { is_value: true, .. }]) || self.is_phrase(tail);
        self.is_phrase(readings) || (is_value(&readings[tail..]) && (tail <= 1 || is_set(&readings[..tail])))
    }
}
