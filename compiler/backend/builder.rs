//! Cranelift's function builder, with short ways to make calls, refer to data and report run-time errors.

use super::positions::PositionId;
use super::tracing::Trace;
use super::{Module, WORD};
use crate::source::Span;
use cranelift_codegen::ir::{
    Block, DebugTag, FuncRef, GlobalValue, Inst, InstBuilder, MemFlagsData, Opcode, TrapCode, Value,
};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{DataId, FuncId, Module as _};
use esoc_runtime::abi;
use rustc_hash::FxHashMap;
use std::ops::{Deref, DerefMut};

/// Follows a call that does not return. It is never executed.
const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

/// Blocks that are left unsealed are sealed at the end.
pub(crate) struct Builder<'f, 'a> {
    function: FunctionBuilder<'f>,
    pub module: &'f mut Module<'a>,
    callees: FxHashMap<FuncId, FuncRef>,
    runtime_callees: FxHashMap<abi::Function, FuncRef>,
    data: FxHashMap<DataId, GlobalValue>,
    /// One block for each way to fail, which takes the location. They are filled at the end.
    /// One that several locations share has no position.
    failures: Vec<(Failure, Block, Option<PositionId>)>,
    pub(super) trace: Trace,
}

#[derive(PartialEq)]
enum Failure {
    Message(String),
    Call(abi::Function),
}

impl<'f, 'a> Builder<'f, 'a> {
    pub fn word(&mut self, value: i64) -> Value {
        self.ins().iconst(WORD, value)
    }

    pub fn is_constant(&self, value: Value) -> bool {
        self.opcode_of(value) == Some(Opcode::Iconst)
    }

    /// Returns `value` behind a cast that emits nothing, for assigning to a variable that a loop changes.
    ///
    /// Cranelift would otherwise rematerialise a sum after the loop. That keeps the variable's old value live,
    /// which costs a move and a jump in each iteration.
    pub fn settled(&mut self, value: Value) -> Value {
        match self.opcode_of(value) {
            Some(Opcode::Iadd | Opcode::Isub) => self.ins().bitcast(WORD, MemFlagsData::new(), value),
            _ => value,
        }
    }

    /// The [`abi::Location`] where `span` starts.
    pub fn location(&mut self, span: Span) -> Value {
        self.word(self.module.location_of(span).0 as i64)
    }

    pub fn address_of(&mut self, id: DataId) -> Value {
        let Self { function, module, data, .. } = self;
        let symbol = *data.entry(id).or_insert_with(|| module.object.declare_data_in_func(id, function.func));
        self.ins().symbol_value(WORD, symbol)
    }

    /// The address and the length of constant bytes.
    pub fn bytes(&mut self, bytes: &[u8]) -> [Value; 2] {
        let id = self.module.constant(bytes);
        [self.address_of(id), self.word(bytes.len() as i64)]
    }

    pub fn reference_to(&mut self, id: FuncId) -> FuncRef {
        let Self { function, module, callees, .. } = self;
        *callees.entry(id).or_insert_with(|| {
            let reference = module.object.declare_func_in_func(id, function.func);
            // The runtime is linked statically, so it too is called directly.
            function.func.dfg.ext_funcs[reference].colocated = true;
            reference
        })
    }

    pub fn call(&mut self, id: FuncId, arguments: &[Value]) -> &[Value] {
        let callee = self.reference_to(id);
        let call = self.ins().call(callee, arguments);
        self.inst_results(call)
    }

    /// Calls the runtime for its effect.
    pub fn call_runtime(&mut self, function: abi::Function, arguments: &[Value]) {
        let callee = self.runtime_callee(function);
        self.note_shared_call();
        self.ins().call(callee, arguments);
    }

    /// Calls the runtime for its result.
    pub fn ask_runtime(&mut self, function: abi::Function, arguments: &[Value]) -> Value {
        let callee = self.runtime_callee(function);
        self.note_shared_call();
        let call = self.ins().call(callee, arguments);
        self.inst_results(call)[0]
    }

    /// Has [`Module::frames`] say where the call that has just been built returns to.
    pub fn tag_call(&mut self, tag: u32) {
        let call = self.last_instruction().expect("a call has been built");
        self.func.debug_tags.set(call, [DebugTag::User(tag)]);
    }

    /// Ends the current block, after a call that does not return.
    pub fn unreachable(&mut self) {
        self.ins().trap(UNREACHABLE);
    }

    /// Ends the current block with a run-time error.
    pub fn fail(&mut self, span: Span, message: &str) {
        let location = self.location(span);
        self.fail_at(location, message);
    }

