//! Finds where a phrase that stands next to an operator was meant to have parentheses, for a hint.
//!
//! Pairs are added from the right and from the inside out. Each must enclose something that has a type, which
//! the checker itself is asked. The readings that remain are ranked by how a person would hear the words.

use super::Checker;
use super::names::Reading;
use super::types::UNKNOWN;
use crate::languages::fortyone::syntax::{Phrase, Term, TermKind, span_of};
use crate::models::typed::{Node, Operation};
use crate::source::Span;
use crate::source::diagnostic::Replacement;
use std::ops::Range;

/// The search is worse than cubic, so a longer phrase gets no hint.
pub(super) const LONGEST_PHRASE: usize = 64;
/// How many terms one search may look at.
const WORK_LIMIT: usize = 400_000;
/// How many readings are handed on. Some may not suit the place where the phrase stands.
const KEPT: usize = 6;

/// The state of a speculative check, which tries out a reading. It reports nothing, and instantiates no function.
#[derive(Default)]
pub(super) struct Speculation {
    /// Whether some phrase had a name that fits, with other types.
    pub has_mismatch: bool,
}

/// The likeliest come first.
#[derive(Default)]
pub(super) struct Readings {
    pub sound: Vec<Replacement>,
    /// Those in which only a type is wrong.
    pub near: Vec<Replacement>,
}

struct Search {
    is_sentence: bool,
    work_limit: usize,
    /// What the pairs that have been added so far enclose.
    added: Vec<Span>,
    found: Vec<Found>,
}

struct Found {
    added: Vec<Span>,
    strain: usize,
    /// Absent if a type is wrong.
    meaning: Option<Vec<(Operation, usize)>>,
}

impl Checker<'_, '_> {
    /// `error` is where the phrase went wrong.
    pub(super) fn parenthesised(&mut self, phrase: Phrase, error: Span) -> Readings {
        let mut readings = Readings::default();
        if phrase.len() > LONGEST_PHRASE || !self.wants_hint(error) {
            return readings;
        }
        let span = span_of(phrase);
        let (is_sentence, work_limit) = (span == self.body.sentence, self.work + WORK_LIMIT);
        let mut search = Search { is_sentence, work_limit, added: Vec::new(), found: Vec::new() };
        self.add_pair(&mut search, phrase, phrase.len() - 1);

        let mut found = search.found;
        found.sort_by_key(|found| (found.strain, found.added.len(), found.added.last().map(|last| last.start)));
        let mut meanings = Vec::new();
        for Found { added, meaning, .. } in found {
            let list = if meaning.is_some() { &mut readings.sound } else { &mut readings.near };
            if list.len() < KEPT && meaning.as_ref().is_none_or(|meaning| !meanings.contains(meaning)) {
                list.push(Replacement { span, text: self.with_pairs(span, &added) });
                meanings.extend(meaning);
            }
        }
        readings
    }

    /// Tries each pair that opens at `latest` or before it, and then goes on from that.
    fn add_pair(&mut self, search: &mut Search, terms: Phrase, latest: usize) {
        let ranges = (0..=latest).rev().flat_map(|start| (start + 1..=terms.len()).rev().map(move |end| start..end));
        for range in ranges.filter(|range| range.len() < terms.len()) {
            self.work += range.len();
            if self.work > search.work_limit {
                return;
            }
            let inner = &terms[range.clone()];
            if splits_chain(terms, &range) || !self.is_phrase(inner) || self.try_reading(inner, false).0.is_none() {
                continue;
            }
            let span = span_of(inner);
            let group = Term { kind: TermKind::Group(inner.to_vec()), span, starts_line: false, has_comma: false };
            let grouped = [&terms[..range.start], &[group], &terms[range.end..]].concat();
            search.added.push(span);
            let (node, Speculation { has_mismatch }) = self.try_reading(&grouped, search.is_sentence);
            if node.is_some() || has_mismatch {
                let strain = strain(&grouped, &search.added) + node.as_ref().map_or(0, looseness);
                search.found.push(Found { added: search.added.clone(), strain, meaning: node.as_ref().map(meaning) });
            }
            self.add_pair(search, &grouped, range.start);
            search.added.pop();
        }
    }

    fn try_reading(&mut self, terms: Phrase, is_sentence: bool) -> (Option<Node>, Speculation) {
        const WORK_FOR_EACH_BYTE: usize = 4;
        self.work += WORK_FOR_EACH_BYTE * span_of(terms).range().len();
        let unfit_key = self.types.unfit_key;
        self.speculation = Some(Speculation::default());
        let node = if is_sentence { self.sentence(terms) } else { self.expression(terms) };
        self.types.unfit_key = unfit_key;
        (Some(node).filter(|node| node.type_id != UNKNOWN), self.speculation.take().unwrap_or_default())
    }

