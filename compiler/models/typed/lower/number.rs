//! Arithmetic.
//!
//! A whole formula is tried on small integers, after one test of all its inputs' tags. If an input
//! is not one, or a step overflows, the formula starts again out of line, in the runtime.

use super::super::{Arithmetic, Node, Operation, TypeId};
use super::Lowering;
use super::ownership::{Hold, Operand};
use crate::backend::Level;
use crate::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esoc_runtime::abi;
use esoc_runtime::typed::layout::consumes;
use esoc_runtime::typed::{number, text, value};

const CODES: i64 = 0x11_0000;
const SURROGATES: std::ops::Range<i64> = 0xD800..0xE000;

/// A formula whose inputs have been evaluated, so that it can be computed twice.
pub(super) enum Tree {
    Input(Operand),
    Step(Arithmetic, Box<[Tree; 2]>, Span),
}

impl Tree {
    fn input(&self) -> Option<Operand> {
        if let Self::Input(operand) = self { Some(*operand) } else { None }
    }

    fn constant(&self) -> Option<i64> {
        self.input()?.constant()
    }

    fn can_fail(&self) -> bool {
        let Self::Step(arithmetic, sides, _) = self else { return false };
        (arithmetic.divides() && sides[1].constant().unwrap_or(0) == 0) || sides.iter().any(Self::can_fail)
    }

    /// Adds the inputs that may not be small integers.
    fn doubtful_inputs(&self, inputs: &mut Vec<Value>) {
        match self {
            Self::Input(operand) if operand.is_plain() || inputs.contains(&operand.value) => {}
            Self::Input(operand) => inputs.push(operand.value),
            Self::Step(_, sides, _) => sides.iter().for_each(|side| side.doubtful_inputs(inputs)),
        }
    }
}

