//! What an instruction does. The comment on each action, test and location says what its operands are.

use super::{Instruction, Kind, Operand, ProcedureId};
use crate::models::typed::primitives::Effect;
use crate::models::typed::{Arithmetic, Comparison};
use crate::source::Span;
use esoc_runtime::abi;
use esoc_runtime::typed::{number, numeric};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::models::typed) enum Action {
    /// Any value, which the result borrows.
    Copy,
    /// A value, whose owner the result becomes.
    Move,

    /// Any numbers, for the runtime, which releases those whose bits are in `consumed`.
    Calculate {
        operator: Operator,
        consumed: u64,
    },
    /// The same, with a number for each input of the steps.
    Formula {
        steps: Box<[Step]>,
        consumed: u64,
        precision: Precision,
    },
    /// Two small integers whose result is one. Nothing is divided by zero, and `/` leaves no remainder.
    Small(Arithmetic),
    /// The same for a division in which neither is negative.
    Natural(Arithmetic),

    /// Those of the location. The result is borrowed from it.
    Load(Location),
    /// Those of the location, a value for it to own, and what it held, which the result then owns.
    Store(Location),
    /// An array or a map.
    Length,
    /// An array and its new length, for which it has room.
    SetLength,
    /// A string. It gives how many characters that has.
    Letters,
    /// A string that passes [`Test::Ascii`].
    AsciiLetters,
    /// A position, and such a string that is at least so long.
    AsciiLetter,
    /// A value for each field to own.
    NewStructure,

    Call(ProcedureId),
    /// The function's arguments, which it borrows unless it takes over the first.
    Runtime {
        function: abi::Function,
        effect: Effect,
        takes_first: bool,
    },
    /// Those of the test, and then those of the failure, which ends the program unless the test passes.
    Check(Test, Failure),

    Retain(Kind),
    Release {
        kind: Kind,
        is_inline: bool,
    },
    /// Any values, which thus live at least until here.
    Keep,
    /// Releases the globals, and fails if any object is left.
    CheckLeaks,

    Jump,
    Branch(Test),
    /// The result, if there is one.
    Return,
    /// Ends the top level without releasing anything: the system takes memory back sooner.
    End,
    /// Follows a call that does not return.
    Unreachable,
}

/// What the result of a formula may be. Only formulas can read an estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::models::typed) enum Precision {
    Exact,
    /// An estimate that keeps its inputs, and so can be worked out.
    Deferred,
    /// One that does not. Whatever formula reads it must be followed by [`Test::Decided`].
    Estimated,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::models::typed) enum Test {
    /// Two words.
    Compare(Comparison),
    /// A number for each input of the steps, which leave two for the runtime to compare.
    Numbers(Comparison, Box<[Step]>),
    /// Numbers that are all to be small integers, or a string that is to be no object.
    Small,
    /// The result of a formula, for which the estimates that it read are to have been enough.
    Decided,
    /// Two small integers, whose sum, difference or product is to be one. That is the branch's result.
    Fits(Arithmetic),
    /// A small integer and a length, which it is to be a position in.
    Within,
    /// A small integer, which is to be a character's code.
    Code,
    /// A string, which is to have a byte for each character.
    Ascii,
    /// An array and its length, which is to be less than its capacity.
    Room,
    /// There is to be stack left for a call.
    Stack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::models::typed) enum Failure {
    Message(&'static str),
    /// A function that takes operands and then the source location.
    Report(abi::Function),
    /// An earlier test has ruled it out. The check is no code, and stays for what it says.
    Excluded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::models::typed) enum Location {
    /// None. Only its definition sets a fixed one.
    Global { slot: u32, is_fixed: bool },
    /// The frame that a function shares with its parts.
    Frame(u32),
    /// A structure.
    Field(u32),
    /// A matrix. This field is its width or its height.
    Side(u32),
    /// A matrix. This field is an array of its rows, end to end.
    Cells,
    /// An array and a position in it.
    Element,
    /// The same for an array of bools, which has a byte for each.
    Flag,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::models::typed) enum Operator {
    Arithmetic(Arithmetic),
    /// A number and how many places to keep.
    Round,
    Root,
    Absolute,
}

/// A formula is its steps in postfix order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::models::typed) enum Step {
    /// The next operand.
    Input,
    /// It has a span if it can fail.
    Apply(Operator, Option<Span>),
}

impl Action {
    pub fn arithmetic(arithmetic: Arithmetic) -> Self {
        Self::Calculate { operator: Operator::Arithmetic(arithmetic), consumed: 0 }
    }

    pub fn runtime(function: abi::Function) -> Self {
        Self::Runtime { function, effect: Effect::None, takes_first: false }
    }

    pub fn ends_block(&self) -> bool {
        matches!(self, Self::Jump | Self::Branch(_) | Self::Return | Self::End | Self::Unreachable)
    }

    pub fn test(&self) -> Option<&Test> {
        if let Self::Branch(test) | Self::Check(test, _) = self { Some(test) } else { None }
    }