    /// Whether the terms have the form of a phrase. It is much quicker than trying them.
    fn is_phrase(&self, terms: Phrase) -> bool {
        let is_operator = |term: &Term| term.operator().is_some();
        let runs = terms.chunk_by(|left, right| is_operator(left) || (is_operator(right) && self.is_value(left)));
        let readings: Vec<Reading> = runs
            .map(|run| match run {
                [term] => Reading { word: term.word(), is_value: self.is_value(term) },
                _ => Reading { word: None, is_value: true },
            })
            .collect();
        let is_field = matches!(&*readings, [the, _, of, _] if the.word == Some("the") && of.word == Some("of"));
        let words = || readings.iter().filter(|reading| !reading.is_value).filter_map(|reading| reading.word);
        let is_chain = readings[0].is_value && words().all(|word| LINKS.contains(&word));
        words().next().is_some()
            && (is_field
                || is_chain
                || !self.function_names.matches(readings.iter().copied()).is_empty()
                || !self.type_names.matches(readings.iter().copied()).is_empty())
    }

    fn is_value(&self, term: &Term) -> bool {
        term.word().is_none_or(|word| word.parse::<bool>().is_ok() || self.one_word_type(word).is_some())
    }

    pub(super) fn with_pairs(&self, whole: Span, added: &[Span]) -> String {
        let mut marks: Vec<(u32, char)> = added.iter().flat_map(|span| [(span.start, '('), (span.end, ')')]).collect();
        marks.sort_by_key(|&(offset, mark)| (offset, mark == '('));
        let mut text = self.text[whole.range()].to_owned();
        marks.iter().rev().for_each(|&(offset, mark)| text.insert((offset - whole.start) as usize, mark));
        text
    }
}

/// The words of the phrases that can be chained.
const LINKS: [&str; 4] = ["and", "or", "joined", "with"];

/// Whether the range is only some of the links of one chain, which mean the same however they are grouped.
fn splits_chain(terms: Phrase, range: &Range<usize>) -> bool {
    let beside = [range.start.checked_sub(1), Some(range.end)];
    let mut words = terms[range.clone()].iter().filter_map(Term::word).filter(|word| word.parse::<bool>().is_err());
    let is_joining = |word: &str| matches!(word, "joined" | "with");
    beside.into_iter().filter_map(|index| terms.get(index?)?.word()).filter(|word| LINKS.contains(word)).any(|link| {
        words.clone().all(|word| word == link || (is_joining(word) && is_joining(link))) && words.next().is_some()
    })
}

/// How far the added pairs are from the way that the words sound.
fn strain(terms: Phrase, added: &[Span]) -> usize {
    let is_added = |index: usize| terms.get(index).is_some_and(|term| added.contains(&term.span));
    let calculates = |index: usize| {
        terms.get(index).and_then(Term::operator).is_some_and(|operator| !operator.contains(['=', '<', '>']))
    };
    let of_pair = |index: usize| {
        let TermKind::Group(inner) = &terms[index].kind else { return 0 };
        let follows_operator = index > 1 && calculates(index - 1);
        // `(the f of _n) - 1` parts a value from its operator. Between two phrases that is natural.
        let cuts_right = calculates(index + 1) && inner[inner.len() - 1].word().is_none() && !is_added(index + 2);
        let cuts_left = follows_operator && inner[0].word().is_none() && !is_added(index - 2);
        // In `the f of _n + (the f of _m)`, one phrase has swallowed its like.
        let is_swallowed = follows_operator
            && terms[..index].iter().rposition(|term| term.word().is_some()).is_some_and(|before| {
                !is_added(before + 1) && terms[before].word() == inner.iter().rev().find_map(Term::word)
            });
        usize::from(cuts_right) + usize::from(cuts_left) + 2 * usize::from(is_swallowed) + strain(inner, added)
    };
    (0..terms.len()).filter(|&index| is_added(index)).map(of_pair).sum()
}

/// How often a reading goes against the custom that `not` binds tighter than `and`, and `and` than `or`.
fn looseness(node: &Node) -> usize {
    let level =
        |node: &Node| [Operation::Not, Operation::And, Operation::Or].iter().position(|own| *own == node.operation);
    let is_looser = |operand: &&Node| level(node).is_some() && level(operand) > level(node);
    node.operands.iter().filter(is_looser).count() + node.operands.iter().map(looseness).sum::<usize>()
}

/// The tree without its places.
fn meaning(node: &Node) -> Vec<(Operation, usize)> {
    let mut steps = Vec::new();
    node.visit(&mut |node| steps.push((node.operation.clone(), node.operands.len())));
    steps
}