    /// The same, for a location that is computed.
    pub fn fail_at(&mut self, location: Value, message: &str) {
        self.jump_to_failure(Failure::Message(message.to_owned()), location);
    }

    /// Ends the current block with a runtime function that takes the location and does not return.
    pub fn fail_with(&mut self, function: abi::Function, location: Value) {
        self.jump_to_failure(Failure::Call(function), location);
    }

    pub fn fail_if(&mut self, condition: Value, span: Span, message: &str) {
        self.rarely(condition, |builder| builder.fail(span, message));
    }

    /// Runs `body` out of line when `condition` is not 0, and goes on if it leaves its block open.
    pub fn rarely(&mut self, condition: Value, body: impl FnOnce(&mut Self)) {
        let (rare, next) = (self.create_cold_block(), self.create_block_alike());
        self.ins().brif(condition, rare, &[], next, &[]);
        self.enter_sealed(rare);
        body(self);
        if self.is_open() {
            self.ins().jump(next, &[]);
        }
        self.enter_sealed(next);
    }

    pub fn create_cold_block(&mut self) -> Block {
        let block = self.create_block();
        self.set_cold_block(block);
        block
    }

    /// A block that is cold if the current one is.
    pub fn create_block_alike(&mut self) -> Block {
        let is_cold = self.current_block().is_some_and(|block| self.func.layout.is_cold(block));
        if is_cold { self.create_cold_block() } else { self.create_block() }
    }

    /// Switches to a block to which every jump has already been made.
    pub fn enter_sealed(&mut self, block: Block) {
        self.switch_to_block(block);
        self.seal_block(block);
    }

    /// Whether the current block still lacks its last instruction.
    pub fn is_open(&self) -> bool {
        !self.last_instruction().is_some_and(|last| self.func.dfg.insts[last].opcode().is_terminator())
    }

    pub(super) fn new(function: FunctionBuilder<'f>, module: &'f mut Module<'a>) -> Self {
        Self {
            function,
            module,
            callees: FxHashMap::default(),
            runtime_callees: FxHashMap::default(),
            data: FxHashMap::default(),
            failures: Vec::new(),
            trace: Trace::default(),
        }
    }

    /// Starts the entry block, and gives the function's parameters.
    pub(super) fn enter(&mut self, position: Option<PositionId>) -> Vec<Value> {
        let entry = self.create_block();
        self.append_block_params_for_function_params(entry);
        self.enter_sealed(entry);
        // Cranelift counts positions from the first that it is given.
        self.resume_at(position);
        self.resume_at(None);
        self.block_params(entry).to_vec()
    }

    pub(super) fn finish(mut self, entry: Option<PositionId>, configuration: TargetFrontendConfig) -> Trace {
        for (failure, block, position) in std::mem::take(&mut self.failures) {
            self.resume_at(position.or(entry));
            self.switch_to_block(block);
            let location = self.block_params(block)[0];
            match failure {
                Failure::Message(message) => {
                    let [text, length] = self.bytes(message.as_bytes());
                    self.call_runtime(esoc_runtime::fault::FAIL, &[location, text, length]);
                }
                Failure::Call(function) => self.call_runtime(function, &[location]),
            }
            self.unreachable();
        }
        self.seal_all_blocks();
        self.function.finalize(configuration);
        self.trace
    }

    fn last_instruction(&self) -> Option<Inst> {
        self.func.layout.last_inst(self.current_block()?)
    }

    fn opcode_of(&self, value: Value) -> Option<Opcode> {
        self.func.dfg.value_def(value).inst().map(|instruction| self.func.dfg.insts[instruction].opcode())
    }

    fn jump_to_failure(&mut self, failure: Failure, location: Value) {
        // A backtrace names the line of the block, so someone who steps through a program gets one for each.
        let shared = if self.module.settings.is_stepped() { &mut [] } else { &mut self.failures[..] };
        let block = if let Some((_, block, position)) = shared.iter_mut().find(|(known, ..)| *known == failure) {
            *position = None;
            *block
        } else {
            let block = self.create_cold_block();
            self.append_block_param(block, WORD);
            self.failures.push((failure, block, self.position()));
            block
        };
        self.ins().jump(block, &[location.into()]);
    }

    fn runtime_callee(&mut self, function: abi::Function) -> FuncRef {
        if let Some(&callee) = self.runtime_callees.get(&function) {
            return callee;
        }
        let id = self.module.import(function);
        let callee = self.reference_to(id);
        self.runtime_callees.insert(function, callee);
        callee
    }
}

impl<'f> Deref for Builder<'f, '_> {
    type Target = FunctionBuilder<'f>;

    fn deref(&self) -> &Self::Target {
        &self.function
    }
}

impl DerefMut for Builder<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.function
    }
}
