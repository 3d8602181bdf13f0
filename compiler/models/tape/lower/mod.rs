//! From the tree to Cranelift IR.

mod arithmetic;
mod buffers;
mod cells;
mod checks;
mod control;
mod devices;
mod parts;
mod scan;

use super::Machine;
use super::ir::{Kind, Node};
use super::slots::SlotMap;
use crate::backend::{Builder, Module, WORD};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use cranelift_frontend::Variable;
use cranelift_module::FuncId;
use esoc_runtime::tape;

pub(super) fn program(nodes: &[Node], machine: &Machine, module: &mut Module) {
    let mut parts = Vec::new();
    module.define_main(|builder| {
        let shape = [machine.cells, machine.certain_cells(), machine.width.bytes(), machine.wraps.into()];
        let shape = shape.map(|number| builder.word(number));
        let base = builder.ask_runtime(tape::CREATE, &shape);
        let index = builder.word(machine.start * machine.width.bytes());
        let length = (machine.certain_cells() < machine.cells).then(|| {
            let cells = builder.ask_runtime(tape::LENGTH, &[]);
            builder.ins().imul_imm_s(cells, machine.width.bytes())
        });
        let room = parts::main_room(&builder.module.settings);
        Lowering { room, ..Lowering::new(builder, machine, [base, index], length, &mut parts) }.nodes(nodes);
    });
    while let Some(Part { id, nodes }) = parts.pop() {
        module.define_function(id, "part", nodes[0].span, |builder, parameters| {
            let mut lowering =
                Lowering::new(builder, machine, [parameters[0], parameters[1]], parameters.get(2).copied(), &mut parts);
            lowering.nodes(nodes);
            let index = lowering.index();
            builder.ins().return_(&[index]);
        });
    }
}

/// Nodes that get a function of their own. It takes the tape, the index and, where that is not a
/// constant, the tape's length, and gives the new index.
struct Part<'n> {
    id: FuncId,
    nodes: &'n [Node],
}

/// One function in the making.
struct Lowering<'l, 'f, 'a, 'n> {
    builder: &'l mut Builder<'f, 'a>,
    machine: &'l Machine,
    cell_type: Type,
    /// The address of the first cell.
    base: Value,
    /// In bytes, like `length`. Unlike an address, it is checked against a constant.
    index: Variable,
    length: Option<Value>,
    /// `base` plus `index`, if it is at hand.
    origin: Option<Value>,
    /// Cells that need not be loaded again. Memory has them too.
    loaded: SlotMap<cells::Loaded>,
    /// Cells that live in registers for the length of a loop. Memory's copies are stale.
    promoted: SlotMap<Variable>,
    buffers: buffers::Buffers,
    /// How much more this function may take, by [`summary::size`](super::summary::size).
    room: usize,
    parts: &'l mut Vec<Part<'n>>,
}

impl<'l, 'f, 'a, 'n> Lowering<'l, 'f, 'a, 'n> {
    fn new(
        builder: &'l mut Builder<'f, 'a>,
        machine: &'l Machine,
        [base, first_index]: [Value; 2],
        length: Option<Value>,
        parts: &'l mut Vec<Part<'n>>,
    ) -> Self {
        let index = builder.declare_var(WORD);
        builder.def_var(index, first_index);
        let cell_type = Type::int(machine.width.0.into()).expect("every width is that of an integer type");
        let (origin, loaded, promoted, buffers) = Default::default();
        let room = parts::FUNCTION_SIZE;
        Self { builder, machine, cell_type, base, index, length, origin, loaded, promoted, buffers, room, parts }
    }

    fn node(&mut self, Node { kind, span }: &'n Node) {
        self.builder.at(*span);
        match kind {
            Kind::Update(stores) => self.update(stores),
            Kind::Compute(operation, stores) => self.compute(operation, stores),
            Kind::Move(distance) => self.move_index(*distance),
            Kind::Check(check) => self.check(check, *span),
            Kind::CheckOverflow(value, amount) => self.check_overflow(value, *amount, *span),
            Kind::Input(input, slot) => self.input(*input, *slot, *span),
            Kind::Output(output, value) => self.output(*output, value, *span),
            Kind::Text(bytes) => self.text(bytes, *span),
            Kind::If(condition, body) => self.branch(condition, body),
            Kind::Loop(repeat) => self.repeat(repeat),
            Kind::Scan { test, stride } => self.scan(*test, *stride),
        }
    }

    fn index(&mut self) -> Value {
        self.builder.use_var(self.index)
    }
}
