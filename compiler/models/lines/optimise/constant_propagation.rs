//! Constant propagation, for the cells that a program uses as named constants.
//!
//! Such a cell is only ever given one constant, and gets it before it is first read and before the program's
//! first branch. Each read of it becomes that constant, and is folded further.
//!
//! ```text
//! M = 1000; ...; X = X % M    =>    M = 1000; ...; X = X % 1000
//! ```

use super::stores::Stores;
use crate::models::lines::graph::{Cell, Exit, Graph, Instruction, Value};
use rustc_hash::FxHashMap;

pub(super) fn run(graph: &mut Graph) {
    let constants = named_constants(graph);
    if constants.is_empty() {
        return;
    }
    for block in &mut graph.blocks {
        let mut results = Vec::new();
        for (mut instruction, span) in std::mem::take(&mut block.instructions) {
            instruction.operands_mut().into_iter().for_each(|operand| operand.renumber(&results));
            results.push(match instruction {
                Instruction::Get(cell) if constants.contains_key(&cell) => Value::Constant(constants[&cell]),
                _ => block.push_folded(instruction, span, graph.machine),
            });
        }
        block.instructions.shrink_to_fit();
        if let Exit::Branch(value, _) | Exit::Jump(value, _) = &mut block.exit {
            value.renumber(&results);
        }
        if let Exit::Branch(Value::Constant(condition), [then, otherwise]) = block.exit {
            block.exit = Exit::Goto(if condition != 0 { then } else { otherwise });
        }
    }
    graph.resolve_jumps();
}

fn named_constants(graph: &Graph) -> FxHashMap<Cell, i64> {
    let stores = Stores::of(graph);
    // None for a cell that is read while it still holds 0.
    let mut first_values = FxHashMap::default();
    let mut id = 0;
    loop {
        for (instruction, _) in &graph.blocks[id].instructions {
            match *instruction {
                Instruction::Get(cell) => first_values.entry(cell).or_insert(None),
                Instruction::Set(cell, Value::Constant(value)) => first_values.entry(cell).or_insert(Some(value)),
                _ => continue,
            };
        }
        match graph.blocks[id].exit {
            Exit::Goto(next) if next > id => id = next,
            _ => break,
        }
    }
    let is_constant = |cell| stores.are_all_known(cell) && stores.constants(cell).len() == 1;
    first_values
        .into_iter()
        .filter(|&(cell, _)| is_constant(cell))
        .filter_map(|(cell, value)| Some((cell, value?)))
        .collect()
}
