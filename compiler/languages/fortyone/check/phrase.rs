//! Phrases: words with arguments between them, and the calls that they make.

use super::constructors::{is_list, is_new};
use super::names::Reading;
use super::nesting::Goal;
use super::operators::{Chain, run_length};
use super::overload::{Choice, Failure, Target};
use super::piece::{Piece, chain_words, span_of_pieces};
use super::types::UNKNOWN;
use super::{Checker, unknown};
use crate::languages::fortyone::syntax::{Phrase, Term, span_of};
use crate::models::typed::{Node, Operation, TypeId};
use crate::source::{Diagnostic, Span};

impl Checker<'_, '_> {
    /// A call that stands as a statement.
    pub(super) fn sentence(&mut self, terms: Phrase) -> Node {
        let span = span_of(terms);
        self.body.sentence = span;
        let Some(mut pieces) = self.pieces(terms) else { return unknown(span) };
        let mut whole = self.resolve(&pieces);
        let mut tail = self.tail(&pieces, &whole);
        if matches!(whole, Err(Failure::Unknown | Failure::Mismatch(_)))
            && !tail.is_some_and(|start| self.fits_with_tail(&mut pieces, start))
        {
            let has_form =
                tail.map_or(!matches!(whole, Err(Failure::Unknown)), |start| self.has_form(&pieces[start..]));
            let Some(nested) = self.nest(pieces, Goal::Sentence, has_form, terms) else { return unknown(span) };
            pieces = nested;
            whole = self.resolve(&pieces);
            tail = self.tail(&pieces, &whole);
        }
        let call = match tail {
            None => self.conclude(whole, pieces, span, terms),
            Some(start) => {
                let tail = pieces.split_off(start);
                let tail_span = span_of_pieces(&tail);
                let value = self.value(tail, terms);
                if pieces[0].is("Run") {
                    return value;
                }
                pieces.push(Piece::of_value(value, tail_span));
                self.call(pieces, span, terms)
            }
        };
        if matches!(call.type_id, TypeId::NOTHING | UNKNOWN) {
            return call;
        }
        let error =
            Diagnostic::error(span, format!("this outputs {}, which nothing uses", self.types.one(call.type_id)));
        let error = self.suggest_around(error.hint("`Run` calls it and drops its output"), "Run ", span, "");
        self.reject(error)
    }

    /// A value that may be a phrase.
    pub(super) fn expression(&mut self, terms: Phrase) -> Node {
        self.expression_of(terms, UNKNOWN)
    }

    /// Where phrases inside it can be read in several ways, only those count that give the `wanted` type.
    pub(super) fn expression_of(&mut self, terms: Phrase, wanted: TypeId) -> Node {
        let pieces = self.pieces(terms).and_then(|pieces| {
            if pieces.len() == 1 || chain_words(&pieces).is_some() || self.meaning(&pieces).is_some() {
                return Some(pieces);
            }
            let has_form = self.has_form(&pieces);
            self.nest(pieces, Goal::Value(wanted), has_form, terms)
        });
        pieces.map_or_else(|| unknown(span_of(terms)), |pieces| self.value(pieces, terms))
    }

    /// The call of whichever function fits. `origin` is what a run-time error points at.
    pub(super) fn call(&mut self, pieces: Vec<Piece>, origin: Span, phrase: Phrase) -> Node {
        let resolution = self.resolve(&pieces);
        self.conclude(resolution, pieces, origin, phrase)
    }

