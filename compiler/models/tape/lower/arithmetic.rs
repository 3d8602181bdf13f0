//! Polynomials and operations.

use super::Lowering;
use crate::backend::WORD;
use crate::models::tape::ir::{Bound, Operation, Stores};
use crate::models::tape::polynomial::{Polynomial, Term};
use crate::models::tape::slots::Slot;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value, types};
use smallvec::SmallVec;
use std::cmp::Ordering;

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
                self.resized(least.expect("a minimum has a bound"), self.cell_type)
            }
            Operation::Pairs(count) => {
                // Of n and n - 1, halve the even one and keep the odd one.
                let count = self.value(count);
                let half = self.builder.ins().ushr_imm_u(count, 1);
                let previous = self.builder.ins().iadd_imm_s(count, -1);
                let odd = self.builder.ins().bor_imm_u(previous, 1);
                self.builder.ins().imul(half, odd)
            }
            Operation::Entry(position, table) => self.entry(position, table),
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
        self.resized(value, WORD)
    }

    pub(super) fn widen_signed(&mut self, value: Value) -> Value {
        if self.cell_type == WORD { value } else { self.builder.ins().sextend(WORD, value) }
    }

    /// As an unsigned number of another width.
    pub(super) fn resized(&mut self, value: Value, to: Type) -> Value {
        match self.builder.func.dfg.value_type(value).bits().cmp(&to.bits()) {
            Ordering::Less => self.builder.ins().uextend(to, value),
            Ordering::Equal => value,
            Ordering::Greater => self.builder.ins().ireduce(to, value),
        }
    }

    fn entry(&mut self, position: &Polynomial, table: &[u64]) -> Value {
        let bytes = self.machine.width.bytes();
        let table: Vec<u8> =
            table.iter().flat_map(|entry| entry.to_le_bytes().into_iter().take(bytes as usize)).collect();
        let table = self.builder.module.constant(&table);
        let (table, position) = (self.builder.address_of(table), self.value(position));
        let mut distance = self.widen(position);
        if bytes > 1 {
            distance = self.builder.ins().ishl_imm_u(distance, i64::from(bytes.ilog2()));
        }
        let address = self.builder.ins().iadd(table, distance);
        self.builder.ins().load(self.cell_type, MemFlagsData::trusted(), address, 0)
    }

    fn quotient(&mut self, Bound { value, divisor }: &Bound) -> Value {
        let word = self.register_type();
        let value = self.value(value);
        let value = self.resized(value, word);
        match divisor.as_constant() {
            Some(1) => value,
            Some(divisor) if divisor.is_power_of_two() => {
                self.builder.ins().ushr_imm_u(value, i64::from(divisor.ilog2()))
            }
            _ => {
                let divisor = self.value(divisor);
                let divisor = self.resized(divisor, word);
                self.builder.ins().udiv(value, divisor)
            }
        }
    }

    /// The target's own old value is added last, so that the sum can be made in memory.
    fn value_for(&mut self, value: &Polynomial, target: Option<Slot>) -> Value {
        let is_own = |term: &&Term| term.coefficient == 1 && term.factors().eq(target);
        let (mut added, mut taken) = (None, None);
        for term in value.terms().iter().filter(|term| !is_own(term)) {
            let coefficient = self.machine.width.signed(term.coefficient);
            let product = self.product(term, coefficient.unsigned_abs());
            let sum = if coefficient < 0 { &mut taken } else { &mut added };
            *sum = self.sum([*sum, Some(product)]);
        }
        let constant = (value.constant_part() != 0).then(|| self.constant(value.constant_part()));
        let mut change = self.sum([added, constant]);
        if let (Some(from), Some(amount)) = (change, taken) {
            (change, taken) = (Some(self.builder.ins().isub(from, amount)), None);
        }
        let own = match target {
            Some(slot) if value.terms().iter().any(|term| is_own(&term)) => Some(self.read(slot)),
            _ => None,
        };
        match (self.sum([own, change]), taken) {
            (Some(from), Some(amount)) => self.builder.ins().isub(from, amount),
            (None, Some(amount)) => self.builder.ins().ineg(amount),
            (total, None) => total.unwrap_or_else(|| self.constant(0)),
        }
    }

    fn sum(&mut self, values: [Option<Value>; 2]) -> Option<Value> {
        values.into_iter().flatten().reduce(|sum, next| self.builder.ins().iadd(sum, next))
    }

    fn product(&mut self, term: &Term, coefficient: u64) -> Value {
        let mut factors: SmallVec<[Value; 4]> = term.factors().map(|slot| self.read(slot)).collect();
        match (factors.as_slice(), coefficient) {
            (&[factor], 1) => return factor,
            (&[factor], 2) => return self.builder.ins().iadd(factor, factor),
            _ => {}
        }
        let word = self.register_type();
        factors.iter_mut().for_each(|factor| *factor = self.resized(*factor, word));
        let product = factors.into_iter().reduce(|product, next| self.builder.ins().imul(product, next));
        let product = product.expect("a term has a factor");
        let product = match coefficient {
            1 => product,
            _ if coefficient.is_power_of_two() => {
                self.builder.ins().ishl_imm_u(product, i64::from(coefficient.ilog2()))
            }
            _ => self.builder.ins().imul_imm_s(product, coefficient as i64),
        };
        self.resized(product, self.cell_type)
    }

    /// Processors multiply and divide 32 bits faster than they do fewer, or more.
    fn register_type(&self) -> Type {
        if self.cell_type == WORD { WORD } else { types::I32 }
    }
}
