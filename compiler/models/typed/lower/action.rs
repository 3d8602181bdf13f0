//! Lowers arithmetic, calls and terminators. Other instructions are handed on from here.

use super::function::Lowering;
use crate::models::typed::Arithmetic;
use crate::models::typed::ir::{Action, Failure, Instruction, Operator, Precision, Step};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esoc_runtime::abi;
use esoc_runtime::typed::{formula, text};

impl Lowering<'_, '_, '_, '_> {
    pub(super) fn instruction(&mut self, instruction: &Instruction, targets: &[Block]) {
        let operands = self.operands(&instruction.operands);
        let value = self.value(instruction, &operands);
        match instruction.result.zip(value) {
            Some((result, value)) => self.set(result, value),
            None => self.effect(instruction, &operands, targets),
        }
    }

    /// Calls a function of the runtime that may fail, and gives any result.
    pub(super) fn call_runtime(&mut self, function: abi::Function, arguments: &[Value]) -> Option<Value> {
        let result = function.returns.then(|| self.builder.ask_runtime(function, arguments));
        if result.is_none() {
            self.builder.call_runtime(function, arguments);
        }
        self.unit.calls.note_runtime_call(self.builder, self.origin);
        result
    }

    /// The same for one whose last parameter is the location.
    pub(super) fn call_here(&mut self, function: abi::Function, arguments: &[Value]) -> Option<Value> {
        let arguments = [arguments, &[self.builder.location(self.origin.span)]].concat();
        self.call_runtime(function, &arguments)
    }

    /// Hands a formula to the runtime.
    pub(super) fn evaluate(
        &mut self,
        function: abi::Function,
        steps: &[Step],
        inputs: &[Value],
        consumed: u64,
    ) -> Option<Value> {
        let mut is_consumed = (0..).map(|input| consumed >> input & 1 == 1);
        let spelled = |step: &Step| {
            let Step::Apply(operator, span) = *step else {
                return if is_consumed.next() == Some(true) { formula::Step::Consume } else { formula::Step::Input };
            };
            let location = self.builder.module.location_of(span.unwrap_or(self.origin.span));
            match operator {
                Operator::Arithmetic(Arithmetic::Add) => formula::Step::Add,
                Operator::Arithmetic(Arithmetic::Subtract) => formula::Step::Subtract,
                Operator::Arithmetic(Arithmetic::Multiply) => formula::Step::Multiply,
                Operator::Arithmetic(Arithmetic::Divide) => formula::Step::Divide(location),
                Operator::Arithmetic(Arithmetic::Quotient) => formula::Step::Quotient(location),
                Operator::Arithmetic(Arithmetic::Remainder) => formula::Step::Remainder(location),
                Operator::Round => formula::Step::Round(location),
                Operator::Root => formula::Step::Root(location),
                Operator::Absolute => formula::Step::Absolute,
            }
        };
        let [steps, _] = self.builder.bytes(&formula::encode(&steps.iter().map(spelled).collect::<Vec<_>>()));
        let inputs = self.put_in_scratch(inputs);
        self.call_here(function, &[steps, inputs])
    }

    /// Small integers are doubled, and so is the result.
    pub(super) fn wrapping(&mut self, arithmetic: Arithmetic, left: Value, right: Value) -> Value {
        match arithmetic {
            Arithmetic::Add => self.builder.ins().iadd(left, right),
            Arithmetic::Subtract => self.builder.ins().isub(left, right),
            Arithmetic::Multiply => {
                let (left, right) = self.factors(left, right);
                self.builder.ins().imul(left, right)
            }
            Arithmetic::Divide | Arithmetic::Quotient => {
                let quotient = self.builder.ins().sdiv(left, right);
                self.doubled(quotient)
            }
            Arithmetic::Remainder => self.builder.ins().srem(left, right),
        }
    }

    /// Two words whose product is that of two small integers. Halving a constant costs nothing.
    pub(super) fn factors(&mut self, left: Value, right: Value) -> (Value, Value) {
        let (whole, halved) = if self.builder.is_constant(left) { (right, left) } else { (left, right) };
        (whole, self.builder.ins().sshr_imm_u(halved, 1))
    }