    /// Whether it calls a function even when all goes well.
    pub fn is_call(&self) -> bool {
        matches!(
            self,
            Self::Calculate { .. }
                | Self::Formula { .. }
                | Self::Branch(Test::Numbers(..))
                | Self::Letters
                | Self::NewStructure
                | Self::Call(_)
                | Self::Runtime { .. }
                | Self::CheckLeaks
        )
    }

    /// Whether its result is a small integer or a character, whatever the operands are.
    pub fn gives_small(&self) -> bool {
        matches!(
            self,
            Self::Small(_)
                | Self::Natural(_)
                | Self::Load(Location::Side(_))
                | Self::Length
                | Self::Letters
                | Self::AsciiLetters
                | Self::AsciiLetter
                | Self::Branch(Test::Fits(_))
        )
    }
}

impl Location {
    pub fn operands(self) -> usize {
        match self {
            Self::Global { .. } => 0,
            Self::Frame(_) | Self::Field(_) | Self::Side(_) | Self::Cells => 1,
            Self::Element | Self::Flag => 2,
        }
    }
}

impl Operator {
    pub fn operands(self) -> usize {
        if matches!(self, Self::Root | Self::Absolute) { 1 } else { 2 }
    }

    /// What does it alone. Only the functions for arithmetic can release their operands.
    pub fn function(self) -> abi::Function {
        match self {
            Self::Arithmetic(Arithmetic::Add) => number::ADD,
            Self::Arithmetic(Arithmetic::Subtract) => number::SUBTRACT,
            Self::Arithmetic(Arithmetic::Multiply) => number::MULTIPLY,
            Self::Arithmetic(Arithmetic::Divide) => number::DIVIDE,
            Self::Arithmetic(Arithmetic::Quotient) => number::QUOTIENT,
            Self::Arithmetic(Arithmetic::Remainder) => number::REMAINDER,
            Self::Round => numeric::ROUND,
            Self::Root => numeric::ROOT,
            Self::Absolute => numeric::ABSOLUTE,
        }
    }

    /// The step of a formula that a function of the library is, if it is one.
    pub fn of_function(function: abi::Function) -> Option<Self> {
        [Self::Round, Self::Root, Self::Absolute].into_iter().find(|operator| operator.function() == function)
    }
}

impl Instruction {
    /// The operands of its test, without those of a failure.
    pub fn tested(&self) -> &[Operand] {
        let reported = match self.action {
            Action::Check(_, Failure::Report(function)) => function.parameters - 1,
            _ => 0,
        };
        &self.operands[..self.operands.len() - reported]
    }

    /// Whether it becomes the owner of that operand.
    pub fn takes(&self, index: usize) -> bool {
        match self.action {
            Action::Move | Action::NewStructure | Action::Release { .. } | Action::Return => true,
            Action::Calculate { consumed, .. } | Action::Formula { consumed, .. } => consumed >> index & 1 == 1,
            Action::Store(location) => index == location.operands(),
            Action::Runtime { takes_first, .. } => takes_first && index == 0,
            _ => false,
        }
    }

    /// The old value that a store overwrites.
    pub fn displaced(&self) -> Option<Operand> {
        if let Action::Store(_) = self.action { self.operands.last().copied() } else { None }
    }

    /// The steps, if it leaves arithmetic to the runtime.
    pub fn steps(&self) -> Option<Vec<Step>> {
        match &self.action {
            &Action::Calculate { operator, .. } => {
                let inputs = std::iter::repeat_n(Step::Input, operator.operands());
                Some(inputs.chain([Step::Apply(operator, self.can_fail().then_some(self.origin.span))]).collect())
            }
            Action::Formula { steps, .. } | Action::Branch(Test::Numbers(_, steps)) => Some(steps.to_vec()),
            _ => None,
        }
    }

    /// Running out of memory aside.
    pub fn can_fail(&self) -> bool {
        match &self.action {
            Action::Calculate { operator, .. } => match *operator {
                Operator::Arithmetic(arithmetic) => {
                    arithmetic.divides() && matches!(self.operands[1], Operand::Register(_) | Operand::ZERO)
                }
                Operator::Round => self.operands[1].integer().is_none_or(|places| places.abs() > 1_000),
                Operator::Root => true,
                Operator::Absolute => false,
            },
            Action::Formula { steps, .. } | Action::Branch(Test::Numbers(_, steps)) => {
                steps.iter().any(|step| matches!(step, Step::Apply(_, Some(_))))
            }
            Action::Call(_) | Action::Runtime { .. } | Action::Check(..) | Action::CheckLeaks => true,
            _ => false,
        }
    }

    /// Whether it does nothing but give its result, or fail. Repeating it gives the same, until something is stored.
    pub fn only_reads(&self) -> bool {
        matches!(
            self.action,
            Action::Copy
                | Action::Calculate { consumed: 0, .. }
                | Action::Formula { consumed: 0, .. }
                | Action::Small(_)
                | Action::Natural(_)
                | Action::Load(_)
                | Action::Length
                | Action::Letters
                | Action::AsciiLetters
                | Action::AsciiLetter
        )
    }
}
