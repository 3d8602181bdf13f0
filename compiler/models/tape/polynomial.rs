//! Values as polynomials in the slots, modulo 2 to the cell width.

use super::Width;
use super::slots::Slot;
use smallvec::SmallVec;

const DEGREE_LIMIT: usize = 3;
/// Substitution copies work. Past this size it is cheaper to store a value and load it again.
const TERM_LIMIT: usize = 10;

/// Equal polynomials are written alike: terms are in order, and none has a zero coefficient.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Polynomial {
    width: Width,
    constant: u64,
    terms: SmallVec<[Term; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Term {
    factors: [Slot; DEGREE_LIMIT],
    pub coefficient: u64,
}

impl Term {
    pub fn factors(&self) -> impl Iterator<Item = Slot> + use<> {
        self.factors.into_iter().take_while(|&slot| slot != Slot::ABSENT)
    }

    fn times(&self, other: &Self) -> Option<Self> {
        let mut factors = [Slot::ABSENT; DEGREE_LIMIT];
        for (position, slot) in self.factors().chain(other.factors()).enumerate() {
            *factors.get_mut(position)? = slot;
        }
        factors.sort_unstable();
        Some(Self { factors, coefficient: self.coefficient.wrapping_mul(other.coefficient) })
    }
}

impl Polynomial {
    pub fn constant(width: Width, value: u64) -> Self {
        Self { width, constant: value & width.mask(), terms: SmallVec::new() }
    }

    pub fn slot(width: Width, slot: Slot) -> Self {
        let term = Term { factors: [slot, Slot::ABSENT, Slot::ABSENT], coefficient: 1 };
        Self { width, constant: 0, terms: SmallVec::from_slice(&[term]) }
    }

    /// How often an odd step must be added to a slot to bring it to 0.
    pub fn iterations_to_zero(width: Width, slot: Slot, odd_step: u64) -> Self {
        // Each of Newton's steps doubles the bits of the inverse that are right.
        let odd = odd_step.wrapping_neg();
        let inverse = (0..5).fold(odd, |guess, _| guess.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(guess))));
        Self::slot(width, slot).scaled(inverse)
    }

    pub fn constant_part(&self) -> u64 {
        self.constant
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn as_constant(&self) -> Option<u64> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn as_slot(&self) -> Option<Slot> {
        match self.root() {
            Some((slot, 0)) => Some(slot),
            _ => None,
        }
    }

    /// If this is a slot plus a constant: the slot, and the value of it that makes this 0.
    pub fn root(&self) -> Option<(Slot, u64)> {
        let [Term { factors: [slot, Slot::ABSENT, _], coefficient: 1 }] = self.terms[..] else { return None };
        Some((slot, self.constant.wrapping_neg() & self.width.mask()))
    }

    /// What storing this in `slot` adds to it.
    pub fn step_from(&self, slot: Slot) -> Self {
        self.clone().minus(&Self::slot(self.width, slot))
    }

    /// With repeats.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.terms.iter().flat_map(Term::factors)
    }

    pub fn plus_constant(mut self, value: u64) -> Self {
        self.constant = self.constant.wrapping_add(value) & self.width.mask();
        self
    }

    pub fn plus(self, other: &Self) -> Self {
        self.plus_multiple(other, 1)
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus_multiple(other, u64::MAX)
    }

    pub fn scaled(&self, factor: u64) -> Self {
        Self::constant(self.width, 0).plus_multiple(self, factor)
    }

    /// None when the product is too large to be worth keeping.
    pub fn times(&self, other: &Self) -> Option<Self> {
        let mut product = other.scaled(self.constant);
        for term in &self.terms {
            product.add_term(Term { coefficient: term.coefficient.wrapping_mul(other.constant), ..*term });
            for other in &other.terms {
                product.add_term(term.times(other)?);
            }
        }
        Some(product).filter(|product| product.terms.len() <= TERM_LIMIT)
    }

    /// Replaces each slot for which `value` has an answer. None when the result grows too large,
    /// which cannot happen if every answer is a constant or a slot.
    pub fn substitute(&self, mut value: impl FnMut(Slot) -> Option<Self>) -> Option<Self> {
        let mut result = Self::constant(self.width, self.constant);
        for term in &self.terms {
            let mut factors = term.factors().map(|slot| value(slot).unwrap_or_else(|| Self::slot(self.width, slot)));
            let first = factors.next()?;
            let product = factors.try_fold(first, |product, factor| product.times(&factor))?;
            result = result.plus_multiple(&product, term.coefficient);
        }
        Some(result).filter(|result| result.terms.len() <= TERM_LIMIT.max(self.terms.len()))
    }

    pub fn with_constant(&self, known: Slot, value: u64) -> Self {
        let constant = |slot: Slot| (slot == known).then(|| Self::constant(self.width, value));
        self.substitute(constant).expect("constants make no polynomial larger")
    }

    /// The value, if `value` knows enough of the slots.
    pub fn try_evaluate(&self, value: impl Fn(Slot) -> Option<u64>) -> Option<u64> {
        let product = |term: &Term| {
            term.factors().try_fold(term.coefficient, |product, slot| Some(product.wrapping_mul(value(slot)?)))
        };
        let sum = self.terms.iter().try_fold(self.constant, |sum, term| Some(sum.wrapping_add(product(term)?)))?;
        Some(sum & self.width.mask())
    }

    pub fn plus_multiple(mut self, other: &Self, factor: u64) -> Self {
        for term in &other.terms {
            self.add_term(Term { coefficient: term.coefficient.wrapping_mul(factor), ..*term });
        }
        self.plus_constant(other.constant.wrapping_mul(factor))
    }

    fn add_term(&mut self, mut term: Term) {
        let position = self.terms.binary_search_by_key(&term.factors, |term| term.factors);
        if let Ok(position) = position {
            term.coefficient = term.coefficient.wrapping_add(self.terms.remove(position).coefficient);
        }
        term.coefficient &= self.width.mask();
        if term.coefficient != 0 {
            self.terms.insert(position.unwrap_or_else(|position| position), term);
        }
    }
}

impl Clone for Polynomial {
    /// A `SmallVec` would clone term by term.
    fn clone(&self) -> Self {
        Self { terms: SmallVec::from_slice(&self.terms), ..*self }
    }
}
