//! The operations that are one call of the runtime, a row each.
//!
//! The function is given the operands, which it borrows, and then the settings. Its caller owns the result.

use esoc_runtime::abi;
use esoc_runtime::typed::{array, case, filling, letters, map, matrix, numeric, outside, shared, sort, text, words};

/// The comments name the operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Primitive {
    NewMatrix,

    /// A number and its places.
    Round,
    /// The same, as a string.
    WithPlaces,
    Absolute,
    SquareRoot,
    Power,

    /// Into letters.
    Split,
    Combine,
    ToNumber,
    FromCharacter,
    /// A position and a string.
    Letter,
    /// Two positions and a string.
    Slice,
    /// A part and the whole.
    FindText,
    FindElement,
    SplitAt,
    Words,
    /// An array and a separator.
    JoinAll,
    Trim,
    UpperCase,
    LowerCase,
    /// The whole and a part, as for the next three.
    StartsWith,
    EndsWith,
    ContainsText,
    ContainsElement,
    /// A string, what to replace, and by what.
    Replace,
    /// A string and a count, as for the next two.
    Repeat,
    PadLeft,
    PadRight,
    IsNumber,

    /// An array, a map or a structure.
    Copy,
    /// An array or a map.
    Empty,

    NewMap,
    /// A key, a map and a value.
    SetEntry,
    /// A key and a map.
    Entry,
    /// A key, a map and a default.
    EntryOr,
    /// A map and a key.
    HasEntry,
    /// A key and a map.
    RemoveEntry,
    Keys,
    /// Or characters.
    SortNumbers,
    SortTexts,

    ReadLine,
    InputHasEnded,
    Arguments,
    /// A string.
    Warn,
    Stop,
    /// The message of a run-time error.
    Fail,
}

pub(crate) struct Row {
    pub function: abi::Function,
    pub settings: &'static [Setting],
    pub effect: Effect,
}

/// A word that is known when the program is compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Setting {
    /// Without it a function cannot fail.
    Location,
    /// 1 if a value of the result's type can be part of a cycle, or else 0.
    ResultCanCycle,
    /// The form of the keys of the result, which is a map.
    ResultKeyForm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
        let (function, effect) = match self {
            Self::NewMatrix => (matrix::NEW, Effect::None),
            Self::Round => (numeric::ROUND, Effect::None),
            Self::WithPlaces => (numeric::WRITTEN, Effect::None),
            Self::Absolute => (numeric::ABSOLUTE, Effect::None),
            Self::SquareRoot => (numeric::ROOT, Effect::None),
            Self::Power => (numeric::POWER, Effect::None),
            Self::Split => (text::SPLIT, Effect::None),
            Self::Combine => (text::COMBINE, Effect::None),
            Self::ToNumber => (text::TO_NUMBER, Effect::None),
            Self::FromCharacter => (letters::FROM_CHARACTER, Effect::None),
            Self::Letter => (letters::AT, Effect::None),
            Self::Slice => (letters::SLICE, Effect::None),
            Self::FindText => (words::POSITION, Effect::None),
            Self::FindElement => (array::POSITION, Effect::None),
            Self::SplitAt => (words::SPLIT_AT, Effect::None),
            Self::Words => (words::SPLIT, Effect::None),
            Self::JoinAll => (words::JOIN, Effect::None),
            Self::Trim => (words::TRIM, Effect::None),
            Self::UpperCase => (case::UPPER, Effect::None),
            Self::LowerCase => (case::LOWER, Effect::None),
            Self::StartsWith => (words::STARTS_WITH, Effect::None),
            Self::EndsWith => (words::ENDS_WITH, Effect::None),
            Self::ContainsText => (words::CONTAINS, Effect::None),
            Self::ContainsElement => (array::CONTAINS, Effect::None),
            Self::Replace => (words::REPLACE, Effect::None),
            Self::Repeat => (filling::REPEAT, Effect::None),
            Self::PadLeft => (filling::PAD_LEFT, Effect::None),
            Self::PadRight => (filling::PAD_RIGHT, Effect::None),
            Self::IsNumber => (text::IS_NUMBER, Effect::None),
            Self::Copy => (shared::COPY, Effect::None),
            Self::Empty => (shared::EMPTY, Effect::Changes),
            Self::NewMap => (map::NEW, Effect::None),
            Self::SetEntry => (map::SET, Effect::Changes),
            Self::Entry => (map::GET, Effect::None),
            Self::EntryOr => (map::GET_OR, Effect::None),
            Self::HasEntry => (map::HAS, Effect::None),
            Self::RemoveEntry => (map::REMOVE, Effect::Changes),
            Self::Keys => (map::KEYS, Effect::None),
            Self::SortNumbers => (sort::NUMBERS, Effect::Changes),
            Self::SortTexts => (sort::TEXTS, Effect::Changes),
            Self::ReadLine => (text::READ_LINE, Effect::None),
            Self::InputHasEnded => (text::INPUT_HAS_ENDED, Effect::None),
            Self::Arguments => (outside::ARGUMENTS, Effect::None),
            Self::Warn => (outside::WARN, Effect::None),
            Self::Stop => (outside::STOP, Effect::Stops),
            Self::Fail => (outside::FAIL, Effect::Stops),
        };
        let settings: &[Setting] = match self {
            Self::NewMap => &[Setting::ResultKeyForm, Setting::ResultCanCycle, Setting::Location],
            _ => &[Setting::Location],
        };
        Row { function, settings, effect }
    }
}
