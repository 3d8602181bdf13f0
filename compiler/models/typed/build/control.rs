//! Statements, and conditions, which become branches rather than values wherever they can.

use super::Builder;
use super::call::Ending;
use crate::models::typed::ir::{Action, BlockId, Frequency, Kind, Operand, Step, Test};
use crate::models::typed::{Comparison, Node, Operation, TypeId};
use crate::source::Span;
use esoc_runtime::typed::{program, text};

const EQUAL: Test = Test::Compare(Comparison::Equal);

pub(super) struct Loop {
    step: BlockId,
    end: BlockId,
}

impl<'p> Builder<'_, 'p> {
    pub(super) fn statements(&mut self, nodes: &'p [Node]) {
        nodes.iter().for_each(|node| _ = self.expression(node));
    }

    /// Runs the operands, and gives the value of the last.
    pub(super) fn block_value(&mut self, block: &'p Node) -> Operand {
        let outer = self.kept.as_ref().map_or(0, Vec::len);
        let value = block.operands.iter().fold(Operand::ZERO, |_, node| self.expression(node));
        self.keep_variables();
        self.kept.iter_mut().for_each(|kept| kept.truncate(outer));
        value
    }

    pub(super) fn branches(&mut self, operands: &'p [Node]) {
        let end = self.new_block();
        let (arms, otherwise) = operands.as_chunks();
        for [condition, body] in arms {
            let [taken, next] = [(); 2].map(|()| self.new_block());
            self.branch(condition, [taken, next], taken);
            self.expression(body);
            self.jump(end, next);
        }
        self.statements(otherwise);
        self.jump(end, end);
    }

    pub(super) fn repeat(&mut self, operands: &'p [Node]) {
        self.repeat_while(
            |this, targets| this.branch(&operands[0], targets, targets[0]),
            |this, end| {
                let step = this.new_block();
                this.loops.push(Loop { step, end });
                this.expression(&operands[1]);
                this.loops.pop();
                this.jump(step, step);
                this.statements(&operands[2..]);
            },
        );
    }

    /// `test` chooses between an iteration and the end, and goes on in the iteration. `iteration` is given the end.
    pub(super) fn repeat_while(
        &mut self,
        test: impl FnOnce(&mut Self, [BlockId; 2]),
        iteration: impl FnOnce(&mut Self, BlockId),
    ) {
        let end = self.new_block();
        let outside = std::mem::replace(&mut self.frequency, Frequency::Often);
        let [header, body] = [(); 2].map(|()| self.new_block());
        self.jump(header, header);
        test(self, [body, end]);
        iteration(self, end);
        self.jump(header, end);
        self.frequency = outside;
    }

    /// If the loop is outside this part, the part's caller does it.
    pub(super) fn end_iteration(&mut self, ending: Ending, span: Span) {
        match (self.loops.last(), ending) {
            (Some(&Loop { end, .. }), Ending::Left) => self.leave(Action::Jump, &[], span, &[end]),
            (Some(&Loop { step, .. }), _) => self.leave(Action::Jump, &[], span, &[step]),
            (None, _) => self.leave(Action::Return, &[ending.into()], span, &[]),
        }
    }

    /// A condition as a value.
    pub(super) fn truth(&mut self, node: &'p Node) -> Operand {
        let [yes, no, end] = [(); 3].map(|()| self.new_block());
        let truth = self.procedure.temporary(Kind::Word);
        self.branch(node, [yes, no], yes);
        for (word, next) in [(1, no), (0, end)] {
            self.emit(Some(truth), Action::Copy, &[Operand::Word(word)], node.span);
            self.jump(end, next);
        }
        truth.into()
    }

    /// Ends the block by going to `yes` or `no`, and goes on in `next`.
    fn branch(&mut self, node: &'p Node, [yes, no]: [BlockId; 2], next: BlockId) {
        let operands = &node.operands;
        match node.operation {
            Operation::Bool(truth) => self.end(Action::Jump, &[], node.span, &[if truth { yes } else { no }], next),
            Operation::Not => self.branch(&operands[0], [no, yes], next),
            Operation::And | Operation::Or => {
                let undecided = self.new_block();
                let first = if node.operation == Operation::And { [undecided, no] } else { [yes, undecided] };
                self.branch(&operands[0], first, undecided);
                self.branch(&operands[1], [yes, no], next);
            }
            Operation::Compare(comparison) => self.compare(node, comparison, [yes, no], next),
            _ => {
                let truth = self.expression(node);
                self.end(Action::Branch(EQUAL), &[truth, Operand::ZERO], node.span, &[no, yes], next);
            }
        }
    }

    fn compare(&mut self, node: &'p Node, comparison: Comparison, [yes, no]: [BlockId; 2], next: BlockId) {
        let (span, mut sides) = (node.span, self.operands(&node.operands));
        let has_word = sides.iter().any(|side| matches!(side, Operand::Word(_)));
        let mut targets = [yes, no];
        let test = match self.unit.kind(node.operands[0].type_id) {
            // What fits in a word equals nothing but that word.
            _ if has_word && comparison == Comparison::Equal => EQUAL,
            Kind::Word | Kind::Character => Test::Compare(comparison),
            Kind::Number => Test::Numbers(comparison, Box::new([Step::Input; 2])),
            Kind::Text if comparison != Comparison::Equal => {
                sides =
                    [self.value(Kind::Word, Action::runtime(text::COMPARE), &sides, span), Operand::ZERO][..].into();
                Test::Compare(comparison)
            }
            _ => {
                if node.operands[0].type_id == TypeId::TEXT || node.operands[0].type_id == TypeId::TYPE {
                    for (test, tested, decided) in
                        [(EQUAL, 0..2, yes), (Test::Small, 0..1, no), (Test::Small, 1..2, no)]
                    {
                        let undecided = self.new_block();
                        self.end(Action::Branch(test), &sides[tested], span, &[decided, undecided], undecided);
                    }
                }
                sides.push(Operand::Location);
                sides =
                    [self.value(Kind::Word, Action::runtime(program::EQUAL), &sides, span), Operand::ZERO][..].into();
                targets.reverse();
                EQUAL
            }
        };
        self.end(Action::Branch(test), &sides, span, &targets, next);
    }
}
