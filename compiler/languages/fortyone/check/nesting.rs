//! Phrases that are arguments without parentheses.
//!
//! ```text
//! While not the input has ended:            While not (the input has ended):
//! Say the square root of 2.25 rounded.      an error, which shows both readings
//! ```
//!
//! Only pieces that have no reading as they stand come here, so this changes no program that compiles without it.

use super::Checker;
use super::chart::{Chart, Way};
use super::constructors::is_new;

use super::overload::fits;
use super::piece::{Piece, is_pattern, span_of_pieces};
use super::types::UNKNOWN;
use crate::languages::fortyone::syntax::Phrase;
use crate::models::typed::TypeId;
use crate::source::{Diagnostic, Span};
use std::ops::Range;

/// How many words and values of one statement may be parsed in this way. A longer one is refused.
const PIECE_LIMIT: usize = 3_000;
/// No wrong phrase that is longer is searched for the reading that comes closest.
const LONGEST_MISFIT: usize = 100;

/// What all the pieces together must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// With the type that is wanted, or [`UNKNOWN`] if any will do.
    Value(TypeId),
    Sentence,
    /// `from _ to _`, or one of its like.
    Count,
    /// `a new TYPE`, which the checker has put there, and then the settings of a `Define`.
    Settings,
}

impl Goal {
    /// How many pieces come before the first phrase that may be inside another.
    fn first_inner(self) -> usize {
        match self {
            Self::Value(_) => 0,
            Self::Sentence | Self::Count => 1,
            Self::Settings => 4,
        }
    }
}

pub(super) fn is_count(pieces: &[Piece]) -> bool {
    ["from _ to _", "from _ to _ by _", "from _ down to _", "from _ down to _ by _"]
        .iter()
        .any(|pattern| is_pattern(pieces, pattern))
}

