//! Polynomials and operations.

use super::Lowering;
use crate::backend::WORD;
use crate::models::tape::ir::{Bound, Operation, Stores};
use crate::models::tape::polynomial::{Polynomial, Term};
use crate::models::tape::slots::Slot;
use cranelift_codegen::ir::{InstBuilder, Value};

impl Lowering<'_, '_, '_, '_> {
    pub(super) fn update(&mut self, stores: &Stores) {
        // A store that no other value reads can be made at once, which frees its register.
        let is_read_by_another =
            |slot: Slot| stores.iter().any(|(other, value)| other != slot && value.slots().any(|read| read == slot));
        let mut held = Vec::new();
        for (slot, value) in stores.iter().filter(|(_, value)| value.as_constant().is_none()) {
            let value = self.value_for(value, Some(slot));
            if is_read_by_another(slot) {
                held.push((slot, value));
            } else {
                self.write(slot, value);
            }
        }
        held.into_iter().for_each(|(slot, value)| self.write(slot, value));
        let constants: Vec<(Slot, u64)> =
            stores.iter().filter_map(|(slot, value)| Some((slot, value.as_constant()?))).collect();
        self.write_constants(&constants);
    }

    pub(super) fn compute(&mut self, operation: &Operation, stores: &Stores) {
        let result = match operation {
            Operation::Minimum(bounds) => {
                let quotients: Vec<Value> = bounds.iter().map(|bound| self.quotient(bound)).collect();
                let least = quotients.into_iter().reduce(|least, next| self.builder.ins().umin(least, next));
                self.narrow(least.expect("a minimum has a bound"))
            }
            Operation::Pairs(count) => {
                // Of n and n - 1, halve the even one and keep the odd one.
                let count = self.value(count);
                let half = self.builder.ins().ushr_imm_u(count, 1);
                let previous = self.builder.ins().iadd_imm_s(count, -1);
                let odd = self.builder.ins().bor_imm_u(previous, 1);
                self.builder.ins().imul(half, odd)
            }
        };
        self.remember(Slot::RESULT, result);
        self.update(stores);
        self.loaded.remove(Slot::RESULT);
    }

    pub(super) fn value(&mut self, value: &Polynomial) -> Value {
        self.value_for(value, None)
    }

    pub(super) fn constant(&mut self, value: u64) -> Value {
        self.builder.ins().iconst(self.cell_type, (value & self.machine.width.mask()) as i64)
    }

    /// From a cell to a word, unsigned.
    pub(super) fn widen(&mut self, value: Value) -> Value {
        if self.cell_type == WORD { value } else { self.builder.ins().uextend(WORD, value) }
    }

    pub(super) fn widen_signed(&mut self, value: Value) -> Value {
        if self.cell_type == WORD { value } else { self.builder.ins().sextend(WORD, value) }
    }

    pub(super) fn narrow(&mut self, word: Value) -> Value {
        if self.cell_type == WORD { word } else { self.builder.ins().ireduce(self.cell_type, word) }
    }

    fn quotient(&mut self, Bound { value, divisor }: &Bound) -> Value {
        let value = self.value(value);
        let value = self.widen(value);
        match divisor.as_constant() {
            Some(1) => value,
            Some(divisor) if divisor.is_power_of_two() => {
                self.builder.ins().ushr_imm_u(value, i64::from(divisor.ilog2()))
            }
            _ => {
                let divisor = self.value(divisor);
                let divisor = self.widen(divisor);
                self.builder.ins().udiv(value, divisor)
            }
        }
    }

    /// The target's own old value is added last, so that the sum can be made in memory.
    fn value_for(&mut self, value: &Polynomial, target: Option<Slot>) -> Value {
        let is_own = |term: &&Term| term.coefficient == 1 && term.factors().eq(target);
        let mut sum = None;
        for term in value.terms().iter().filter(|term| !is_own(term)) {
            let is_subtracted = sum.is_some() && self.machine.width.signed(term.coefficient) < 0;
            let product =
                self.product(term, if is_subtracted { term.coefficient.wrapping_neg() } else { term.coefficient });
            sum = Some(match sum {
                None => product,
                Some(sum) if is_subtracted => self.builder.ins().isub(sum, product),
                Some(sum) => self.builder.ins().iadd(sum, product),
            });
        }
        let constant = (value.constant_part() != 0).then(|| self.constant(value.constant_part()));
        let own = target.filter(|_| value.terms().iter().any(|term| is_own(&term))).map(|slot| self.read(slot));
        let total = [constant, sum, own].into_iter().flatten().reduce(|sum, next| self.builder.ins().iadd(next, sum));
        total.unwrap_or_else(|| self.constant(0))
    }

    fn product(&mut self, term: &Term, coefficient: u64) -> Value {
        let factors: Vec<Value> = term.factors().map(|slot| self.read(slot)).collect();
        let product = factors.into_iter().reduce(|product, next| self.builder.ins().imul(product, next));
        let product = product.expect("a term has a factor");
        match self.machine.width.signed(coefficient) {
            1 => product,
            -1 => self.builder.ins().ineg(product),
            2 => self.builder.ins().iadd(product, product),
            coefficient => self.builder.ins().imul_imm_s(product, coefficient),
        }
    }
}
