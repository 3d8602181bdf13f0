//! Loop rotation: replaces the jump back to a loop's test by a copy of the test, which saves a jump in each iteration.
//!
//! It follows `range_analysis`, which finds tighter bounds while the test is still at the top. The copy keeps the
//! test's proofs, since those hold on every way into the test.
//!
//! ```text
//! a: if I > N goto c                 a: if I > N goto c
//! b: I = I + 1               =>      b: I = I + 1
//!    goto a                             if I > N goto c else b
//! ```

use crate::models::lines::graph::{Exit, Graph, Value};

/// The most instructions that are copied.
const SHORT_TEST: usize = 6;

pub(super) fn run(graph: &mut Graph) {
    for part in &graph.parts {
        for id in part.blocks.clone() {
            let (earlier, later) = graph.blocks.split_at_mut(id);
            let block = &mut later[0];
            let Exit::Goto(target) = block.exit else { continue };
            let Some(test) = earlier.get(target) else { continue };
            let Exit::Branch(mut condition, targets) = test.exit else { continue };
            if target < part.blocks.start || test.registers != block.registers || test.instructions.len() > SHORT_TEST {
                continue;
            }
            let mut results: Vec<Value> = Vec::new();
            for &(mut instruction, span) in &test.instructions {
                instruction.operands_mut().into_iter().for_each(|operand| operand.renumber(&results));
                results.push(block.push(instruction, span));
            }
            condition.renumber(&results);
            block.proofs.extend(&test.proofs);
            block.exit = Exit::Branch(condition, targets);
        }
    }
}
