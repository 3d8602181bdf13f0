//! From the IR to Cranelift's. Each instruction has one spelling, and nothing is decided here.

mod action;
mod calls;
mod data;
mod function;
mod memory;
mod test;

use super::Program;
use super::analysis::calls::CallGraph;
use super::ir::{Code, Procedure, ProcedureId};
use crate::backend::{Module, WORD};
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
    let mut unit = Unit { code, functions, data: Data::new(code, module), calls: Calls::new(program, code, module) };
    for (procedure, id) in code.procedures.iter().zip(unit.functions.clone()) {
        let source = &program[procedure.function];
        let declare = |inputs: usize| module.declare_function(&vec![WORD; inputs], &[WORD]);
        let regions: Vec<FuncId> = procedure.regions.iter().map(|region| region.inputs.len()).map(declare).collect();
        unit.calls.enter(procedure);
        for (id, region) in
            [(id, None)].into_iter().chain(regions.iter().copied().zip(procedure.regions.iter().map(Some)))
        {
            module.define_function(id, &source.name, source.span, |builder, parameters| {
                Lowering::new(builder, &mut unit, procedure, region).lower(parameters, &regions);
            });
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
        let arguments = [start, builder.word(stack_bytes(code) as i64), builder.address_of(descriptions)];
        builder.call_runtime(program::RUN, &arguments);
    });
}

/// What the functions of one program share.
struct Unit<'p> {
    code: &'p Code,
    /// One for each procedure.
    functions: Vec<FuncId>,
    data: Data,
    calls: Calls<'p>,
}

fn stack_bytes(code: &Code) -> usize {
    let graph = CallGraph::find(code);
    let recursive = code.procedures.iter().enumerate().filter(|&(index, _)| graph.is_recursive(index));
    // A part's frame comes on top of its function's.
    let registers = recursive.map(|(_, procedure)| procedure.registers.len() << usize::from(procedure.is_part));
    RECURSION_DEPTH * (FRAME_BYTES + FRAME_BYTES_A_REGISTER * registers.max().unwrap_or(0))
}
