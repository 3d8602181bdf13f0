//! From the typed IR to Cranelift's. Functions are lowered as calls to them are met.

mod call;
mod condition;
mod control;
mod data;
mod expression;
mod number;
mod object;
mod ownership;
mod quick;
mod variable;

use super::quick::Candidates;
use super::{FunctionId, Node, Program, TypeId, VariableId};
use crate::backend::{Builder, Level, Module, WORD};
use crate::source::Span;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::Variable;
use cranelift_module::FuncId;
use data::Data;
use esoc_runtime::typed::program;
use rustc_hash::FxHashMap;
use variable::Binding;

/// How deep recursion must be able to go, with a little to spare.
const RECURSION_DEPTH: usize = 110_000;
const FRAME_BYTES: usize = 1_024;
/// A function's frame has at most a word for every few nodes.
const FRAME_BYTES_A_NODE: usize = 4;

pub(super) fn lower(program: &Program, module: &mut Module) {
    let mut unit = Unit {
        program,
        data: Data::new(program, module),
        candidates: Candidates::find(program),
        cyclic_types: super::cycles::cyclic_types(&program.types),
        functions: FxHashMap::default(),
        waiting: Vec::new(),
    };
    let top_level = unit.function(FunctionId::TOP_LEVEL, false, module);
    while let Some(piece) = unit.waiting.pop() {
        let function = &program[piece.function];
        let span = if let PieceKind::Part(part) = piece.kind { part.span } else { function.span };
        module.define_function(piece.id, &function.name, span, |builder, parameters| {
            Lowering::new(builder, &mut unit, piece).piece(piece, parameters);
        });
    }

    let start = module.declare_function(&[WORD], &[]);
    module.define_function(start, "start", Span::default(), |builder, parameters| {
        unit.data.initialise(builder, parameters[0]);
        builder.call(top_level, &[]);
        if cfg!(test) {
            unit.data.release_all(builder);
            builder.call_runtime(program::CHECK_ALL_FREED, &[]);
        }
        builder.ins().return_(&[]);
    });
    let descriptions = unit.data.finish(program, module);
    module.define_main(|builder| {
        let start = builder.reference_to(start);
        let start = builder.ins().func_addr(WORD, start);
        let arguments = [start, builder.word(stack_bytes(program) as i64), builder.address_of(descriptions)];
        builder.call_runtime(program::RUN, &arguments);
    });
}

fn stack_bytes(program: &Program) -> usize {
    let callers = program.functions.iter().skip(1).filter(|function| function.body.effects.calls);
    let nodes = callers.map(|function| match function.frame_slots {
        0 => function.body.size,
        _ => 2 * super::split::PIECE_NODES,
    });
    RECURSION_DEPTH * (FRAME_BYTES + FRAME_BYTES_A_NODE * nodes.max().unwrap_or(0) as usize)
}

/// What the functions of one program share.
struct Unit<'p> {
    program: &'p Program,
    data: Data<'p>,
    candidates: Candidates<'p>,
    cyclic_types: Vec<bool>,
    /// By whether each is the quick copy.
    functions: FxHashMap<(FunctionId, bool), FuncId>,
    waiting: Vec<Piece<'p>>,
}

/// A function, or a part of one, that has been declared.
#[derive(Clone, Copy)]
struct Piece<'p> {
    id: FuncId,
    function: FunctionId,
    kind: PieceKind<'p>,
    may_repeat: bool,
}

#[derive(Clone, Copy)]
enum PieceKind<'p> {
    Function,
    QuickFunction,
    Part(&'p Node),
    QuickLoop(&'p Node),
}

impl Unit<'_> {
    fn function(&mut self, function: FunctionId, is_quick: bool, module: &mut Module) -> FuncId {
        *self.functions.entry((function, is_quick)).or_insert_with(|| {
            let parameters = vec![WORD; self.program[function].parameters.len()];
            let results = if self.program[function].result == TypeId::NOTHING { &[][..] } else { &[WORD] };
            let id = module.declare_function(&parameters, results);
            let kind = if is_quick { PieceKind::QuickFunction } else { PieceKind::Function };
            self.waiting.push(Piece { id, function, kind, may_repeat: function != FunctionId::TOP_LEVEL });
            id
        })
    }
}

/// The state of lowering one piece.
struct Lowering<'l, 'f, 'a, 'p> {
    builder: &'l mut Builder<'f, 'a>,
    unit: &'l mut Unit<'p>,
    program: &'p Program,
    level: Level,
    /// Whether code may be inlined and copied, which would confuse a debugger.
    copies_code: bool,
    quick: Option<quick::Quick<'p>>,
    activation: Activation,
    /// The address of the function's frame, if it has one.
    frame: Option<Value>,
    /// Code that runs at most once is made short rather than fast.
    may_repeat: bool,
    /// Whether every path to here has found that there is stack left for a call.
    has_checked_stack: bool,
    /// How many more nodes may be inlined.
    inlining_budget: u32,
}

