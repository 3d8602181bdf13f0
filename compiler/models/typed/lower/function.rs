//! Lowers one machine function: an outlined region, or the rest of a procedure.
//!
//! A region takes its inputs as arguments. It returns the index of the exit that it took, and leaves that exit's
//! outputs in the program's scratch words.

use super::Unit;
use super::data::word_offset;

use crate::backend::{Builder, WORD};
use crate::models::typed::TypeId;
use crate::models::typed::analysis::order;
use crate::models::typed::ir::{BlockId, Failure, Frequency, Operand, Origin, Procedure, Region, Register};
use crate::source::Span;
use cranelift_codegen::ir::{Block, InstBuilder, StackSlot, Value};
use cranelift_frontend::{Switch, Variable};
use cranelift_module::FuncId;
use esoc_runtime::typed::layout::POINTER_TAG;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Lowering<'l, 'f, 'a, 'p> {
    pub builder: &'l mut Builder<'f, 'a>,
    pub unit: &'l mut Unit<'p>,
    pub procedure: &'p Procedure,
    pub region: Option<&'p Region>,
    /// That of the instruction at hand.
    pub origin: Origin,
    pub last_failure: Option<FailureBlock>,
    /// Each block, and how many edges to it are still to come.
    blocks: FxHashMap<BlockId, (Block, usize)>,
    /// Only a register that is set more than once needs Cranelift to find its value.
    variables: FxHashMap<Register, Variable>,
    values: FxHashMap<Register, Value>,
    /// Where a debugger finds a copy of a register.
    pub slots: FxHashMap<Register, StackSlot>,
}

/// A block that reports an error, which the next check shares if it would report the same.
pub(super) struct FailureBlock {
    pub error: (Failure, Origin, Vec<Value>),
    pub block: Block,
}

impl<'l, 'f, 'a, 'p> Lowering<'l, 'f, 'a, 'p> {
    pub fn new(
        builder: &'l mut Builder<'f, 'a>,
        unit: &'l mut Unit<'p>,
        procedure: &'p Procedure,
        region: Option<&'p Region>,
    ) -> Self {
        Self {
            builder,
            unit,
            procedure,
            region,
            origin: Origin::default(),
            last_failure: None,
            blocks: FxHashMap::default(),
            variables: FxHashMap::default(),
            values: FxHashMap::default(),
            slots: FxHashMap::default(),
        }
    }

    /// `regions` has the function of each of the procedure's regions.
    pub fn lower(mut self, arguments: &[Value], regions: &[FuncId]) {
        let procedure = self.procedure;
        let mut called: FxHashMap<BlockId, (&Region, FuncId)> = FxHashMap::default();
        let (blocks, parameters) = match self.region {
            Some(region) => (region.blocks.clone(), &region.inputs),
            None => {
                called.extend(
                    procedure.regions.iter().zip(regions).map(|(region, &id)| (region.blocks[0], (region, id))),
                );
                (blocks_outside_regions(procedure), &procedure.parameters)
            }
        };
        self.prepare(&blocks, parameters, &called);
        self.describe_variables(parameters, arguments);
        parameters.iter().zip(arguments).for_each(|(&parameter, &argument)| self.set(parameter, argument));
        let start = self.blocks[&blocks[0]].0;
        self.builder.ins().jump(start, &[]);
        self.note_edges(&blocks[..1]);

        // The position at the end of some block that leads to each.
        let mut arrivals: FxHashMap<BlockId, Origin> = FxHashMap::default();
        for &id in &blocks {
            self.builder.switch_to_block(self.blocks[&id].0);
            self.last_failure = None;
            let mut position = self.first_position(id).or(arrivals.get(&id).copied()).unwrap_or_default();
            self.mark(position);
            if let Some(&(region, function)) = called.get(&id) {
                self.call_region(region, function);
                arrivals.extend(region.exits.iter().map(|&(exit, _)| (exit, position)));
                continue;
            }
            let targets: Vec<Block> = procedure[id].targets.iter().map(|target| self.blocks[target].0).collect();
            for instruction in &procedure[id].instructions {
                self.origin = instruction.origin;
                if instruction.origin.span != Span::default() {
                    position = instruction.origin;
                    self.mark(position);
                }
                self.instruction(instruction, &targets);
            }
            arrivals.extend(procedure[id].targets.iter().map(|&target| (target, position)));
            self.note_edges(&procedure[id].targets);
        }
        for (index, (exit, outputs)) in self.region.into_iter().flat_map(|region| &region.exits).enumerate() {
            self.builder.switch_to_block(self.blocks[exit].0);
            let outputs = self.operands(&outputs.iter().map(|&output| output.into()).collect::<Vec<_>>());
            self.put_in_scratch(&outputs);
            let index = self.builder.word(index as i64);
            self.builder.ins().return_(&[index]);
        }
    }

