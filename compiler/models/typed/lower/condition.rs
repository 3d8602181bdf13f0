//! Conditions, which become branches rather than values wherever they can.

use super::super::{Comparison, Node, Operation, TypeId};
use super::Lowering;
use super::ownership::{Hold, Operand};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esoc_runtime::typed::{program, text};

impl<'p> Lowering<'_, '_, '_, 'p> {
    /// Ends the current block by going to `yes` or `no`.
    pub(super) fn branch(&mut self, node: &'p Node, yes: Block, no: Block) {
        let operands = &node.operands;
        let truth = match node.operation {
            Operation::Not => return self.branch(&operands[0], no, yes),
            Operation::And | Operation::Or => {
                let undecided = self.builder.create_block();
                let (on_true, on_false) =
                    if node.operation == Operation::And { (undecided, no) } else { (yes, undecided) };
                self.branch(&operands[0], on_true, on_false);
                self.builder.enter_sealed(undecided);
                return self.conditionally(|this| this.branch(&operands[1], yes, no));
            }
            Operation::Compare(comparison) if operands[0].type_id == TypeId::NUMBER => {
                return self.compare_numbers(node, condition_code(comparison), yes, no);
            }
            Operation::Compare(comparison) => self.compare(node, condition_code(comparison)),
            _ => self.expression(node).value,
        };
        self.builder.ins().brif(truth, yes, &[], no, &[]);
    }

    /// A condition as a value.
    pub(super) fn truth(&mut self, node: &'p Node) -> Operand {
        let (yes, no, merge) = (self.builder.create_block(), self.builder.create_block(), self.create_merge());
        self.branch(node, yes, no);
        for (block, word) in [(yes, 1), (no, 0)] {
            self.builder.enter_sealed(block);
            let word = self.builder.word(word);
            self.jump_with(merge, word);
        }
        let truth = self.enter_merge(merge);
        self.operand(truth, TypeId::BOOL, Hold::Plain)
    }

    fn compare(&mut self, node: &'p Node, code: IntCC) -> Value {
        let operands = self.operands(&node.operands, None);
        let (left, right) = (operands[0], operands[1]);
        let words = [left.value, right.value];
        let truth = match left.type_id {
            TypeId::TEXT if code != IntCC::Equal => {
                let order = self.builder.ask_runtime(text::COMPARE, &words);
                self.builder.ins().icmp_imm_s(code, order, 0)
            }
            _ if left.is_plain() || right.is_plain() => self.builder.ins().icmp(code, left.value, right.value),
            TypeId::TEXT => self.texts_are_equal(words, node),
            _ => self.ask_at(program::EQUAL, &words, node.span),
        };
        self.discard_all(&operands);
        truth
    }

    fn texts_are_equal(&mut self, [left, right]: [Value; 2], node: &Node) -> Value {
        let merge = self.create_merge();
        let tags = self.builder.ins().band(left, right);
        let are_objects = self.builder.ins().band_imm_s(tags, 1);
        self.when(are_objects, false, |this| {
            let are_equal = this.ask_at(program::EQUAL, &[left, right], node.span);
            this.jump_with(merge, are_equal);
        });
        let are_same = self.builder.ins().icmp(IntCC::Equal, left, right);
        let are_same = self.builder.ins().uextend(crate::backend::WORD, are_same);
        self.jump_with(merge, are_same);
        self.enter_merge(merge)
    }
}

fn condition_code(comparison: Comparison) -> IntCC {
    match comparison {
        Comparison::Equal => IntCC::Equal,
        Comparison::Less => IntCC::SignedLessThan,
        Comparison::AtMost => IntCC::SignedLessThanOrEqual,
        Comparison::Greater => IntCC::SignedGreaterThan,
        Comparison::AtLeast => IntCC::SignedGreaterThanOrEqual,
    }
}
