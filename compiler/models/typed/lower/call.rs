//! Functions and their parts: entering them, calling them and inlining them.
//!
//! A function borrows its arguments, and its caller owns its result.

use super::super::{Function, FunctionId, Node, TypeId, VariableId};
use super::ownership::{Hold, Operand};
use super::{Activation, Lowering, Piece, PieceKind, data};
use crate::backend::WORD;
use crate::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use esoc_runtime::typed::layout::ARRAY_ELEMENTS;
use esoc_runtime::typed::{array, value};

pub(super) const INLINING_BUDGET: u32 = 240;
const INLINED_NODES: u32 = 64;
const INLINING_DEPTH: u32 = 2;

impl<'p> Lowering<'_, '_, '_, 'p> {
    pub(super) fn piece(&mut self, piece: Piece<'p>, parameters: &[Value]) {
        let function = &self.program[piece.function];
        match piece.kind {
            PieceKind::Function => self.whole_function(function, parameters),
            PieceKind::QuickFunction => self.whole_quick_function(function, parameters),
            PieceKind::Part(part) => self.whole_part(part, parameters[0]),
            PieceKind::QuickLoop(repetition) => self.whole_quick_loop(repetition, parameters[0]),
        }
    }

    pub(super) fn call(&mut self, node: &'p Node, callee: FunctionId) -> Operand {
        let function = &self.program[callee];
        let keep = |argument| {
            let operand = self.expression(argument);
            self.keep(operand)
        };
        let arguments: Vec<Operand> = node.operands.iter().map(keep).collect();
        let size = function.body.size;
        let is_inlined = self.copies_code
            && self.may_repeat
            && (self.quick.is_some() || !self.starts_quickly(callee))
            && function.frame_slots == 0
            && size <= INLINED_NODES.min(self.inlining_budget)
            && self.activation.depth < INLINING_DEPTH;
        let result = if is_inlined {
            self.inlining_budget -= size;
            let inner = Activation::new(self.builder, callee, false, self.activation.depth + 1);
            let outer = std::mem::replace(&mut self.activation, inner);
            let result = self.conditionally(|this| this.body(function, &arguments));
            self.activation = outer;
            result
        } else {
            if function.body.effects.calls || function.frame_slots > 0 {
                self.check_stack(node.span);
            }

            let values: Vec<Value> = arguments.iter().map(|argument| argument.value).collect();
            let result = match self.escape() {
                Some(escape) => Some(self.call_quick_function(callee, &values, escape)),
                None => {
                    let id = self.unit.function(callee, false, self.builder.module);
                    self.builder.call(id, &values).first().copied()
                }
            };
            self.discard_all(&arguments);
            result.unwrap_or_else(|| self.builder.word(0))
        };
        self.operand(result, node.type_id, if self.quick.is_some() { Hold::Plain } else { Hold::Owned })
    }

    pub(super) fn call_part(&mut self, part: &'p Node) -> Operand {
        let frame = self.frame.expect("a function that has parts has a frame");
        let id = self.builder.module.declare_function(&[WORD], &[WORD]);
        self.unit.waiting.push(Piece {
            id,
            function: self.activation.function,
            kind: PieceKind::Part(part),
            may_repeat: self.may_repeat,
        });
        self.check_stack(part.span);
        let given = self.builder.call(id, &[frame])[0];
        if part.effects.returns {
            self.when(given, false, |this| {
                let (result, zero) = (this.load(frame, 0), this.builder.word(0));
                this.store(zero, frame, 0);
                this.release_variables(0, None);
                this.leave(result);
            });
        }
        self.operand(given, part.type_id, Hold::Owned)
    }

    fn whole_function(&mut self, function: &'p Function, parameters: &[Value]) {
        // The frame is an array, so that a large one takes no stack and is released like any other.
        let frame = (function.frame_slots > 0).then(|| {
            let arguments =
                [2 * i64::from(function.frame_slots), WORD.bytes().into()].map(|word| self.builder.word(word));
            self.ask_at(array::NEW, &arguments, function.span)
        });
        self.frame = frame.map(|frame| self.load(frame, ARRAY_ELEMENTS));
        let borrow = |(&value, &id): (&Value, &VariableId)| self.operand(value, self.program[id].type_id, Hold::Stable);
        let arguments: Vec<Operand> = parameters.iter().zip(&function.parameters).map(borrow).collect();
        if self.starts_quickly(self.activation.function) {
            self.try_quick_function(self.activation.function, &arguments);
        }
        let result = self.body(function, &arguments);
        if let Some(frame) = frame {
            self.builder.call_runtime(value::RELEASE, &[frame]);
        }
        self.builder.ins().return_(&[result][..usize::from(function.result != TypeId::NOTHING)]);
    }

    fn whole_part(&mut self, part: &'p Node, frame: Value) {
        self.frame = Some(frame);
        let given = if part.type_id == TypeId::NOTHING {
            self.statements(&part.operands);
            self.builder.is_open().then(|| self.builder.word(0))
        } else {
            Some(self.last_value(&part.operands).value)
        };
        if let Some(given) = given {
            self.jump_with(self.activation.exit, given);
        }
        let given = self.enter_merge(self.activation.exit);
        self.builder.ins().return_(&[given]);
    }

    /// Takes over the arguments that are owned, and gives the result.
    pub(super) fn body(&mut self, function: &'p Function, arguments: &[Operand]) -> Value {
        for (&parameter, &argument) in function.parameters.iter().zip(arguments) {
            self.bind(parameter, argument);
        }
        self.statements(&function.body.operands);
        if self.builder.is_open() {
            // The system takes back what the top level holds sooner than freeing would.
            if self.activation.function != FunctionId::TOP_LEVEL || cfg!(test) {
                self.release_variables(0, None);
            }
            let nothing = self.builder.word(0);
            self.leave(nothing);
        }
        self.enter_merge(self.activation.exit)
    }

    /// Whether the function tries its quick copy first. One that makes no calls gains as much from its loops' copies.
    fn starts_quickly(&self, id: FunctionId) -> bool {
        self.copies_code && self.unit.candidates.functions[id.0 as usize] && self.program[id].body.effects.calls
    }

    fn check_stack(&mut self, span: Span) {
        if std::mem::replace(&mut self.has_checked_stack, true) {
            return;
        }
        let table = self.builder.address_of(self.unit.data.table);
        let limit = self.load(table, data::STACK_LIMIT_OFFSET);
        let pointer = self.builder.ins().get_stack_pointer(WORD);
        let is_full = self.builder.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
        self.builder.fail_if(is_full, span, "there is no stack left for this call: the recursion may never end");
    }
}
