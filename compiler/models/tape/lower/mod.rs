//! From the tree to Cranelift IR.

mod arithmetic;
mod branches;
mod buffers;
mod cells;
mod checks;
mod debugging;
mod devices;
mod loops;
mod phi;
mod ring;
mod round_trips;
mod scan;
mod splitting;
mod steps;

use super::ir::{Buffers, Edge, Kind, Node, Side};
use super::slots::SlotMap;
use super::{Machine, padding};
use crate::backend::{Builder, Module, WORD};
use crate::source::Span;
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use cranelift_frontend::Variable;
use cranelift_module::DataId;
use esoc_runtime::tape;
use splitting::{Content, Parameters, Parts};

/// `margin` is that of a ring that is addressed like a plain tape.
pub(super) fn program(nodes: &[Node], machine: &Machine, margin: Option<i64>, module: &mut Module) {
    let padding = if machine.wraps && margin.is_none() { padding::cells(&[]) } else { padding::cells(nodes) };
    let shown_index = debugging::describe(machine, padding, module);
    let mut parts = Parts::default();
    module.define_main(|builder| {
        let shape = [machine.cells, machine.certain_cells(), machine.width.bytes(), machine.wraps.into(), padding];
        let shape = shape.map(|number| builder.word(number));
        let base = builder.ask_runtime(tape::CREATE, &shape);
        if !machine.preset_input.is_empty() {
            let bytes = builder.bytes(&machine.preset_input);
            builder.call_runtime(esoc_runtime::console::PRESET_INPUT, &bytes);
        }
        // Any cell of a ring will do for the first. Most programs go rightwards from it.
        let start = margin.map_or(machine.start, |margin| margin + machine.cells / 16);
        let index = builder.word(start * machine.width.bytes());
        let length = machine.may_be_shortened().then(|| {
            let cells = builder.ask_runtime(tape::LENGTH, &[]);
            builder.ins().imul_imm_s(cells, machine.width.bytes())
        });
        let room = splitting::main_room(&builder.module.settings);
        let parameters = Parameters { base, index, length, location: None };
        let mut lowering =
            Lowering { room, shown_index, margin, ..Lowering::new(builder, machine, padding, parameters, &mut parts) };
        lowering.show_index(index);
        if let Some(limit) = machine.step_limit {
            let limit = lowering.builder.word(limit as i64);
            lowering.set_steps_left(limit);
        }
        lowering.nodes(nodes);
    });
    while let Some(part) = parts.pop() {
        module.define_function(part.id, "part", part.span, |builder, values| {
            if part.is_shared() {
                builder.mark_as_shared();
            }
            let parameters = part.parameters(values, machine);
            let mut lowering =
                Lowering { shown_index, margin, ..Lowering::new(builder, machine, padding, parameters, &mut parts) };
            lowering.load_steps_left();
            match part.content {
                Content::Nodes(nodes) => lowering.nodes(nodes),
                Content::Search(scan) => lowering.search(&scan),
            }
            lowering.store_steps_left();
            let index = lowering.index();
            builder.ins().return_(&[index]);
        });
    }
}

/// One function in the making.
struct Lowering<'l, 'f, 'a, 'n> {
    builder: &'l mut Builder<'f, 'a>,
    machine: &'l Machine,
    cell_type: Type,
    /// In cells.
    padding: i64,
    margin: Option<i64>,
    /// The address of the first cell.
    base: Value,
    /// In bytes, like `length`. Unlike an address, it is checked against a constant.
    index: Variable,
    /// Where a debugger finds it.
    shown_index: Option<DataId>,
    length: Option<Value>,
    /// In a routine, where it was called from.
    location: Option<Value>,
    /// Under `--max-steps`.
    steps_left: Option<Variable>,
    /// `base` plus `index`, if it is at hand.
    origin: Option<Value>,
    /// Inside an indexed access: its boundary, and the index that the far cells go by.
    far: Option<(Edge, Value)>,
    /// Cells that need not be loaded again. Memory has them too.
    loaded: SlotMap<cells::Loaded>,
    /// Cells that live in registers for the length of a loop. Memory's copies are stale.
    promoted: SlotMap<Variable>,
    /// The addresses of the buffers that the current loop uses inline.
    buffers: Buffers<Option<Value>>,
    /// How much more this function may take, by [`summary::size`](super::summary::size).
    room: usize,
    parts: &'l mut Parts<'n>,
}

impl<'l, 'f, 'a, 'n> Lowering<'l, 'f, 'a, 'n> {
    fn new(
        builder: &'l mut Builder<'f, 'a>,
        machine: &'l Machine,
        padding: i64,
        Parameters { base, index: first_index, length, location }: Parameters,
        parts: &'l mut Parts<'n>,
    ) -> Self {
        let index = builder.declare_var(WORD);
        builder.def_var(index, first_index);
        let cell_type = Type::int(machine.width.0.into()).expect("every width is that of an integer type");
        let (origin, far, loaded, promoted, buffers) = Default::default();
        let room = splitting::FUNCTION_SIZE;
        Self {
            builder,
            machine,
            cell_type,
            padding,
            margin: None,
            base,
            index,
            shown_index: None,
            length,
            location,
            steps_left: None,
            origin,
            far,
            loaded,
            promoted,
            buffers,
            room,
            parts,
        }
    }

    fn node(&mut self, Node { kind, span }: &'n Node) {
        self.builder.at(*span);
        // A debugger may have changed a cell.
        if self.shown_index.is_some() {
            self.forget_loaded();
        }
        match kind {
            Kind::Update(stores) => self.update(stores),
            Kind::Compute(operation, stores) => self.compute(operation, stores),
            Kind::Move(distance) => {
                self.move_index(*distance);
                self.keep_off_margin(Side::towards(*distance));
            }
            Kind::Check(check) => self.check(check, *span),
            Kind::CheckOverflow(value, amount) => self.check_overflow(value, *amount, *span),
            Kind::Steps { cost, is_run } => self.steps(cost, *is_run, *span),
            Kind::Input(input, slot) => self.input(*input, *slot, *span),
            Kind::Output(output, value) => self.output(*output, value, *span),
            Kind::Text(bytes) => self.text(bytes, *span),
            Kind::Template(template) => self.template(template, *span),
            Kind::If(branch) => self.branch(branch),
            Kind::Switch(switch) => self.switch(switch),
            Kind::Loop(repeat) if let Some(trip) = &repeat.round_trip => self.round_trips(repeat, trip),
            Kind::Loop(repeat) => self.repeat(repeat),
            Kind::Scan(scan) if self.wraps_each_access() => self.scan_wrapped_ring(scan),
            Kind::Scan(scan) if self.machine.wraps => self.scan_recentred_ring(scan),
            Kind::Mark(_) if self.wraps_each_access() => {}
            Kind::Scan(scan) => {
                let start = self.index();
                self.scan(scan);
                if self.machine.step_limit.is_some() {
                    self.count_scan(scan, start, *span);
                }
            }
            Kind::Mark(edge) => self.mark(*edge),
            Kind::Indexed(indexed) => self.indexed(indexed),
            Kind::Call(routine, offset) => self.call_routine(routine, *offset, *span),
        }
    }

    fn index(&mut self) -> Value {
        self.builder.use_var(self.index)
    }

    /// What a run-time error names. In a routine that is the copy that called it.
    fn location(&mut self, span: Span) -> Value {
        self.location.unwrap_or_else(|| self.builder.location(span))
    }
}
