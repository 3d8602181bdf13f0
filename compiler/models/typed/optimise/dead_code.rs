//! Dead code elimination, which clears up after the other passes. It removes unused instructions, unreachable
//! blocks and uncalled procedures. It also threads jumps and merges blocks that follow one another.
//!
//! ```text
//!       %1 = _a + 1
//!       %2 = true
//!       jump b1                    =>      write_number(_a)
//! b1:   if %2 == false then b2
//!       write_number(_a)
//! ```

use crate::models::typed::Comparison;
use crate::models::typed::analysis::liveness::Liveness;
use crate::models::typed::analysis::order;
use crate::models::typed::ir::{Action, Block, BlockId, Code, Instruction, Operand, Procedure, ProcedureId, Test};

pub(super) fn run(code: &mut Code) {
    for procedure in &mut code.procedures {
        remove_dead_instructions(procedure);
        merge_blocks(procedure);
        thread_jumps(procedure);
        merge_blocks(procedure);
        remove_dead_instructions(procedure);
        remove_unreached_blocks(procedure);
    }
    remove_uncalled_procedures(code);
}

fn remove_dead_instructions(procedure: &mut Procedure) {
    let liveness = Liveness::find(procedure);
    for block in order::reverse_postorder(procedure) {
        let mut live = liveness.on_exit(procedure, block);
        let instructions = &mut procedure[block].instructions;
        instructions.reverse();
        instructions.retain(|instruction| {
            let is_read = instruction.result.is_some_and(|result| live.contains(result));
            let is_needed = is_read || !instruction.only_reads() || instruction.can_fail();
            if is_needed {
                live.step_back(instruction);
            }
            is_needed
        });
        instructions.reverse();
    }
}

/// Takes each edge past blocks that do nothing, and past a test of a constant that has just been set.
fn thread_jumps(procedure: &mut Procedure) {
    for id in order::reverse_postorder(procedure).into_iter().rev() {
        if let Some(passes) = outcome(procedure[id].last(), &procedure[id]) {
            procedure[id].decide(passes);
        }
        let block = &procedure[id];
        let beyond = |&target: &BlockId| match &*procedure[target].instructions {
            [only] if only.action == Action::Jump => procedure[target].targets[0],
            [only] if block.targets.len() == 1 && block.version == procedure[target].version => {
                outcome(only, block).map_or(target, |passes| procedure[target].targets[usize::from(!passes)])
            }
            _ => target,
        };
        procedure[id].targets = block.targets.iter().map(beyond).collect();
    }
}

/// The outcome of a branch that comes at the end of a block, if that gives it constants to compare.
fn outcome(branch: &Instruction, block: &Block) -> Option<bool> {
    let constant = |operand: Operand| {
        let setter =
            block.instructions.iter().rfind(|instruction| instruction.result.map(Operand::from) == Some(operand));
        match setter.map_or(Some(operand), |setter| (setter.action == Action::Copy).then(|| setter.operands[0])) {
            Some(Operand::Word(word)) => Some(word),
            _ => None,
        }
    };
    if branch.action != Action::Branch(Test::Compare(Comparison::Equal)) {
        return None;
    }
    Some(constant(branch.operands[0])? == constant(branch.operands[1])?)
}

fn merge_blocks(procedure: &mut Procedure) {
    let predecessors = order::predecessors(procedure);
    for id in order::reverse_postorder(procedure) {
        while let [next] = *procedure[id].targets
            && predecessors[next.index()].len() == 1
            && (procedure[id].frequency, procedure[id].version) == (procedure[next].frequency, procedure[next].version)
        {
            let (instructions, targets) =
                (std::mem::take(&mut procedure[next].instructions), std::mem::take(&mut procedure[next].targets));
            let block = &mut procedure[id];
            block.instructions.pop();
            block.instructions.extend(instructions);
            block.targets = targets;
        }
    }
}

fn remove_unreached_blocks(procedure: &mut Procedure) {
    let order = order::reverse_postorder(procedure);
    let positions = order::positions(procedure, &order);
    procedure.blocks = in_order(std::mem::take(&mut procedure.blocks), order.into_iter().map(BlockId::index));
    procedure.blocks.iter_mut().for_each(|block| block.retarget(|target| BlockId(positions[target.index()] as u32)));
}

fn remove_uncalled_procedures(code: &mut Code) {
    let mut new_ids = vec![None; code.procedures.len()];
    let mut called = vec![ProcedureId::TOP_LEVEL];
    let mut next = 0;
    while let Some(&caller) = called.get(next) {
        for instruction in code[caller].blocks.iter_mut().flat_map(|block| &mut block.instructions) {
            if let Action::Call(callee) = &mut instruction.action {
                *callee = *new_ids[callee.index()].get_or_insert_with(|| {
                    called.push(*callee);
                    ProcedureId(called.len() as u32 - 1)
                });
            }
        }
        next += 1;
    }
    code.procedures = in_order(std::mem::take(&mut code.procedures), called.into_iter().map(ProcedureId::index));
}

fn in_order<T>(items: Vec<T>, indices: impl Iterator<Item = usize>) -> Vec<T> {
    let mut items: Vec<Option<T>> = items.into_iter().map(Some).collect();
    indices.filter_map(|index| items[index].take()).collect()
}
