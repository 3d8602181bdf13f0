//! The type of a row in the two tables of built-in phrases: the ready functions and the library.

use crate::models::typed::{Arithmetic, Comparison, Operation, Primitive};

/// Its names, the lists of types that it takes, what it gives, and how.
pub(super) struct Ready(pub &'static [&'static str], pub &'static [&'static [Slot]], pub Slot, pub Recipe);

/// A type in a signature. Every `Any` in one signature is the same type.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Nothing,
    Number,
    Character,
    Bool,
    Text,
    Type,
    Any,
    /// `Any`, if that is an array, a map or a structure. It stands alone in its signature.
    Shared,
    ArrayOf(&'static Slot),
    /// From `Any` to `MapValue`.
    Map,
    MapValue,
    Matrix,
}

pub(super) enum Recipe {
    Apply(Operation),
    /// On characters' codes. A result that is a character is checked to be one.
    Calculate(Arithmetic),
    /// Only inside a loop.
    Jump(Operation),
    /// The function of `ready.41pp` that has this name. It is generic in the elements of its first argument.
    Written(&'static str),
    /// The second argument if it stands so to the first, or else the first.
    Extreme(Comparison),
    /// To a whole number, which must not stand so to the argument.
    RoundToward(Comparison),
    LastElement,
    Differs,
    Itself,
    Assign,
    TypeOf,
    DigitValue,
    RoundToWhole,
    SortByOwnOrder,
    Warn,
}

pub(super) const NUMBERS: &[Slot] = &[Slot::Number, Slot::Number];
pub(super) const CHARACTERS: &[Slot] = &[Slot::Character, Slot::Character];
pub(super) const TEXTS: &[Slot] = &[Slot::Text, Slot::Text];

pub(super) const fn primitive(primitive: Primitive) -> Recipe {
    Recipe::Apply(Operation::Primitive(primitive))
}
