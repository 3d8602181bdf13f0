//! Arguments: runs of values with operators between them.

use super::piece::Piece;
use super::types::UNKNOWN;
use super::{Checker, unknown};
use crate::languages::fortyone::syntax::{Phrase, Term, TermKind, span_of};
use crate::models::typed::{Arithmetic, Node, Operation, TypeId, VariableId};
use crate::source::{Diagnostic, Span};
use esoc_runtime::typed::layout::SMALL_INTEGERS;

/// The loosest first.
pub(super) const LEVELS: [&[&str]; 3] = [&["=", "<", ">", "<=", ">="], &["+", "-"], &["*", "/", "//", "%"]];
/// A chain is put aside in a variable after this many links, so that no tree is as deep as it is long.
const LINKS: usize = 24;

/// A value that is being combined with one operand after another, from the left.
pub(super) struct Chain<'a> {
    so_far: Piece<'a>,
    links: usize,
    steps: Vec<Node>,
    store: Option<VariableId>,
}

impl<'a> Chain<'a> {
    pub fn new(first: Piece<'a>) -> Self {
        Self { so_far: first, links: 0, steps: Vec::new(), store: None }
    }

    pub fn finish(mut self) -> Piece<'a> {
        if let Some(last) = self.so_far.value.take_if(|_| !self.steps.is_empty()) {
            let (type_id, span) = (last.type_id, self.so_far.span);
            self.steps.push(last);
            self.so_far.value = Some(Node::new(Operation::Block, self.steps, type_id, span));
        }
        self.so_far
    }
}

/// How many of the terms make up the run that they start with. It is 0 if they start with a plain word.
pub(super) fn run_length(terms: &[Term]) -> usize {
    let is_operator = |index: usize| terms.get(index).is_some_and(|term| term.operator().is_some());
    // A sign after a word starts an argument; any other operator makes a value of the word.
    if terms[0].word().is_some() && (!is_operator(1) || is_sign(&terms[1])) {
        return 0;
    }
    (1..terms.len()).find(|&index| !is_operator(index - 1) && !is_operator(index)).unwrap_or(terms.len())
}

fn is_sign(term: &Term) -> bool {
    matches!(term.operator(), Some("+" | "-"))
}

