//! Restores the source positions that Cranelift's optimiser loses.
//!
//! The optimiser takes every pure instruction out of the function, and puts back those that it needs wherever it
//! likes. One that it has rewritten or copied has no position at all, and one that it shares between two uses has
//! the position of the first. Either way, the profiler would give a loop's time to a line outside the loop.
//!
//! Instructions with side effects stay where they are, and their operands keep their meaning. So the position of
//! whatever gave each operand is noted beforehand, and afterwards goes to whatever gives that operand now.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{Block, Function, Inst, SourceLoc, Value};
use cranelift_codegen::loop_analysis::LoopAnalysis;
use rustc_hash::FxHashMap;

/// What a function was like before it was optimised.
#[derive(Default)]
pub(super) struct Origins {
    instructions: FxHashMap<Inst, Origin>,
    /// That of the instruction which gave each operand.
    operands: FxHashMap<(Inst, Operand), Origin>,
}

#[derive(Clone, Copy)]
struct Origin {
    position: SourceLoc,
    block: Block,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operand {
    Argument(usize),
    /// What a branch passes to this parameter of a block. Its index would change when another is removed.
    Parameter(Value),
}

impl Origins {
    pub fn note(function: &Function) -> Self {
        let mut origins = Self::default();
        let origin_of = |instruction| {
            Some(Origin { position: function.srcloc(instruction), block: function.layout.inst_block(instruction)? })
        };
        for instruction in function.layout.blocks().flat_map(|block| function.layout.block_insts(block)) {
            origins.instructions.extend(origin_of(instruction).map(|origin| (instruction, origin)));
            for (operand, definition) in definitions(function, instruction) {
                origins.operands.extend(origin_of(definition).map(|origin| ((instruction, operand), origin)));
            }
        }
        origins
    }

    /// An instruction takes the first of these that comes from the loop that it is now in: its own position, that
    /// of the operand which it gives, and that of the instruction after it.
    pub fn restore(&self, function: &mut Function) {
        let graph = ControlFlowGraph::with_function(function);
        let mut loops = LoopAnalysis::new();
        loops.compute(function, &graph, &DominatorTree::with_function(function, &graph));
        let mut inherited: FxHashMap<Inst, Origin> = FxHashMap::default();
        // Backwards, so that uses come before definitions.
        for block in function.layout.blocks().collect::<Vec<_>>().into_iter().rev() {
            let is_here = |origin: &&Origin| loops.innermost_loop(origin.block) == loops.innermost_loop(block);
            let mut position = SourceLoc::default();
            for instruction in function.layout.block_insts(block).rev().collect::<Vec<_>>() {
                let candidates = [self.instructions.get(&instruction), inherited.get(&instruction)];
                if let Some(origin) = candidates.into_iter().flatten().find(is_here) {
                    position = origin.position;
                }
                function.set_srcloc(instruction, position);
                for (operand, definition) in definitions(function, instruction) {
                    let origin = self.operands.get(&(instruction, operand)).copied();
                    inherited.insert(definition, origin.unwrap_or(Origin { position, block }));
                }
            }
        }
    }
}

/// Each operand that is the result of an instruction, with that instruction.
fn definitions(function: &Function, instruction: Inst) -> Vec<(Operand, Inst)> {
    let dfg = &function.dfg;
    let arguments = dfg.inst_args(instruction).iter().enumerate();
    let mut operands: Vec<_> = arguments.map(|(index, &value)| (Operand::Argument(index), value)).collect();
    for call in dfg.insts[instruction].branch_destination(&dfg.jump_tables, &dfg.exception_tables) {
        let parameters = dfg.block_params(call.block(&dfg.value_lists));
        for (&parameter, argument) in parameters.iter().zip(call.args(&dfg.value_lists)) {
            operands.extend(argument.as_value().map(|value| (Operand::Parameter(parameter), value)));
        }
    }
    operands.into_iter().filter_map(|(operand, value)| Some((operand, dfg.value_def(value).inst()?))).collect()
}
