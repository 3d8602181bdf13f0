//! Redundant check elimination: removes a check, or decides a branch, when every path to it has made the same
//! test.
//!
//! It also removes the stack check before a call that can go only a few calls deeper.
//!
//! ```text
//! if _i <=! %1 else b2                 if _i <=! %1 else b2
//! check _i <=! %1                      check stack
//! check stack                  =>      `Visit`(_i)
//! `Visit`(_i)                          `Visit`(_j)
//! check stack
//! `Visit`(_j)
//! ```

use super::available::Available;
use crate::models::dataflow::{self, Analysis, Edges};
use crate::models::typed::Comparison;
use crate::models::typed::analysis::calls::CallGraph;
use crate::models::typed::ir::{Action, BlockId, Code, Instruction, Operand, Operands, Procedure, Test};
use smallvec::smallvec;

/// The runtime keeps enough stack in reserve for so many frames.
const SHALLOW_CALLS: u32 = 3;

pub(super) fn run(code: &mut Code) {
    let depths = CallGraph::find(code).depths();
    for procedure in &mut code.procedures {
        for block in &mut procedure.blocks {
            let is_shallow =
                |next: &Instruction| next.callee().is_some_and(|callee| depths[callee.index()] <= SHALLOW_CALLS);
            let next_is_shallow: Vec<bool> = block.instructions[1..].iter().map(is_shallow).collect();
            let mut next_is_shallow = next_is_shallow.into_iter();
            block
                .instructions
                .retain(|check| !(next_is_shallow.next() == Some(true) && check.action.test() == Some(&Test::Stack)));
        }
        remove_repeats(procedure);
    }
}

fn remove_repeats(procedure: &mut Procedure) {
    let entries = dataflow::solve(procedure, &mut Passing(procedure), [(BlockId::ENTRY, Available::default())]);
    for (block, available) in procedure.blocks.iter_mut().zip(entries) {
        let Some(mut available) = available else { continue };
        block.instructions.retain(|instruction| {
            let is_repeat = !instruction.action.ends_block() && outcome(instruction, &available) == Some(true);
            step(instruction, &mut available);
            !is_repeat
        });
        if let Some(passes) = outcome(block.last(), &available) {
            block.decide(passes);
        }
    }
}

struct Passing<'p>(&'p Procedure);

impl Analysis<BlockId> for Passing<'_> {
    type State = Available;

    fn through(&mut self, block: BlockId, mut available: Available) -> Edges<Available> {
        let block = &self.0[block];
        block.instructions.iter().for_each(|instruction| step(instruction, &mut available));
        let outcome = outcome(block.last(), &available);
        let along = |passes: bool| {
            if outcome == Some(!passes) {
                return None;
            }
            let mut available = available.clone();
            learn(block.last(), passes, &mut available);
            Some(available)
        };
        [true, false].into_iter().take(block.targets.len()).map(along).collect()
    }

    fn join(&mut self, available: &mut Available, other: &Available) {
        available.intersect(other);
    }
}

fn step(instruction: &Instruction, available: &mut Available) {
    available.forget_about(instruction.result);
    if let Action::Check(..) = instruction.action {
        learn(instruction, true, available);
    }
}

/// Whether the instruction's test passes, if that is known.
fn outcome(instruction: &Instruction, available: &Available) -> Option<bool> {
    let is_available =
        |(test, operands): (Test, Operands)| available.outcome(&Action::Branch(test), &operands).is_some();
    [true, false].into_iter().find(|&passes| claim(instruction, passes).is_some_and(is_available))
}

fn learn(instruction: &Instruction, passes: bool, available: &mut Available) {
    let Some((test, operands)) = claim(instruction, passes) else { return };
    let weaker =
        matches!(test, Test::Within | Test::Compare(Comparison::Less)).then_some(Test::Compare(Comparison::AtMost));
    for action in [test].into_iter().chain(weaker).map(Action::Branch) {
        if available.outcome(&action, &operands).is_none() {
            available.learn(action, &operands, Operand::ZERO);
        }
    }
}

/// What an outcome of the instruction's test says, as a test that passes, and in one spelling.
fn claim(instruction: &Instruction, passes: bool) -> Option<(Test, Operands)> {
    let operands = instruction.tested();
    match *instruction.action.test()? {
        Test::Compare(comparison) => match if passes { comparison } else { comparison.negated()? } {
            Comparison::Equal => None,
            rising @ (Comparison::Less | Comparison::AtMost) => Some((Test::Compare(rising), operands.into())),
            falling => Some((Test::Compare(falling.mirrored()), smallvec![operands[1], operands[0]])),
        },
        ref test @ (Test::Within | Test::Code | Test::Ascii | Test::Stack) if passes => {
            Some((test.clone(), operands.into()))
        }
        _ => None,
    }
}
