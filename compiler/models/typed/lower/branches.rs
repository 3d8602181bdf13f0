//! Branches and checks.

use super::data::STACK_LIMIT_OFFSET;
use super::function::{FailureBlock, Lowering};
use crate::backend::WORD;
use crate::models::typed::ir::{Failure, Register, Test};
use crate::models::typed::{Arithmetic, Comparison};

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esoc_runtime::fault;
use esoc_runtime::typed::layout::ARRAY_CAPACITY;
use esoc_runtime::typed::{formula, number};

const CODES: i64 = 0x11_0000;
const SURROGATES: std::ops::Range<i64> = 0xD800..0xE000;

impl Lowering<'_, '_, '_, '_> {
    pub(super) fn branch(&mut self, test: &Test, operands: &[Value], result: Option<Register>, [yes, no]: [Block; 2]) {
        let fails = match (test, result) {
            (&Test::Fits(arithmetic), Some(result)) => {
                let (value, overflows) = self.overflowing(arithmetic, operands[0], operands[1]);
                self.set(result, value);
                overflows
            }
            _ => self.fails(test, operands),
        };
        self.builder.ins().brif(fails, no, &[], yes, &[]);
    }

    pub(super) fn check(&mut self, test: &Test, failure: Failure, (tested, reported): (&[Value], &[Value])) {
        let fails = self.fails(test, tested);
        let error = (failure, self.origin, reported.to_vec());
        let shared = self.last_failure.take().filter(|last| last.error == error).map(|last| last.block);
        let (block, next) =
            (shared.unwrap_or_else(|| self.builder.create_cold_block()), self.builder.create_block_alike());
        self.builder.ins().brif(fails, block, &[], next, &[]);
        if shared.is_none() {
            self.builder.switch_to_block(block);
            match failure {
                Failure::Report(function) => self.call_here(function, reported),
                Failure::Excluded => None,
                Failure::Message(message) => {
                    let [text, length] = self.builder.bytes(message.as_bytes());
                    let location = self.builder.location(self.origin.span);
                    self.call_runtime(fault::FAIL, &[location, text, length])
                }
            };
            self.builder.unreachable();
        }
        self.last_failure = (*test == Test::Small).then_some(FailureBlock { error, block });
        self.builder.enter_sealed(next);
    }

    /// A value that is 0 if the test passes.
    fn fails(&mut self, test: &Test, operands: &[Value]) -> Value {
        match *test {
            Test::Compare(comparison) => self.builder.ins().icmp(opposite(comparison), operands[0], operands[1]),
            Test::Numbers(comparison, ref steps) => {
                let order = if steps.len() == operands.len() {
                    let consumed = self.builder.word(0);
                    self.call_here(number::COMPARE, &[operands[0], operands[1], consumed])
                } else {
                    self.evaluate(formula::COMPARE, steps, operands, 0)
                };
                self.builder.ins().icmp_imm_s(opposite(comparison), order.expect("a comparison gives an order"), 0)
            }
            Test::Small => {
                let tags = operands.iter().copied().reduce(|tags, word| self.builder.ins().bor(tags, word));
                let tags = tags.unwrap_or_else(|| self.builder.word(0));
                self.builder.ins().band_imm_s(tags, 1)
            }
            Test::Decided => self.builder.ins().icmp_imm_s(IntCC::Equal, operands[0], formula::UNDECIDED as i64),
            Test::Fits(arithmetic) => self.overflowing(arithmetic, operands[0], operands[1]).1,
            Test::Within => {
                let from_zero = self.builder.ins().iadd_imm_s(operands[0], -2);
                self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, from_zero, operands[1])
            }
            Test::Code => {
                let is_too_large =
                    self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, operands[0], 2 * CODES);
                let past_start = self.builder.ins().iadd_imm_s(operands[0], -2 * SURROGATES.start);
                let width = 2 * (SURROGATES.end - SURROGATES.start);
                let is_surrogate = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, past_start, width);
                self.builder.ins().bor(is_too_large, is_surrogate)
            }
            Test::Ascii => self.is_not_ascii(operands[0]),
            Test::Room => {
                let capacity = self.load(operands[0], ARRAY_CAPACITY);
                let capacity = self.doubled(capacity);
                self.builder.ins().icmp(IntCC::Equal, operands[1], capacity)
            }
            Test::Stack => {
                let globals = self.builder.address_of(self.unit.data.globals);
                let (limit, pointer) =
                    (self.load(globals, STACK_LIMIT_OFFSET), self.builder.ins().get_stack_pointer(WORD));
                self.builder.ins().icmp(IntCC::UnsignedLessThan, pointer, limit)
            }
        }
    }

    /// A sum, difference or product, and whether it overflowed.
    fn overflowing(&mut self, arithmetic: Arithmetic, left: Value, right: Value) -> (Value, Value) {
        // Cranelift has no such instructions for RISC-V, which has no flags.
        if self.builder.module.settings.target.architecture() != "riscv64" {
            return match arithmetic {
                Arithmetic::Add => self.builder.ins().sadd_overflow(left, right),
                Arithmetic::Subtract => self.builder.ins().ssub_overflow(left, right),
                _ => {
                    let (left, right) = self.factors(left, right);
                    self.builder.ins().smul_overflow(left, right)
                }
            };
        }
        let result = self.wrapping(arithmetic, left, right);
        let (found, expected) = if arithmetic == Arithmetic::Multiply {
            let (left, right) = self.factors(left, right);
            (self.builder.ins().smulhi(left, right), self.builder.ins().sshr_imm_u(result, 63))
        } else {
            let lowers = if arithmetic == Arithmetic::Add { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
            (
                self.builder.ins().icmp(IntCC::SignedLessThan, result, left),
                self.builder.ins().icmp_imm_s(lowers, right, 0),
            )
        };
        (result, self.builder.ins().icmp(IntCC::NotEqual, found, expected))
    }
}

fn opposite(comparison: Comparison) -> IntCC {
    match comparison {
        Comparison::Equal => IntCC::NotEqual,
        Comparison::Less => IntCC::SignedGreaterThanOrEqual,
        Comparison::AtMost => IntCC::SignedGreaterThan,
        Comparison::Greater => IntCC::SignedLessThanOrEqual,
        Comparison::AtLeast => IntCC::SignedLessThan,
    }
}
