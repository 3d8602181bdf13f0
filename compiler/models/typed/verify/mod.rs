//! The verifier: checks, after each pass, the invariants that lowering relies on. It runs in tests and debug
//! builds.

mod references;
#[cfg(test)]
mod tests;

use super::Comparison;
use super::analysis::clobbers::Clobbers;
use super::analysis::liveness::Liveness;
use super::analysis::order;
use super::components::Components;
use super::ir::{Action, BlockId, Code, Instruction, Precision, Procedure, Region, Test};
use crate::models::dataflow::{self, Analysis, Edges};
use rustc_hash::FxHashSet;

/// What is wrong.
type Verdict = Result<(), String>;

pub(super) fn verify(code: &Code) -> Verdict {
    let clobbers = Clobbers::find(code);
    for (index, procedure) in code.procedures.iter().enumerate() {
        let check = || {
            order::reverse_postorder(procedure)
                .into_iter()
                .try_for_each(|block| check_block(code, procedure, block))?;
            let liveness = Liveness::find(procedure);
            if let Some(unset) =
                liveness.on_entry(BlockId::ENTRY).iter().find(|live| !procedure.parameters.contains(live))
            {
                return Err(format!("%{} may be read before it is set", unset.0));
            }
            procedure.regions.iter().try_for_each(|region| check_region(procedure, region, &liveness))?;
            check_overflow_results(procedure, &liveness)?;
            check_deferred(procedure)?;
            references::check(procedure, &liveness, code.is_counted.then_some(&clobbers))
        };
        check().map_err(|fault| format!("in procedure #{index}, {fault}"))?;
    }
    check_recursion(code)
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(fault()) }
}

fn check_block(code: &Code, procedure: &Procedure, id: BlockId) -> Verdict {
    let block = &procedure[id];
    let ends = block.instructions.iter().position(|instruction| instruction.action.ends_block());
    require(ends.is_some_and(|end| end + 1 == block.instructions.len()), || {
        format!("b{} does not end at its end", id.0)
    })?;
    let targets = match block.last().action {
        Action::Jump => 1,
        Action::Branch(_) => 2,
        _ => 0,
    };
    let leads_on = block.targets.len() == targets && !block.targets.contains(&BlockId::ENTRY);
    require(leads_on, || format!("b{} has the wrong targets", id.0))?;
    block.instructions.iter().try_for_each(|instruction| {
        let (operands, result) = match instruction.action {
            Action::Call(callee) => (code[callee].parameters.len(), code[callee].gives_result),
            Action::Runtime { function, .. } => (function.parameters, function.returns),
            Action::Return => (usize::from(procedure.gives_result), false),
            Action::Load(location) => (location.operands(), true),
            _ => return Ok(()),
        };
        require((instruction.operands.len(), instruction.result.is_some()) == (operands, result), || {
            format!("{instruction:?} does not fit its action")
        })
    })
}

/// Lowering sets the result of a [`Test::Fits`] before it branches, so the slow path must not need the old value.
fn check_overflow_results(procedure: &Procedure, liveness: &Liveness) -> Verdict {
    for id in order::reverse_postorder(procedure) {
        let block = &procedure[id];
        if let Some(result) = block.last().result {
            require(!liveness.on_entry(block.targets[1]).contains(result), || {
                format!("%{} is read after it has overflowed", result.0)
            })?;
        }
    }
    Ok(())
}

/// A region has one way in, is given all that it needs, and hands back all that is needed of it.
fn check_region(procedure: &Procedure, region: &Region, liveness: &Liveness) -> Verdict {
    let entry = region.blocks[0];
    let instructions = || region.blocks.iter().flat_map(|&block| &procedure[block].instructions);
    let is_set = |register| instructions().any(|instruction: &Instruction| instruction.result == Some(register));
    let mut needed =
        instructions().flat_map(Instruction::reads).filter(|&read| liveness.on_entry(entry).contains(read));
    require(needed.all(|read| region.inputs.contains(&read)), || format!("the region at b{} lacks an input", entry.0))?;
    for from in order::reverse_postorder(procedure) {
        let is_inside = region.blocks.contains(&from);
        for &to in procedure[from].targets.iter().filter(|to| region.blocks.contains(to) != is_inside) {
            let hands_back = |(exit, outputs): &(BlockId, Vec<_>)| {
                *exit == to && liveness.on_entry(to).iter().all(|live| outputs.contains(&live) == is_set(live))
            };
            let is_right = if is_inside { region.exits.iter().any(hands_back) } else { to == entry };
            require(is_right, || format!("the region at b{} does not allow for b{} to b{}", entry.0, from.0, to.0))?;
        }
    }
    Ok(())
}

/// Nothing but a formula may hand on what could be a deferred number. A test can show that it is none.
fn check_deferred(procedure: &Procedure) -> Verdict {
    let defers = |instruction: &&Instruction| matches!(instruction.action, Action::Formula { precision, .. } if precision != Precision::Exact);
    let deferred: FxHashSet<_> = procedure.instructions().filter(defers).filter_map(|each| each.result).collect();
    let needs_digits = |instruction: &&Instruction| match &instruction.action {
        Action::Formula { .. } => false,
        Action::Branch(Test::Numbers(comparison, steps)) => {
            *comparison == Comparison::Equal && steps.len() == instruction.operands.len()
        }
        action => action.is_call() || matches!(action, Action::Store(_) | Action::Return),
    };
    let mut needed = procedure.instructions().filter(needs_digits).flat_map(Instruction::reads);
    let misread = needed.find(|read| deferred.contains(read));
    misread.map_or(Ok(()), |register| Err(format!("%{} may be only an estimate", register.0)))
}

/// No cycle may be made of calls that some path reaches without having checked the stack.
fn check_recursion(code: &Code) -> Verdict {
    let unchecked_callees = |procedure: &Procedure| {
        let entries = dataflow::solve(procedure, &mut HasChecked(procedure), [(BlockId::ENTRY, false)]);
        let unchecked = procedure.blocks.iter().zip(entries).filter(|&(_, has_checked)| has_checked == Some(false));
        let before_check =
            unchecked.flat_map(|(block, _)| block.instructions.iter().take_while(|each| !checks_stack(each)));
        before_check.filter_map(Instruction::callee).map(|callee| callee.index()).collect()
    };
    let components = Components::find(&code.procedures.iter().map(unchecked_callees).collect::<Vec<_>>());
    let endless = components.is_cyclic.iter().position(|&is_cyclic| is_cyclic);
    endless.map_or(Ok(()), |index| Err(format!("procedure #{index} may recurse without checking the stack")))
}

fn checks_stack(instruction: &Instruction) -> bool {
    matches!(instruction.action, Action::Check(Test::Stack, _))
}

struct HasChecked<'p>(&'p Procedure);

impl Analysis<BlockId> for HasChecked<'_> {
    type State = bool;

    fn through(&mut self, block: BlockId, has_checked: bool) -> Edges<bool> {
        let block = &self.0[block];
        Edges::from_elem(Some(has_checked || block.instructions.iter().any(checks_stack)), block.targets.len())
    }

    fn join(&mut self, has_checked: &mut bool, other: &bool) {
        *has_checked &= other;
    }
}
