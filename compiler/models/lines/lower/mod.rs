//! Translates the graph into Cranelift's IR. The passes have chosen the registers and the checks to leave out.
//!
//! Each part of the graph becomes a function, and `main` is a trampoline between them. A function takes the
//! *entry* to start at, and returns the entry at which the program is to go on. An entry is the index of a part,
//! followed by [`Part::ENTRY_BITS`] bits for an index into its [`Part::entries`].

mod arithmetic;
mod control;
mod debugging;
mod fill;
mod instructions;

mod registers;
mod steps;
mod storage;

use super::Word;
use super::graph::{BlockId, Cell, Graph, Instruction, Part, Proof};
use crate::backend::{Builder, Module, WORD};
use crate::source::Span;
use cranelift_codegen::ir::{self, InstBuilder, JumpTableData, MemFlagsData, Type, types};

use cranelift_module::{DataId, FuncId};

use registers::Registers;
use steps::StepCounter;

const ENTRY: Type = types::I32;

pub(super) fn program(graph: &Graph, module: &mut Module) {
    let is_stepped = module.settings.is_stepped();

    let jump_table = (!graph.jump_table.is_empty()).then(|| {
        let entries: Vec<u8> = graph.jump_table.iter().flat_map(|&id| entry_of(graph, id).to_le_bytes()).collect();
        module.constant(&entries)
    });
    // What a debugger can look at.
    let variables = module.zeroed("variables", graph.variables as usize * stored_type(graph).bytes() as usize);
    let memory = module.zeroed("memory", WORD.bytes() as usize);
    let line = is_stepped.then(|| module.zeroed("line", WORD.bytes() as usize));
    let steps_taken =
        graph.machine.step_limit.map(|limit| (limit as i64, module.zeroed("steps", WORD.bytes() as usize)));
    debugging::describe(graph.machine, memory, variables, module);

    let mut functions = Vec::new();
    for (index, part) in graph.parts.iter().enumerate() {
        let id = module.declare_function(&[ENTRY, WORD, WORD], &[ENTRY]);
        let span = graph.blocks[part.blocks.start].span;
        let name = format!("from_line_{}", module.sources.locate(span.start).line);
        module.define_function(id, &name, span, |builder, parameters| {
            let lowering = Lowering {
                graph,
                part: index,
                registers: Registers::default(),
                stored: stored_type(graph),
                steps: steps_taken.map(|(limit, taken)| StepCounter { limit, taken, left: builder.declare_var(WORD) }),
                data: Data { jump_table, line },
                variables: parameters[2],
                memory: parameters[1],
                blocks: part.blocks.clone().map(|_| builder.create_block()).collect(),
                dispatch: builder.create_block(),

                current: part.blocks.start,
                results: Vec::new(),
                builder,
            };
            lowering.function(parameters[0]);
        });
        functions.push(id);
    }
    module.define_main(|builder| main(builder, graph, &functions, memory, variables));
}

/// The state of lowering one function.
struct Lowering<'l, 'f, 'a> {
    builder: &'l mut Builder<'f, 'a>,
    graph: &'l Graph,
    part: usize,
    registers: Registers,
    /// A word's type in memory. In a register every word has 64 bits.
    stored: Type,
    data: Data,
    steps: Option<StepCounter>,
    /// The addresses of the memory and of the variables.
    memory: ir::Value,
    variables: ir::Value,
    /// One for each of this part's blocks.
    blocks: Vec<ir::Block>,
    /// Takes an entry, and goes there or returns it.
    dispatch: ir::Block,
    current: BlockId,
    /// One for each instruction of the current block so far.
    results: Vec<Option<ir::Value>>,
}

struct Data {
    jump_table: Option<DataId>,
    /// The current line, for a debugger.
    line: Option<DataId>,
}

impl Lowering<'_, '_, '_> {
    /// What has been proven of the instruction that is being lowered.
    fn proof(&self) -> Proof {
        self.graph.blocks[self.current].proof(self.results.len())
    }
}

fn entry_of(graph: &Graph, id: BlockId) -> u32 {
    let part = graph.part_of(id);
    let position = graph.parts[part].entries.binary_search(&id).expect("the block is an entry");
    (part as u32) << Part::ENTRY_BITS | position as u32
}

fn main(builder: &mut Builder, graph: &Graph, functions: &[FuncId], memory_symbol: DataId, variables: DataId) {
    let bytes = i64::from(reachable_words(graph)) * i64::from(stored_type(graph).bytes());
    let arguments = [builder.word(bytes), builder.location(Span::default())];
    let memory = builder.ask_runtime(esoc_runtime::memory::RESERVE, &arguments);
    let symbol = builder.address_of(memory_symbol);
    builder.ins().store(MemFlagsData::trusted(), memory, symbol, 0);
    let variables = builder.address_of(variables);

    let choose = builder.create_block();
    let entry = builder.append_block_param(choose, ENTRY);
    let first = builder.ins().iconst(ENTRY, 0);
    builder.ins().jump(choose, &[first.into()]);
    builder.switch_to_block(choose);
    let bits = builder.ins().iconst(ENTRY, i64::from(Part::ENTRY_BITS));
    let part = builder.ins().ushr(entry, bits);
    let calls: Vec<_> = functions.iter().map(|_| builder.create_block()).collect();
    branch_by_table(builder, part, &calls[..calls.len() - 1], calls[calls.len() - 1]);
    for (&call, &function) in calls.iter().zip(functions) {
        builder.switch_to_block(call);
        let next = builder.call(function, &[entry, memory, variables])[0];
        builder.ins().jump(choose, &[next.into()]);
    }
}

/// How much of the memory the program could touch.
fn reachable_words(graph: &Graph) -> u32 {
    let reach = |instruction: &Instruction| match *instruction {
        Instruction::Load { .. } | Instruction::Store { .. } => graph.machine.cells,
        Instruction::Get(Cell::Word(address)) | Instruction::Set(Cell::Word(address), _) => address + 1,
        _ => 0,
    };
    // Enough for a debugger to look around in.
    const LEAST: u32 = 1 << 16;
    graph.instructions().map(reach).fold(LEAST, u32::max)
}

fn stored_type(graph: &Graph) -> Type {
    if graph.machine.word == Word::Unsigned16 { types::I16 } else { types::I64 }
}

fn branch_by_table(builder: &mut Builder, index: ir::Value, targets: &[ir::Block], default: ir::Block) {
    // Without a table, the function's code can be compacted.
    if let [only] = *targets {
        builder.ins().brif(index, default, &[], only, &[]);
        return;
    }
    let targets: Vec<_> = targets.iter().map(|&target| builder.func.dfg.block_call(target, &[])).collect();
    let default = builder.func.dfg.block_call(default, &[]);
    let table = builder.create_jump_table(JumpTableData::new(default, &targets));
    builder.ins().br_table(index, table);
}
