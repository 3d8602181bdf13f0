//! Liveness analysis: which registers hold a value that may yet be read.

use super::order;
use crate::models::typed::ir::{BlockId, Instruction, Procedure, Register};
use smallvec::SmallVec;

#[derive(Clone, PartialEq)]
pub(in crate::models::typed) struct Registers(Vec<u64>);

pub(in crate::models::typed) struct Liveness {
    on_entry: Vec<Registers>,
    none: Registers,
}

/// Those of an instruction's operands whose values are never read again, and its result if that is never read.
pub(in crate::models::typed) type Dying = SmallVec<[Register; 4]>;

impl Liveness {
    pub fn find(procedure: &Procedure) -> Self {
        let none = Registers(vec![0; procedure.registers.len().div_ceil(64)]);
        let mut liveness = Self { on_entry: vec![none.clone(); procedure.blocks.len()], none };
        let predecessors = order::predecessors(procedure);
        let mut waiting = order::reverse_postorder(procedure);
        let mut is_waiting = vec![true; procedure.blocks.len()];
        while let Some(block) = waiting.pop() {
            is_waiting[block.index()] = false;
            let mut live = liveness.on_exit(procedure, block);
            procedure[block].instructions.iter().rev().for_each(|instruction| live.step_back(instruction));
            if live != liveness.on_entry[block.index()] {
                liveness.on_entry[block.index()] = live;
                let earlier = predecessors[block.index()].iter();
                waiting.extend(earlier.filter(|earlier| !std::mem::replace(&mut is_waiting[earlier.index()], true)));
            }
        }
        liveness
    }

    pub fn on_entry(&self, block: BlockId) -> &Registers {
        &self.on_entry[block.index()]
    }

    pub fn on_exit(&self, procedure: &Procedure, block: BlockId) -> Registers {
        let mut live = self.none.clone();
        for &target in &procedure[block].targets {
            live.0.iter_mut().zip(&self.on_entry(target).0).for_each(|(bits, more)| *bits |= more);
        }
        live
    }

    /// For each instruction of the block.
    pub fn dying(&self, procedure: &Procedure, block: BlockId) -> Vec<Dying> {
        let mut live = self.on_exit(procedure, block);
        let dying_at = |instruction: &Instruction| {
            let mut dying: Dying = instruction.result.filter(|&result| !live.remove(result)).into_iter().collect();
            dying.extend(instruction.reads().filter(|&register| live.insert(register)));
            dying
        };
        let mut all: Vec<Dying> = procedure[block].instructions.iter().rev().map(dying_at).collect();
        all.reverse();
        all
    }
}

impl Registers {
    pub fn contains(&self, register: Register) -> bool {
        self.0[register.index() / 64] >> (register.0 % 64) & 1 == 1
    }

    pub fn iter(&self) -> impl Iterator<Item = Register> + '_ {
        let words = (0..).zip(&self.0).filter(|&(_, &bits)| bits != 0);
        words.flat_map(|(word, _)| (64 * word..64 * (word + 1)).map(Register)).filter(|&held| self.contains(held))
    }

    /// From what is live after the instruction to what is live before it.
    pub fn step_back(&mut self, instruction: &Instruction) {
        instruction.result.into_iter().for_each(|result| _ = self.remove(result));
        instruction.reads().for_each(|register| _ = self.insert(register));
    }

    /// Says whether it is new.
    fn insert(&mut self, register: Register) -> bool {
        let is_new = !self.contains(register);
        self.0[register.index() / 64] |= 1 << (register.0 % 64);
        is_new
    }

    /// Says whether it was there.
    fn remove(&mut self, register: Register) -> bool {
        let was_there = self.contains(register);
        self.0[register.index() / 64] &= !(1 << (register.0 % 64));
        was_there
    }
}
