//! One program's functions and data, on their way to an object file.

use super::debug::{DebugInfo, Variable};
use super::frame::Frame;
use super::positions::{self, PositionId, Positions};
use super::probes::{Measure, Probe, Recorder};
use super::workers::{Compiled, Definition, Workers};
use super::{Builder, Product, Settings, WORD, isa, unwind};
use crate::source::{Counters, Diagnostic, Sources, Span};
use cranelift_codegen::ir::{AbiParam, Function, InstBuilder, Signature, Type, UserFuncName, Value};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module as _};
use cranelift_object::{ObjectBuilder, ObjectModule};
use esoc_runtime::{abi, probes};
use rustc_hash::FxHashMap;

/// Its methods do not fail: the first error is kept, and [`Module::finish`] gives it.
pub(crate) struct Module<'a> {
    pub settings: Settings,
    pub sources: &'a Sources,
    pub(super) object: ObjectModule,
    isa: OwnedTargetIsa,
    constants: FxHashMap<Box<[u8]>, DataId>,
    declared_functions: usize,
    workers: Workers,
    frames: Vec<Frame>,
    listing: String,
    debug_info: Option<DebugInfo<'a>>,
    recorder: Option<Recorder>,
    positions: Positions,
    error: Option<String>,
}

impl<'a> Module<'a> {
    pub fn new(settings: Settings, sources: &'a Sources) -> Result<Self, Diagnostic> {
        let isa = isa::create(&settings)?;
        let object = ObjectBuilder::new(isa.clone(), "program", cranelift_module::default_libcall_names());
        let mut object = ObjectModule::new(object.map_err(internal_error)?);
        let debug_info = settings.debug_info.then(|| DebugInfo::new(sources, &mut object));
        Ok(Self {
            settings,
            sources,
            object,
            debug_info: debug_info.transpose().map_err(internal_error)?,
            workers: Workers::new(isa.clone(), &settings),
            isa,
            constants: FxHashMap::default(),
            declared_functions: 0,
            frames: Vec::new(),
            listing: String::new(),
            recorder: None,
            positions: Positions::default(),
            error: None,
        })
    }

    /// Has the program measure itself. It comes before any function.
    pub fn attach(&mut self, probe: Probe, counters: &Counters) {
        self.recorder = Some(Recorder::new(probe, counters, self));
    }

    /// Declares a function private to the program. Every declared function must be defined.
    pub fn declare_function(&mut self, parameters: &[Type], results: &[Type]) -> FuncId {
        let signature = self.signature(parameters, results);
        let symbol = format!("function_{}", self.declared_functions);
        self.declared_functions += 1;
        self.declare(&symbol, Linkage::Local, &signature)
    }

    /// `body` starts in the entry block and is given the parameters. It must end every block.
    /// `name` and `span` are for listings and debuggers.
    pub fn define_function(
        &mut self,
        id: FuncId,
        name: &str,
        span: Span,
        body: impl FnOnce(&mut Builder<'_, 'a>, &[Value]),
    ) {
        let signature = self.object.declarations().get_function_decl(id).signature.clone();
        let mut function = Function::with_name_signature(UserFuncName::user(0, id.as_u32()), signature);
        let mut context = FunctionBuilderContext::new();
        let configuration = self.isa.frontend_config();
        let entry = self.position(span, None);
        let mut builder = Builder::new(FunctionBuilder::new(&mut function, &mut context), self);
        let parameters = builder.enter(entry);
        body(&mut builder, &parameters);
        let trace = builder.finish(entry, configuration);

        if self.settings.product == Product::Clif {
            self.listing += &format!("; {name}\n{}\n", function.display());
        } else {
            let results = self.workers.submit(Definition { id, name: name.to_owned(), span, entry, trace }, function);
            self.add_all(results);
        }
    }

    /// Defines where the program starts. It ends with success if `body` leaves its last block open.
    pub fn define_main(&mut self, body: impl FnOnce(&mut Builder<'_, 'a>)) {
        let id = self.declare(abi::MAIN_SYMBOL, Linkage::Export, &self.signature(&[], &[]));
        let names: String = self.sources.files().iter().map(|file| file.short_name() + "\0").collect();
        self.define_function(id, "main", Span::default(), |builder, _| {
            let names = builder.bytes(names.as_bytes());
            builder.call_runtime(esoc_runtime::fault::NAME_SOURCES, &names);
            if let Some(Recorder { probe, heading, words, .. }) = &builder.module.recorder {
                let begin =
                    if probe.measure == Measure::Counts { probes::BEGIN_COUNTING } else { probes::BEGIN_SAMPLING };
                let (path, heading, words) =
                    ([probe.log.as_os_str().as_encoded_bytes(), b"\0"].concat(), *heading, *words);
                let arguments = [builder.bytes(&path)[0], builder.address_of(heading), builder.address_of(words)];
                builder.call_runtime(begin, &arguments);
            }
            body(builder);
            if builder.is_open() {
                builder.ins().return_(&[]);
            }
        });
    }

    /// Read-only bytes, aligned to a word. Equal ones are shared.
    pub fn constant(&mut self, bytes: &[u8]) -> DataId {
        if let Some(&id) = self.constants.get(bytes) {
            return id;
        }
        let mut description = DataDescription::new();
        description.define(bytes.into());
        let id = self.declare_data(None, false);
        self.define_data(id, description);
        self.constants.insert(bytes.into(), id);
        id
    }

    /// Writable zeros that take no room in the file. A debugger can find them by `symbol`.
    pub fn zeroed(&mut self, symbol: &str, bytes: usize) -> DataId {
        let mut description = DataDescription::new();
        description.define_zeroinit(bytes);
        let id = self.declare_data(Some(symbol), true);
        self.define_data(id, description);
        id
    }

