//! Quick copies of loops and functions, and the ways into and out of them.
//!
//! A quick copy is lowered by the same code as any other. That code takes every number to be plain,
//! and gives up wherever it would otherwise have left the fast path.

use super::super::quick::{Passed, Plan};
use super::super::{Function, FunctionId, Node, Operation, TypeId};
use super::data::slot_offset;
use super::ownership::{Hold, Operand};
use super::variable::Binding;
use super::{Lowering, Piece, PieceKind};
use crate::backend::WORD;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::Switch;

/// What a function's quick copy gives when it has given up. No plain value has this word.
const GAVE_UP: i64 = -1;
/// What a loop's gives when the loop has ended. Otherwise it gives the index of a point.
const ENDED: i64 = -1;

/// The state of lowering a quick copy. A function's has an empty plan, and one point.
pub(super) struct Quick<'p> {
    plan: Plan<'p>,
    /// For each point, the block that gives up there.
    escapes: Vec<Option<Block>>,
    point: usize,
}

impl Quick<'_> {
    /// Whether every array keeps its length for as long as the copy runs.
    pub fn keeps_shapes(&self) -> bool {
        !self.plan.points.iter().any(|(point, _)| point.operation == Operation::Append)
    }
}

impl<'p> Lowering<'_, '_, '_, 'p> {
    /// Where to go in order to give up, if this is a quick copy.
    pub(super) fn escape(&mut self) -> Option<Block> {
        let quick = self.quick.as_mut()?;
        Some(*quick.escapes[quick.point].get_or_insert_with(|| self.builder.create_cold_block()))
    }

    /// A value that has been loaded. In a quick copy nothing is freed, and a number must be small.
    pub(super) fn loaded(&mut self, value: Value, type_id: TypeId, hold: Hold) -> Operand {
        if self.quick.is_none() || hold == Hold::Plain {
            return self.operand(value, type_id, hold);
        }
        if let Some(escape) = (type_id == TypeId::NUMBER).then(|| self.escape()).flatten() {
            self.give_up_unless_small(&[value], escape);
        }
        self.assumed_small(value, type_id)
    }

    /// Lowers a statement with `lower`, as a place where one copy of a loop may hand over to the other.
    pub(super) fn at_point(&mut self, statement: &Node, lower: impl FnOnce(&mut Self)) {
        let Some(quick) = self.quick.as_mut().filter(|_| self.activation.depth == 0) else { return lower(self) };
        let outer = quick.point;
        quick.point = quick.plan.point_of(statement).unwrap_or(outer);
        match quick.plan.exits.iter().any(|&exit| std::ptr::eq(exit, statement)).then(|| self.escape()).flatten() {
            Some(escape) => _ = self.builder.ins().jump(escape, &[]),
            None => lower(self),
        }
        self.quick.iter_mut().for_each(|quick| quick.point = outer);
    }

    /// Joins the paths on which quick copies have given up at this statement.
    pub(super) fn resume_at(&mut self, statement: &Node) {
        if let Some(resumed) = self.activation.resumptions.remove(&std::ptr::from_ref(statement)) {
            if self.builder.is_open() {
                self.builder.ins().jump(resumed, &[]);
            }
            self.builder.enter_sealed(resumed);
        }
    }

    /// Runs the loop's quick copy if its numbers are small. That goes on at `end`, or at a point.
    pub(super) fn try_quick_loop(&mut self, repetition: &'p Node, plan: &Plan<'p>, end: Block) {
        let slots = || (0..).map(slot_offset).zip(&plan.variables);
        let outer: Vec<(i32, Operand)> = slots()
            .filter(|(_, passed)| !passed.is_inner)
            .map(|(offset, passed)| (offset, self.read(passed.id)))
            .collect();
        let ordinary = self.resumption(repetition);
        self.give_up_unless_small(&doubtful_numbers(outer.iter().map(|&(_, operand)| operand)), ordinary);

        let bytes = slot_offset(plan.variables.len() as u32) as u32;
        let state = self.builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, 3));
        let state = self.builder.ins().stack_addr(WORD, state, 0);
        outer.iter().for_each(|&(offset, operand)| self.store(operand.value, state, offset));
        let id = self.builder.module.declare_function(&[WORD], &[WORD]);
        self.unit.waiting.push(Piece {
            id,
            function: self.activation.function,
            kind: PieceKind::QuickLoop(repetition),
            may_repeat: true,
        });
        let outcome = self.builder.call(id, &[state])[0];

        let take_back = |this: &mut Self, wanted: fn(&Passed) -> bool| {
            for (offset, passed) in slots().filter(|(_, passed)| wanted(passed)) {
                let value = this.load(state, offset);
                this.restore(passed, value);
            }
        };
        take_back(self, |passed| passed.is_changed && !passed.is_inner);
        let has_ended = self.builder.ins().icmp_imm_s(IntCC::Equal, outcome, ENDED);
        self.when(has_ended, false, |this| _ = this.builder.ins().jump(end, &[]));
        take_back(self, |passed| passed.is_inner);
        let mut switch = Switch::new();
        for (index, &(point, _)) in plan.points.iter().enumerate().skip(1) {
            switch.set_entry(index as u128, self.resumption(point));
        }
        switch.emit(self.builder, outcome, ordinary);
    }

    /// Returns from the function with what its quick copy gives, unless that gives up now or once has.
    pub(super) fn try_quick_function(&mut self, id: FunctionId, arguments: &[Operand]) {
        let ordinary = self.builder.create_block();
        self.give_up_unless_small(&doubtful_numbers(arguments.iter().copied()), ordinary);
        let values: Vec<Value> = arguments.iter().map(|argument| argument.value).collect();
        let result = self.call_quick_function(id, &values, ordinary);
        self.builder.ins().return_(&[result]);
        self.builder.enter_sealed(ordinary);
    }

    pub(super) fn call_quick_function(&mut self, id: FunctionId, arguments: &[Value], escape: Block) -> Value {
        // Without this, a deep recursion that outgrows a word would be tried again at each level.
        if self.quick.as_ref().is_none_or(|quick| !quick.plan.points.is_empty()) {
            let table = self.builder.address_of(self.unit.data.table);
            let has_given_up = self.load(table, self.unit.data.giving_up_offset(id));
            self.give_up_if(has_given_up, escape);
        }
        let callee = self.unit.function(id, true, self.builder.module);
        let result = self.builder.call(callee, arguments)[0];
        let gave_up = self.builder.ins().icmp_imm_s(IntCC::Equal, result, GAVE_UP);
        self.give_up_if(gave_up, escape);
        result
    }

    pub(super) fn whole_quick_function(&mut self, function: &'p Function, parameters: &[Value]) {
        self.quick = Some(Quick { plan: Plan::default(), escapes: vec![None], point: 0 });
        let types = function.parameters.iter().map(|&id| self.program[id].type_id);
        let arguments: Vec<Operand> =
            parameters.iter().zip(types).map(|(&value, id)| self.assumed_small(value, id)).collect();
        let result = self.body(function, &arguments);
        self.builder.ins().return_(&[result]);
        if let Some(escape) = self.quick.take().and_then(|quick| quick.escapes[0]) {
            self.builder.enter_sealed(escape);
            let (table, one) = (self.builder.address_of(self.unit.data.table), self.builder.word(1));
            self.store(one, table, self.unit.data.giving_up_offset(self.activation.function));
            let gave_up = self.builder.word(GAVE_UP);
            self.builder.ins().return_(&[gave_up]);
        }
    }

    pub(super) fn whole_quick_loop(&mut self, repetition: &'p Node, state: Value) {
        let plan = self.unit.candidates.plan(repetition).expect("it had a plan when it was declared");
        for (offset, passed) in (0..).map(slot_offset).zip(&plan.variables).filter(|(_, passed)| !passed.is_inner) {
            let value = self.load(state, offset);
            let fixed = Binding::Fixed(self.assumed_small(value, self.program[passed.id].type_id));
            let binding = if passed.is_changed { self.changing(value) } else { fixed };
            self.activation.bindings.insert(passed.id, binding);
        }
        let (variables, scopes): (_, Vec<_>) =
            (plan.variables.clone(), plan.points.iter().map(|(_, scope)| scope.clone()).collect());
        self.quick = Some(Quick { escapes: vec![None; plan.points.len()], plan, point: 0 });
        self.statement(repetition);

        let hand_back = |this: &mut Self, scope: &[_], outcome: i64| {
            for (offset, passed) in (0..).map(slot_offset).zip(&variables) {
                let is_needed = if passed.is_inner { scope.contains(&passed.id) } else { passed.is_changed };
                if is_needed {
                    let value = this.read(passed.id).value;
                    this.store(value, state, offset);
                }
            }
            let outcome = this.builder.word(outcome);
            this.builder.ins().return_(&[outcome]);
        };
        hand_back(self, &[], ENDED);
        let escapes = self.quick.as_ref().map(|quick| quick.escapes.clone()).unwrap_or_default();
        for (index, escape) in escapes.into_iter().enumerate().filter_map(|(index, escape)| Some((index, escape?))) {
            self.builder.enter_sealed(escape);
            hand_back(self, &scopes[index], index as i64);
        }
    }

    pub(super) fn assumed_small(&self, value: Value, type_id: TypeId) -> Operand {
        self.operand(value, type_id, if type_id == TypeId::NUMBER { Hold::Plain } else { Hold::Stable })
    }

    fn resumption(&mut self, statement: &Node) -> Block {
        *self.activation.resumptions.entry(std::ptr::from_ref(statement)).or_insert_with(|| self.builder.create_block())
    }
}

fn doubtful_numbers(operands: impl Iterator<Item = Operand>) -> Vec<Value> {
    operands
        .filter(|operand| operand.type_id == TypeId::NUMBER && !operand.is_plain())
        .map(|operand| operand.value)
        .collect()
}
