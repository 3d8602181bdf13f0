//! Finds which operands of arithmetic must be exact, and for which an estimate may do. An estimate may do if the
//! operand's digits are seen only through a rounding, a truncating division (`//`) or a comparison.

use crate::models::typed::Arithmetic::{Divide, Quotient, Remainder};
use crate::models::typed::ir::{Instruction, Operand, Operator, Register, Step};

/// An estimate would seldom settle a rounding to more places.
const MOST_PLACES: i64 = 18;

/// The registers that it reads and that reach anything but a rounding, a truncation or a comparison of formulas.
pub(in crate::models::typed) fn read_in_full(instruction: &Instruction) -> Vec<Register> {
    let Some(steps) = instruction.steps().filter(|steps| steps.len() > instruction.operands.len()) else {
        return instruction.reads().collect();
    };
    // Backwards, each step tells its operands what is needed of them.
    let (mut wanted, mut inputs) = (vec![!instruction.action.ends_block(); 2], &instruction.operands[..]);
    let mut found = Vec::new();
    for (index, step) in steps.iter().enumerate().rev() {
        let is_exact = wanted.pop().expect("a formula leaves two numbers at most");
        match *step {
            Step::Input => {
                let input = inputs.split_off_last().expect("a formula has an operand for each input");
                if is_exact {
                    found.extend(input.register());
                }
            }
            Step::Apply(Operator::Round, _) => {
                let places = if steps[index - 1] == Step::Input { inputs.last().copied() } else { None };
                wanted.extend([places.and_then(Operand::integer) > Some(MOST_PLACES), true]);
            }
            Step::Apply(Operator::Arithmetic(Quotient), _) => wanted.extend([false, true]),
            Step::Apply(Operator::Arithmetic(Remainder), _) => wanted.extend([true, true]),
            Step::Apply(operator, _) => wanted.extend(std::iter::repeat_n(is_exact, operator.operands())),
        }
    }
    found
}

/// Whether it is arithmetic whose result changes little if its operands do.
pub(in crate::models::typed) fn is_smooth(instruction: &Instruction) -> bool {
    let jumps = |operator| matches!(operator, Operator::Round | Operator::Arithmetic(Quotient | Remainder));
    instruction.result.is_some() && instruction.steps().is_some() && !applies(instruction, jumps)
}

/// Whether it may give 100 places, however short its operands are.
pub(in crate::models::typed) fn is_long(instruction: &Instruction) -> bool {
    applies(instruction, |operator| matches!(operator, Operator::Root | Operator::Arithmetic(Divide)))
}

pub(in crate::models::typed) fn applies(instruction: &Instruction, is_wanted: impl Fn(Operator) -> bool) -> bool {
    instruction
        .steps()
        .into_iter()
        .flatten()
        .any(|step| matches!(step, Step::Apply(operator, _) if is_wanted(operator)))
}
