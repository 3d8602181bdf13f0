//! What a row of the table of ready functions, or of the library, says.

use crate::models::typed::{Arithmetic, Operation, Primitive};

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
pub(super) const TEXTS: &[Slot] = &[Slot::Text, Slot::Text];

pub(super) const fn primitive(primitive: Primitive) -> Recipe {
    Recipe::Apply(Operation::Primitive(primitive))
}
