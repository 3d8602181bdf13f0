//! Operators and their checks. Cranelift itself turns division by a constant into multiplication.

use super::Lowering;
use crate::backend::WORD;
use crate::models::lines::graph::Value::Constant;
use crate::models::lines::graph::{self, Instruction};
use crate::models::lines::machine::Fault;
use crate::models::lines::{Operator, Word};
use crate::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use target_lexicon::Architecture;

type Operands = [graph::Value; 2];

/// A result, and whether it overflowed if that can happen and matters.
type Checked = (Value, Option<Value>);

impl Lowering<'_, '_, '_> {
    /// Overflow is a fault only while `needed`, if given, is not 0.
    pub(super) fn binary(
        &mut self,
        operator: Operator,
        operands: Operands,
        needed: Option<graph::Value>,
        span: Span,
    ) -> Value {
        let fits = self.proof().fits;
        let checks = self.graph.machine.word == Word::Checked64 && !fits;
        let (result, overflowed) = match (operator, operands) {
            (Operator::Add, [Constant(constant), other] | [other, Constant(constant)]) => {
                self.add_constant(other, constant, checks)
            }
            (Operator::Multiply, [Constant(constant), other] | [other, Constant(constant)]) => {
                self.scale(other, constant, checks)
            }
            (Operator::Add, _) => self.add(operands, checks),
            (Operator::Multiply, _) => self.multiply(operands, checks),
            (Operator::Divide, [dividend, Constant(-1)]) => self.scale(dividend, -1, checks),
            (Operator::Divide | Operator::Remainder, _) => (self.divide(operator, operands, checks, span), None),
            _ => {
                let holds = self.test(operator, operands);
                (self.builder.ins().uextend(WORD, holds), None)
            }
        };
        match (overflowed, needed) {
            (None, _) => {}
            (Some(overflowed), None) => self.builder.fail_if(overflowed, span, Fault::Overflow.message()),
            (Some(overflowed), Some(needed)) => self.rarely(overflowed, |lowering| {
                let needed = lowering.truth(needed);
                lowering.builder.fail_if(needed, span, Fault::Overflow.message());
            }),
        }
        if self.stored == WORD || fits { result } else { self.builder.ins().band_imm_u(result, i64::from(u16::MAX)) }
    }

    /// Whether a value is not 0.
    pub(super) fn truth(&mut self, value: graph::Value) -> Value {
        self.test(Operator::NotEqual, [value, Constant(0)])
    }

    /// Compares `value - start` with `limit`.
    pub(super) fn compare_from(&mut self, condition: IntCC, value: Value, start: i64, limit: i64) -> Value {
        let distance = if start == 0 {
            value
        } else {
            let start = self.builder.word(start.wrapping_neg());
            self.builder.ins().iadd(value, start)
        };
        let limit = self.builder.word(limit);
        self.builder.ins().icmp(condition, distance, limit)
    }

    pub(super) fn test(&mut self, operator: Operator, operands: Operands) -> Value {
        let condition = match operator {
            Operator::And | Operator::Or => {
                let [left, right] = operands.map(|operand| self.truth(operand));
                let instruction = self.builder.ins();
                return if operator == Operator::And {
                    instruction.band(left, right)
                } else {
                    instruction.bor(left, right)
                };
            }
            Operator::Less => IntCC::SignedLessThan,
            Operator::Greater => IntCC::SignedGreaterThan,
            Operator::Equal => IntCC::Equal,
            _ => IntCC::NotEqual,
        };
        let [left, right] = match (condition, operands) {
            (IntCC::Equal | IntCC::NotEqual, [value, Constant(0)] | [Constant(0), value]) => {
                [self.zero_together_with(value), self.value(Constant(0))]
            }
            _ => operands.map(|operand| self.value(operand)),
        };
        self.builder.ins().icmp(condition, left, right)
    }

    /// Something that is 0 exactly when `value` is. A remainder by a power of two needs no sign for that.
    fn zero_together_with(&mut self, value: graph::Value) -> Value {
        match self.graph.blocks[self.current].definition(value) {
            Some(Instruction::Binary(Operator::Remainder, [dividend, Constant(divisor @ 1..)]))
                if divisor.count_ones() == 1 =>
            {
                let (dividend, mask) = (self.value(dividend), self.value(Constant(divisor - 1)));
                self.builder.ins().band(dividend, mask)
            }
            _ => self.value(value),
        }
    }

    /// Testing the operand, not the result, lets the result take the operand's register.
    fn add_constant(&mut self, value: graph::Value, constant: i64, checks: bool) -> Checked {
        let (value, addend) = (self.value(value), self.value(Constant(constant)));
        let (beyond, limit) =
            if constant < 0 { (IntCC::SignedLessThan, i64::MIN) } else { (IntCC::SignedGreaterThan, i64::MAX) };
        let overflowed = checks.then(|| self.compare_from(beyond, value, 0, limit - constant));
        (self.builder.ins().iadd(value, addend), overflowed)
    }

    fn scale(&mut self, value: graph::Value, factor: i64, checks: bool) -> Checked {
        let value = self.value(value);
        let product = if matches!(factor, 3 | 5 | 9) {
            let shift = self.value(Constant(factor.ilog2().into()));
            let most = self.builder.ins().ishl(value, shift);
            self.builder.ins().iadd(value, most)
        } else {
            let factor = self.value(Constant(factor));
            self.builder.ins().imul(value, factor)
        };
        let overflowed = (checks && factor != 0).then(|| {
            let [from_min, from_max] = [i64::MIN, i64::MAX].map(|limit| limit.saturating_div(factor));
            let (lowest, highest) = (from_min.min(from_max), from_min.max(from_max));
            self.compare_from(IntCC::UnsignedGreaterThan, value, lowest, highest.wrapping_sub(lowest))
        });
        (product, overflowed)
    }

    fn add(&mut self, operands: Operands, checks: bool) -> Checked {
        let [left, right] = operands.map(|operand| self.value(operand));
        if !checks {
            return (self.builder.ins().iadd(left, right), None);
        }
        if self.has_overflow_flag() {
            let (sum, overflowed) = self.builder.ins().sadd_overflow(left, right);
            return (sum, Some(overflowed));
        }
        let sum = self.builder.ins().iadd(left, right);
        let fell = self.builder.ins().icmp(IntCC::SignedLessThan, sum, left);
        let should_fall = self.compare_from(IntCC::SignedLessThan, right, 0, 0);
        (sum, Some(self.builder.ins().bxor(fell, should_fall)))
    }

    fn multiply(&mut self, operands: Operands, checks: bool) -> Checked {
        let [left, right] = operands.map(|operand| self.value(operand));
        if !checks {
            return (self.builder.ins().imul(left, right), None);
        }
        if self.has_overflow_flag() {
            let (product, overflowed) = self.builder.ins().smul_overflow(left, right);
            return (product, Some(overflowed));
        }
        let (product, high) = (self.builder.ins().imul(left, right), self.builder.ins().smulhi(left, right));
        let sign_bit = self.builder.word(63);
        let sign = self.builder.ins().sshr(product, sign_bit);
        (product, Some(self.builder.ins().icmp(IntCC::NotEqual, high, sign)))
    }

    /// Only a machine with 64-bit words divides.
    fn divide(&mut self, operator: Operator, operands: Operands, checks: bool, span: Span) -> Value {
        let [dividend, mut divisor] = operands.map(|operand| self.value(operand));
        let proof = self.proof();
        if !proof.divisor_is_not_zero {
            let is_zero = self.test(Operator::Equal, [operands[1], Constant(0)]);
            self.builder.fail_if(is_zero, span, Fault::ZeroDivisor.message());
        }
        if operator == Operator::Divide && !proof.fits {
            let is_lowest = self.test(Operator::Equal, [operands[0], Constant(i64::MIN)]);
            let negates = self.test(Operator::Equal, [operands[1], Constant(-1)]);
            let overflows = self.builder.ins().band(is_lowest, negates);
            if checks {
                self.builder.fail_if(overflows, span, Fault::Overflow.message());
            } else {
                // The quotient wraps to the dividend, where the processor would trap.
                let one = self.builder.word(1);
                divisor = self.builder.ins().select(overflows, one, divisor);
            }
        }
        match (operator, proof.is_unsigned) {
            (Operator::Divide, true) => self.builder.ins().udiv(dividend, divisor),
            (Operator::Divide, false) => self.builder.ins().sdiv(dividend, divisor),
            (_, true) => self.builder.ins().urem(dividend, divisor),
            (_, false) => self.builder.ins().srem(dividend, divisor),
        }
    }

    fn has_overflow_flag(&self) -> bool {
        !matches!(self.builder.module.settings.target.triple().architecture, Architecture::Riscv64(_))
    }
}
