//! Builds a fast path: a straight run of instructions and guards, in which every guard that fails jumps to the
//! same block.

use crate::models::typed::Arithmetic;
use crate::models::typed::ir::{Action, BlockId, Frequency, Instruction, Kind, Operand, Origin, Procedure, Test};

pub(super) struct GuardedPath<'p> {
    pub procedure: &'p mut Procedure,
    /// The block being filled.
    pub block: BlockId,
    pub otherwise: BlockId,
    pub origin: Origin,
}

impl GuardedPath<'_> {
    /// A sum, difference or product of small integers.
    pub fn checked(&mut self, arithmetic: Arithmetic, operands: &[Operand]) -> Operand {
        let (tested, result) = (self.block, self.procedure.temporary(Kind::Number));
        self.require(Test::Fits(arithmetic), operands);
        self.procedure[tested].instructions.last_mut().expect("the guard ends its block").result = Some(result);
        result.into()
    }

    pub fn require(&mut self, test: Test, operands: &[Operand]) {
        let next = self.procedure.start_block(Frequency::Often);
        self.end(Action::Branch(test), operands, &[next, self.otherwise]);
    }

    /// Goes on in the first target.
    pub fn end(&mut self, action: Action, operands: &[Operand], targets: &[BlockId]) {
        self.emit(Instruction::new(None, action, operands, self.origin));
        self.procedure[self.block].targets = targets.into();
        self.block = targets[0];
    }

    pub fn value(&mut self, kind: Kind, action: Action, operands: &[Operand]) -> Operand {
        let result = self.procedure.temporary(kind);
        self.emit(Instruction::new(Some(result), action, operands, self.origin));
        result.into()
    }

    pub fn emit(&mut self, instruction: Instruction) {
        self.procedure[self.block].instructions.push(instruction);
    }
}
