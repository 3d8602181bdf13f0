//! What a row of the ready functions or of the library says, and the tree that a call of it becomes.

use super::Checker;
use super::library::LIBRARY;
use super::names::parts_of_outline;
use super::overload::{Overload, Target};
use super::phrase::Piece;
use super::ready::READY;
use super::types::{ARRAY, Bindings, MAP, UNKNOWN};
use crate::models::typed::{Arithmetic, Comparison, Node, Operation, Primitive, TypeId};
use crate::source::{Diagnostic, Span};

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

impl Checker<'_, '_> {
    pub(super) fn declare_ready_functions(&mut self) {
        let ready = READY.iter().zip((0..).map(Target::Ready));
        for (Ready(names, takes, ..), target) in ready.chain(LIBRARY.iter().zip((0..).map(Target::Library))) {
            for slots in *takes {
                let parameters = slots.iter().map(|&slot| self.slot_type(slot)).collect();
                let overload = Overload { parameters, target };
                for name in *names {
                    self.function_names.entry(parts_of_outline(name)).1.get_or_insert_default().push(overload.clone());
                }
            }
        }
    }

    /// `first` is where the first argument is written.
    pub(super) fn ready_call(
        &mut self,
        Ready(names, _, gives, recipe): &Ready,
        mut operands: Vec<Node>,
        bindings: &Bindings,
        place: Span,
        first: Span,
    ) -> Node {
        let pattern = self.slot_type(*gives);
        let result = self.types.substitute(pattern, bindings);
        let node = |operation, operands, type_id| Node::new(operation, operands, type_id, place);
        let on_text = |primitive, operands| {
            node(Operation::Primitive(primitive), vec![node(Operation::ToText, operands, TypeId::TEXT)], result)
        };
        match recipe {
            Recipe::Jump(_) if self.body.loops == 0 => self.reject(
                Diagnostic::error(place, format!("`{}` stands outside every loop", names[0]))
                    .hint("it belongs in the body of a `While` or a `For each`, in the same function"),
            ),
            Recipe::Apply(operation) | Recipe::Jump(operation) => node(operation.clone(), operands, result),
            Recipe::Calculate(arithmetic) => {
                let code = |operand: Node| match operand.type_id {
                    TypeId::CHARACTER => node(Operation::Code, vec![operand], TypeId::NUMBER),
                    _ => operand,
                };
                let number =
                    node(Operation::Arithmetic(*arithmetic), operands.into_iter().map(code).collect(), TypeId::NUMBER);
                if result == TypeId::CHARACTER { node(Operation::ToCharacter, vec![number], result) } else { number }
            }
            Recipe::Written(name) => self.call_written(name, operands, place),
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
            Recipe::DigitValue => on_text(Primitive::ToNumber, operands),
            Recipe::RoundToWhole => {
                operands.push(Node::leaf(Operation::Integer(0), TypeId::NUMBER, place));
                node(Operation::Primitive(Primitive::Round), operands, result)
            }
            Recipe::SortByOwnOrder => match self.missing_order(bindings[0].unwrap_or(UNKNOWN), first) {
                Some(error) => self.reject(error),
                None => self.call_written("Sort _items", operands, place),
            },
            Recipe::Warn => on_text(Primitive::Warn, operands),
        }
    }

    fn call_written(&mut self, name: &str, operands: Vec<Node>, place: Span) -> Node {
        let is_named = |&declared: &usize| super::declare::spell_name(self.functions[declared].name) == name;
        let mut written = self.document.functions.len()..self.functions.len();
        let declared = written.find(is_named).expect("a row names a function that is there");
        self.call_declared(declared, vec![self.types.element(operands[0].type_id)], operands, place)
    }

    /// The error, unless the program's `<` compares two values of this type.
    fn missing_order(&mut self, element: TypeId, span: Span) -> Option<Diagnostic> {
        let value = || Piece::of_value(Node::leaf(Operation::Integer(0), element, span), span);
        if self.output_of(&[value(), Piece::of_word(Some("<"), span), value()]) == Some(TypeId::BOOL) {
            return None;
        }
        let one = self.types.one(element);
        let error = Diagnostic::error(span, format!("`Sort` needs a `<` that says whether {one} goes before another"));
        Some(error.hint(format!(
            "add one: `Define a function called _a < _b that takes {one} called _a and {one} called _b and outputs a bool.`"
        )))
    }

    fn slot_type(&mut self, slot: Slot) -> TypeId {
        match slot {
            Slot::Nothing => TypeId::NOTHING,
            Slot::Number => TypeId::NUMBER,
            Slot::Character => TypeId::CHARACTER,
            Slot::Bool => TypeId::BOOL,
            Slot::Text => TypeId::TEXT,
            Slot::Type => TypeId::TYPE,
            Slot::Any => self.types.parameter(0),
            Slot::ArrayOf(element) => {
                let element = self.slot_type(*element);
                self.types.apply(ARRAY, &[element])
            }
            Slot::Map => self.types.pattern(MAP),
            Slot::MapValue => self.types.parameter(1),
            Slot::Matrix => self.types.matrix,
        }
    }
}