    /// A count as a number.
    pub(super) fn doubled(&mut self, count: Value) -> Value {
        self.builder.ins().ishl_imm_u(count, 1)
    }

    /// Lowers an instruction that gives a result and does not end its block. For any other it does nothing.
    fn value(&mut self, instruction: &Instruction, operands: &[Value]) -> Option<Value> {
        instruction.result?;
        Some(match instruction.action {
            Action::Copy | Action::Move => operands[0],
            Action::Calculate { operator: operator @ Operator::Arithmetic(_), consumed } => {
                let consumed = self.builder.word(consumed as i64);
                self.call_here(operator.function(), &[operands[0], operands[1], consumed])?
            }
            Action::Calculate { operator, .. } => self.call_here(operator.function(), operands)?,
            Action::Formula { ref steps, consumed, precision } => {
                let function = match precision {
                    Precision::Exact => formula::EVALUATE,
                    Precision::Deferred => formula::DEFER,
                    Precision::Estimated => formula::ESTIMATE,
                };
                self.evaluate(function, steps, operands, consumed)?
            }
            Action::Small(arithmetic) => self.wrapping(arithmetic, operands[0], operands[1]),
            Action::Natural(Arithmetic::Remainder) => self.builder.ins().urem(operands[0], operands[1]),
            Action::Natural(_) => {
                let quotient = self.builder.ins().udiv(operands[0], operands[1]);
                self.doubled(quotient)
            }
            Action::Load(location) => self.load_from(location, operands),
            Action::Store(location) => self.store_in(location, operands),
            Action::Length => self.length(operands[0]),
            Action::Letters => {
                let count = self.builder.ask_runtime(text::LENGTH, operands);
                self.doubled(count)
            }
            Action::AsciiLetters => self.ascii_letters(operands[0]),
            Action::AsciiLetter => self.ascii_letter(operands[0], operands[1]),
            Action::NewStructure => self.new_structure(operands)?,
            Action::Call(_) => self.call(instruction, operands)?,
            Action::Runtime { function, .. } => self.call_runtime(function, operands)?,
            _ => return None,
        })
    }

    fn effect(&mut self, instruction: &Instruction, operands: &[Value], targets: &[Block]) {
        match instruction.action {
            Action::Store(location) => _ = self.store_in(location, operands),
            Action::SetLength => self.set_length(operands[0], operands[1]),
            Action::Call(_) => _ = self.call(instruction, operands),
            Action::Runtime { function, .. } => _ = self.call_runtime(function, operands),
            Action::Keep | Action::Check(_, Failure::Excluded) => {}
            Action::Check(ref test, failure) => {
                self.check(test, failure, operands.split_at(instruction.tested().len()))
            }
            Action::Retain(kind) => self.retain(kind, operands[0]),
            Action::Release { kind, is_inline } => self.release(kind, is_inline, operands[0]),
            Action::CheckLeaks => self.check_leaks(),
            Action::Jump => _ = self.builder.ins().jump(targets[0], &[]),
            Action::Branch(ref test) => self.branch(test, operands, instruction.result, [targets[0], targets[1]]),
            Action::Return | Action::End => _ = self.builder.ins().return_(operands),
            Action::Unreachable => self.builder.unreachable(),
            _ => unreachable!("every other action gives a result"),
        }
    }

    fn call(&mut self, instruction: &Instruction, arguments: &[Value]) -> Option<Value> {
        let callee = instruction.callee()?;
        let function = self.unit.functions[callee.index()];
        let is_noted = !self.unit.graph.are_in_cycle(self.unit.current, callee.index());
        if is_noted {
            self.builder.note_call();
        }
        let result = self.builder.call(function, arguments).first().copied();
        self.unit.calls.note_call(self.builder, function, &self.unit.code[callee], self.origin);
        if is_noted {
            self.builder.note_return();
        }
        result
    }
}
