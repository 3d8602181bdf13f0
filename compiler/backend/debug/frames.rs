//! DWARF call frame information, which tells a debugger how to get from a function's frame to its caller's.

use crate::backend::workers::Compiled;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::{UnwindInfo, UnwindInfoKind, UnwindInst};
use gimli::write::{Address, CallFrameInstruction, FrameDescriptionEntry};
use gimli::{Register, X86_64};

pub(super) fn describe(function: &Compiled, begin: Address, isa: &dyn TargetIsa) -> Option<FrameDescriptionEntry> {
    if !function.code.moves.is_empty() {
        return describe_compacted(function, begin, isa);
    }
    match function.details.create_unwind_info_of_kind(isa, UnwindInfoKind::SystemV) {
        Ok(Some(UnwindInfo::SystemV(frame))) => Some(frame.to_fde(begin)),
        _ => None,
    }
}

/// Cranelift's own entry would have the old offsets and length. Only x86-64 is compacted.
fn describe_compacted(function: &Compiled, begin: Address, isa: &dyn TargetIsa) -> Option<FrameDescriptionEntry> {
    let mut entry = FrameDescriptionEntry::new(begin, function.code.bytes.len() as u32);
    let mut saved_below = 0;
    for (offset, step) in &function.details.buffer.unwind_info {
        let mut add = |instruction| entry.add_instruction(function.code.moved(*offset), instruction);
        match *step {
            UnwindInst::PushFrameRegs { offset_upward_to_caller_sp: pushed } => {
                add(CallFrameInstruction::CfaOffset(pushed as i32));
                add(CallFrameInstruction::Offset(X86_64::RBP, -(pushed as i32)));
            }
            UnwindInst::DefineNewFrame { offset_upward_to_caller_sp, offset_downward_to_clobbers } => {
                add(CallFrameInstruction::CfaRegister(X86_64::RBP));
                saved_below = (offset_upward_to_caller_sp + offset_downward_to_clobbers) as i32;
            }
            UnwindInst::SaveReg { clobber_offset, reg } => {
                let register = Register(isa.map_regalloc_reg_to_dwarf(reg.into()).ok()?);
                add(CallFrameInstruction::Offset(register, clobber_offset as i32 - saved_below));
            }
            _ => {}
        }
    }
    Some(entry)
}
