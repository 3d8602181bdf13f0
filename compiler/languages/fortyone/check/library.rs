//! The library: ready functions that are tried only where nothing else fits, so that they change no program
//! that compiles without them. Where one takes a string, a character will do.

use super::row::Recipe::{self, Apply, Extreme, Jump, RoundToward, Written};
use super::row::Slot::{Any, ArrayOf, Bool, Character, Map, MapValue, Nothing, Number, Shared, Text};
use super::row::{CHARACTERS, NUMBERS, Ready, TEXTS, primitive};
use crate::models::typed::Comparison::{Greater, Less};
use crate::models::typed::{Operation, Primitive};

#[rustfmt::skip]
pub(super) static LIBRARY: &[Ready] = &[
    Ready(&["_ rounded to _ places", "_ rounded to _ place"], &[NUMBERS], Number, primitive(Primitive::Round)),
    Ready(&["_ rounded"], &[&[Number]], Number, Recipe::RoundToWhole),
    Ready(&["_ rounded down"], &[&[Number]], Number, RoundToward(Greater)),
    Ready(&["_ rounded up"], &[&[Number]], Number, RoundToward(Less)),
    Ready(&["the larger of _ and _"], &[NUMBERS], Number, Extreme(Greater)),
    Ready(&["the larger of _ and _"], &[CHARACTERS], Character, Extreme(Greater)),
    Ready(&["the larger of _ and _"], &[TEXTS], Text, Extreme(Greater)),
    Ready(&["the smaller of _ and _"], &[NUMBERS], Number, Extreme(Less)),
    Ready(&["the smaller of _ and _"], &[CHARACTERS], Character, Extreme(Less)),
    Ready(&["the smaller of _ and _"], &[TEXTS], Text, Extreme(Less)),
    Ready(&["_ written with _ places", "_ written with _ place"], &[NUMBERS], Text, primitive(Primitive::WithPlaces)),
    Ready(&["the absolute value of _"], &[&[Number]], Number, primitive(Primitive::Absolute)),
    Ready(&["the square root of _"], &[&[Number]], Number, primitive(Primitive::SquareRoot)),
    Ready(&["_ to the power of _"], &[NUMBERS], Number, primitive(Primitive::Power)),

    Ready(&["the _ th letter of _"], &[&[Number, Text]], Character, primitive(Primitive::Letter)),
    Ready(&["the letters _ to _ of _"], &[&[Number, Number, Text]], Text, primitive(Primitive::Slice)),
    Ready(&["the position of _ in _"], &[TEXTS], Number, primitive(Primitive::FindText)),
    Ready(&["the position of _ in _"], &[&[Any, ArrayOf(&Any)]], Number, primitive(Primitive::FindElement)),
    Ready(&["_ split at _"], &[TEXTS], ArrayOf(&Text), primitive(Primitive::SplitAt)),
    Ready(&["_ split into words"], &[&[Text]], ArrayOf(&Text), primitive(Primitive::Words)),
    Ready(&["_ joined by _"], &[&[ArrayOf(&Text), Text]], Text, primitive(Primitive::JoinAll)),
    Ready(&["_ joined by _"], &[&[ArrayOf(&Character), Text]], Text, Written("_letters joined by _separator")),
    Ready(&["_ joined with _"], &[TEXTS], Text, Apply(Operation::Join)),
    Ready(&["_ trimmed"], &[&[Text]], Text, primitive(Primitive::Trim)),
    Ready(&["_ in upper case"], &[&[Text]], Text, primitive(Primitive::UpperCase)),
    Ready(&["_ in lower case"], &[&[Text]], Text, primitive(Primitive::LowerCase)),
    Ready(&["_ starts with _"], &[TEXTS], Bool, primitive(Primitive::StartsWith)),
    Ready(&["_ ends with _"], &[TEXTS], Bool, primitive(Primitive::EndsWith)),
    Ready(&["_ contains _"], &[TEXTS], Bool, primitive(Primitive::ContainsText)),
    Ready(&["_ contains _"], &[&[ArrayOf(&Any), Any]], Bool, primitive(Primitive::ContainsElement)),
    Ready(&["_ with _ replaced by _"], &[&[Text, Text, Text]], Text, primitive(Primitive::Replace)),
    Ready(&["_ repeated _ times"], &[&[Text, Number]], Text, primitive(Primitive::Repeat)),
    Ready(&["_ padded on the left to _"], &[&[Text, Number]], Text, primitive(Primitive::PadLeft)),
    Ready(&["_ padded on the right to _"], &[&[Text, Number]], Text, primitive(Primitive::PadRight)),
    Ready(&["_ reads as a number"], &[&[Text]], Bool, primitive(Primitive::IsNumber)),

    Ready(&["the last element of _"], &[&[ArrayOf(&Any)]], Any, Recipe::LastElement),
    Ready(&["a copy of _"], &[&[Shared]], Any, primitive(Primitive::Copy)),
    Ready(&["Empty _"], &[&[ArrayOf(&Any)], &[Map]], Nothing, primitive(Primitive::Empty)),

    Ready(&["Set the entry for _ in _ to _"], &[&[Any, Map, MapValue]], Nothing, primitive(Primitive::SetEntry)),
    Ready(&["the entry for _ in _"], &[&[Any, Map]], MapValue, primitive(Primitive::Entry)),
    Ready(&["the entry for _ in _ defaulting to _"], &[&[Any, Map, MapValue]], MapValue, primitive(Primitive::EntryOr)),
    Ready(&["_ has an entry for _"], &[&[Map, Any]], Bool, primitive(Primitive::HasEntry)),
    Ready(&["Remove the entry for _ from _"], &[&[Any, Map]], Nothing, primitive(Primitive::RemoveEntry)),
    Ready(&["the keys of _"], &[&[Map]], ArrayOf(&Any), primitive(Primitive::Keys)),
    Ready(&["the size of _", "the length of _"], &[&[Map]], Number, Apply(Operation::Length)),
    Ready(&["Sort _"], &[&[ArrayOf(&Number)], &[ArrayOf(&Character)]], Nothing, primitive(Primitive::SortNumbers)),
    Ready(&["Sort _"], &[&[ArrayOf(&Text)]], Nothing, primitive(Primitive::SortTexts)),
    Ready(&["Sort _"], &[&[ArrayOf(&Any)]], Nothing, Recipe::SortByOwnOrder),

    Ready(&["Leave the loop"], &[&[]], Nothing, Jump(Operation::Leave)),
    Ready(&["Skip to the next turn"], &[&[]], Nothing, Jump(Operation::Skip)),

    Ready(&["the arguments"], &[&[]], ArrayOf(&Text), primitive(Primitive::Arguments)),
    Ready(&["Warn _"], &[&[Any]], Nothing, Recipe::Warn),
    Ready(&["Stop with status _"], &[&[Number]], Nothing, primitive(Primitive::Stop)),
];
