//! A chart parser, which finds the ways to read pieces as phrases inside one another.
//!
//! It goes from the last piece to the first, and lists the phrases that start at each. Two ways to reach the same
//! shape over the same pieces have the same future, so they share one entry, which keeps no more than two of them:
//! enough to tell one reading from several. The time is at most cubic in the number of pieces.

use super::Checker;
use super::piece::Piece;
use super::shapes::{ShapeId, Shapes, SymbolId};
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

/// How many shapes the same pieces may have. Only generic functions, by making ever more types, can reach it.
const SHAPE_LIMIT: usize = 500;

pub(super) struct Chart<'a> {
    pub shapes: Shapes<'a>,
    /// The shapes that all the pieces together can have.
    pub roots: Entries,
    brackets: Vec<Bracket>,
}

/// One way to put parentheses in.
#[derive(Clone, Copy)]
pub(super) struct Way {
    /// How many of its phrases have no known type.
    pub misfits: u32,
    last: Option<u32>,
}

/// The best one or two.
type Ways = SmallVec<[Way; 2]>;
type Entries = Vec<(ShapeId, Ways)>;
/// For each thing that a phrase from some piece on may stand for, where it ends.
type Phrases = Vec<(SymbolId, Vec<(usize, Ways)>)>;

/// A pair of parentheses, in a list that ways share.
struct Bracket {
    pieces: Range<usize>,
    before: Option<u32>,
    inside: Option<u32>,
}

const NO_BRACKETS: Way = Way { misfits: 0, last: None };

impl<'a> Chart<'a> {
    /// No inner phrase starts before `first_inner`. It gives nothing past the limit.
    pub fn parse(checker: &mut Checker, pieces: &[Piece<'a>], first_inner: usize, is_lenient: bool) -> Option<Self> {
        let mut chart = Self { shapes: Shapes::new(is_lenient), roots: Vec::new(), brackets: Vec::new() };
        let symbols: Vec<SymbolId> = pieces.iter().map(|piece| chart.shapes.symbol_of(checker, piece)).collect();
        let mut phrases: Vec<Phrases> = vec![Vec::new(); pieces.len() + 1];
        // By where they end, for the start at hand.
        let mut entries: Vec<Entries> = vec![Vec::new(); pieces.len() + 1];
        for start in (0..pieces.len()).rev().filter(|&start| start == 0 || start >= first_inner) {
            let first = chart.shapes.step(checker, ShapeId::EMPTY, symbols[start]);
            entries[start + 1].extend(first.map(|shape| (shape, smallvec![NO_BRACKETS])));
            let (mut end, mut furthest) = (start + 1, start + 1);
            while end <= furthest {
                let mut here = std::mem::take(&mut entries[end]);
                if start == 0 && end == pieces.len() {
                    chart.roots = here;
                    break;
                }
                if start >= first_inner {
                    chart.complete(checker, start..end, &mut here, &mut phrases[start]);
                }
                if here.len() > SHAPE_LIMIT {
                    return None;
                }
                for (shape, ways) in &here {
                    if let Some(next) = symbols.get(end).and_then(|&symbol| chart.shapes.step(checker, *shape, symbol))
                    {
                        let known = ways_of(&mut entries[end + 1], next);
                        ways.iter().for_each(|&way| keep(known, way.misfits, || way));
                        furthest = furthest.max(end + 1);
                    }
                    for (symbol, ends) in &phrases[end] {
                        let Some(next) = chart.shapes.step(checker, *shape, *symbol) else { continue };
                        checker.work += ends.len();
                        for (inner_end, inner) in ends {
                            chart.enclose(ways, end..*inner_end, inner, ways_of(&mut entries[*inner_end], next));
                            furthest = furthest.max(*inner_end);
                        }
                    }
                }
                end += 1;
            }
        }
        Some(chart)
    }

    /// The pieces that each pair of parentheses holds, inner pairs before outer ones and from left to right.
    pub fn pairs(&self, way: Way) -> Vec<Range<usize>> {
        let (mut pairs, mut waiting) = (Vec::new(), Vec::from_iter(way.last));
        while let Some(index) = waiting.pop() {
            let Bracket { pieces, before, inside } = &self.brackets[index as usize];
            pairs.push(pieces.clone());
            waiting.extend(before.iter().chain(inside));
        }
        pairs.reverse();
        pairs
    }

    /// Lists the entries that are whole phrases. Each of those may also be the first argument of a longer one.
    fn complete(&mut self, checker: &mut Checker, pieces: Range<usize>, here: &mut Entries, phrases: &mut Phrases) {
        let mut wholes: Vec<(SymbolId, Ways)> = Vec::new();
        for (shape, ways) in &*here {
            let Some(symbol) = self.shapes.whole(*shape) else { continue };
            let known = ways_of(&mut wholes, symbol);
            for way in ways {
                let misfits = way.misfits + u32::from(self.shapes.is_unknown(symbol));
                keep(known, misfits, || Way { misfits, ..*way });
            }
        }
        for (symbol, ways) in wholes {
            if let Some(shape) = self.shapes.step(checker, ShapeId::EMPTY, symbol) {
                self.enclose(&[NO_BRACKETS], pieces.clone(), &ways, ways_of(here, shape));
            }
            ways_of(phrases, symbol).push((pieces.end, ways));
        }
    }

    /// Adds to `known` the ways that are one of `before` and then a pair of parentheses round one of `inside`.
    fn enclose(&mut self, before: &[Way], pieces: Range<usize>, inside: &[Way], known: &mut Ways) {
        if known.len() == 2 && known[1].misfits <= before[0].misfits + inside[0].misfits {
            return;
        }
        for (before, inside) in before.iter().flat_map(|before| inside.iter().map(move |inside| (before, inside))) {
            let misfits = before.misfits + inside.misfits;
            keep(known, misfits, || {
                self.brackets.push(Bracket { pieces: pieces.clone(), before: before.last, inside: inside.last });
                Way { misfits, last: Some(self.brackets.len() as u32 - 1) }
            });
        }
    }
}

/// The entry for a key, which is added if it is new.
fn ways_of<Key: PartialEq, T: Default>(entries: &mut Vec<(Key, T)>, key: Key) -> &mut T {
    let index = entries.iter().position(|(known, _)| *known == key).unwrap_or_else(|| {
        entries.push((key, T::default()));
        entries.len() - 1
    });
    &mut entries[index].1
}

/// Adds a way with so many misfits, if it is among the best two.
fn keep(ways: &mut Ways, misfits: u32, way: impl FnOnce() -> Way) {
    let rank = ways.iter().take_while(|known| known.misfits <= misfits).count();
    if rank < 2 {
        ways.truncate(1);
        ways.insert(rank, way());
    }
}
