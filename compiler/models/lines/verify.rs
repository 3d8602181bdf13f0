//! The verifier: checks, after each pass, the invariants that lowering relies on. It runs in tests and debug builds.

use super::graph::{BlockId, Exit, Graph, Instruction, Value};

pub(super) fn verify(graph: &Graph) -> Result<(), String> {
    for id in 0..graph.blocks.len() {
        check_block(graph, id).map_err(|fault| format!("block{id} {fault}"))?;
    }
    Ok(())
}

fn check_block(graph: &Graph, id: BlockId) -> Result<(), &'static str> {
    let (block, registers) = (&graph.blocks[id], graph.registers_of(id));
    let is_defined_before = |end: usize, value: Value| match value {
        Value::Constant(_) => true,
        Value::Result(index) => index < end && block.instructions[index].0.has_result(),
    };
    for (index, &(mut instruction, _)) in block.instructions.iter().enumerate() {
        if !instruction.operands_mut().into_iter().all(|operand| is_defined_before(index, *operand)) {
            return Err("uses a value that it has not defined");
        }
        if let Instruction::Set(cell, _) = instruction
            && registers.holds(cell)
            && !registers.changes(cell)
        {
            return Err("sets a register that is never written back");
        }
    }
    if let Exit::Branch(value, _) | Exit::Jump(value, _) = block.exit
        && !is_defined_before(block.instructions.len(), value)
    {
        return Err("ends with a value that it has not defined");
    }
    if !block.proofs.is_empty() && block.proofs.len() != block.instructions.len() {
        return Err("has changed since its proofs were made");
    }
    if block.exit.is_computed() && graph.jump_table.is_empty() {
        return Err("makes a computed jump without a table");
    }
    for &target in block.exit.targets() {
        if target >= graph.blocks.len() {
            return Err("jumps to a block that does not exist");
        }
        if let Some(part) = graph.parts.get(graph.part_of(target))
            && !part.blocks.contains(&id)
            && part.entries.binary_search(&target).is_err()
        {
            return Err("jumps into another part where that has no entry");
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::verify;
    use crate::models::lines::graph::{Block, Cell, Exit, Graph, Instruction, Part, Proof, RegisterSet, Value};
    use crate::models::lines::{Machine, Word};
    use crate::source::Span;

    const CELL: Cell = Cell::Variable(0);

    /// A loop that keeps a cell in a register, and then leaves for another part.
    fn graph() -> Graph {
        let mut graph = Graph::build(Machine { word: Word::Checked64, cells: 1, step_limit: None }, []);
        let mut block = Block::new(Span::default(), Exit::Branch(Value::Result(0), [0, 1]));
        let value = block.push(Instruction::Get(CELL), Span::default());
        block.push(Instruction::Set(CELL, value), Span::default());
        block.registers = Some(0);
        graph.blocks.insert(0, block);
        graph.register_sets.push(RegisterSet([(CELL, true)].into()));
        graph.parts = [0, 1].map(|id| Part { blocks: id..id + 1, entries: vec![id] }).into();
        graph
    }

    #[track_caller]
    fn check(mistake: fn(&mut Graph), complaint: &str) {
        let mut graph = graph();
        assert_eq!(verify(&graph), Ok(()));
        mistake(&mut graph);
        assert!(verify(&graph).is_err_and(|fault| fault.contains(complaint)), "{:?}", verify(&graph));
    }

    #[test]
    fn each_kind_of_mistake_is_refused() {
        check(|graph| graph.blocks[0].instructions.swap(0, 1), "uses a value");
        check(|graph| graph.blocks[0].exit = Exit::Branch(Value::Result(1), [0, 1]), "ends with a value");
        check(|graph| graph.register_sets[0] = RegisterSet([(CELL, false)].into()), "never written back");
        check(|graph| graph.blocks[0].proofs.push(Proof::default()), "since its proofs");
        check(|graph| graph.blocks[0].exit = Exit::Jump(Value::Result(0), Span::default()), "without a table");
        check(|graph| graph.blocks[0].exit = Exit::Goto(2), "does not exist");
        check(|graph| graph.parts[1].entries.clear(), "has no entry");
    }
}