    /// Declares data private to the program. All declared data must be defined.
    pub fn declare_data(&mut self, symbol: Option<&str>, writable: bool) -> DataId {
        let declared = match symbol {
            Some(symbol) => self.object.declare_data(symbol, Linkage::Local, writable, false),
            None => self.object.declare_anonymous_data(writable, false),
        };
        declared.expect("the symbols of data are distinct from those of functions")
    }

    /// A static of the runtime.
    pub fn import_data(&mut self, symbol: &str) -> DataId {
        self.object.declare_data(symbol, Linkage::Import, true, false).expect("the program has no such symbol")
    }

    pub fn define_data(&mut self, id: DataId, mut description: DataDescription) {
        description.align.get_or_insert(WORD.bytes().into());
        let defined = self.object.define_data(id, &description);
        self.keep_error(defined);
    }

    /// Has the linker put a function's address in some data.
    pub fn write_function_address(&self, description: &mut DataDescription, offset: usize, function: FuncId) {
        let function = self.object.declare_func_in_data(function, description);
        description.write_function_addr(offset as u32, function);
    }

    /// Waits for the functions that have been defined, and gives their frames in the order of their addresses.
    pub fn frames(&mut self) -> &[Frame] {
        let results = self.workers.finish();
        self.add_all(results);
        &self.frames
    }

    /// Where `span` starts, as the runtime names it.
    pub fn location_of(&self, span: Span) -> abi::Location {
        let location = self.sources.locate(span.start);
        abi::Location::new(location.file, location.line, location.column)
    }

    /// It is None unless something will read it.
    pub fn position(&mut self, span: Span, caller: Option<PositionId>) -> Option<PositionId> {
        let is_read = self.settings.debug_info || self.recorder_of(Measure::Samples).is_some();
        is_read.then(|| self.positions.add(span, caller))
    }

    /// Tells any debugger of a variable that the whole program has.
    pub fn describe(&mut self, variable: Variable) {
        if let Some(debug_info) = &mut self.debug_info {
            debug_info.add_global(&variable);
        }
    }

    /// Gives gdb some Python to run when it loads the program.
    pub fn add_debugger_script(&mut self, script: String) {
        if let Some(debug_info) = &mut self.debug_info {
            debug_info.script = Some(script);
        }
    }

    pub fn finish(mut self) -> Result<Vec<u8>, Diagnostic> {
        let results = self.workers.finish();
        self.add_all(results);
        if let Some(recorder) = self.recorder.take() {
            let finished = recorder.finish(std::mem::take(&mut self.positions), &mut self);
            self.keep_error(finished);
        }
        match (self.error, self.settings.product) {
            (Some(error), _) => Err(internal_error(error)),
            (None, Product::Object) => {
                let mut product = self.object.finish();
                unwind::write(&self.frames, &mut product).map_err(internal_error)?;
                if let Some(debug_info) = self.debug_info {
                    debug_info.write(&mut product).map_err(internal_error)?;
                }
                product.emit().map_err(internal_error)
            }
            (None, Product::Clif | Product::Assembly) => Ok(self.listing.into_bytes()),
        }
    }

    pub(super) fn recorder_of(&mut self, measure: Measure) -> Option<&mut Recorder> {
        self.recorder.as_mut().filter(|recorder| recorder.probe.measure == measure)
    }

    pub(super) fn import(&mut self, function: abi::Function) -> FuncId {
        let signature = self.signature(&vec![WORD; function.parameters], &[WORD][..usize::from(function.returns)]);
        self.declare(function.symbol, Linkage::Import, &signature)
    }

    /// The target's C convention, which the runtime uses too.
    pub fn signature(&self, parameters: &[Type], results: &[Type]) -> Signature {
        let mut signature = self.object.make_signature();
        signature.params.extend(parameters.iter().copied().map(AbiParam::new));
        signature.returns.extend(results.iter().copied().map(AbiParam::new));
        signature
    }

    fn declare(&mut self, symbol: &str, linkage: Linkage, signature: &Signature) -> FuncId {
        self.object.declare_function(symbol, linkage, signature).expect("a symbol has one signature")
    }

    fn add_all(&mut self, results: Vec<Result<Compiled, String>>) {
        for result in results {
            let added = result.and_then(|compiled| self.add(compiled));
            self.keep_error(added);
        }
    }

    fn add(&mut self, compiled: Compiled) -> Result<(), String> {
        let Compiled { definition, details, code } = &compiled;
        if let Some(assembly) = &details.vcode {
            let line = self.sources.locate(definition.span.start).line;
            self.listing += &format!("; {}, from line {line}\n{assembly}\n", definition.name);
        }
        if let Some(rows) =
            definition.entry.map(|entry| positions::rows(entry, details, code, self.isa.triple().architecture))
        {
            if let Some(debug_info) = &mut self.debug_info {
                debug_info.add_function(&compiled, &rows, &self.positions, &*self.isa);
            }
            if !definition.trace.is_shared
                && let Some(recorder) = self.recorder_of(Measure::Samples)
            {
                recorder.add_function(definition.id, code.bytes.len(), rows);
            }
        }
        self.frames.push(Frame::new(definition.id, details, code, self.settings.target));
        self.object
            .define_function_bytes(definition.id, code.alignment as u64, &code.bytes, &code.relocations)
            .map_err(|error| error.to_string())
    }

    fn keep_error(&mut self, result: Result<(), impl ToString>) {
        if let Err(error) = result {
            self.error.get_or_insert_with(|| error.to_string());
        }
    }
}

fn internal_error(error: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::general(format!("code generation failed: {error}")).hint("this is a bug in esoc")
}
