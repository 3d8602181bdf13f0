//! The operators and the ready functions.

use super::row::Recipe::{self, Apply};
use super::row::Slot::{self, Any, ArrayOf, Bool, Character, Matrix, Nothing, Number, Text, Type};
use super::row::{CHARACTERS, NUMBERS, Ready, TEXTS, primitive};
use crate::models::typed::{Arithmetic, Comparison, Operation, Primitive};

const MIXED: &[Slot] = &[Character, Number];

const fn compare(comparison: Comparison) -> Recipe {
    Apply(Operation::Compare(comparison))
}

const fn write(is_quoted: bool, ends_line: bool) -> Recipe {
    Apply(Operation::Write { is_quoted, ends_line })
}

#[rustfmt::skip]
pub(super) static READY: &[Ready] = &[
    Ready(&["_ + _"], &[NUMBERS, MIXED], Number, Recipe::Calculate(Arithmetic::Add)),
    Ready(&["_ + _"], &[CHARACTERS], Character, Recipe::Calculate(Arithmetic::Add)),
    Ready(&["_ - _"], &[NUMBERS, MIXED], Number, Recipe::Calculate(Arithmetic::Subtract)),
    Ready(&["_ - _"], &[CHARACTERS], Character, Recipe::Calculate(Arithmetic::Subtract)),
    Ready(&["_ * _"], &[NUMBERS], Number, Recipe::Calculate(Arithmetic::Multiply)),
    Ready(&["_ / _"], &[NUMBERS], Number, Recipe::Calculate(Arithmetic::Divide)),
    Ready(&["_ // _"], &[NUMBERS], Number, Recipe::Calculate(Arithmetic::Quotient)),
    Ready(&["_ % _"], &[NUMBERS], Number, Recipe::Calculate(Arithmetic::Remainder)),

    Ready(&["_ = _", "_ is equal to _"], &[&[Any, Any]], Bool, compare(Comparison::Equal)),
    Ready(&["_ is not equal to _"], &[&[Any, Any]], Bool, Recipe::Differs),
    Ready(&["_ < _"], &[NUMBERS, CHARACTERS], Bool, compare(Comparison::Less)),
    Ready(&["_ > _"], &[NUMBERS, CHARACTERS], Bool, compare(Comparison::Greater)),
    Ready(&["_ <= _"], &[NUMBERS, CHARACTERS], Bool, compare(Comparison::AtMost)),
    Ready(&["_ >= _"], &[NUMBERS, CHARACTERS], Bool, compare(Comparison::AtLeast)),
    Ready(&["_ is less than _"], &[NUMBERS, CHARACTERS, TEXTS], Bool, compare(Comparison::Less)),
    Ready(&["_ is greater than _"], &[NUMBERS, CHARACTERS, TEXTS], Bool, compare(Comparison::Greater)),
    Ready(&["_ is at most _", "_ is less than or equal to _"], &[NUMBERS, CHARACTERS, TEXTS], Bool, compare(Comparison::AtMost)),
    Ready(&["_ is at least _", "_ is greater than or equal to _"], &[NUMBERS, CHARACTERS, TEXTS], Bool, compare(Comparison::AtLeast)),
    Ready(&["_ and _"], &[&[Bool, Bool]], Bool, Apply(Operation::And)),
    Ready(&["_ or _"], &[&[Bool, Bool]], Bool, Apply(Operation::Or)),
    Ready(&["not _"], &[&[Bool]], Bool, Apply(Operation::Not)),

    Ready(&["the value of _"], &[&[Any]], Any, Recipe::Itself),
    Ready(&["Set the value of _ to _"], &[&[Any, Any]], Nothing, Recipe::Assign),
    Ready(&["the type of _"], &[&[Any]], Type, Recipe::TypeOf),

    Ready(&["the length of _", "the size of _"], &[&[ArrayOf(&Any)], &[Text]], Number, Apply(Operation::Length)),
    Ready(&["the _ th element of _"], &[&[Number, ArrayOf(&Any)]], Any, Apply(Operation::Element)),
    Ready(&["Set the _ th element of _ to _"], &[&[Number, ArrayOf(&Any), Any]], Nothing, Apply(Operation::SetElement)),
    Ready(&["Append _ to _"], &[&[Any, ArrayOf(&Any)]], Nothing, Apply(Operation::Append)),
    Ready(&["Remove the last element of _"], &[&[ArrayOf(&Any)]], Nothing, Apply(Operation::RemoveLast)),
    Ready(&["the element at row _ and column _ of _"], &[&[Number, Number, Matrix]], Number, Apply(Operation::Element)),
    Ready(&["Set the element at row _ and column _ of _ to _"], &[&[Number, Number, Matrix, Number]], Nothing, Apply(Operation::SetElement)),

    Ready(&["_ joined with _"], &[TEXTS], Text, Apply(Operation::Join)),
    Ready(&["_ split into individual letters"], &[&[Text]], ArrayOf(&Text), primitive(Primitive::Split)),
    Ready(&["the letters _ combined to form a string"], &[&[ArrayOf(&Text)]], Text, primitive(Primitive::Combine)),
    Ready(&["_ as a string"], &[&[Any]], Text, Apply(Operation::ToText)),
    Ready(&["_ as a number"], &[&[Text]], Number, primitive(Primitive::ToNumber)),
    Ready(&["_ as a number"], &[&[Character]], Number, Recipe::DigitValue),
    Ready(&["_ as a character"], &[&[Number], &[Text]], Character, Apply(Operation::ToCharacter)),
    Ready(&["the code of _"], &[&[Character]], Number, Apply(Operation::Code)),

    Ready(&["Tell me what _ is"], &[&[Any]], Nothing, write(true, true)),
    Ready(&["Say _"], &[&[Any]], Nothing, write(false, true)),
    Ready(&["Write _"], &[&[Any]], Nothing, write(false, false)),
    Ready(&["the next line of input"], &[&[]], Text, primitive(Primitive::ReadLine)),
    Ready(&["the input has ended"], &[&[]], Bool, primitive(Primitive::InputHasEnded)),
];