impl Checker<'_, '_> {
    /// `phrase` holds the run, and serves for hints. It gives nothing after an error of form.
    pub(super) fn run<'a>(&mut self, mut run: Phrase<'a>, phrase: Phrase<'a>) -> Option<Node> {
        if let Some(error) = self.malformed(run, phrase) {
            self.report(error);
            return None;
        }
        self.level(0, &mut run, phrase).value
    }

    /// Combines the chain with `right`, by the function whose name has these words in the middle.
    pub(super) fn link<'a>(
        &mut self,
        chain: &mut Chain<'a>,
        words: Vec<Piece<'a>>,
        right: Piece<'a>,
        phrase: Phrase<'a>,
    ) {
        let (span, origin) = (chain.so_far.span.to(right.span), words[0].span);
        let left = std::mem::replace(&mut chain.so_far, Piece::of_value(unknown(span), span));
        let pieces = [left].into_iter().chain(words).chain([right]).collect();
        let mut value = self.call(pieces, origin, phrase);
        chain.links += 1;
        if chain.links.is_multiple_of(LINKS) {
            let (type_id, reused) =
                (value.type_id, chain.store.filter(|&id| self.program[id].type_id == value.type_id));
            let store = reused.unwrap_or_else(|| self.new_variable("chain".to_owned(), type_id));
            self.program[store].is_assigned = true;
            let operation = if reused.is_some() { Operation::Assign(store) } else { Operation::Define(store) };
            chain.steps.push(Node::statement(operation, vec![value], origin));
            chain.store = Some(store);
            value = Node::leaf(Operation::Read(store), type_id, origin);
        }
        chain.so_far.value = Some(value);
    }

    /// The value that a word stands for, if any.
    pub(super) fn word_value(&mut self, word: &str, span: Span) -> Option<Node> {
        if let Ok(truth) = word.parse() {
            return Some(Node::leaf(Operation::Bool(truth), TypeId::BOOL, span));
        }
        let type_id = self.types.apply(self.one_word_type(word)?, &[]);
        Some(self.type_value(type_id, span))
    }

    pub(super) fn type_value(&mut self, type_id: TypeId, span: Span) -> Node {
        if type_id == UNKNOWN {
            return unknown(span);
        }
        let name = self.types.name(type_id);
        self.types.by_name.insert(name.clone(), type_id);
        Node::leaf(Operation::Text(name.into()), TypeId::TYPE, span)
    }

    fn malformed(&mut self, run: Phrase, phrase: Phrase) -> Option<Diagnostic> {
        let missing = |term: &Term, side: &str| {
            let operator = term.operator().unwrap_or_default();
            Diagnostic::error(term.span, format!("`{operator}` needs a value {side} it"))
        };
        for (index, term) in run.iter().enumerate() {
            let follows_value = index > 0 && run[index - 1].operator().is_none();
            match &term.kind {
                TermKind::Operator(_) if index + 1 == run.len() => return Some(missing(term, "after")),
                TermKind::Operator(_) if !follows_value && !is_sign(term) => return Some(missing(term, "before")),
                TermKind::Word(word) if self.word_value(word, term.span).is_none() => {
                    return Some(self.word_is_no_value(term, phrase));
                }
                _ => {}
            }
        }
        None
    }

    fn level<'a>(&mut self, level: usize, rest: &mut &'a [Term<'a>], phrase: Phrase<'a>) -> Piece<'a> {
        let Some(operators) = LEVELS.get(level) else { return self.signed(rest) };
        let mut chain = Chain::new(self.level(level + 1, rest, phrase));
        while let Some(term) = rest.first().filter(|term| term.operator().is_some_and(|own| operators.contains(&own))) {
            *rest = &rest[1..];
            let right = self.level(level + 1, rest, phrase);
            self.link(&mut chain, vec![Piece::of_word(term.operator(), term.span)], right, phrase);
        }
        chain.finish()
    }

    fn signed<'a>(&mut self, rest: &mut &'a [Term<'a>]) -> Piece<'a> {
        let signs = rest.iter().take_while(|term| is_sign(term)).count();
        let terms;
        (terms, *rest) = rest.split_at(signs + 1);
        let is_negative = terms.iter().filter(|term| term.operator() == Some("-")).count() % 2 == 1;
        let (span, operand) = (span_of(terms), &terms[signs]);
        if let TermKind::Number(digits) = operand.kind {
            return Piece::of_value(Node::leaf(number(digits, is_negative), TypeId::NUMBER, span), span);
        }
        let mut value = self.operand(operand);
        if signs > 0 {
            value = self.expect(value, TypeId::NUMBER, operand.span, || "a sign goes before".to_owned());
        }
        if is_negative {
            let zero = Node::leaf(Operation::Integer(0), TypeId::NUMBER, span);
            let type_id = value.type_id;
            value = Node::new(Operation::Arithmetic(Arithmetic::Subtract), vec![zero, value], type_id, span);
        }
        Piece::of_value(value, span)
    }

    fn operand(&mut self, term: &Term) -> Node {
        let span = term.span;
        match &term.kind {
            TermKind::Group(inner) => self.expression(inner),
            TermKind::Text(text) => match text.parse() {
                Ok(letter) => Node::leaf(Operation::Character(letter), TypeId::CHARACTER, span),
                Err(_) => Node::leaf(Operation::Text(text.as_str().into()), TypeId::TEXT, span),
            },
            TermKind::Variable(name) => {
                self.variable(name, span).unwrap_or_else(|| self.reject(self.unknown_variable(name, span)))
            }
            TermKind::Word(word) => self.word_value(word, span).unwrap_or_else(|| unknown(span)),
            _ => unknown(span),
        }
    }

    /// A variable's value, or the type that a type variable stands for.
    pub(super) fn variable(&mut self, name: &str, span: Span) -> Option<Node> {
        self.read(name, span).or_else(|| Some(self.type_value(self.body.type_variables.get(name)?, span)))
    }
}

fn number(digits: &str, is_negative: bool) -> Operation {
    let literal = format!("{}{digits}", if is_negative { "-" } else { "" });
    let (whole, fraction) = literal.split_once('.').unwrap_or((&literal, ""));
    let integer = whole
        .parse()
        .ok()
        .filter(|integer| SMALL_INTEGERS.contains(integer) && fraction.bytes().all(|digit| digit == b'0'));
    integer.map_or_else(|| Operation::Decimal(literal.into()), Operation::Integer)
}
