//! Translates the IR into Cranelift's. Each instruction has one translation: every choice has been made by a
//! pass.

mod action;
mod branches;
mod calls;
mod data;
mod debugging;
mod function;
mod memory;

use super::Program;
use super::analysis::calls::CallGraph;
use super::ir::{Code, Origin, Procedure, ProcedureId};
use crate::backend::{Module, PositionId, WORD};
use crate::source::Span;
use calls::Calls;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData};
use cranelift_module::FuncId;
use data::Data;
use esoc_runtime::typed::program;
use function::Lowering;

/// How deep recursion must be able to go, with a little to spare.
const RECURSION_DEPTH: usize = 110_000;
const FRAME_BYTES: usize = 1_024;
/// A frame has at most a word for every few registers.
const FRAME_BYTES_A_REGISTER: usize = 4;

pub(super) fn lower(program: &Program, code: &Code, module: &mut Module) {
    let mut declare = |procedure: &Procedure| {
        module.declare_function(&vec![WORD; procedure.parameters.len()], &[WORD][..usize::from(procedure.gives_result)])
    };
    let functions = code.procedures.iter().map(&mut declare).collect();
    let (data, calls) = (Data::new(code, module), Calls::new(program, code, module));
    let mut unit =
        Unit { program, code, graph: CallGraph::find(code), functions, data, calls, current: 0, inlined: Vec::new() };
    debugging::describe_program(program, (unit.data.globals, code.globals), module);
    for (index, (procedure, id)) in code.procedures.iter().zip(unit.functions.clone()).enumerate() {
        let source = &program[procedure.function];
        let declare = |inputs: usize| module.declare_function(&vec![WORD; inputs], &[WORD]);
        let regions: Vec<FuncId> = procedure.regions.iter().map(|region| region.inputs.len()).map(declare).collect();
        unit.enter(index, module);
        for (id, region) in
            [(id, None)].into_iter().chain(regions.iter().copied().zip(procedure.regions.iter().map(Some)))
        {
            // A region's prologue runs each time that its loop starts.
            let start = region.and_then(|region| procedure.first_origin(region.blocks.iter().copied()));
            module.define_function(
                id,
                &source.name,
                start.map_or(source.span, |origin| origin.span),
                |builder, parameters| {
                    Lowering::new(builder, &mut unit, procedure, region).lower(parameters, &regions);
                },
            );
        }
    }

    let start = module.declare_function(&[WORD], &[]);
    module.define_function(start, "start", Span::default(), |builder, parameters| {
        let globals = builder.address_of(unit.data.globals);
        builder.ins().store(MemFlagsData::trusted(), parameters[0], globals, data::STACK_LIMIT_OFFSET);
        unit.calls.call_top_level(builder, unit.functions[ProcedureId::TOP_LEVEL.index()]);
        builder.ins().return_(&[]);
    });
    unit.calls.finish(module);
    let descriptions = module.constant(&data::descriptions(program));
    module.define_main(|builder| {
        let start = builder.reference_to(start);
        let start = builder.ins().func_addr(WORD, start);
        let arguments = [start, builder.word(stack_bytes(code, &unit.graph) as i64), builder.address_of(descriptions)];
        builder.call_runtime(program::RUN, &arguments);
    });
}

/// What the functions of one program share.
struct Unit<'p> {
    program: &'p Program,
    code: &'p Code,
    graph: CallGraph,
    /// One for each procedure.
    functions: Vec<FuncId>,
    data: Data,
    calls: Calls<'p>,
    /// The index of the procedure at hand, and the position of each of its inlined calls.
    current: usize,
    inlined: Vec<Option<PositionId>>,
}

impl Unit<'_> {
    fn enter(&mut self, index: usize, module: &mut Module) {
        let procedure = &self.code.procedures[index];
        self.calls.enter(procedure);
        (self.current, self.inlined) = (index, Vec::new());
        for call in &procedure.inlined {
            self.inlined.push(module.position(call.origin.span, self.caller_of(call.origin)));
        }
    }

    fn caller_of(&self, origin: Origin) -> Option<PositionId> {
        self.inlined[origin.within?.index()]
    }
}

fn stack_bytes(code: &Code, graph: &CallGraph) -> usize {
    let recursive = code.procedures.iter().enumerate().filter(|&(index, _)| graph.is_recursive(index));
    // A part's frame comes on top of its function's.
    let registers = recursive.map(|(_, procedure)| procedure.registers.len() << usize::from(procedure.is_part));
    RECURSION_DEPTH * (FRAME_BYTES + FRAME_BYTES_A_REGISTER * registers.max().unwrap_or(0))
}
