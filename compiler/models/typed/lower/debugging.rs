//! Variables as a debugger sees them. DWARF says where each word is, and `printer.py` what it means.
//!
//! In a program that is stepped through, each variable has a copy on the stack. Otherwise only an
//! argument that never changes can be trusted, and the rest are said to be optimised away.
//!
//! A debugger's arithmetic knows only machine integers. So a number's copy is [halved](HALVE), and the variable is a
//! reference to it, whose address is spoilt unless the number is a small integer. An expression on any other number
//! is then an error, and the printer mends the address.

use super::data::{global_offset, word_offset};
use super::function::Lowering;
use crate::backend::debug::{Form, Local, Scalar, Step, Variable};
use crate::backend::{Module, WORD};
use crate::models::typed::ir::Register;
use crate::models::typed::{Operation, Program, Shape, Storage, TypeId, VariableId};
use cranelift_codegen::ir::{InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value, ValueLabel};
use cranelift_module::DataId;
use esoc_runtime::typed::layout;
use gimli::{DW_OP_dup, DW_OP_shl, DW_OP_shr, DW_OP_shra, DW_OP_stack_value, DW_OP_swap, DW_OP_xor};
use rustc_hash::FxHashMap;
use serde_json::json;

const PRINTER: &str = include_str!("printer.py");

/// Halves a word, and lets its lowest bit flip the highest. A small integer is then itself, so that it
/// works in a breakpoint's condition, and the printer can still tell every word.
const HALVE: [Step; 8] = [
    Step::Apply(DW_OP_dup),
    Step::Constant(1),
    Step::Apply(DW_OP_shra),
    Step::Apply(DW_OP_swap),
    Step::Constant(63),
    Step::Apply(DW_OP_shl),
    Step::Apply(DW_OP_xor),
    Step::Apply(DW_OP_stack_value),
];

/// Takes the address of a halved word, and sets its highest bit if the two highest of that word differ.
const SPOIL: [Step; 12] = [
    Step::Apply(DW_OP_dup),
    Step::Load,
    Step::Apply(DW_OP_dup),
    Step::Constant(1),
    Step::Apply(DW_OP_shl),
    Step::Apply(DW_OP_xor),
    Step::Constant(63),
    Step::Apply(DW_OP_shr),
    Step::Constant(63),
    Step::Apply(DW_OP_shl),
    Step::Apply(DW_OP_xor),
    Step::Apply(DW_OP_stack_value),
];

/// The steps that lead to a variable.
enum Path {
    /// They give its word.
    Word(Vec<Step>),
    /// They give the address of a halved copy of it.
    Halved(Vec<Step>),
}

/// Describes the globals, and adds the printer.
pub(super) fn describe_program(program: &Program, globals: (DataId, u32), module: &mut Module) {
    if !module.settings.debug_info {
        return;
    }
    for id in (0..program.variables.len() as u32).map(VariableId) {
        if let Storage::Global(slot) = program[id].storage {
            let word = module.settings.is_stepped().then(|| global_path(program, id, globals, slot));
            module.describe(variable(program, id, word));
        }
    }
    // In hexadecimal, no name of the program's can be taken for code.
    let table: String = table(program).to_string().bytes().map(|byte| format!("{byte:02x}")).collect();
    module.add_debugger_script(format!("{PRINTER}\nregister(\"{table}\")\n"));
}

impl Lowering<'_, '_, '_, '_> {
    /// Goes before the parameters are set.
    pub(super) fn describe_variables(&mut self, parameters: &[Register], arguments: &[Value]) {
        let (program, settings) = (self.unit.program, self.builder.module.settings);
        let function = &program[self.procedure.function];
        if !settings.debug_info || function.is_ready {
            return;
        }
        let mut words = if settings.is_stepped() { self.make_copies() } else { self.label(parameters, arguments) };
        let frame = self.procedure.kept_frame.map(|frame| self.slots[&frame]);
        let mut defined = function.parameters.clone();
        function.body.visit(&mut |node| {
            if let Operation::Define(id) = node.operation {
                defined.push(id);
            }
        });
        // A global and a variable in the frame may be defined twice.
        defined[function.parameters.len()..].sort();
        defined.dedup();
        for (index, id) in defined.into_iter().enumerate().filter(|&(_, id)| program[id].scope.is_some()) {
            let word = match program[id].storage {
                Storage::Register => words.remove(&id),
                Storage::Frame(slot) => frame.map(|frame| Path::Word(frame_word(frame, slot))),
                Storage::Global(slot) => settings
                    .is_stepped()
                    .then(|| global_path(program, id, (self.unit.data.globals, self.unit.code.globals), slot)),
            };
            let scope = if index < function.parameters.len() { None } else { program[id].scope };
            self.builder.describe(Local { variable: variable(program, id, word), scope });
        }
    }

    /// What [`HALVE`] gives.
    pub(super) fn halved(&mut self, word: Value) -> Value {
        let (half, tag) = (self.builder.ins().sshr_imm_u(word, 1), self.builder.ins().ishl_imm_u(word, 63));
        self.builder.ins().bxor(half, tag)
    }

