//! Compiles functions on other threads while the next ones are still being built.

use super::compact::{self, MachineCode};
use super::positions::PositionId;
use super::restoration::Origins;
use super::tracing::Trace;
use super::{Product, Settings};
use crate::source::Span;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::OptLevel;
use cranelift_codegen::{CodegenResult, CompiledCode, Context};
use cranelift_module::{FuncId, ModuleReloc};
use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::{mem, thread};

/// Less work than this is done sooner than it is handed over.
const BATCH_INSTRUCTIONS: usize = 1_000;
/// Building waits when it is this far ahead, which bounds the memory that the IR takes.
const PENDING_INSTRUCTIONS: usize = 100_000;

pub(super) struct Definition {
    pub id: FuncId,
    /// What a person calls the function. Unlike its symbol, it need not be unique.
    pub name: String,
    pub span: Span,
    /// That of its prologue, if positions are kept.
    pub entry: Option<PositionId>,
    pub trace: Trace,
}

pub(super) struct Compiled {
    pub definition: Definition,
    /// For listings and debuggers.
    pub details: CompiledCode,
    pub code: MachineCode,
}

/// Results come back in order, at moments that depend on the program alone, so builds are reproducible.
pub(super) struct Workers {
    compiler: Compiler,
    batch: Batch,
    batch_instructions: usize,
    pending: VecDeque<(Receiver<Results>, usize)>,
    pending_instructions: usize,
    jobs: Sender<Job>,
    queue: Arc<Mutex<Receiver<Job>>>,
    threads: usize,
    /// Found on first need, since a small program would spend longer asking than compiling.
    processors: Option<usize>,
}

type Batch = Vec<(Definition, Function)>;
type Results = Vec<Result<Compiled, String>>;
type Job = (Batch, Sender<Results>);

#[derive(Clone)]
struct Compiler {
    isa: OwnedTargetIsa,
    disassembles: bool,
    compacts: bool,
}

impl Workers {
    pub fn new(isa: OwnedTargetIsa, settings: &Settings) -> Self {
        let disassembles = settings.product == Product::Assembly;
        let compacts = settings.target.architecture() == "x86_64" && settings.compacts;
        let (jobs, queue) = mpsc::channel();
        Self {
            compiler: Compiler { isa, disassembles, compacts },
            batch: Vec::new(),
            batch_instructions: 0,
            pending: VecDeque::new(),
            pending_instructions: 0,
            jobs,
            queue: Arc::new(Mutex::new(queue)),
            threads: 0,
            processors: None,
        }
    }

    /// Gives the results of some earlier functions, or none.
    pub fn submit(&mut self, definition: Definition, function: Function) -> Results {
        self.batch_instructions += function.dfg.num_insts();
        self.batch.push((definition, function));
        if self.batch_instructions >= BATCH_INSTRUCTIONS {
            self.hand_over();
        }
        self.collect_down_to(PENDING_INSTRUCTIONS)
    }

    /// Gives all the results that are left.
    pub fn finish(&mut self) -> Results {
        let last = self.compiler.compile(mem::take(&mut self.batch), &mut Context::new());
        let mut results = self.collect_down_to(0);
        results.extend(last);
        results
    }

    fn hand_over(&mut self) {
        let processors = *self.processors.get_or_insert_with(|| thread::available_parallelism().map_or(1, usize::from));
        if self.threads < processors {
            let (compiler, queue) = (self.compiler.clone(), Arc::clone(&self.queue));
            self.threads += usize::from(thread::Builder::new().spawn(move || compiler.serve(&queue)).is_ok());
        }
        let (batch, instructions) = (mem::take(&mut self.batch), mem::take(&mut self.batch_instructions));
        let (reply, results) = mpsc::channel();
        // Neither can fail, as both receivers are at hand.
        if self.threads == 0 {
            let _ = reply.send(self.compiler.compile(batch, &mut Context::new()));
        } else {
            let _ = self.jobs.send((batch, reply));
        }
        self.pending.push_back((results, instructions));
        self.pending_instructions += instructions;
    }

    fn collect_down_to(&mut self, limit: usize) -> Results {
        let mut collected = Vec::new();
        while self.pending_instructions > limit
            && let Some((results, instructions)) = self.pending.pop_front()
        {
            self.pending_instructions -= instructions;
            collected.extend(results.recv().expect("a worker answers unless Cranelift has panicked"));
        }
        collected
    }
}

impl Compiler {
    /// Ends when the `Workers` are dropped.
    fn serve(&self, queue: &Mutex<Receiver<Job>>) {
        // One context keeps its allocations from function to function.
        let mut context = Context::new();
        while let Some((batch, reply)) = queue.lock().ok().and_then(|queue| queue.recv().ok()) {
            let _ = reply.send(self.compile(batch, &mut context));
        }
    }

    fn compile(&self, batch: Batch, context: &mut Context) -> Results {
        let compile = |(definition, function): (Definition, Function)| {
            context.clear();
            context.func = function;
            let details = self.generate(context, definition.entry.is_some());
            let details = details.map_err(|error| format!("in {}: {error:?}", definition.name))?;
            let relocate = |relocation| ModuleReloc::from_mach_reloc(relocation, &context.func, definition.id);
            let code = MachineCode {
                bytes: details.code_buffer().to_vec(),
                alignment: details.buffer.alignment as usize,
                relocations: details.buffer.relocs().iter().map(relocate).collect(),
                moves: Vec::new(),
            };
            let code = if self.compacts { compact::rewrite(&code).unwrap_or(code) } else { code };
            Ok(Compiled { definition, details, code })
        };
        batch.into_iter().map(compile).collect()
    }

    /// The machine code is the same whether or not the function has positions.
    fn generate(&self, context: &mut Context, has_positions: bool) -> CodegenResult<CompiledCode> {
        let (isa, control) = (&*self.isa, &mut ControlPlane::default());
        let stencil = if has_positions && isa.flags().opt_level() != OptLevel::None {
            let origins = Origins::note(&context.func);
            context.optimize(isa, control)?;
            origins.restore(&mut context.func);
            isa.compile_function(&context.func, &context.domtree, &mut Default::default(), self.disassembles, control)?
        } else {
            context.set_disasm(self.disassembles);
            context.compile_stencil(isa, control)?
        };
        Ok(stencil.apply_params(&context.func.params))
    }
}