impl Checker<'_, '_> {
    /// The pieces, with one value in place of each phrase inside. It gives nothing after an error.
    ///
    /// If no reading fits the types, and `has_form` does not say that the pieces will do to report that, it takes the
    /// reading that comes closest, so that the error is about the one phrase that is wrong.
    pub(super) fn nest<'p>(
        &mut self,
        pieces: Vec<Piece<'p>>,
        goal: Goal,
        has_form: bool,
        phrase: Phrase,
    ) -> Option<Vec<Piece<'p>>> {
        let span = span_of_pieces(&pieces[if goal == Goal::Settings { 4 } else { 0 }..]);
        self.body.charted += if self.speculation.is_none() { pieces.len() } else { 0 };
        if self.body.charted > PIECE_LIMIT {
            let message =
                format!("phrases without parentheses may have {PIECE_LIMIT} words and values in one statement");
            self.report(Diagnostic::error(span, message).hint("add parentheses, or keep some of them in variables"));
            return None;
        }
        let Some(readings) = self.readings(&pieces, goal, false) else {
            self.report(Diagnostic::error(span, "this can be read in too many ways").hint("add parentheses"));
            return None;
        };
        let has_unknown = pieces.iter().any(|piece| piece.value.as_ref().is_some_and(|value| value.type_id == UNKNOWN));
        let pairs = match &*readings {
            [only] => only.clone(),
            [_, _, ..] if has_unknown => return None,
            [first, second, ..] => {
                let mut both = [first, second];
                both.sort_by_key(|pairs| unlikeliness(&pieces, pairs));
                self.report(self.ambiguity(&pieces, goal, span, both));
                return None;
            }
            [] if has_form || self.speculation.is_some() || pieces.len() > LONGEST_MISFIT => Vec::new(),
            [] => self.readings(&pieces, goal, true).into_iter().flatten().next().unwrap_or_default(),
        };
        Some(self.build_inner(pieces, &pairs, phrase))
    }

    /// The best two at most, each as its pairs of parentheses. Those of the wanted type hide all others.
    fn readings(&mut self, pieces: &[Piece], goal: Goal, is_lenient: bool) -> Option<Vec<Vec<Range<usize>>>> {
        let chart = Chart::parse(self, pieces, goal.first_inner(), is_lenient)?;
        let mut found: Vec<(bool, Way)> = Vec::new();
        for (shape, ways) in &chart.roots {
            let root = chart.shapes.pieces(self, *shape);
            if let Some(is_wanted) = self.meets(goal, &root, is_lenient) {
                found.extend(ways.iter().map(|&way| (is_wanted, way)));
            }
        }
        if !is_lenient && found.iter().any(|&(is_wanted, _)| is_wanted) {
            found.retain(|&(is_wanted, _)| is_wanted);
        }
        found.sort_by_key(|&(is_wanted, way)| (way.misfits, !is_wanted));
        Some(found.into_iter().take(2).map(|(_, way)| chart.pairs(way)).collect())
    }

    /// Whether the outermost phrase is what is wanted. It gives nothing if that is no reading at all.
    fn meets(&mut self, goal: Goal, root: &[Piece], is_lenient: bool) -> Option<bool> {
        let wanted = match goal {
            Goal::Sentence if is_pattern(root, "Run _") => return Some(true),
            Goal::Count => {
                let are_numbers = root
                    .iter()
                    .filter(|piece| piece.word.is_none())
                    .flat_map(|piece| &piece.value)
                    .all(|value| fits(value, TypeId::NUMBER));
                return (is_count(root) && (are_numbers || is_lenient)).then_some(are_numbers);
            }
            Goal::Settings => {
                let is_sound = is_new(root) && self.type_of_new(root).is_some();
                return (is_sound || (is_lenient && is_new(root))).then_some(is_sound);
            }
            Goal::Sentence => TypeId::NOTHING,
            Goal::Value(wanted) => wanted,
        };
        match self.meaning(root) {
            Some(meaning) if wanted == UNKNOWN => Some(meaning.type_id() != TypeId::NOTHING),
            Some(meaning) => Some([wanted, UNKNOWN].contains(&meaning.type_id())),
            None => (is_lenient && self.has_form(root)).then_some(false),
        }
    }

    fn build_inner<'p>(&mut self, pieces: Vec<Piece<'p>>, pairs: &[Range<usize>], phrase: Phrase) -> Vec<Piece<'p>> {
        // Each piece so far, with the index of the first of the original pieces that it stands for.
        let mut built: Vec<(usize, Piece)> = Vec::new();
        let mut pairs = pairs.iter().peekable();
        for (index, piece) in pieces.into_iter().enumerate() {
            built.push((index, piece));
            while let Some(pair) = pairs.next_if(|pair| pair.end == index + 1) {
                let first = built.partition_point(|&(start, _)| start < pair.start);
                let inner: Vec<Piece> = built.drain(first..).map(|(_, piece)| piece).collect();
                let span = span_of_pieces(&inner);
                built.push((pair.start, Piece::of_value(self.value(inner, phrase), span)));
            }
        }
        built.into_iter().map(|(_, piece)| piece).collect()
    }

    fn ambiguity(&self, pieces: &[Piece], goal: Goal, span: Span, readings: [&Vec<Range<usize>>; 2]) -> Diagnostic {
        let tail = if goal == Goal::Sentence { self.tail_start(pieces).map(|start| start..pieces.len()) } else { None };
        let error =
            Diagnostic::error(span, "this can be read in more than one way").hint("parentheses say which is meant");
        readings.into_iter().fold(error, |error, pairs| {
            let needed = pairs.iter().filter(|&pair| Some(pair) != tail.as_ref());
            let added: Vec<Span> = needed.map(|pair| span_of_pieces(&pieces[pair.clone()])).collect();
            error.replacement(span, self.with_pairs(span, &added))
        })
    }
}

/// By custom `not` binds tighter than `and`, and `and` than `or`. Otherwise a phrase is heard to end as soon as it can.
fn unlikeliness(pieces: &[Piece], pairs: &[Range<usize>]) -> ([usize; 2], Option<usize>) {
    let depth = |word: &str| {
        let index = pieces.iter().position(|piece| piece.is(word));
        index.map_or(0, |index| pairs.iter().filter(|pair| pair.contains(&index)).count())
    };
    (["or", "and"].map(depth), pairs.first().map(|pair| pair.end))
}