    fn make_copies(&mut self) -> FxHashMap<VariableId, Path> {
        let data = StackSlotData::new(StackSlotKind::ExplicitSlot, WORD.bytes(), WORD.bytes().ilog2() as u8);
        let mut slots = FxHashMap::default();
        for (register, declaration) in (0..).map(Register).zip(&self.procedure.registers) {
            if let Some((id, _)) = declaration.variable {
                let slot = *slots.entry(id).or_insert_with(|| self.builder.create_sized_stack_slot(data.clone()));
                self.slots.insert(register, slot);
            }
        }
        self.slots.extend(self.procedure.kept_frame.map(|frame| (frame, self.builder.create_sized_stack_slot(data))));
        slots.into_iter().map(|(id, slot)| (id, path(self.unit.program, id, vec![Step::Slot(slot)]))).collect()
    }

    fn label(&mut self, parameters: &[Register], arguments: &[Value]) -> FxHashMap<VariableId, Path> {
        let program = self.unit.program;
        let mut words = FxHashMap::default();
        self.builder.func.dfg.collect_debug_info();
        for (&parameter, &argument) in parameters.iter().zip(arguments) {
            if let Some((id, None)) = self.procedure[parameter].variable
                && program[self.procedure.function].parameters.contains(&id)
                && !program[id].is_assigned
            {
                self.builder.set_val_label(argument, ValueLabel::from_u32(id.0));
                words.insert(id, Path::Word(vec![Step::Labelled(ValueLabel::from_u32(id.0))]));
            }
        }
        words
    }
}

/// `address` gives that of a copy, which is halved if it is a number.
fn path(program: &Program, id: VariableId, address: Vec<Step>) -> Path {
    if program[id].type_id == TypeId::NUMBER {
        Path::Halved(address)
    } else {
        Path::Word([address, vec![Step::Load]].concat())
    }
}

/// There are `count` globals, and their halved copies follow them.
fn global_path(program: &Program, id: VariableId, (globals, count): (DataId, u32), slot: u32) -> Path {
    let slot = if program[id].type_id == TypeId::NUMBER { count + slot } else { slot };
    path(program, id, vec![Step::Data(globals), Step::Constant(global_offset(slot).into()), Step::Add])
}

fn frame_word(frame: StackSlot, slot: u32) -> Vec<Step> {
    let at = |offset: i32| [Step::Constant(offset.into()), Step::Add, Step::Load];
    [&[Step::Slot(frame), Step::Load], &at(layout::ARRAY_ELEMENTS)[..], &at(word_offset(slot))].concat()
}

fn variable(program: &Program, id: VariableId, path: Option<Path>) -> Variable {
    let type_id = program[id].type_id;
    let (form, ending) = match type_id {
        _ if matches!(path, Some(Path::Halved(_))) => (Form::Reference, &SPOIL[..]),
        TypeId::NUMBER | TypeId::CHARACTER => (Form::Signed, &HALVE[..]),
        TypeId::BOOL => (Form::Truth, &[Step::Apply(DW_OP_stack_value)][..]),
        _ => (Form::Unsigned, &[Step::Apply(DW_OP_stack_value)][..]),
    };
    Variable {
        name: program[id].name.clone(),
        scalar: Scalar { name: program[type_id].name.clone(), form, bytes: WORD.bytes() as u8 },
        is_pointer: false,
        steps: path.map(|(Path::Word(steps) | Path::Halved(steps))| [&steps, ending].concat()).unwrap_or_default(),
    }
}

/// The program's types, and the runtime's layout.
fn table(program: &Program) -> serde_json::Value {
    let types = program.types.iter().map(|described| {
        let unnamed = |ids: &[&TypeId]| ids.iter().map(|id| (String::new(), id.0)).collect::<Vec<_>>();
        let (form, parts) = match &described.shape {
            Shape::Nothing | Shape::Bool => ("bool", Vec::new()),
            Shape::Number => ("number", Vec::new()),
            Shape::Character => ("character", Vec::new()),
            Shape::Text => ("string", Vec::new()),
            Shape::Type => ("type", Vec::new()),
            Shape::Array(element) => ("array", unnamed(&[element])),
            Shape::Map(key, value) => ("map", unnamed(&[key, value])),
            Shape::Structure(fields) | Shape::Matrix(fields) => {
                ("structure", fields.iter().map(|(name, id)| (name.clone(), id.0)).collect())
            }
        };
        json!([described.name, form, parts])
    });
    json!({
        "types": types.collect::<Vec<_>>(),
        "layout": {
            "body": layout::FIRST_FIELD,
            "length": layout::ARRAY_LENGTH,
            "elements": layout::ARRAY_ELEMENTS,
            "entries": layout::MAP_ENTRIES,
            "removed": layout::REMOVED_KEY,
            "text_length": layout::TEXT_LENGTH,
            "text_offset": layout::TEXT_OFFSET,
        },
    })
}
