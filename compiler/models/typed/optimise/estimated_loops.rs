//! Runs a loop speculatively on floating-point estimates, in place of exact numbers with 100 decimal places.
//!
//! It applies to a loop that has no side effects, and whose results are rounded or truncated afterwards.
//! A rounding that cannot fail is first moved up past whatever stands between, such as output.
//! A copy of the loop carries each such number as an estimate with an error bound. If the bound ever leaves a
//! rounding in doubt, the original loop runs from its start. The copy has changed nothing, so the program cannot
//! tell.
//!
//! ```text
//!                                             %1 = _sum
//!                                        b3:  %1 = estimate %1 + (1 / _k)
//!                                             if decided(%1) else b1
//!                                             if ... then b3
//!                                             _r = round(%1, 6)
//! b1:  _sum = _sum + (1 / _k)                 if decided(_r) then b2
//!      if ... then b1              =>    b1:  _sum = _sum + (1 / _k)
//!      _r = round(_sum, 6)                    if ... then b1
//!                                             _r = round(_sum, 6)
//! b2:  ...                               b2:  ...
//! ```

use crate::models::typed::Arithmetic;
use crate::models::typed::analysis::digits::{applies, is_long, is_smooth, read_in_full};
use crate::models::typed::analysis::liveness::Liveness;
use crate::models::typed::analysis::order::{self, Loop};
use crate::models::typed::ir::{
    Action, Block, BlockId, Instruction, Operand, Operator, Origin, Precision, Procedure, Register, Test,
};
use smallvec::smallvec;
use std::collections::{BTreeMap, BTreeSet};

/// The most instructions that one copy has.
const SIZE: usize = 500;
/// How far a rounding may be moved.
const REACH: usize = 64;

type Registers = BTreeSet<Register>;

/// A loop, and the start of the block after it as far as the last rounding or truncation.
struct EstimatedLoop {
    original: Loop,
    exit: BlockId,
    tail: usize,
    set: Registers,
    /// Those of them that are read before they are set, and those that are read afterwards.
    inputs: Registers,
    outputs: Registers,
    estimated: Registers,
}

pub(super) fn run(procedure: &mut Procedure) {
    if !procedure.instructions().any(rounds_or_truncates) {
        return;
    }
    for each in order::loops(procedure) {
        if let Some(exit) = only_exit(procedure, &each) {
            hoist_roundings(&mut procedure[exit].instructions);
        }
    }
    let (liveness, predecessors) = (Liveness::find(procedure), order::predecessors(procedure));
    let mut planned: Vec<EstimatedLoop> = Vec::new();
    for each in order::loops(procedure) {
        if !planned.iter().any(|outer| outer.original.contains(each.header)) {
            planned.extend(EstimatedLoop::plan(procedure, each, &liveness, &predecessors));
        }
    }
    planned.iter().for_each(|copy| copy.add_to(procedure));
}

fn only_exit(procedure: &Procedure, original: &Loop) -> Option<BlockId> {
    let mut exits =
        original.blocks.iter().flat_map(|&block| &procedure[block].targets).filter(|&&to| !original.contains(to));
    let exit = *exits.next()?;
    exits.all(|&other| other == exit).then_some(exit)
}

/// Moves roundings to just before the first instruction that cannot be repeated, where nobody could tell.
fn hoist_roundings(instructions: &mut [Instruction]) {
    let Some(mut barrier) = instructions.iter().position(|each| !is_repeatable(each)) else { return };
    for index in barrier + 1..instructions.len().min(barrier + REACH) {
        let rounding = &instructions[index];
        let is_independent = |passed: &Instruction| {
            !passed.reads().chain(passed.result).any(|register| Some(register) == rounding.result)
                && !rounding.reads().any(|read| Some(read) == passed.result)
        };
        if rounds_or_truncates(rounding)
            && rounding.only_reads()
            && !rounding.can_fail()
            && instructions[barrier..index].iter().all(is_independent)
        {
            instructions[barrier..=index].rotate_right(1);
            barrier += 1;
        }
    }
}

impl EstimatedLoop {
    fn plan(procedure: &Procedure, original: Loop, liveness: &Liveness, predecessors: &[Vec<BlockId>]) -> Option<Self> {
        let exit = only_exit(procedure, &original)?;
        let after = &procedure[exit].instructions;
        let tail = 1 + after[..after.iter().position(|each| !is_repeatable(each) || each.action.ends_block())?]
            .iter()
            .rposition(rounds_or_truncates)?;
        let within = original.blocks.iter().flat_map(|&block| &procedure[block].instructions);
        let instructions: Vec<&Instruction> = within.chain(&after[..tail]).collect();
        if instructions.len() > SIZE
            || !instructions.iter().copied().all(is_repeatable)
            || !predecessors[exit.index()].iter().all(|&from| original.contains(from))
        {
            return None;
        }

        let set: Registers = instructions.iter().filter_map(|instruction| instruction.result).collect();
        let mut live = liveness.on_exit(procedure, exit);
        after[tail..].iter().rev().for_each(|instruction| live.step_back(instruction));
        let [inputs, outputs]: [Registers; 2] = [liveness.on_entry(original.header), &live]
            .map(|live| set.iter().copied().filter(|&register| live.contains(register)).collect());
        let estimated = worth_estimating(&instructions, &may_be_inexact(&instructions, &set - &outputs));
        // Where no estimate goes from one iteration to the next, `deferred_evaluation` does as well.
        if estimated.is_disjoint(&inputs) {
            return None;
        }
        Some(Self { original, exit, tail, set, inputs, outputs, estimated })
    }