impl<'p> Lowering<'_, '_, '_, 'p> {
    pub(super) fn tree(&mut self, node: &'p Node) -> Tree {
        let Operation::Arithmetic(arithmetic) = node.operation else { return Tree::Input(self.expression(node)) };
        let sides = self.sides(node);
        match sides.each_ref().map(Tree::input) {
            [Some(left), Some(right)] if node.is_small => {
                Tree::Input(self.unchecked(arithmetic, left, right, node.span))
            }
            _ => {
                let step = Tree::Step(arithmetic, Box::new(sides), node.span);
                let Some(escape) = self.escape() else { return step };
                let result = self.checked(&step, escape);
                Tree::Input(self.assumed_small(result, TypeId::NUMBER))
            }
        }
    }

    pub(super) fn compute(&mut self, tree: Tree) -> Operand {
        tree.input().unwrap_or_else(|| {
            let nothing = self.constant(0, TypeId::NUMBER);
            let value = self.compute_in_place_of(tree, nothing);
            self.operand(value, TypeId::NUMBER, Hold::Owned)
        })
    }

    /// Gives an owned number, and releases `old` on behalf of its owner.
    pub(super) fn compute_in_place_of(&mut self, tree: Tree, old: Operand) -> Value {
        if let Some(input) = tree.input() {
            let new = self.own(input);
            self.discard(if old.is_plain() { old } else { Operand { hold: Hold::Owned, ..old } });
            return new.value;
        }
        let merge = self.create_merge();
        let formulas =
            [tree, Tree::Input(Operand { hold: if old.is_plain() { old.hold } else { Hold::Stable }, ..old })];
        self.try_small(&formulas, |this, [result, _]| this.jump_with(merge, result));
        let result = self.in_runtime(&formulas[0]).value;
        if !old.is_plain() {
            self.builder.call_runtime(value::RELEASE, &[old.value]);
        }
        self.jump_with(merge, result);
        self.enter_merge(merge)
    }

    pub(super) fn compare_numbers(&mut self, node: &'p Node, code: IntCC, yes: Block, no: Block) {
        let sides = self.sides(node);
        let decide = |this: &mut Self, [left, right]: [Value; 2]| {
            let truth = this.builder.ins().icmp(code, left, right);
            this.builder.ins().brif(truth, yes, &[], no, &[]);
        };
        if let [Some(left), Some(right)] = sides.each_ref().map(Tree::input) {
            let plain = [left, right].iter().filter(|side| side.is_plain()).count();
            // A small integer equals nothing but its own word.
            if plain == 2 || (plain == 1 && code == IntCC::Equal) {
                self.discard_all(&[left, right]);
                return decide(self, [left.value, right.value]);
            }
        }
        self.try_small(&sides, decide);
        let order = self.runtime_step(number::COMPARE, &sides, node.span);
        let zero = self.builder.word(0);
        decide(self, [order, zero]);
    }

    pub(super) fn character_of_code(&mut self, node: &'p Node) -> Operand {
        let operand = self.expression(&node.operands[0]);
        let code = self.untagged_or_huge(operand.value);
        let is_too_large = self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, code, CODES);
        let past_start = self.builder.ins().iadd_imm_s(code, -SURROGATES.start);
        let is_surrogate =
            self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, past_start, SURROGATES.end - SURROGATES.start);
        let is_invalid = self.builder.ins().bor(is_too_large, is_surrogate);
        self.fail_when(is_invalid, text::FAIL_CODE, &[operand.value], node.span);
        self.operand(operand.value, TypeId::CHARACTER, Hold::Plain)
    }

    /// A small integer that is not negative, or else 2^62 or more: the tag ends up in the top bit.
    pub(super) fn untagged_or_huge(&mut self, number: Value) -> Value {
        self.builder.ins().rotr_imm_u(number, 1)
    }

    fn sides(&mut self, node: &'p Node) -> [Tree; 2] {
        let (mut left, right) = (self.tree(&node.operands[0]), &node.operands[1]);
        // The left side may wait for the right one's inputs only if nobody can tell.
        if right.effects.calls {
            let operand = self.compute(left);
            left = Tree::Input(self.keep(operand));
        } else if right.effects.fails && left.can_fail() {
            left = Tree::Input(self.compute(left));
        }
        [left, self.tree(right)]
    }

    /// Computes two formulas on small integers, for `finish` to end that path. Lowering goes on
    /// where that did not work.
    fn try_small(&mut self, formulas: &[Tree; 2], finish: impl FnOnce(&mut Self, [Value; 2])) {
        if self.level == Level::None || !self.may_repeat {
            return;
        }
        let slow = self.builder.create_cold_block();
        let mut inputs = Vec::new();
        formulas.iter().for_each(|formula| formula.doubtful_inputs(&mut inputs));
        self.give_up_unless_small(&inputs, slow);
        let results = formulas.each_ref().map(|formula| self.checked(formula, slow));
        finish(self, results);
        self.builder.enter_sealed(slow);
    }

    pub(super) fn give_up_unless_small(&mut self, numbers: &[Value], slow: Block) {
        if let Some(tags) = numbers.iter().copied().reduce(|tags, number| self.builder.ins().bor(tags, number)) {
            let is_not_small = self.builder.ins().band_imm_s(tags, 1);
            self.give_up_if(is_not_small, slow);
        }
    }

    pub(super) fn give_up_if(&mut self, condition: Value, slow: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, slow, &[], next, &[]);
        self.builder.enter_sealed(next);
    }

    fn checked(&mut self, tree: &Tree, slow: Block) -> Value {
        let (arithmetic, sides) = match tree {
            Tree::Input(operand) => return operand.value,
            Tree::Step(arithmetic, sides, _) => (*arithmetic, sides),
        };
        let [left, right] = sides.each_ref().map(|side| self.checked(side, slow));
        if let (Arithmetic::Add | Arithmetic::Subtract, Some(step)) = (arithmetic, sides[1].constant()) {
            // Cranelift fuses a comparison with its branch, and not an overflow flag.
            let rises = (step >= 0) == (arithmetic == Arithmetic::Add);
            let result = self.wrapping(arithmetic, [left, right]);
            let wrapped = self.builder.ins().icmp(
                if rises { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan },
                result,
                left,
            );
            self.give_up_if(wrapped, slow);
            return result;
        }
        if !arithmetic.divides() {
            // Halving a constant costs nothing.
            let swaps = arithmetic == Arithmetic::Multiply && sides[0].constant().is_some();
            let (result, overflows) = self.overflowing(arithmetic, if swaps { [right, left] } else { [left, right] });
            self.give_up_if(overflows, slow);
            return result;
        }
        // Of the negative divisors only -1 can overflow, but they are all rare.
        if sides[1].constant().is_none_or(|divisor| divisor <= 0) {
            let is_not_positive = self.builder.ins().icmp_imm_s(IntCC::SignedLessThanOrEqual, right, 0);
            self.give_up_if(is_not_positive, slow);
        }
        if arithmetic == Arithmetic::Divide {
            let remainder = self.builder.ins().srem(left, right);
            self.give_up_if(remainder, slow);
        }
        self.wrapping(arithmetic, [left, right])
    }

    fn unchecked(&mut self, arithmetic: Arithmetic, left: Operand, right: Operand, span: Span) -> Operand {
        if arithmetic.divides() && right.constant().unwrap_or(0) == 0 {
            let is_zero = self.builder.ins().icmp_imm_s(IntCC::Equal, right.value, 0);
            self.builder.fail_if(is_zero, span, number::ZERO_DIVISOR);
        }
        let result = self.wrapping(arithmetic, [left.value, right.value]);
        self.operand(result, TypeId::NUMBER, Hold::Plain)
    }

    /// Small integers are doubled, and so is the result.
    fn wrapping(&mut self, arithmetic: Arithmetic, [left, right]: [Value; 2]) -> Value {
        match arithmetic {
            Arithmetic::Add => self.builder.ins().iadd(left, right),
            Arithmetic::Subtract => self.builder.ins().isub(left, right),
            Arithmetic::Multiply => {
                let right = self.builder.ins().sshr_imm_u(right, 1);
                self.builder.ins().imul(left, right)
            }
            Arithmetic::Divide | Arithmetic::Quotient => {
                let quotient = self.builder.ins().sdiv(left, right);
                self.builder.ins().ishl_imm_u(quotient, 1)
            }
            Arithmetic::Remainder => self.builder.ins().srem(left, right),
        }
    }

    /// A sum, difference or product, and whether it overflowed.
    fn overflowing(&mut self, arithmetic: Arithmetic, [left, right]: [Value; 2]) -> (Value, Value) {
        let factor = |this: &mut Self| this.builder.ins().sshr_imm_u(right, 1);
        // Cranelift has no such instructions for RISC-V, which has no flags.
        if self.builder.module.settings.target.architecture() != "riscv64" {
            return match arithmetic {
                Arithmetic::Add => self.builder.ins().sadd_overflow(left, right),
                Arithmetic::Subtract => self.builder.ins().ssub_overflow(left, right),
                _ => {
                    let factor = factor(self);
                    self.builder.ins().smul_overflow(left, factor)
                }
            };
        }
        let result = self.wrapping(arithmetic, [left, right]);
        let (found, expected) = if arithmetic == Arithmetic::Multiply {
            let factor = factor(self);
            (self.builder.ins().smulhi(left, factor), self.builder.ins().sshr_imm_u(result, 63))
        } else {
            let lowers = if arithmetic == Arithmetic::Add { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
            (
                self.builder.ins().icmp(IntCC::SignedLessThan, result, left),
                self.builder.ins().icmp_imm_s(lowers, right, 0),
            )
        };
        (result, self.builder.ins().icmp(IntCC::NotEqual, found, expected))
    }

    fn in_runtime(&mut self, tree: &Tree) -> Operand {
        let (arithmetic, sides, span) = match tree {
            Tree::Input(operand) => return *operand,
            Tree::Step(arithmetic, sides, span) => (arithmetic, sides, *span),
        };
        let function = match arithmetic {
            Arithmetic::Add => number::ADD,
            Arithmetic::Subtract => number::SUBTRACT,
            Arithmetic::Multiply => number::MULTIPLY,
            Arithmetic::Divide => number::DIVIDE,
            Arithmetic::Quotient => number::QUOTIENT,
            Arithmetic::Remainder => number::REMAINDER,
        };
        let result = self.runtime_step(function, sides, span);
        self.operand(result, TypeId::NUMBER, Hold::Owned)
    }

    fn runtime_step(&mut self, function: abi::Function, sides: &[Tree; 2], span: Span) -> Value {
        let [left, right] = sides.each_ref().map(|side| self.in_runtime(side));
        let bit = |side: Operand, bit: u64| if side.hold == Hold::Owned { bit } else { 0 };
        let consumed = self.builder.word((bit(left, consumes::LEFT) | bit(right, consumes::RIGHT)) as i64);
        self.ask_at(function, &[left.value, right.value, consumed], span)
    }
}
