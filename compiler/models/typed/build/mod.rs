//! Translates the tree into the IR. Every check is written out and all arithmetic is left to the runtime, so the
//! result is right without any optimisation.
//!
//! ```text
//! write the _i th element of _a      =>    %2 = length(_a)
//!                                          check small(_i)
//!                                          check within(_i, %2)
//!                                          %3 = _a[_i]
//!                                          write_number(%3)
//! ```

mod call;
mod control;
mod expression;
mod steps;
mod storage;

use super::ir::{
    Action, BlockId, Code, Declaration, Frequency, Instruction, Kind, Operand, Procedure, ProcedureId, Register, Test,
};
use super::{FunctionId, Node, Program, Shape, Storage, TypeId, VariableId, cycles};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// Only the functions that something calls are built.
pub(super) fn build(program: &Program, keeps_variables: bool) -> Code {
    let globals = program.variables.iter().filter(|variable| matches!(variable.storage, Storage::Global(_)));
    let mut unit = Unit {
        program,
        code: Code { globals: globals.count() as u32, ..Code::default() },
        cyclic_types: cycles::cyclic_types(&program.types),
        functions: FxHashMap::default(),
        statics: FxHashMap::default(),
        waiting: VecDeque::new(),
        declared: 0,
        step_slot: None,
    };
    unit.function(FunctionId::TOP_LEVEL);
    while let Some(Job { function, part, frequency }) = unit.waiting.pop_front() {
        let gives_result = part.is_some() || program[function].result != TypeId::NOTHING;
        let mut procedure = Procedure::new(function, part.is_some(), gives_result);
        let mut builder = Builder {
            block: procedure.start_block(frequency),
            procedure,
            program,
            unit: &mut unit,
            frequency,
            registers: FxHashMap::default(),
            frame: None,
            loops: Vec::new(),
            kept: keeps_variables.then(Vec::new),
        };
        match part {
            Some(part) => builder.whole_part(part),
            None => builder.whole_function(),
        }
        // What follows the last end is never reached.
        builder.emit(None, Action::Unreachable, &[], Span::default());
        let kept_frame = if keeps_variables { builder.frame } else { None };
        let procedure = Procedure { kept_frame, ..builder.procedure };
        unit.code.procedures.push(procedure);
    }
    unit.code
}

/// What the procedures of one program share.
struct Unit<'p> {
    program: &'p Program,
    code: Code,
    cyclic_types: Vec<bool>,
    functions: FxHashMap<FunctionId, ProcedureId>,
    statics: FxHashMap<Vec<u8>, u32>,
    /// In the order of their procedures.
    waiting: VecDeque<Job<'p>>,
    declared: u32,
    /// The global that counts the steps taken, once one is needed.
    step_slot: Option<u32>,
}

struct Job<'p> {
    function: FunctionId,
    part: Option<&'p Node>,
    frequency: Frequency,
}

impl<'p> Unit<'p> {
    fn function(&mut self, function: FunctionId) -> ProcedureId {
        self.functions.get(&function).copied().unwrap_or_else(|| {
            let frequency = if function == FunctionId::TOP_LEVEL { Frequency::Once } else { Frequency::Often };
            let id = self.declare(Job { function, part: None, frequency });
            self.functions.insert(function, id);
            id
        })
    }

    fn declare(&mut self, job: Job<'p>) -> ProcedureId {
        self.waiting.push_back(job);
        self.declared += 1;
        ProcedureId(self.declared - 1)
    }

    fn kind(&self, type_id: TypeId) -> Kind {
        match self.program[type_id].shape {
            Shape::Nothing | Shape::Bool => Kind::Word,
            Shape::Character => Kind::Character,
            Shape::Number => Kind::Number,
            Shape::Text | Shape::Type => Kind::Text,
            Shape::Array(_) | Shape::Map(..) | Shape::Structure(_) | Shape::Matrix(_) => Kind::Object,
        }
    }
}

/// The state of building one procedure.
struct Builder<'u, 'p> {
    unit: &'u mut Unit<'p>,
    program: &'p Program,
    procedure: Procedure,
    /// The block being filled. It always lacks its end.
    block: BlockId,
    frequency: Frequency,
    registers: FxHashMap<VariableId, Register>,
    frame: Option<Register>,
    /// Those around the statement at hand, outermost first.
    loops: Vec<control::Loop>,
    /// The variables in scope, if they are to be kept alive.
    kept: Option<Vec<VariableId>>,
}

impl Builder<'_, '_> {
    fn register(&mut self, id: VariableId) -> Register {
        let declaration = Declaration { kind: self.unit.kind(self.program[id].type_id), variable: Some((id, None)) };
        *self.registers.entry(id).or_insert_with(|| self.procedure.declare(declaration))
    }

    fn emit(&mut self, result: Option<Register>, action: Action, operands: &[Operand], span: Span) {
        self.procedure[self.block].instructions.push(Instruction::new(result, action, operands, span.into()));
    }

    /// Emits an instruction, and gives its result.
    fn value(&mut self, kind: Kind, action: Action, operands: &[Operand], span: Span) -> Operand {
        let result = self.procedure.temporary(kind);
        self.emit(Some(result), action, operands, span);
        result.into()
    }

    fn new_block(&mut self) -> BlockId {
        self.procedure.start_block(self.frequency)
    }

    /// Ends the block, and goes on in `next`.
    fn end(&mut self, action: Action, operands: &[Operand], span: Span, targets: &[BlockId], next: BlockId) {
        self.emit(None, action, operands, span);
        self.procedure[self.block].targets = targets.into();
        self.block = next;
    }

    /// Ends the block, and goes on in one that nothing leads to.
    fn leave(&mut self, action: Action, operands: &[Operand], span: Span, targets: &[BlockId]) {
        self.keep_variables();
        let unreached = self.new_block();
        self.end(action, operands, span, targets, unreached);
    }

    fn keep_variables(&mut self) {
        let Some(kept) = &self.kept else { return };
        let registers = kept.iter().filter_map(|id| self.registers.get(id)).chain(&self.frame);
        let counted = registers.filter(|&&register| self.procedure[register].kind.is_counted());
        let operands: Vec<Operand> = counted.map(|&register| register.into()).collect();
        self.emit(None, Action::Keep, &operands, Span::default());
    }

    fn jump(&mut self, target: BlockId, next: BlockId) {
        self.end(Action::Jump, &[], Span::default(), &[target], next);
    }

    /// Runs `body` when the test passes.
    fn when(&mut self, test: Test, operands: &[Operand], span: Span, body: impl FnOnce(&mut Self)) {
        let [taken, next] = [(); 2].map(|()| self.new_block());
        self.end(Action::Branch(test), operands, span, &[taken, next], taken);
        body(self);
        self.jump(next, next);
    }
}