    /// The copy sets registers of its own, so the original finds its own as they were.
    fn add_to(&self, procedure: &mut Procedure) {
        let header = self.original.header;
        procedure.split_block(self.exit, self.tail);
        let own: BTreeMap<Register, Register> =
            self.set.iter().map(|&register| (register, procedure.declare(procedure[register]))).collect();
        let outside = procedure.block_ids();
        let mut originals = [&self.original.blocks[..], &[self.exit]].concat();
        originals.sort_unstable();
        let copy_of = procedure.copy_blocks(&originals);
        let outputs: Vec<_> = self.outputs.iter().map(|output| (*output, own[output].into())).collect();
        let outputs = procedure.parallel_copy(&outputs, Origin::default());
        procedure.insert_on_edge(copy_of(self.exit), 0, outputs);
        originals.iter().for_each(|&original| self.adapt(procedure, copy_of(original), &own));

        let inputs: Vec<_> = self.inputs.iter().map(|input| (own[input], (*input).into())).collect();
        let mut instructions = procedure.parallel_copy(&inputs, Origin::default());
        instructions.push(Instruction::jump());
        let start = Block {
            instructions,
            targets: smallvec![copy_of(header)],
            frequency: procedure[header].frequency,
            version: None,
        };
        let start = procedure.add_block(start);
        for block in outside.filter(|&block| !self.original.contains(block)) {
            procedure[block].retarget(|target| if target == header { start } else { target });
        }
    }

    /// Gives a copied block the copy's own registers, and makes its arithmetic estimate.
    fn adapt(&self, procedure: &mut Procedure, block: BlockId, own: &BTreeMap<Register, Register>) {
        // From the end, so that splitting the block moves none of those still to come.
        for index in (0..procedure[block].instructions.len()).rev() {
            let instruction = &mut procedure[block].instructions[index];
            let estimates = is_smooth(instruction) && instruction.result.is_some_and(|it| self.estimated.contains(&it));
            let may_be_undecided = estimates || instruction.reads().any(|read| self.estimated.contains(&read));
            instruction.result = instruction.result.map(|result| own[&result]);
            for operand in &mut instruction.operands {
                *operand = operand.register().and_then(|read| own.get(&read)).map_or(*operand, |&read| read.into());
            }
            if may_be_undecided
                && let Some(steps) = instruction.steps()
                && let Some(result) = instruction.result
            {
                let precision = if estimates { Precision::Estimated } else { Precision::Exact };
                instruction.action = Action::Formula { steps: steps.into(), consumed: 0, precision };
                let test =
                    Instruction::new(None, Action::Branch(Test::Decided), &[Operand::from(result)], instruction.origin);
                let rest = procedure.split_block(block, index + 1);
                procedure[block].end_with(test, &[rest, self.original.header]);
            }
        }
    }
}

/// One that fails does so as it would have, since every estimate before it was decided.
fn is_repeatable(instruction: &Instruction) -> bool {
    instruction.only_reads() || matches!(instruction.action, Action::Check(..) | Action::Jump | Action::Branch(_))
}

fn rounds_or_truncates(instruction: &Instruction) -> bool {
    applies(instruction, |operator| matches!(operator, Operator::Round | Operator::Arithmetic(Arithmetic::Quotient)))
}

fn passes_on_estimates(instruction: &Instruction, registers: &Registers) -> bool {
    (is_smooth(instruction) || instruction.action == Action::Copy)
        && instruction.result.is_some_and(|result| registers.contains(&result))
}

/// Those of the registers for which an estimate will do. A branch has no way to say that it is undecided.
fn may_be_inexact(instructions: &[&Instruction], mut inexact: Registers) -> Registers {
    loop {
        let readers = instructions.iter().filter(|instruction| !passes_on_estimates(instruction, &inexact));
        let in_full = |reader: &&Instruction| {
            if reader.action.ends_block() { reader.reads().collect() } else { read_in_full(reader) }
        };
        let exact: Registers = readers.flat_map(in_full).collect();
        if inexact.is_disjoint(&exact) {
            return inexact;
        }
        inexact = &inexact - &exact;
    }
}

/// Those of them that may have many places. Products do, where there is anything to round.
fn worth_estimating(instructions: &[&Instruction], inexact: &Registers) -> Registers {
    let has_places =
        instructions.iter().any(|instruction| applies(instruction, |operator| operator == Operator::Round));
    let multiplies = |operator| operator == Operator::Arithmetic(Arithmetic::Multiply);
    let mut found = Registers::new();
    loop {
        let is_worth = |instruction: &&&Instruction| {
            passes_on_estimates(instruction, inexact)
                && (is_long(instruction)
                    || has_places && applies(instruction, multiplies)
                    || instruction.reads().any(|read| found.contains(&read)))
        };
        let more: Registers = instructions.iter().filter(is_worth).filter_map(|each| each.result).collect();
        if more == found {
            return found;
        }
        found = more;
    }
}
