//! What a debugger can print: `tape`, `pointer`, `cell` and `SAVE`.

use crate::backend::debug::{Form, Scalar, Step, Variable};
use crate::backend::{Module, WORD};
use crate::models::tape::slots::Slot;
use crate::models::tape::{Machine, padding};
use cranelift_module::DataId;
use esoc_runtime::tape::CELLS_SYMBOL;

/// Gives where the program is to keep a copy of the index. Once moves have become offsets, the index
/// is not the pointer, and so only a program that is stepped through has one.
pub(super) fn describe(machine: &Machine, padding: i64, module: &mut Module) -> Option<DataId> {
    if !module.settings.debug_info {
        return None;
    }
    let (tape, bytes) = (module.import_data(CELLS_SYMBOL), machine.width.bytes());
    let index = module.settings.is_stepped().then(|| module.zeroed("index", WORD.bytes() as usize));
    let scalar = |form: Form, bytes: i64| {
        let sign = if form == Form::Signed { "" } else { "u" };
        Scalar { name: format!("{sign}int{}_t", 8 * bytes), form, bytes: bytes as u8 }
    };
    let number = scalar(if machine.is_signed { Form::Signed } else { Form::Unsigned }, bytes);
    let mut describe = |name: &str, scalar: Scalar, is_pointer: bool, steps: Option<Vec<Step>>| {
        module.describe(Variable { name: name.to_owned(), scalar, is_pointer, steps: steps.unwrap_or_default() });
    };

    describe("tape", number.clone(), true, Some(vec![Step::Data(tape)]));
    let in_cells = [Step::Constant(bytes), Step::Apply(gimli::DW_OP_div), Step::Apply(gimli::DW_OP_stack_value)];
    let pointer = index.map(|index| [&[Step::Data(index), Step::Load], &in_cells[..]].concat());
    describe("pointer", scalar(Form::Signed, WORD.bytes().into()), false, pointer);
    let cell = index.map(|index| vec![Step::Data(tape), Step::Load, Step::Data(index), Step::Load, Step::Add]);
    describe("cell", if bytes == 1 { scalar(Form::Letter, 1) } else { number.clone() }, false, cell);
    if machine.has_save {
        let distance = Step::Constant((padding::register_cells(Slot::SAVE) - padding) * bytes);
        describe("SAVE", number, false, Some(vec![Step::Data(tape), Step::Load, distance, Step::Add]));
    }
    index
}