    /// Gives nothing after an error that leaves the phrase's form in doubt.
    pub(super) fn pieces<'a>(&mut self, terms: Phrase<'a>) -> Option<Vec<Piece<'a>>> {
        if terms.iter().any(Term::is_invalid) {
            return None;
        }
        let mut pieces = Vec::new();
        let mut start = 0;
        while let Some(term) = terms.get(start) {
            let (length, span) = (run_length(&terms[start..]), term.span);
            let is_between = |before| {
                start > 0 && terms[start - 1].is(before) && terms.get(start + 1).is_some_and(|next| next.is("of"))
            };
            pieces.push(match (term.word(), term.variable()) {
                (Some(word), _) if length == 0 => {
                    Piece { value: self.word_value(word, span), ..Piece::of_word(Some(word), span) }
                }
                (_, Some(name)) if is_between("the") => {
                    let word = Some(name).filter(|&name| matches!(name, "value" | "length" | "size"));
                    Piece { word, field: Some(name), value: self.variable(name, span), span }
                }
                (_, Some(name)) if is_between("a") => {
                    Piece { word: None, field: Some(name), value: self.variable(name, span), span }
                }
                _ => {
                    let run = &terms[start..start + length];
                    Piece::of_value(self.run(run, terms)?, span_of(run))
                }
            });
            start += length.max(1);
        }
        Some(pieces)
    }

    /// The pieces are one phrase, with no other inside.
    pub(super) fn value(&mut self, mut pieces: Vec<Piece>, phrase: Phrase) -> Node {
        let span = span_of_pieces(&pieces);
        let resolution = match &mut *pieces {
            [Piece { word: None, value: value @ Some(_), .. }] => {
                return value.take().expect("it has just been matched");
            }
            _ => self.resolve(&pieces),
        };
        let can_yield = match &resolution {
            Ok(choice) => choice.is_of_library(),
            Err(failure) => matches!(failure, Failure::Unknown | Failure::Mismatch(_)),
        };
        if can_yield {
            if let [Piece { value: Some(value), .. }] = &*pieces {
                return value.clone();
            }
            if let Some(words) = chain_words(&pieces) {
                return self.chain(pieces, words, phrase);
            }
            if let Some(type_id) = self.named_type(&pieces) {
                return self.type_value(type_id, span);
            }
        }
        if matches!(resolution, Err(Failure::Unknown | Failure::Mismatch(_))) {
            if is_list(&pieces) {
                return self.list(pieces);
            }
            if is_new(&pieces) {
                return self.new_value(pieces, phrase);
            }
        }
        if resolution.is_ok() {
            self.check_call_style(&pieces, phrase);
        }
        let value = self.conclude(resolution, pieces, span, phrase);
        if value.type_id != TypeId::NOTHING {
            return value;
        }
        let error = Diagnostic::error(span, "this outputs nothing, so it has no value");
        self.reject(error.hint("write it as a sentence of its own, without `Run`"))
    }

    fn chain(&mut self, pieces: Vec<Piece>, words: usize, phrase: Phrase) -> Node {
        let span = span_of_pieces(&pieces);
        let mut rest = pieces.into_iter();
        let mut chain = Chain::new(rest.next().expect("a chain has links"));
        while let (words, Some(right)) = (rest.by_ref().take(words).collect(), rest.next()) {
            self.link(&mut chain, words, right, phrase);
        }
        chain.finish().value.unwrap_or_else(|| unknown(span))
    }

    /// The type that the pieces name, such as `array of number`.
    pub(super) fn named_type(&mut self, pieces: &[Piece]) -> Option<TypeId> {
        let name = self.type_name(pieces.iter().map(Piece::reading))?;
        let argument = |slot: usize| self.type_named_by(pieces[slot].value.as_ref()?);
        let arguments = self.type_names.slots(name).into_iter().map(argument).collect::<Option<Vec<_>>>()?;
        Some(self.types.apply(*self.type_names.meaning(name), &arguments))
    }

    /// The type that a value writes out, if it does.
    pub(super) fn type_named_by(&self, value: &Node) -> Option<TypeId> {
        match value {
            Node { operation: Operation::Text(name), type_id: TypeId::TYPE, .. } => {
                self.types.by_name.get(&**name).copied()
            }
            _ => (value.type_id == UNKNOWN).then_some(UNKNOWN),
        }
    }

    /// Whether the pieces have the form of a value, whatever their types.
    pub(super) fn has_form(&mut self, pieces: &[Piece]) -> bool {
        matches!(pieces, [Piece { value: Some(_), .. }])
            || !matches!(self.resolve(pieces), Err(Failure::Unknown))
            || chain_words(pieces).is_some()
            || is_list(pieces)
            || is_new(pieces)
            || self.named_type(pieces).is_some()
    }

    /// Where the sentence's last argument starts, if that is a phrase. A function that fits the whole comes first.
    fn tail(&mut self, pieces: &[Piece], whole: &Result<Choice, Failure>) -> Option<usize> {
        match whole {
            Ok(_) | Err(Failure::Reported | Failure::Ambiguous(..)) => None,
            Err(Failure::Mismatch(_)) => self.tail_start(pieces).filter(|&start| self.has_form(&pieces[start..])),
            Err(Failure::Unknown) => self.tail_start(pieces),
        }
    }

    /// Whether the types fit if all from `start` on is one phrase. It leaves the pieces as they were.
    fn fits_with_tail(&mut self, pieces: &mut Vec<Piece>, start: usize) -> bool {
        // A chain holds no phrase, so it is its own error that is wanted.
        let Some(meaning) = self.meaning(&pieces[start..]) else { return chain_words(&pieces[start..]).is_some() };
        let tail = pieces.split_off(start);
        pieces.push(Piece::of_value(self.stand_in(meaning), span_of_pieces(&tail)));
        let fits = pieces[0].is("Run") || self.meaning(pieces).is_some();
        pieces.splice(start.., tail);
        fits
    }

    /// Where the phrase starts that may end this sentence without parentheses.
    pub(super) fn tail_start(&self, pieces: &[Piece]) -> Option<usize> {
        const LONGEST_SET: usize = 12;
        let is_ready_set = |&start: &usize| {
            let readings = pieces[..start].iter().map(Piece::reading).chain([Reading { word: None, is_value: true }]);
            let is_ready = |name| {
                self.function_names
                    .meaning(name)
                    .iter()
                    .any(|overload| matches!(overload.target, Target::Ready(_) | Target::Library(_)))
            };
            let sets_field = start == 6 && super::overload::names_field(&pieces[1..5]);
            pieces[start - 1].is("to")
                && (sets_field || self.function_names.matches(readings).into_iter().any(is_ready))
        };
        let start = match pieces[0].word? {
            "Run" | "Say" | "Write" | "Sort" | "Warn" => 1,
            "Set" => (1..pieces.len().min(LONGEST_SET + 1)).find(is_ready_set)?,
            _ => return None,
        };
        (start < pieces.len()).then_some(start)
    }
}
