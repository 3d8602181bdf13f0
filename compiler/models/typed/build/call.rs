//! Functions and their parts: entering them, calling them and leaving them.
//!
//! A part that has no value returns an [`Ending`], which tells its caller whether it finished, left a loop or
//! returned from the whole function. In the last case the result is in the first slot of the frame. The frame is
//! an array on the heap, so that a large one takes no stack.

use super::{Builder, Job};
use crate::models::typed::ir::{Action, Failure, Kind, Location, Operand, ProcedureId, Test};
use crate::models::typed::{Comparison, FunctionId, Node, Operation, Storage, TypeId};
use crate::source::Span;
use esoc_runtime::typed::{array, program};

const RESULT: Location = Location::Frame(0);

#[derive(Clone, Copy)]
pub(super) enum Ending {
    Finished,
    Returned,
    Left,
    Skipped,
}

impl From<Ending> for Operand {
    fn from(ending: Ending) -> Self {
        Self::from_integer(ending as i64)
    }
}

impl<'p> Builder<'_, 'p> {
    pub(super) fn whole_function(&mut self) {
        let id = self.procedure.function;
        let function = &self.program[id];
        self.procedure.parameters = function.parameters.iter().map(|&parameter| self.register(parameter)).collect();
        if function.frame_slots == 0
            && let Some(kept) = &mut self.kept
        {
            kept.extend(&function.parameters);
        }
        if function.frame_slots > 0 {
            let arguments = [Operand::from_integer(function.frame_slots.into()), Operand::Word(8), Operand::Location];
            self.frame = self.value(Kind::Object, Action::runtime(array::NEW), &arguments, function.span).register();
            for parameter in &function.parameters {
                self.set_variable(*parameter, self.registers[parameter].into(), function.span);
            }
        }
        self.statements(&function.body.operands);
        if id == FunctionId::TOP_LEVEL {
            self.end_program(&function.body);
        } else if function.result == TypeId::NOTHING {
            self.leave(Action::Return, &[], Span::default(), &[]);
        }
    }

    pub(super) fn whole_part(&mut self, part: &'p Node) {
        self.frame = Some(self.procedure.temporary(Kind::Object));
        self.procedure.parameters.extend(self.frame);
        let value = self.block_value(part);
        let given = if part.type_id == TypeId::NOTHING { Ending::Finished.into() } else { value };
        self.leave(Action::Return, &[given], Span::default(), &[]);
    }

    pub(super) fn call(&mut self, node: &'p Node, callee: FunctionId) -> Operand {
        let arguments = self.operands(&node.operands);
        let callee = self.unit.function(callee);
        self.check_stack(node.span);
        self.outcome(node, Action::Call(callee), &arguments)
    }

    pub(super) fn call_part(&mut self, part: &'p Node) -> Operand {
        let (span, frame) = (part.span, self.frame());
        let callee: ProcedureId =
            self.unit.declare(Job { function: self.procedure.function, part: Some(part), frequency: self.frequency });
        self.check_stack(span);
        let given = self.value(self.unit.kind(part.type_id), Action::Call(callee), &[frame], span);
        let mut after = |ending: Ending, body: &dyn Fn(&mut Self)| {
            self.when(Test::Compare(Comparison::Equal), &[given, ending.into()], span, body);
        };
        if part.effects.returns {
            after(Ending::Returned, &|this| this.return_from_frame(span));
        }
        if part.effects.jumps {
            after(Ending::Left, &|this| this.end_iteration(Ending::Left, span));
            after(Ending::Skipped, &|this| this.end_iteration(Ending::Skipped, span));
        }
        given
    }

    pub(super) fn leave_function(&mut self, node: &'p Node) {
        let result = self.operands(&node.operands);
        if !self.procedure.is_part {
            return self.leave(Action::Return, &result, node.span, &[]);
        }
        if let [result] = *result {
            self.fill(RESULT, &[self.frame()], result, node.span);
        }
        self.return_from_frame(node.span);
    }

    pub(super) fn frame(&self) -> Operand {
        self.frame.expect("a function that has parts has a frame").into()
    }

    fn return_from_frame(&mut self, span: Span) {
        let given = match self.program[self.procedure.function].result {
            _ if self.procedure.is_part => Some(Ending::Returned.into()),
            TypeId::NOTHING => None,
            result => Some(self.value(self.unit.kind(result), Action::Load(RESULT), &[self.frame()], span)),
        };
        self.leave(Action::Return, given.as_slice(), span, &[]);
    }

    /// The top level has the whole stack.
    fn check_stack(&mut self, span: Span) {
        if self.procedure.is_part || self.procedure.function != FunctionId::TOP_LEVEL {
            let failure = Failure::Message("there is no stack left for this call: the recursion may never end");
            self.emit(None, Action::Check(Test::Stack, failure), &[], span);
        }
    }

    /// The objects of the top level's variables are freed only if the program is asked to look for leaks.
    fn end_program(&mut self, body: &Node) {
        let span = Span::default();
        if self.may_allocate(body) {
            let defined = body.operands.iter().filter_map(|statement| match statement.operation {
                Operation::Define(id) if self.program[id].storage == Storage::Register => self.registers.get(&id),
                _ => None,
            });
            let objects = defined.chain(&self.frame).filter(|&&register| self.procedure[register].kind == Kind::Object);
            let kept: Vec<Operand> = objects.map(|&register| register.into()).collect();
            let is_asked = self.value(Kind::Word, Action::runtime(program::CHECKS_LEAKS), &[], span);
            let [unasked, asked] = [(); 2].map(|()| self.new_block());
            let test = Action::Branch(Test::Compare(Comparison::Equal));
            self.end(test, &[is_asked, Operand::ZERO], span, &[unasked, asked], asked);
            self.emit(None, Action::Keep, &kept, span);
            self.emit(None, Action::CheckLeaks, &[], span);
            self.end(Action::Return, &[], span, &[], unasked);
        }
        self.leave(Action::End, &[], span, &[]);
    }

    fn may_allocate(&self, body: &Node) -> bool {
        let mut may_allocate = false;
        body.visit(&mut |node| {
            may_allocate |= match node.operation {
                Operation::Integer(_) | Operation::Decimal(_) | Operation::Text(_) | Operation::Read(_) => false,
                Operation::Call(_) | Operation::Part => true,
                _ => self.unit.kind(node.type_id).is_counted(),
            };
        });
        may_allocate
    }
}