/// The state of one function's body: the piece's own, or one that is being inlined.
struct Activation {
    function: FunctionId,
    bindings: FxHashMap<VariableId, Binding>,
    /// The variables in scope that own their values, oldest first.
    owners: Vec<VariableId>,
    /// The variables in memory that a loop is changing in registers.
    cached: Vec<VariableId>,
    /// Where the statements that are yet to be lowered are entered from quick copies.
    resumptions: FxHashMap<*const Node, Block>,
    /// The variables that quick copies of loops hand back in the middle of their lives.
    resumed: FxHashMap<VariableId, Variable>,
    /// The loops around the statement at hand, outermost first.
    loops: Vec<control::Loop>,
    /// It takes the result. A part's takes its value, or whether the whole function is to return.
    exit: Block,
    is_part: bool,
    depth: u32,
}

impl Activation {
    fn new(builder: &mut Builder, function: FunctionId, is_part: bool, depth: u32) -> Self {
        let exit = builder.create_block();
        builder.append_block_param(exit, WORD);
        Self {
            function,
            resumptions: FxHashMap::default(),
            resumed: FxHashMap::default(),
            bindings: FxHashMap::default(),
            owners: Vec::new(),
            cached: Vec::new(),
            loops: Vec::new(),
            exit,
            is_part,
            depth,
        }
    }
}

impl<'l, 'f, 'a, 'p> Lowering<'l, 'f, 'a, 'p> {
    fn new(builder: &'l mut Builder<'f, 'a>, unit: &'l mut Unit<'p>, piece: Piece) -> Self {
        let settings = builder.module.settings;

        Self {
            activation: Activation::new(builder, piece.function, matches!(piece.kind, PieceKind::Part(_)), 0),
            program: unit.program,
            builder,
            unit,
            level: settings.level,
            copies_code: settings.level == Level::Full && !settings.debug_info,
            quick: None,
            frame: None,
            may_repeat: piece.may_repeat,
            has_checked_stack: false,
            inlining_budget: call::INLINING_BUDGET,
        }
    }

    fn load(&mut self, address: Value, offset: i32) -> Value {
        self.builder.ins().load(WORD, MemFlagsData::trusted(), address, offset)
    }

    fn store(&mut self, value: Value, address: Value, offset: i32) {
        self.builder.ins().store(MemFlagsData::trusted(), value, address, offset);
    }

    /// A block that takes one word.
    fn create_merge(&mut self) -> Block {
        let merge = self.builder.create_block();
        self.builder.append_block_param(merge, WORD);
        merge
    }

    fn jump_with(&mut self, merge: Block, value: Value) {
        self.builder.ins().jump(merge, &[value.into()]);
    }

    fn enter_merge(&mut self, merge: Block) -> Value {
        self.builder.enter_sealed(merge);
        self.builder.block_params(merge)[0]
    }

    /// Runs `body` when `condition` is not 0.
    fn when(&mut self, condition: Value, is_rare: bool, body: impl FnOnce(&mut Self)) {
        let is_cold = self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block));
        let [taken, next] = [is_rare || is_cold, is_cold]
            .map(|is_cold| if is_cold { self.builder.create_cold_block() } else { self.builder.create_block() });
        self.builder.ins().brif(condition, taken, &[], next, &[]);
        self.builder.enter_sealed(taken);
        body(self);
        if self.builder.is_open() {
            self.builder.ins().jump(next, &[]);
        }
        self.builder.enter_sealed(next);
    }

    /// Lowers code that some paths go round.
    fn conditionally<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let had_checked_stack = self.has_checked_stack;
        let result = body(self);
        self.has_checked_stack = had_checked_stack;
        result
    }

    /// Calls a function of the runtime whose last parameter is a place, and gives any result.
    fn call_at(&mut self, function: esoc_runtime::abi::Function, arguments: &[Value], span: Span) -> Option<Value> {
        let arguments = [arguments, &[self.builder.place(span)]].concat();
        if function.returns {
            return Some(self.builder.ask_runtime(function, &arguments));
        }
        self.builder.call_runtime(function, &arguments);
        None
    }

    fn ask_at(&mut self, function: esoc_runtime::abi::Function, arguments: &[Value], span: Span) -> Value {
        self.call_at(function, arguments, span).expect("the function has a result")
    }

    /// Has the runtime report an error when `condition` is not 0.
    fn fail_when(&mut self, condition: Value, function: esoc_runtime::abi::Function, arguments: &[Value], span: Span) {
        self.when(condition, true, |this| {
            this.call_at(function, arguments, span);
            this.builder.unreachable();
        });
    }
}
