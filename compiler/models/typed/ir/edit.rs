//! Making and changing instructions, blocks and procedures.

use super::{
    Action, Block, BlockId, Declaration, Frequency, Instruction, Kind, Operand, Origin, Procedure, ProcedureId,
    Register,
};
use crate::models::typed::FunctionId;
use crate::source::Span;
use smallvec::{SmallVec, smallvec};

impl Instruction {
    pub fn new(result: Option<Register>, action: Action, operands: &[Operand], origin: Origin) -> Self {
        Self { result, action, operands: operands.into(), origin }
    }

    pub fn copy(result: Register, source: Operand, origin: Origin) -> Self {
        Self::new(Some(result), Action::Copy, &[source], origin)
    }

    pub fn jump() -> Self {
        Self::new(None, Action::Jump, &[], Origin::default())
    }

    pub fn reads(&self) -> impl Iterator<Item = Register> + '_ {
        self.operands.iter().filter_map(|operand| operand.register())
    }

    pub fn callee(&self) -> Option<ProcedureId> {
        if let Action::Call(callee) = self.action { Some(callee) } else { None }
    }
}

impl Block {
    pub fn last(&self) -> &Instruction {
        self.instructions.last().expect("a block has an end")
    }

    /// Replaces the instruction that ends it.
    pub fn end_with(&mut self, end: Instruction, targets: &[BlockId]) {
        self.instructions.pop();
        self.instructions.push(end);
        self.targets = targets.into();
    }

    /// Makes its branch a jump, now that the test is known to pass or to fail.
    pub fn decide(&mut self, passes: bool) {
        self.end_with(Instruction::jump(), &[self.targets[usize::from(!passes)]]);
    }

    pub fn retarget(&mut self, mut new_target: impl FnMut(BlockId) -> BlockId) {
        self.targets.iter_mut().for_each(|target| *target = new_target(*target));
    }
}

impl Procedure {
    /// It has no block yet.
    pub fn new(function: FunctionId, is_part: bool, gives_result: bool) -> Self {
        Self {
            function,
            is_part,
            parameters: Vec::new(),
            gives_result,
            registers: Vec::new(),
            blocks: Vec::new(),
            inlined: Vec::new(),
            regions: Vec::new(),
            kept_frame: None,
        }
    }

    pub fn block_ids(&self) -> impl Iterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    /// That of the first instruction in the blocks that comes from the source.
    pub fn first_origin(&self, blocks: impl IntoIterator<Item = BlockId>) -> Option<Origin> {
        let instructions = blocks.into_iter().flat_map(|block| &self[block].instructions);
        instructions.map(|instruction| instruction.origin).find(|origin| origin.span != Span::default())
    }

    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.instructions.len()).sum()
    }

    pub fn kind_of(&self, operand: Operand) -> Kind {
        match operand {
            Operand::Register(register) => self[register].kind,
            Operand::Static(_) => Kind::Object,
            Operand::Word(_) | Operand::Location => Kind::Word,
        }
    }

    pub fn declare(&mut self, declaration: Declaration) -> Register {
        self.registers.push(declaration);
        Register(self.registers.len() as u32 - 1)
    }

    pub fn temporary(&mut self, kind: Kind) -> Register {
        self.declare(Declaration { kind, variable: None })
    }

    /// Instructions that assign to all the registers at once: each gets what its source held before any was set.
    /// Every pass that reassigns several registers together goes through this.
    pub fn parallel_copy(&mut self, moves: &[(Register, Operand)], origin: Origin) -> Vec<Instruction> {
        let (mut saves, mut copies) = (Vec::new(), Vec::new());
        for (index, &(destination, mut source)) in moves.iter().enumerate() {
            if moves[..index].iter().any(|&(overwritten, _)| source == overwritten.into()) {
                let saved = self.temporary(self.kind_of(source));
                saves.push(Instruction::copy(saved, source, origin));
                source = saved.into();
            }
            copies.push(Instruction::copy(destination, source, origin));
        }
        saves.extend(copies);
        saves
    }

    pub fn add_block(&mut self, block: Block) -> BlockId {
        self.blocks.push(block);
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// Adds copies of the sorted `blocks`, which jump to one another. Returns a map from each of them to its
    /// copy, and from any other block to itself.
    pub fn copy_blocks<'b>(&mut self, blocks: &'b [BlockId]) -> impl Fn(BlockId) -> BlockId + Copy + use<'b> {
        let first = self.blocks.len();
        let copy_of = move |block| blocks.binary_search(&block).map_or(block, |index| BlockId((first + index) as u32));
        for &original in blocks {
            let mut block = self[original].clone();
            block.retarget(copy_of);
            self.add_block(block);
        }
        copy_of
    }

    /// The block still needs its end.
    pub fn start_block(&mut self, frequency: Frequency) -> BlockId {
        self.add_block(Block { instructions: Vec::new(), targets: SmallVec::new(), frequency, version: None })
    }

    /// Moves the instructions from `index` on to a new block, to which the old one then jumps.
    pub fn split_block(&mut self, id: BlockId, index: usize) -> BlockId {
        let rest = BlockId(self.blocks.len() as u32);
        let first = &mut self[id];
        let instructions = first.instructions.split_off(index);
        first.instructions.push(Instruction::jump());
        let targets = std::mem::replace(&mut first.targets, smallvec![rest]);
        let block = Block { instructions, targets, ..*first };
        self.add_block(block)
    }

    /// Has `instructions` run on the way from a block to one of its targets.
    pub fn insert_on_edge(&mut self, from: BlockId, edge: usize, mut instructions: Vec<Instruction>) {
        if instructions.is_empty() {
            return;
        }
        let (source, to) = (&self[from], self[from].targets[edge]);
        let frequency = if source.frequency == Frequency::Rare { Frequency::Rare } else { self[to].frequency };
        let version = if source.version == self[to].version { source.version } else { None };
        instructions.push(Instruction::jump());
        self[from].targets[edge] = self.add_block(Block { instructions, targets: smallvec![to], frequency, version });
    }
}

#[cfg(test)]
mod tests {
    use super::{FunctionId, Kind, Operand, Origin, Procedure, Register};
    use crate::testing::for_all;
    use proptest::prelude::*;

    #[test]
    fn a_parallel_copy_reads_every_source_first() {
        for_all(100, proptest::array::uniform5(0..5_u32), |sources| {
            let mut procedure = Procedure::new(FunctionId::TOP_LEVEL, false, false);
            let moves = sources.map(|source| (procedure.temporary(Kind::Number), Operand::from(Register(source))));
            let copies = procedure.parallel_copy(&moves, Origin::default());
            let mut values: Vec<u32> = (0..procedure.registers.len() as u32).collect();
            for copy in copies {
                values[copy.result.unwrap().index()] = values[copy.operands[0].register().unwrap().index()];
            }
            prop_assert_eq!(&values[..5], sources);
            Ok(())
        });
    }
}
