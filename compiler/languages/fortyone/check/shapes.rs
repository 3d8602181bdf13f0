//! The grammar that the chart parser follows: an automaton over words and the types of values.
//!
//! A *shape* is the start of a phrase, or all of one, such as `the larger of <number> and`. Which shapes there are
//! depends on the program's functions and types, so each is made when it is first reached, by asking the checker.

use super::Checker;
use super::constructors::{is_list, is_new};
use super::meaning::Meaning;
use super::piece::{CHAINS, Piece, are_linked, starts_pattern};
use super::types::UNKNOWN;
use crate::models::typed::TypeId;
use crate::source::Span;
use rustc_hash::FxHashMap;

/// The forms that are no function's name. Those that repeat a part are listed as far as their first repeat.
const FORMS: [&str; 7] = [
    "the ? of _",
    "Set the ? of _ to _",
    "Run _",
    "the list of _ and _",
    "a new _ with a ? of _",
    "from _ to _ by _",
    "from _ down to _ by _",
];

/// A piece, or a phrase that stands for one, without its tree or its span.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Symbol<'a> {
    word: Option<&'a str>,
    field: Option<&'a str>,
    value: Option<Meaning>,
    /// Which of [`CHAINS`] the phrase is. A chain is read as a whole, and so never holds one of its own kind.
    chain: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct SymbolId(usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ShapeId(usize);

struct Shape {
    symbols: Vec<SymbolId>,
    /// What it stands for, if it is a whole phrase that gives a value.
    whole: Option<SymbolId>,
}

pub(super) struct Shapes<'a> {
    /// Whether a phrase whose types do not fit still counts, as one of unknown type.
    is_lenient: bool,
    symbols: Vec<Symbol<'a>>,
    symbol_ids: FxHashMap<Symbol<'a>, SymbolId>,
    shapes: Vec<Shape>,
    shape_ids: FxHashMap<Vec<SymbolId>, ShapeId>,
    transitions: FxHashMap<(ShapeId, SymbolId), Option<ShapeId>>,
}

impl ShapeId {
    pub const EMPTY: Self = Self(0);
}

impl<'a> Shapes<'a> {
    pub fn new(is_lenient: bool) -> Self {
        Self {
            is_lenient,
            symbols: Vec::new(),
            symbol_ids: FxHashMap::default(),
            shapes: vec![Shape { symbols: Vec::new(), whole: None }],
            shape_ids: FxHashMap::default(),
            transitions: FxHashMap::default(),
        }
    }

    pub fn symbol_of(&mut self, checker: &Checker, piece: &Piece<'a>) -> SymbolId {
        let value = piece.value.as_ref().map(|value| checker.meaning_of_node(value));
        self.intern(Symbol { word: piece.word, field: piece.field, value, chain: None })
    }

    pub fn whole(&self, shape: ShapeId) -> Option<SymbolId> {
        self.shapes[shape.0].whole
    }

    pub fn is_unknown(&self, symbol: SymbolId) -> bool {
        self.symbols[symbol.0].value == Some(Meaning::Of(UNKNOWN))
    }

    /// The shape with one more symbol, unless no phrase starts so.
    pub fn step(&mut self, checker: &mut Checker, shape: ShapeId, symbol: SymbolId) -> Option<ShapeId> {
        if let Some(&known) = self.transitions.get(&(shape, symbol)) {
            return known;
        }
        let longer = [&self.shapes[shape.0].symbols[..], &[symbol]].concat();
        let next = self.shape_of(checker, longer).or_else(|| {
            let folded = self.fold(checker, shape, symbol)?;
            self.shape_of(checker, folded)
        });
        self.transitions.insert((shape, symbol), next);
        next
    }

    /// Pieces that have this shape.
    pub fn pieces(&self, checker: &mut Checker, shape: ShapeId) -> Vec<Piece<'a>> {
        self.pieces_of(checker, &self.shapes[shape.0].symbols)
    }

    fn shape_of(&mut self, checker: &mut Checker, symbols: Vec<SymbolId>) -> Option<ShapeId> {
        if let Some(&known) = self.shape_ids.get(&symbols) {
            return Some(known);
        }
        let pieces = self.pieces_of(checker, &symbols);
        let readings = || pieces.iter().map(Piece::reading);
        let can_go_on = checker.function_names.has_prefix(readings())
            || checker.type_names.has_prefix(readings())
            || FORMS.iter().any(|form| starts_pattern(&pieces, form));
        let chain = CHAINS.iter().position(|words| are_linked(&pieces, words));
        if !can_go_on || (chain.is_some() && symbols.iter().any(|symbol| self.symbols[symbol.0].chain == chain)) {
            return None;
        }
        let meaning = match checker.meaning(&pieces) {
            _ if matches!(&*pieces, [Piece { value: Some(_), .. }]) => None,
            Some(Meaning::Of(TypeId::NOTHING)) => None,
            None if self.is_lenient && checker.has_form(&pieces) => Some(Meaning::Of(UNKNOWN)),
            meaning => meaning,
        };
        let whole = meaning.map(|meaning| self.intern(Symbol { chain, ..Symbol::of(meaning) }));
        self.shape_ids.insert(symbols.clone(), ShapeId(self.shapes.len()));
        self.shapes.push(Shape { symbols, whole });
        Some(ShapeId(self.shapes.len() - 1))
    }

    /// Where `symbol` starts another repeat of a whole chain, list or `a new`, a short shape that has the same future.
    /// So there are only a few shapes, however long the phrase is.
    fn fold(&mut self, checker: &mut Checker, shape: ShapeId, symbol: SymbolId) -> Option<Vec<SymbolId>> {
        let whole = self.symbols[self.whole(shape)?.0];
        let (pieces, next) = (self.pieces(checker, shape), self.pieces_of(checker, &[symbol]).pop()?);
        let start = |length: usize| self.shapes[shape.0].symbols[..length].to_vec();
        if let Some(chain) = whole.chain {
            return next.is(CHAINS[chain][0]).then(|| vec![self.intern(Symbol { chain: None, ..whole }), symbol]);
        }
        if is_list(&pieces) && next.is("and") {
            let (words, element) = (start(3), checker.types.element(whole.value?.type_id()).unwrap_or(UNKNOWN));
            return Some([words, vec![self.intern(Symbol::of(Meaning::Of(element))), symbol]].concat());
        }
        if !is_new(&pieces) || !checker.takes_more_settings(&pieces) {
            return None;
        }
        if next.is("a") { Some([start(4), vec![symbol]].concat()) } else { next.is("and").then(|| start(4)) }
    }

    fn pieces_of(&self, checker: &mut Checker, symbols: &[SymbolId]) -> Vec<Piece<'a>> {
        let piece = |symbol: &SymbolId| {
            let Symbol { word, field, value, .. } = self.symbols[symbol.0];
            Piece { word, field, value: value.map(|meaning| checker.stand_in(meaning)), span: Span::default() }
        };
        symbols.iter().map(piece).collect()
    }

    fn intern(&mut self, symbol: Symbol<'a>) -> SymbolId {
        *self.symbol_ids.entry(symbol).or_insert_with(|| {
            self.symbols.push(symbol);
            SymbolId(self.symbols.len() - 1)
        })
    }
}

impl Symbol<'_> {
    fn of(meaning: Meaning) -> Self {
        Self { word: None, field: None, value: Some(meaning), chain: None }
    }
}
