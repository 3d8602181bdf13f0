//! The operations that are one call of the runtime, a row each.
//!
//! The function is given the operands, which it borrows, and then the settings. Its caller owns the result.

use esoc_runtime::abi;
use esoc_runtime::typed::{matrix, text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Primitive {
    NewMatrix,
    Split,
    Combine,
    ToNumber,
    ReadLine,
    InputHasEnded,
}

pub(crate) struct Row {
    pub function: abi::Function,
    pub settings: &'static [Setting],
    pub effect: Effect,
}

/// A word that is known when the program is compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(dead_code)]
pub(crate) enum Setting {
    /// Without it a function cannot fail.
    Place,
    Word(u64),
    /// Where the type of that operand is among the descriptions.
    OperandType(usize),
    ResultType,
    /// 1 if a value of the result's type can be part of a cycle, or else 0.
    ResultCanCycle,
    /// The form of the keys of the result, which is a map.
    ResultKeyForm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(dead_code)]
pub(crate) enum Effect {
    /// It changes no array, map or structure. It may read input or write output.
    None,
    /// It may change, reorder or release what an operand holds.
    Changes,
    /// It never returns.
    Stops,
}

impl Primitive {
    pub fn row(self) -> Row {
        use Setting::Place;
        let (function, settings, effect): (_, &[Setting], _) = match self {
            Self::NewMatrix => (matrix::NEW, &[Place], Effect::None),
            Self::Split => (text::SPLIT, &[Place], Effect::None),
            Self::Combine => (text::COMBINE, &[Place], Effect::None),
            Self::ToNumber => (text::TO_NUMBER, &[Place], Effect::None),
            Self::ReadLine => (text::READ_LINE, &[Place], Effect::None),
            Self::InputHasEnded => (text::INPUT_HAS_ENDED, &[Place], Effect::None),
        };
        Row { function, settings, effect }
    }
}
