//! How many steps some code takes, for `--max-steps`.

use crate::models::tape::polynomial::Polynomial;

/// Past these sizes, it is cheaper to count the steps in two nodes, or to leave a loop as it is.
const TERM_LIMIT: usize = 8;
const DEGREE_LIMIT: usize = 3;

/// A sum of products of unsigned values. Unlike a polynomial, it does not wrap. It saturates at 64 bits, which is
/// more than any limit.
#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub struct Cost {
    pub constant: u64,
    /// A coefficient, and factors of which none is a constant.
    pub terms: Vec<(u64, Vec<Polynomial>)>,
}

impl Cost {
    pub fn of(constant: u64) -> Self {
        Self { constant, terms: Vec::new() }
    }

    pub fn is_zero(&self) -> bool {
        self.constant == 0 && self.terms.is_empty()
    }

    pub fn operands(&self) -> impl Iterator<Item = &Polynomial> {
        self.terms.iter().flat_map(|(_, factors)| factors)
    }

    /// None when the sum is too large to be worth keeping.
    pub fn plus(&self, other: &Self) -> Option<Self> {
        let mut sum = self.clone();
        other.all_terms().for_each(|(coefficient, factors)| sum.add_term(coefficient, factors.to_vec()));
        (sum.terms.len() <= TERM_LIMIT.max(other.terms.len())).then_some(sum)
    }

    /// The cost of `count` iterations. None when the product is too large to be worth keeping.
    pub fn times(&self, count: &Polynomial) -> Option<Self> {
        let mut product = Self::default();
        for (coefficient, factors) in self.all_terms() {
            product.add_term(coefficient, factors.iter().chain([count]).cloned().collect());
        }
        product.terms.iter().all(|(_, factors)| factors.len() <= DEGREE_LIMIT).then_some(product)
    }

    pub fn try_map(&self, mut map: impl FnMut(&Polynomial) -> Option<Polynomial>) -> Option<Self> {
        let mut mapped = Self::of(self.constant);
        for (coefficient, factors) in &self.terms {
            mapped.add_term(*coefficient, factors.iter().map(&mut map).collect::<Option<_>>()?);
        }
        Some(mapped)
    }

    pub fn evaluate(&self, value: impl Fn(&Polynomial) -> u64) -> u64 {
        let product = |(coefficient, factors): (u64, &[Polynomial])| {
            factors.iter().fold(coefficient, |product, factor| product.saturating_mul(value(factor)))
        };
        self.all_terms().map(product).fold(0, u64::saturating_add)
    }

    fn all_terms(&self) -> impl Iterator<Item = (u64, &[Polynomial])> {
        self.terms.iter().map(|(coefficient, factors)| (*coefficient, &factors[..])).chain([(self.constant, &[][..])])
    }

    fn add_term(&mut self, mut coefficient: u64, mut factors: Vec<Polynomial>) {
        for constant in factors.extract_if(.., |factor| factor.as_constant().is_some()) {
            coefficient = coefficient.saturating_mul(constant.constant_part());
        }
        if factors.is_empty() {
            self.constant = self.constant.saturating_add(coefficient);
        } else if let Some((total, _)) = self.terms.iter_mut().find(|(_, known)| *known == factors) {
            *total = total.saturating_add(coefficient);
        } else if coefficient > 0 {
            self.terms.push((coefficient, factors));
        }
    }
}
