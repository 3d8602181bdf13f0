//! Fuses a tree of arithmetic instructions into one instruction, a *formula*.
//!
//! The runtime then evaluates it in one call, without allocating the intermediate results, and can combine a
//! product with the truncation that follows it. A fast path also needs only one test for all its inputs.
//!
//! ```text
//! %1 = _v * 1000
//! %2 = %1 // 1               =>      _r = ((_v * 1000) // 1) * _unit
//! _r = %2 * _unit
//! ```

use crate::models::typed::analysis::liveness::Liveness;
use crate::models::typed::analysis::order;
use crate::models::typed::ir::{Action, Instruction, Kind, Operand, Operator, Precision, Procedure, Step, Test};
use esoc_runtime::typed::formula::INPUT_LIMIT;
use esoc_runtime::typed::numeric;

/// How far back an operand is looked for.
const REACH: usize = 32;
/// The most steps that an operand may bring. Roots and the like add steps and no inputs.
const OPERAND_STEPS: usize = 2 * INPUT_LIMIT;

pub(super) fn run(procedure: &mut Procedure) {
    round_before_writing(procedure);
    let liveness = Liveness::find(procedure);
    for block in order::reverse_postorder(procedure) {
        let dying = liveness.dying(procedure, block);
        let mut kept: Vec<Instruction> = Vec::new();
        for (mut instruction, dying) in std::mem::take(&mut procedure[block].instructions).into_iter().zip(dying) {
            if instruction.steps().is_some() {
                // The later operand goes first, so that steps which can fail stay in order.
                for index in (0..instruction.operands.len()).rev() {
                    let is_last_use = instruction.operands[index].register().is_some_and(|read| dying.contains(&read));
                    if is_last_use && let Some(position) = source(&kept, &instruction, index) {
                        absorb(&mut instruction, index, kept.remove(position));
                    }
                }
            }
            kept.push(instruction);
        }
        procedure[block].instructions = kept;
    }
}

/// `written with` rounds, and as a step of its own that rounding can end a formula.
fn round_before_writing(procedure: &mut Procedure) {
    for block in procedure.block_ids() {
        for index in (0..procedure[block].instructions.len()).rev() {
            let Instruction { action, operands, origin, .. } = &procedure[block].instructions[index];
            if matches!(action, Action::Runtime { function, .. } if *function == numeric::WRITTEN)
                && operands[1].integer().is_some_and(|places| (0..=100).contains(&places))
            {
                let round = Action::Calculate { operator: Operator::Round, consumed: 0 };
                let mut rounding = Instruction::new(None, round, &operands[..2], *origin);
                let rounded = *rounding.result.insert(procedure.temporary(Kind::Number));
                procedure[block].instructions[index].operands[0] = rounded.into();
                procedure[block].instructions.insert(index, rounding);
            }
        }
    }
}

/// The index of the instruction that calculates an operand, if only `reader` uses its result and it can be
/// moved down to `reader` without changing a value or the order of errors.
fn source(earlier: &[Instruction], reader: &Instruction, index: usize) -> Option<usize> {
    let operand = reader.operands[index];
    let gives = |instruction: &Instruction, given: Operand| instruction.result.map(Operand::from) == Some(given);
    let distance = earlier.iter().rev().take(REACH).position(|instruction| gives(instruction, operand))?;
    let (source, between) = earlier[earlier.len() - 1 - distance..].split_first()?;
    let can_be_passed = |other: &Instruction| {
        (other.only_reads() || matches!(other.action, Action::Check(..)))
            && !(other.can_fail() && source.can_fail())
            && !other.operands.contains(&operand)
            && !source.operands.iter().any(|&input| gives(other, input))
    };
    // A formula is one call, which belongs to one inlined function.
    let has_one_origin = !source.can_fail() || !reader.can_fail() || source.origin.within == reader.origin.within;
    let is_movable = source.steps().is_some_and(|steps| steps.len() <= OPERAND_STEPS)
        && reader.operands.iter().filter(|&&other| other == operand).count() == 1
        && reader.operands.len() + source.operands.len() <= INPUT_LIMIT
        && has_one_origin
        && between.iter().all(can_be_passed);
    is_movable.then_some(earlier.len() - 1 - distance)
}

fn absorb(reader: &mut Instruction, index: usize, source: Instruction) {
    let (mut steps, inner) = (reader.steps().unwrap_or_default(), source.steps().unwrap_or_default());
    let inputs = steps.iter().enumerate().filter(|&(_, &step)| step == Step::Input);
    let (position, _) = { inputs }.nth(index).expect("a formula has an input for each operand");
    steps.splice(position..=position, inner);
    if source.can_fail() {
        reader.origin = source.origin;
    }
    reader.operands.remove(index);
    reader.operands.insert_many(index, source.operands);
    reader.action = match reader.action {
        Action::Branch(Test::Numbers(comparison, _)) => Action::Branch(Test::Numbers(comparison, steps.into())),
        _ => Action::Formula { steps: steps.into(), consumed: 0, precision: Precision::Exact },
    };
}