    pub fn operands(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    pub fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Register(register) => match self.variables.get(&register) {
                Some(&variable) => self.builder.use_var(variable),
                None => self.values[&register],
            },
            Operand::Word(word) => self.builder.word(word),
            Operand::Static(index) => {
                let (statics, offset) = self.unit.data.static_object(index);
                let start = self.builder.address_of(statics);
                self.builder.ins().iadd_imm_s(start, offset + POINTER_TAG)
            }
            Operand::Location => self.builder.location(self.origin.span),
        }
    }

    pub fn set(&mut self, register: Register, value: Value) {
        if let Some(&slot) = self.slots.get(&register) {
            let is_number = self.procedure[register]
                .variable
                .is_some_and(|(id, _)| self.unit.program[id].type_id == TypeId::NUMBER);
            let copy = if is_number { self.halved(value) } else { value };
            self.builder.ins().stack_store(WORD, copy, slot, 0);
        }
        match self.variables.get(&register) {
            Some(&variable) => {
                let value = self.builder.settled(value);
                self.builder.def_var(variable, value);
            }
            None => _ = self.values.insert(register, value),
        }
    }

    /// The first position in a block. The header of a loop looks on into the loop if it has none, since the block
    /// that leads to it is outside.
    fn first_position(&self, id: BlockId) -> Option<Origin> {
        let is_header = self.blocks[&id].1 > 0;
        let onward = std::iter::successors(Some(id), |&block| self.procedure[block].targets.first().copied());
        self.procedure.first_origin(onward.take(if is_header { self.procedure.blocks.len() } else { 1 }))
    }

    fn mark(&mut self, origin: Origin) {
        if origin.span != Span::default() {
            self.builder.at_within(origin.span, self.unit.caller_of(origin));
        }
    }

    /// Makes a block for each one that the function has or leaves for, and the variables.
    fn prepare(&mut self, blocks: &[BlockId], parameters: &[Register], called: &FxHashMap<BlockId, (&Region, FuncId)>) {
        let (mut edges, mut settings) = (vec![blocks[0]], parameters.to_vec());
        for id in blocks {
            if let Some((region, _)) = called.get(id) {
                edges.extend(region.exits.iter().map(|&(exit, _)| exit));
                settings.extend(region.exits.iter().flat_map(|(_, outputs)| outputs));
            } else {
                edges.extend(&self.procedure[*id].targets);
                settings.extend(self.procedure[*id].instructions.iter().filter_map(|instruction| instruction.result));
            }
        }
        for target in edges {
            let is_exit = self.region.is_some_and(|region| {
                region.exits[1.min(region.exits.len())..].iter().any(|(exit, _)| *exit == target)
            });
            let is_cold = is_exit || self.procedure[target].frequency == Frequency::Rare;
            let create = || (if is_cold { self.builder.create_cold_block() } else { self.builder.create_block() }, 0);
            self.blocks.entry(target).or_insert_with(create).1 += 1;
        }
        let mut is_set = FxHashSet::default();
        for register in settings.into_iter().filter(|&register| !is_set.insert(register)) {
            self.variables.entry(register).or_insert_with(|| self.builder.declare_var(WORD));
        }
    }

    fn note_edges(&mut self, targets: &[BlockId]) {
        for target in targets {
            let (block, to_come) = self.blocks.get_mut(target).expect("every target has been prepared");
            *to_come -= 1;
            if *to_come == 0 {
                self.builder.seal_block(*block);
            }
        }
    }

    fn call_region(&mut self, region: &Region, function: FuncId) {
        let inputs = self.operands(&region.inputs.iter().map(|&input| input.into()).collect::<Vec<_>>());
        let index = self.builder.call(function, &inputs)[0];
        self.unit.calls.note_region_call(self.builder, function);
        if region.exits.is_empty() {
            return self.builder.unreachable();
        }
        let (likeliest, others) = (self.builder.create_block(), self.builder.create_cold_block());
        let ways: Vec<Block> = region.exits[1..].iter().map(|_| self.builder.create_cold_block()).collect();
        self.builder.ins().brif(index, others, &[], likeliest, &[]);
        self.builder.enter_sealed(others);
        let mut switch = Switch::new();
        // With gaps the cases become comparisons: a jump table would keep the function from being compacted.
        let doubled = self.builder.ins().ishl_imm_u(index, 1);
        (1..).zip(&ways).for_each(|(case, &way)| switch.set_entry(2 * case, way));
        switch.emit(self.builder, doubled, likeliest);
        for (way, (exit, outputs)) in [likeliest].into_iter().chain(ways).zip(&region.exits) {
            self.builder.enter_sealed(way);
            let scratch = self.builder.address_of(self.unit.data.scratch);
            for (slot, &output) in (0..).zip(outputs) {
                let value = self.load(scratch, word_offset(slot));
                self.set(output, value);
            }
            let target = self.blocks[exit].0;
            self.builder.ins().jump(target, &[]);
            self.note_edges(&[*exit]);
        }
    }
}

/// The first block of each region stays, to call it.
fn blocks_outside_regions(procedure: &Procedure) -> Vec<BlockId> {
    let inside: FxHashSet<BlockId> = procedure.regions.iter().flat_map(|region| region.blocks[1..].to_vec()).collect();
    order::reverse_postorder(procedure).into_iter().filter(|block| !inside.contains(block)).collect()
}
