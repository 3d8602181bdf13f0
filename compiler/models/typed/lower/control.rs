//! Blocks, branches, loops and returns.

use super::super::{Node, Operation, TypeId};
use super::Lowering;
use super::ownership::{Hold, Operand};
use crate::backend::Level;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

/// A loop's condition of up to this many nodes is repeated at its end, which saves a jump a turn.
const REPEATED_CONDITION_NODES: u32 = 24;

/// Where `Skip` and `Leave` go, once they are met.
pub(super) struct Loop {
    step: Option<Block>,
    end: Block,
    /// How many variables owned their values when the loop began.
    owners: usize,
}

impl<'p> Lowering<'_, '_, '_, 'p> {
    pub(super) fn statement(&mut self, node: &'p Node) {
        if node.operation != Operation::While {
            self.resume_at(node);
        }
        self.at_point(node, |this| this.perform(node));
    }

    fn perform(&mut self, node: &'p Node) {
        let operands = &node.operands;
        if node.operation != Operation::Block {
            self.builder.at(node.span);
        }
        match node.operation {
            Operation::Define(variable) => {
                let operand = self.owned(&operands[0]);
                self.bind(variable, operand);
            }
            Operation::Assign(variable) => self.assign_variable(variable, &operands[0]),
            Operation::Block if node.type_id == TypeId::NOTHING => self.scoped(|this| this.statements(operands)),
            Operation::If => self.branches(operands),
            Operation::While => self.repeat(node),
            Operation::Leave | Operation::Skip => self.end_turn(node.operation == Operation::Leave),
            Operation::Return => self.leave_with(operands.first()),
            Operation::SetField(field) => self.set_field(node, field),
            Operation::SetElement => self.set_element(node),
            Operation::Append => self.append(node),
            Operation::RemoveLast => self.remove_last(node),
            _ => {
                let operand = self.expression(node);
                self.discard(operand);
            }
        }
    }

    /// Stops at one that never ends, since what follows is not reached.
    pub(super) fn statements(&mut self, nodes: &'p [Node]) {
        for node in nodes {
            if self.builder.is_open() {
                self.statement(node);
            }
        }
    }

    /// The value of the last node, which it owns, after the others have run.
    pub(super) fn last_value(&mut self, nodes: &'p [Node]) -> Operand {
        let (last, statements) = nodes.split_last().expect("a block that gives a value is not empty");
        self.scoped(|this| {
            this.statements(statements);
            this.owned(last)
        })
    }

    /// Leaves the function. The result is owned.
    pub(super) fn leave(&mut self, result: Value) {
        self.write_back(0);
        let given = match self.frame {
            Some(frame) if self.activation.is_part => {
                self.store(result, frame, 0);
                self.builder.word(1)
            }
            _ => result,
        };
        self.jump_with(self.activation.exit, given);
    }

    fn leave_with(&mut self, result: Option<&'p Node>) {
        // A variable that is about to die hands its value over.
        let moved = result.and_then(|node| match node.operation {
            Operation::Read(variable) if self.activation.owners.contains(&variable) => Some(variable),
            _ => None,
        });
        let result = match (result, moved) {
            (_, Some(variable)) => Operand { hold: Hold::Owned, ..self.read(variable) },
            (Some(node), None) => self.owned(node),
            (None, None) => self.constant(0, TypeId::NOTHING),
        };
        self.release_variables(0, moved);
        self.leave(result.value);
    }

    fn end_turn(&mut self, leaves: bool) {
        let innermost = self.activation.loops.last_mut().expect("the checker has found a loop");
        let target =
            if leaves { innermost.end } else { *innermost.step.get_or_insert_with(|| self.builder.create_block()) };
        let owners = innermost.owners;
        self.release_variables(owners, None);
        self.builder.ins().jump(target, &[]);
    }

    fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let owners = self.activation.owners.len();
        let result = body(self);
        if self.builder.is_open() {
            self.release_variables(owners, None);
        }
        self.activation.owners.truncate(owners);
        result
    }

    fn branches(&mut self, operands: &'p [Node]) {
        let mut end = None;
        let mut run = |this: &mut Self, body: Option<&'p Node>| {
            this.conditionally(|this| body.into_iter().for_each(|body| this.statement(body)));
            if this.builder.is_open() {
                let end = *end.get_or_insert_with(|| this.builder.create_block());
                this.builder.ins().jump(end, &[]);
            }
        };
        let (arms, otherwise) = operands.as_chunks();
        self.conditionally(|this| {
            for [condition, body] in arms {
                let (taken, next) = (this.builder.create_block(), this.builder.create_block());
                this.builder.at(condition.span);
                this.branch(condition, taken, next);
                this.builder.enter_sealed(taken);
                run(this, Some(body));
                this.builder.enter_sealed(next);
            }
            run(this, otherwise.first());
        });
        if let Some(end) = end {
            self.builder.enter_sealed(end);
        }
    }

    fn repeat(&mut self, node: &'p Node) {
        let may_repeat = std::mem::replace(&mut self.may_repeat, true);
        // A jump into the middle of a loop would pass by the loading of its variables.
        let may_be_entered = self.activation.resumptions.contains_key(&std::ptr::from_ref(node));
        if self.level == Level::None || may_be_entered || self.quick.is_some() {
            self.turns(node);
        } else {
            self.with_cached_variables(node, |this| this.turns(node));
        }
        self.may_repeat = may_repeat;
    }

    fn turns(&mut self, node: &'p Node) {
        let (condition, body) = (&node.operands[0], &node.operands[1]);
        let plan = (self.copies_code && self.quick.is_none()).then(|| self.unit.candidates.plan(node)).flatten();
        let repeats_condition = self.level > Level::None
            && plan.is_none()
            && condition.size <= REPEATED_CONDITION_NODES
            && !condition.effects.has_parts;
        let [test, turn, end] = [(); 3].map(|()| self.builder.create_block());
        self.builder.ins().jump(test, &[]);
        self.builder.switch_to_block(test);
        if let Some(plan) = plan {
            self.try_quick_loop(node, &plan, end);
        }
        self.resume_at(node);
        self.conditionally(|this| {
            this.branch(condition, turn, end);
            this.builder.switch_to_block(turn);
            this.activation.loops.push(Loop { step: None, end, owners: this.activation.owners.len() });
            this.conditionally(|this| this.statement(body));
            if let Some(step) = this.activation.loops.pop().and_then(|finished| finished.step) {
                if this.builder.is_open() {
                    this.builder.ins().jump(step, &[]);
                }
                this.builder.enter_sealed(step);
            }
            this.statements(&node.operands[2..]);
            this.builder.at(node.span);
            match this.builder.is_open() {
                true if repeats_condition => this.branch(condition, turn, end),
                true => _ = this.builder.ins().jump(test, &[]),
                false => {}
            }
        });
        self.builder.seal_block(test);
        self.builder.seal_block(turn);
        self.builder.enter_sealed(end);
    }
}
