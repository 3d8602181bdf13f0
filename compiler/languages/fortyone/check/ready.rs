//! The operators and the ready functions.

use super::Checker;
use super::names::parts_of_outline;
use super::overload::{Overload, Target};
use super::types::{ARRAY, Bindings};
use crate::models::typed::{Arithmetic, Comparison, Node, Operation, Primitive, TypeId};
use crate::source::{Diagnostic, Span};
use Recipe::Apply;
use Slot::{Any, ArrayOfAny, Bool, Character, Letters, Matrix, Nothing, Number, Text, Type};

/// A type in a signature. Every `Any` in one signature is the same type.
#[derive(Clone, Copy)]
enum Slot {
    Nothing,
    Number,
    Character,
    Bool,
    Text,
    Type,
    Any,
    ArrayOfAny,
    Letters,
    Matrix,
}

enum Recipe {
    Apply(Operation),
    /// On characters' codes. A result that is a character is checked to be one.
    Calculate(Arithmetic),
    Differs,
    Itself,
    Assign,
    TypeOf,
    DigitValue,
}

/// Its names, the lists of types that it takes, what it gives, and how.
struct Ready(&'static [&'static str], &'static [&'static [Slot]], Slot, Recipe);

const NUMBERS: &[Slot] = &[Number, Number];
const CHARACTERS: &[Slot] = &[Character, Character];
const TEXTS: &[Slot] = &[Text, Text];
const MIXED: &[Slot] = &[Character, Number];

const fn compare(comparison: Comparison) -> Recipe {
    Apply(Operation::Compare(comparison))
}

const fn write(is_quoted: bool, ends_line: bool) -> Recipe {
    Apply(Operation::Write { is_quoted, ends_line })
}

#[rustfmt::skip]
static READY: &[Ready] = &[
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

    Ready(&["the length of _", "the size of _"], &[&[ArrayOfAny], &[Text]], Number, Apply(Operation::Length)),
    Ready(&["the _ th element of _"], &[&[Number, ArrayOfAny]], Any, Apply(Operation::Element)),
    Ready(&["Set the _ th element of _ to _"], &[&[Number, ArrayOfAny, Any]], Nothing, Apply(Operation::SetElement)),
    Ready(&["Append _ to _"], &[&[Any, ArrayOfAny]], Nothing, Apply(Operation::Append)),
    Ready(&["Remove the last element of _"], &[&[ArrayOfAny]], Nothing, Apply(Operation::RemoveLast)),
    Ready(&["the element at row _ and column _ of _"], &[&[Number, Number, Matrix]], Number, Apply(Operation::Element)),
    Ready(&["Set the element at row _ and column _ of _ to _"], &[&[Number, Number, Matrix, Number]], Nothing, Apply(Operation::SetElement)),

    Ready(&["_ joined with _"], &[TEXTS], Text, Apply(Operation::Join)),
    Ready(&["_ split into individual letters"], &[&[Text]], Letters, Apply(Operation::Primitive(Primitive::Split))),
    Ready(&["the letters _ combined to form a string"], &[&[Letters]], Text, Apply(Operation::Primitive(Primitive::Combine))),
    Ready(&["_ as a string"], &[&[Any]], Text, Apply(Operation::ToText)),
    Ready(&["_ as a number"], &[&[Text]], Number, Apply(Operation::Primitive(Primitive::ToNumber))),
    Ready(&["_ as a number"], &[&[Character]], Number, Recipe::DigitValue),
    Ready(&["_ as a character"], &[&[Number], &[Text]], Character, Apply(Operation::ToCharacter)),
    Ready(&["the code of _"], &[&[Character]], Number, Apply(Operation::Code)),

    Ready(&["Tell me what _ is"], &[&[Any]], Nothing, write(true, true)),
    Ready(&["Say _"], &[&[Any]], Nothing, write(false, true)),
    Ready(&["Write _"], &[&[Any]], Nothing, write(false, false)),
    Ready(&["the next line of input"], &[&[]], Text, Apply(Operation::Primitive(Primitive::ReadLine))),
    Ready(&["the input has ended"], &[&[]], Bool, Apply(Operation::Primitive(Primitive::InputHasEnded))),
];

impl Checker<'_, '_> {
    pub(super) fn declare_ready_functions(&mut self) {
        for (index, Ready(names, takes, ..)) in READY.iter().enumerate() {
            for slots in *takes {
                let parameters = slots.iter().map(|&slot| self.slot_type(slot)).collect();
                let overload = Overload { parameters, target: Target::Ready(index) };
                for name in *names {
                    self.function_names.entry(parts_of_outline(name)).1.get_or_insert_default().push(overload.clone());
                }
            }
        }
    }

    /// `first` is where the first argument is written.
    pub(super) fn ready_call(
        &mut self,
        index: usize,
        mut operands: Vec<Node>,
        bindings: &Bindings,
        place: Span,
        first: Span,
    ) -> Node {
        let Ready(_, _, gives, recipe) = &READY[index];
        let pattern = self.slot_type(*gives);
        let result = self.types.substitute(pattern, bindings);
        let node = |operation, operands, type_id| Node::new(operation, operands, type_id, place);
        match recipe {
            Apply(operation) => node(operation.clone(), operands, result),
            Recipe::Calculate(arithmetic) => {
                let code = |operand: Node| match operand.type_id {
                    TypeId::CHARACTER => node(Operation::Code, vec![operand], TypeId::NUMBER),
                    _ => operand,
                };
                let number =
                    node(Operation::Arithmetic(*arithmetic), operands.into_iter().map(code).collect(), TypeId::NUMBER);
                if result == TypeId::CHARACTER { node(Operation::ToCharacter, vec![number], result) } else { number }
            }
            Recipe::Differs => {
                node(Operation::Not, vec![node(Operation::Compare(Comparison::Equal), operands, result)], result)
            }
            Recipe::Itself => operands.remove(0),
            Recipe::Assign => match operands.remove(0).operation {
                Operation::Read(variable) => {
                    self.program[variable].is_assigned = true;
                    node(Operation::Assign(variable), operands, result)
                }
                _ => self.reject(
                    Diagnostic::error(first, "only a variable can be given a new value this way")
                        .hint("write `Set the FIELD of ... to ...` or `Set the _i th element of ... to ...`"),
                ),
            },
            Recipe::TypeOf => {
                operands.push(self.type_value(operands[0].type_id, place));
                node(Operation::Block, operands, result)
            }
            Recipe::DigitValue => node(
                Operation::Primitive(Primitive::ToNumber),
                vec![node(Operation::ToText, operands, TypeId::TEXT)],
                result,
            ),
        }
    }

    fn slot_type(&mut self, slot: Slot) -> TypeId {
        match slot {
            Nothing => TypeId::NOTHING,
            Number => TypeId::NUMBER,
            Character => TypeId::CHARACTER,
            Bool => TypeId::BOOL,
            Text => TypeId::TEXT,
            Type => TypeId::TYPE,
            Any => self.types.parameter(0),
            ArrayOfAny => self.types.pattern(ARRAY),
            Letters => self.types.apply(ARRAY, &[TypeId::TEXT]),
            Matrix => self.types.matrix,
        }
    }
}
