//! The tables from which a run-time error lists the calls that led to it. The runtime finds a site by
//! its return address, so no instruction is spent on them.

use crate::backend::{Builder, Module, WORD};
use crate::models::typed::ir::{Code, Origin, Procedure};
use crate::models::typed::{FunctionId, Program};
use crate::source::Span;
use cranelift_codegen::ir::InstBuilder;
use cranelift_module::{DataDescription, DataId, FuncId};
use esoc_runtime::typed::calls::{self, Call, Function, NONE, Site};
use rustc_hash::FxHashMap;

/// How many letters of a function's name are shown.
const NAME_LETTERS: usize = 80;

pub(super) struct Calls<'p> {
    program: &'p Program,
    /// The functions, sites, calls and names. A program that calls no function of its own has none.
    tables: Option<[DataId; 4]>,
    /// By its tag, each site's innermost call, and the function that it enters.
    sites: Vec<(u32, Option<FuncId>)>,
    calls: Vec<(Span, FunctionId, u32)>,
    /// The call that each inlined one of the procedure at hand became.
    inlined: Vec<u32>,
}

impl<'p> Calls<'p> {
    pub fn new(program: &'p Program, code: &Code, module: &mut Module) -> Self {
        let is_listed = |function: FunctionId| function != FunctionId::TOP_LEVEL && !program[function].is_ready;
        let has_listed = |procedure: &Procedure| {
            is_listed(procedure.function) || procedure.inlined.iter().any(|inlined| is_listed(inlined.callee))
        };
        let tables = code.procedures.iter().any(has_listed).then(|| [(); 4].map(|()| module.declare_data(None, false)));
        Self { program, tables, sites: Vec::new(), calls: Vec::new(), inlined: Vec::new() }
    }

    /// Starts on a procedure's sites.
    pub fn enter(&mut self, procedure: &Procedure) {
        self.inlined.clear();
        for inlined in &procedure.inlined {
            let call = self.add_call(inlined.callee, inlined.origin);
            self.inlined.push(call);
        }
    }

    /// Notes the call that has just been built. So do the two below.
    pub fn note_call(&mut self, builder: &mut Builder, function: FuncId, callee: &Procedure, origin: Origin) {
        let call = if callee.is_part { self.around(origin) } else { self.add_call(callee.function, origin) };
        self.add_site(builder, call, Some(function));
    }

    pub fn note_region_call(&mut self, builder: &mut Builder, function: FuncId) {
        self.add_site(builder, NONE, Some(function));
    }

    pub fn note_runtime_call(&mut self, builder: &mut Builder, origin: Origin) {
        if origin.within.is_some() {
            self.add_site(builder, self.around(origin), None);
        }
    }

    /// The function being built must be the last before [`Calls::finish`].
    pub fn call_top_level(&mut self, builder: &mut Builder, top_level: FuncId) {
        if let Some(tables) = self.tables {
            let tables = tables.map(|table| builder.address_of(table));
            let top = builder.ins().get_stack_pointer(WORD);
            builder.call_runtime(calls::BEGIN, &[&[top], &tables[..]].concat());
        }
        builder.call(top_level, &[]);
        self.add_site(builder, NONE, Some(top_level));
        if self.tables.is_some() {
            builder.call_runtime(calls::END, &[]);
        }
    }

    pub fn finish(&self, module: &mut Module) {
        let Some([function_table, site_table, call_table, name_table]) = self.tables else { return };
        let frames = module.frames().to_vec();
        let indices: FxHashMap<FuncId, u32> = frames.iter().map(|frame| frame.function).zip(0..).collect();
        let (mut functions, mut sites) = (DataDescription::new(), Vec::new());
        let mut records = (frames.len() as u64).to_le_bytes().to_vec();
        for frame in &frames {
            module.write_function_address(&mut functions, records.len(), frame.function);
            let first_site = (sites.len() / size_of::<Site>()) as u32;
            let record =
                Function { address: 0, frame_bytes: frame.bytes.into(), first_site, sites: frame.calls.len() as u32 };
            records.extend(record.bytes());
            for &(offset, tag) in &frame.calls {
                let (call, callee) = self.sites[tag as usize];
                sites.extend(Site { offset, call, callee: callee.map_or(NONE, |callee| indices[&callee]) }.bytes());
            }
        }
        functions.define(records.into());
        module.define_data(function_table, functions);

        let (mut calls, mut names, mut places_of_names) = (Vec::new(), String::new(), FxHashMap::default());
        for &(span, callee, outer) in &self.calls {
            let (name_start, name_length) = *places_of_names.entry(callee).or_insert_with(|| {
                let name = shown_name(&self.program[callee].name);
                names += &name;
                ((names.len() - name.len()) as u32, name.len() as u32)
            });
            calls.extend(
                Call { location: module.location_of(span), outer: outer.into(), name_start, name_length }.bytes(),
            );
        }
        for (table, bytes) in [(site_table, sites), (call_table, calls), (name_table, names.into_bytes())] {
            let mut description = DataDescription::new();
            description.define(bytes.into());
            module.define_data(table, description);
        }
    }

    /// The library's functions are left out: their errors already name the location of their call.
    fn add_call(&mut self, callee: FunctionId, origin: Origin) -> u32 {
        if self.program[callee].is_ready {
            return self.around(origin);
        }
        self.calls.push((origin.span, callee, self.around(origin)));
        self.calls.len() as u32 - 1
    }

    fn around(&self, origin: Origin) -> u32 {
        origin.within.map_or(NONE, |within| self.inlined[within.index()])
    }

    fn add_site(&mut self, builder: &mut Builder, call: u32, callee: Option<FuncId>) {
        if self.tables.is_some() {
            builder.tag_call(self.sites.len() as u32);
            self.sites.push((call, callee));
        }
    }
}

/// The name of a parameter in quotes can hold anything.
fn shown_name(name: &str) -> String {
    let mut letters = name.chars().map(|letter| if letter.is_control() { '?' } else { letter });
    let start: String = letters.by_ref().take(NAME_LETTERS).collect();
    start + if letters.next().is_some() { "..." } else { "" }
}
