//! What a debugger can print: the memory, and `$A` to `$Z`.

use crate::backend::Module;
use crate::backend::debug::{Form, Scalar, Step, Variable};
use crate::models::lines::{Machine, Word};
use cranelift_module::DataId;

/// `memory` holds the memory's address.
pub(super) fn describe(machine: Machine, memory: DataId, variables: DataId, module: &mut Module) {
    let is_buffer = machine.word == Word::Unsigned16;
    let (name, form, bytes) = if is_buffer { ("uint16_t", Form::Unsigned, 2) } else { ("int64_t", Form::Signed, 8) };
    let mut describe = |variable: String, is_pointer: bool, steps: Vec<Step>| {
        module.describe(Variable {
            name: variable,
            scalar: Scalar { name: name.to_owned(), form, bytes },
            is_pointer,
            steps,
        });
    };
    describe("memory".to_owned(), true, vec![Step::Data(memory)]);
    if is_buffer {
        return describe("buffer".to_owned(), true, vec![Step::Data(memory)]);
    }
    for (letter, index) in ('A'..).zip(0..i64::from(Machine::VARIABLES)) {
        describe(
            format!("${letter}"),
            false,
            vec![Step::Data(variables), Step::Constant(index * i64::from(bytes)), Step::Add],
        );
    }
}
