//! The tree that a call of a ready function, or of the library, becomes.

use super::Checker;
use super::library::LIBRARY;
use super::names::parts_of_outline;
use super::overload::{Overload, Target};
use super::piece::Piece;
use super::ready::READY;
use super::row::{Ready, Recipe, Slot};
use super::types::{ARRAY, Bindings, MAP, UNKNOWN};
use crate::models::typed::{Comparison, Node, Operation, Primitive, TypeId};
use crate::source::{Diagnostic, Span};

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
        origin: Span,
        first: Span,
    ) -> Node {
        let pattern = self.slot_type(*gives);
        let result = self.types.substitute(pattern, bindings);
        let node = |operation, operands, type_id| Node::new(operation, operands, type_id, origin);
        let on_text = |primitive, operands| {
            node(Operation::Primitive(primitive), vec![node(Operation::ToText, operands, TypeId::TEXT)], result)
        };
        match recipe {
            Recipe::Jump(_) if self.body.loops == 0 => self.reject(
                Diagnostic::error(origin, format!("`{}` stands outside every loop", names[0]))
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
            Recipe::Written(name) => self.call_written(name, operands, origin),
            Recipe::Extreme(beats) => self.extreme([operands.remove(0), operands.remove(0)], *beats, origin),
            Recipe::RoundToward(wrong) => self.round_toward(operands.remove(0), *wrong, origin),
            Recipe::LastElement => self.last_element(operands.remove(0), result, origin),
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
                operands.push(self.type_value(operands[0].type_id, origin));
                node(Operation::Block, operands, result)
            }
            Recipe::DigitValue => on_text(Primitive::ToNumber, operands),
            Recipe::RoundToWhole => {
                operands.push(Node::leaf(Operation::Integer(0), TypeId::NUMBER, origin));
                node(Operation::Primitive(Primitive::Round), operands, result)
            }
            Recipe::SortByOwnOrder => match self.missing_order(bindings[0].unwrap_or(UNKNOWN), first) {
                Some(error) => self.reject(error),
                None => self.call_written("Sort _items", operands, origin),
            },
            Recipe::Warn => on_text(Primitive::Warn, operands),
        }
    }

    fn call_written(&mut self, name: &str, operands: Vec<Node>, origin: Span) -> Node {
        let is_named = |&declared: &usize| super::declare::spell_name(self.functions[declared].name) == name;
        let mut written = self.document.functions.len()..self.functions.len();
        let declared = written.find(is_named).expect("a row names a function that is there");
        self.call_declared(declared, vec![self.types.element(operands[0].type_id)], operands, origin)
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

    pub(super) fn slot_type(&mut self, slot: Slot) -> TypeId {
        match slot {
            Slot::Nothing => TypeId::NOTHING,
            Slot::Number => TypeId::NUMBER,
            Slot::Character => TypeId::CHARACTER,
            Slot::Bool => TypeId::BOOL,
            Slot::Text => TypeId::TEXT,
            Slot::Type => TypeId::TYPE,
            Slot::Any | Slot::Shared => self.types.parameter(0),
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
