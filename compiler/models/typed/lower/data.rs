//! A program's static data: one table of words, and the descriptions of its types.

use super::super::{FunctionId, Program, Shape, Storage, Variable};
use crate::backend::{Builder, Module, WORD};
use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData};
use cranelift_module::{DataDescription, DataId};
use esoc_runtime::typed::layout::{Description, Form};
use esoc_runtime::typed::{program, value};
use rustc_hash::FxHashMap;

/// The table holds the stack's limit, the globals, a flag for each function, and the constants that
/// the runtime makes at the start.
pub(super) struct Data<'p> {
    pub table: DataId,
    globals: u32,
    functions: u32,
    constants: FxHashMap<(u8, &'p str), u32>,
    constant_list: Vec<u8>,
}

pub(super) const STACK_LIMIT_OFFSET: i32 = 0;

pub(super) fn slot_offset(slot: u32) -> i32 {
    (slot * WORD.bytes()) as i32
}

pub(super) fn global_offset(slot: u32) -> i32 {
    slot_offset(1 + slot)
}

impl<'p> Data<'p> {
    pub fn new(program: &Program, module: &mut Module) -> Self {
        let is_global = |variable: &&Variable| matches!(variable.storage, Storage::Global(_));
        Self {
            table: module.declare_data(Some("globals"), true),
            globals: program.variables.iter().filter(is_global).count() as u32,
            functions: program.functions.len() as u32,
            constants: FxHashMap::default(),
            constant_list: Vec::new(),
        }
    }

    /// Where it is noted that a function's quick copy has given up.
    pub fn giving_up_offset(&self, function: FunctionId) -> i32 {
        global_offset(self.globals + function.0)
    }

    /// Where in the table a constant will be.
    pub fn constant_offset(&mut self, kind: u8, text: &'p str) -> i32 {
        let next = self.slots();
        global_offset(*self.constants.entry((kind, text)).or_insert_with(|| {
            self.constant_list.push(kind);
            self.constant_list.extend((text.len() as u32).to_le_bytes());
            self.constant_list.extend(text.as_bytes());
            next
        }))
    }

    pub fn initialise(&self, builder: &mut Builder, stack_limit: Value) {
        let table = builder.address_of(self.table);
        builder.ins().store(MemFlagsData::trusted(), stack_limit, table, STACK_LIMIT_OFFSET);
        if !self.constants.is_empty() {
            let [list, length] = builder.bytes(&self.constant_list);
            let slots = builder.ins().iadd_imm_s(table, i64::from(global_offset(self.globals + self.functions)));
            builder.call_runtime(program::MAKE_CONSTANTS, &[list, length, slots]);
        }
    }

    pub fn release_all(&self, builder: &mut Builder) {
        let table = builder.address_of(self.table);
        for slot in 0..self.slots() {
            let held = builder.ins().load(WORD, MemFlagsData::trusted(), table, global_offset(slot));
            builder.call_runtime(value::RELEASE, &[held]);
        }
    }

    /// Defines the table, and gives the descriptions.
    pub fn finish(self, program: &Program, module: &mut Module) -> DataId {
        let mut table = DataDescription::new();
        table.define_zeroinit(global_offset(self.slots()) as usize);
        module.define_data(self.table, table);
        module.constant(&descriptions(program))
    }

    fn slots(&self) -> u32 {
        self.globals + self.functions + self.constants.len() as u32
    }
}

/// A record for each type, in order, then one for each field, then the names.
fn descriptions(program: &Program) -> Vec<u8> {
    let mut names = Vec::new();
    let mut describe = |form: Form, inner: usize, fields: usize, name: &str| {
        let name_start = names.len() as u32;
        names.extend(name.as_bytes());
        Description { form, inner: inner as u32, fields: fields as u32, name_start, name_length: name.len() as u32 }
    };
    let (mut records, mut field_records) = (Vec::new(), Vec::new());
    for described in &program.types {
        records.push(match &described.shape {
            Shape::Nothing | Shape::Number => describe(Form::Number, 0, 0, ""),
            Shape::Character => describe(Form::Character, 0, 0, ""),
            Shape::Bool => describe(Form::Bool, 0, 0, ""),
            Shape::Text => describe(Form::Text, 0, 0, ""),
            Shape::Type => describe(Form::Type, 0, 0, ""),
            Shape::Array(element) => describe(Form::Array, element.0 as usize, 0, ""),
            Shape::Map(key, value) => describe(Form::Array, value.0 as usize, key.0 as usize, ""),
            Shape::Structure(fields) | Shape::Matrix(fields) => {
                let first = program.types.len() + field_records.len();
                field_records.extend(fields.iter().map(|(name, id)| describe(Form::Field, id.0 as usize, 0, name)));
                describe(Form::Structure, first, fields.len(), &described.name)
            }
        });
    }
    records.extend(field_records);
    let names_start = size_of_val(&*records) as u32;
    let placed = |record: Description| Description { name_start: names_start + record.name_start, ..record }.bytes();
    records.into_iter().flat_map(placed).chain(names).collect()
}
