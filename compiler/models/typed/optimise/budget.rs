//! One limit, for the whole program, on how many instructions the passes may copy.
//!
//! Copying is what makes a build slow, since every later pass and Cranelift pay for each copy. A limit for each
//! function would let a program of many small functions grow twenty times over. Once the budget is spent, the rest of
//! the program is less optimised, and still right.

use crate::models::typed::analysis::order;
use crate::models::typed::ir::Code;

/// Any program may copy this many instructions, and half as many as it has besides.
const ALLOWANCE: usize = 12_000;

#[derive(Default)]
pub(super) struct Budget {
    total: usize,
    spent: usize,
}

impl Budget {
    pub fn of(code: &Code) -> Self {
        let size: usize = code.procedures.iter().map(|procedure| procedure.size()).sum();
        Self { total: ALLOWANCE + size / 2, spent: 0 }
    }

    /// Takes that many instructions from the budget, if it has them.
    pub fn spend(&mut self, instructions: usize) -> bool {
        self.spend_within(self.total, instructions)
    }

    /// The same for inlining, which comes first and must leave half for loop versioning.
    pub fn spend_on_inlining(&mut self, instructions: usize) -> bool {
        self.spend_within(self.total / 2, instructions)
    }

    fn spend_within(&mut self, limit: usize, instructions: usize) -> bool {
        let fits = self.spent + instructions <= limit;
        if fits {
            self.spent += instructions;
        }
        fits
    }
}

/// The indices of the procedures, in the order in which they get to spend. Those with loops come first.
pub(super) fn by_priority(code: &Code) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..code.procedures.len()).collect();
    indices.sort_by_cached_key(|&index| order::loops(&code.procedures[index]).is_empty());
    indices
}
