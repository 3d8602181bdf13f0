//! Gives arithmetic a fast path for small integers, in blocks that may run more than once.
//!
//! One test shows that all the inputs of a formula are small integers, and each step is then a machine
//! instruction. If that test fails or a step overflows, a slow path has the runtime evaluate the whole formula.
//! The length of a string and the letter at a position get a fast path for ASCII in the same way.
//!
//! ```text
//!                                    if small(_a, _b) else b2
//!                                    %1 = _a *! _b else b2
//! _r = (_a * _b) + 1         =>      _r = %1 +! 1 else b2
//!                              b1:   ...
//!                              b2:   _r = (_a * _b) + 1
//!                                    jump b1
//! ```

use super::guarded_path::GuardedPath;
use crate::models::typed::ir::{
    Action, BlockId, Frequency, Instruction, Kind, Operand, Operands, Operator, Procedure, Step, Test,
};
use crate::models::typed::{Arithmetic, Comparison};
use esoc_runtime::typed::letters;

pub(super) fn run(procedure: &mut Procedure) {
    for block in procedure.block_ids() {
        // From the end, so that splitting the block moves none of those still to come.
        for index in (0..procedure[block].instructions.len()).rev() {
            if procedure[block].frequency == Frequency::Often && has_fast_path(&procedure[block].instructions[index]) {
                add_fast_path(procedure, block, index);
            }
        }
    }
}

fn has_fast_path(instruction: &Instruction) -> bool {
    let may_be_small = |operand: &Operand| operand.register().is_some() || operand.integer().is_some();
    let is_root = |step: &Step| matches!(step, Step::Apply(Operator::Root, _));
    match (instruction.steps(), &instruction.action) {
        (Some(steps), _) => instruction.operands.iter().all(may_be_small) && !steps.iter().any(is_root),
        (_, Action::Runtime { function, .. }) => *function == letters::AT && may_be_small(&instruction.operands[0]),
        (_, action) => *action == Action::Letters,
    }
}

fn add_fast_path(procedure: &mut Procedure, block: BlockId, index: usize) {
    let slow_instruction = procedure[block].instructions[index].clone();
    if !slow_instruction.action.ends_block() {
        procedure.split_block(block, index + 1);
    }
    let slow = procedure.split_block(block, index);
    procedure[slow].frequency = Frequency::Rare;
    procedure[block].instructions.pop();

    let Instruction { result, action, operands, origin } = &slow_instruction;
    let mut path = GuardedPath { procedure, block, otherwise: slow, origin: *origin };
    let values = match slow_instruction.steps() {
        Some(steps) => path.formula(&steps, operands),
        None => vec![path.letters(operands)],
    };
    let (end, targets) = (path.block, procedure[slow].targets.clone());
    procedure[end].instructions.extend(result.map(|result| Instruction::copy(result, values[0], *origin)));
    procedure[end].instructions.push(match *action {
        Action::Branch(Test::Numbers(comparison, _)) => {
            Instruction::new(None, Action::Branch(Test::Compare(comparison)), &values, *origin)
        }
        _ => Instruction::jump(),
    });
    procedure[end].targets = targets;
}

impl GuardedPath<'_> {
    /// Gives the one or two numbers that the steps leave.
    fn formula(&mut self, steps: &[Step], inputs: &[Operand]) -> Vec<Operand> {
        let is_new =
            |&(index, input): &(usize, &Operand)| input.register().is_some() && !inputs[..index].contains(input);
        let doubtful: Operands = inputs.iter().enumerate().filter(is_new).map(|(_, &input)| input).collect();
        self.require(Test::Small, &doubtful);
        let (mut inputs, mut stack) = (inputs.iter(), Vec::new());
        for step in steps {
            let Step::Apply(operator, _) = *step else {
                stack.extend(inputs.next());
                continue;
            };
            let operands = stack.split_off(stack.len() - operator.operands());
            stack.push(self.apply(operator, &operands));
        }
        stack
    }

    fn apply(&mut self, operator: Operator, operands: &[Operand]) -> Operand {
        match operator {
            Operator::Arithmetic(arithmetic) if arithmetic.divides() => {
                // Of the negative divisors only -1 can overflow, but they are all rare.
                self.require(Test::Compare(Comparison::Greater), &[operands[1], Operand::ZERO]);
                if arithmetic != Arithmetic::Divide {
                    return self.value(Kind::Number, Action::Small(arithmetic), operands);
                }
                let remainder = self.value(Kind::Number, Action::Small(Arithmetic::Remainder), operands);
                self.require(Test::Compare(Comparison::Equal), &[remainder, Operand::ZERO]);
                self.value(Kind::Number, Action::Small(Arithmetic::Quotient), operands)
            }
            Operator::Arithmetic(arithmetic) => self.checked(arithmetic, operands),
            Operator::Round => {
                // The runtime refuses more places than memory would hold.
                for (comparison, bound) in [(Comparison::AtLeast, 0), (Comparison::AtMost, 1_000)] {
                    self.require(Test::Compare(comparison), &[operands[1], Operand::from_integer(bound)]);
                }
                operands[0]
            }
            Operator::Absolute => self.absolute(operands[0]),
            Operator::Root => unreachable!("a root has no fast path"),
        }
    }

    fn absolute(&mut self, number: Operand) -> Operand {
        let result = self.value(Kind::Number, Action::Copy, &[number]);
        let [negative, end] = [(); 2].map(|()| self.procedure.start_block(Frequency::Often));
        self.end(Action::Branch(Test::Compare(Comparison::Less)), &[result, Operand::ZERO], &[negative, end]);
        let opposite = self.checked(Arithmetic::Subtract, &[Operand::ZERO, result]);
        self.emit(Instruction::new(result.register(), Action::Copy, &[opposite], self.origin));
        self.end(Action::Jump, &[], &[end]);
        result
    }

    /// The operands are a string, to count its letters, or a position and a string.
    fn letters(&mut self, operands: &[Operand]) -> Operand {
        let (&[text] | &[_, text, ..]) = operands else { unreachable!("there is a string") };
        self.require(Test::Ascii, &[text]);
        let length = self.value(Kind::Number, Action::AsciiLetters, &[text]);
        let &[position, _, ..] = operands else { return length };
        self.require(Test::Small, &[position]);
        self.require(Test::Within, &[position, length]);
        self.value(Kind::Character, Action::AsciiLetter, &[position, text])
    }
}
