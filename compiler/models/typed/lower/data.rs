//! A program's static data: its globals and constants, and the descriptions of its types.

use crate::backend::{Module, WORD};
use crate::models::typed::ir::Code;
use crate::models::typed::{Program, Shape};
use cranelift_module::{DataDescription, DataId};
use esoc_runtime::typed::formula::INPUT_LIMIT;
use esoc_runtime::typed::layout::{Description, Form};

pub(super) struct Data {
    /// The stack's limit, and then the globals.
    pub globals: DataId,
    /// Where words are passed to a formula, and back from a region.
    pub scratch: DataId,
    /// The constants that are objects, which have owners to count like any other, and where each starts.
    statics: Option<(DataId, Vec<usize>)>,
}

pub(super) const STACK_LIMIT_OFFSET: i32 = 0;

pub(super) fn word_offset(index: u32) -> i32 {
    (index * WORD.bytes()) as i32
}

pub(super) fn global_offset(slot: u32) -> i32 {
    word_offset(1 + slot)
}

impl Data {
    pub fn new(code: &Code, module: &mut Module) -> Self {
        let exits = code.procedures.iter().flat_map(|procedure| &procedure.regions).flat_map(|region| &region.exits);
        let scratch_words = exits.map(|(_, outputs)| outputs.len()).fold(INPUT_LIMIT, usize::max);
        // A debugger reads numbers from a second set of slots.
        let copies = if module.settings.is_stepped() { 2 } else { 1 };
        Self {
            globals: module.zeroed("globals", global_offset(code.globals * copies) as usize),
            scratch: module.zeroed("scratch", word_offset(scratch_words as u32) as usize),
            statics: (!code.statics.is_empty()).then(|| define_statics(&code.statics, module)),
        }
    }

    /// The data that holds a constant, and its offset there.
    pub fn static_object(&self, index: u32) -> (DataId, i64) {
        let (id, starts) = self.statics.as_ref().expect("the program has constants");
        (*id, starts[index as usize] as i64)
    }
}

/// A record for each type, in order, then one for each field, then the names.
pub(super) fn descriptions(program: &Program) -> Vec<u8> {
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
            Shape::Map(key, value) => describe(Form::Map, value.0 as usize, key.0 as usize, ""),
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

fn define_statics(statics: &[Vec<u8>], module: &mut Module) -> (DataId, Vec<usize>) {
    let (mut bytes, mut starts) = (Vec::new(), Vec::new());
    for object in statics {
        starts.push(bytes.len());
        bytes.extend(object);
        bytes.resize(bytes.len().next_multiple_of(WORD.bytes() as usize), 0);
    }
    let (id, mut description) = (module.declare_data(Some("constants"), true), DataDescription::new());
    description.define(bytes.into());
    module.define_data(id, description);
    (id, starts)
}
