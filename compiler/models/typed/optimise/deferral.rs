//! Finds the quotients and roots of which only roundings, cuts and comparisons ever see anything.
//! The runtime gives an estimate for one, and works out its 100 places only if that proves too rough.
//!
//! ```text
//! _pull = 1 / root(_d)                          _pull = defer 1 / root(_d)
//! _x = round(_x + (_dx * _pull), 9)     =>      _x = round(_x + (_dx * _pull), 9)
//! _y = round(_y + (_dy * _pull), 9)             _y = round(_y + (_dy * _pull), 9)
//! ```

use super::super::Arithmetic;
use super::super::ir::{Action, Instruction, Operator, Procedure, Register, Step};
use rustc_hash::FxHashSet;

/// A deferred number keeps its inputs, which may be deferred too, to this depth.
const DEPTH: usize = 3;

type Registers = FxHashSet<Register>;

pub(super) fn run(procedure: &mut Procedure) {
    let rough = (0..DEPTH).fold(Registers::default(), |rough, _| read_roughly(procedure, &rough));
    let mut deferred = Registers::default();
    for _ in 0..DEPTH {
        let worth = procedure.instructions().filter(|instruction| is_worth_deferring(instruction, &rough, &deferred));
        deferred = worth.filter_map(|instruction| instruction.result).collect();
    }
    for instruction in procedure.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        let is_deferred = is_worth_deferring(instruction, &rough, &deferred);
        // Only a formula can read a deferred number.
        if (is_deferred || instruction.reads().any(|read| deferred.contains(&read)))
            && !instruction.action.ends_block()
            && let Some(steps) = instruction.steps()
        {
            instruction.action = Action::Formula { steps: steps.into(), consumed: 0, is_deferred };
        }
    }
}

/// The registers for which an estimate will do, given that it will for those in `rough`.
fn read_roughly(procedure: &Procedure, rough: &Registers) -> Registers {
    let mut found: Registers = procedure.instructions().flat_map(Instruction::reads).collect();
    for instruction in procedure.instructions() {
        let needs = if may_be_deferred(instruction, rough) { continue } else { needs_all_digits(instruction) };
        let exact = instruction.operands.iter().zip(needs).filter(|&(_, is_exact)| is_exact);
        exact.filter_map(|(operand, _)| operand.register()).for_each(|register| _ = found.remove(&register));
    }
    found
}

/// For each operand, whether it reaches anything but a rounding, a cut or a comparison of formulas.
fn needs_all_digits(instruction: &Instruction) -> Vec<bool> {
    let mut needs = vec![true; instruction.operands.len()];
    let Some(steps) = instruction.steps().filter(|steps| steps.len() > needs.len()) else { return needs };
    // Backwards, each step tells its operands what is needed of them.
    let (mut wanted, mut inputs) = (vec![!instruction.action.ends_block(); 2], needs.iter_mut().rev());
    for step in steps.iter().rev() {
        let is_exact = wanted.pop().expect("a formula leaves two numbers at most");
        match *step {
            Step::Input => *inputs.next().expect("a formula has an operand for each input") = is_exact,
            Step::Apply(Operator::Arithmetic(Arithmetic::Remainder), _) => wanted.extend([true, true]),
            Step::Apply(Operator::Round | Operator::Arithmetic(Arithmetic::Quotient), _) => {
                wanted.extend([false, true])
            }
            Step::Apply(operator, _) => wanted.extend(std::iter::repeat_n(is_exact, operator.operands())),
        }
    }
    needs
}

/// A formula that cuts could keep the deferred number of its last turn, and that one the one before.
fn may_be_deferred(instruction: &Instruction, rough: &Registers) -> bool {
    let jumps = |step: &Step| {
        use Arithmetic::{Quotient, Remainder};
        matches!(step, Step::Apply(Operator::Round | Operator::Arithmetic(Quotient | Remainder), _))
    };
    instruction.result.is_some_and(|result| rough.contains(&result))
        && instruction.steps().is_some_and(|steps| !steps.iter().any(jumps))
}

fn is_worth_deferring(instruction: &Instruction, rough: &Registers, deferred: &Registers) -> bool {
    let is_long =
        |step: &Step| matches!(step, Step::Apply(Operator::Root | Operator::Arithmetic(Arithmetic::Divide), _));
    may_be_deferred(instruction, rough)
        && (instruction.reads().any(|read| deferred.contains(&read))
            || instruction.steps().is_some_and(|steps| steps.iter().any(is_long)))
}
