//! Records a compiled function's frame size and call sites, for walking the stack.

use super::compact::MachineCode;
use super::{System, Target, unwind};
use cranelift_codegen::ir::DebugTag;
use cranelift_codegen::{CompiledCode, MachBufferDebugTagList, MachDebugTagPos};
use cranelift_module::FuncId;

#[derive(Clone)]
pub(crate) struct Frame {
    pub function: FuncId,
    /// From the frame pointer down to the stack pointer.
    pub bytes: u32,
    /// The offset to which each tagged call returns, and its tag, in order.
    pub calls: Vec<(u32, u32)>,
    /// How Windows undoes its prologue. It is empty for other systems.
    pub(super) unwinding: Vec<u8>,
}

impl Frame {
    pub(super) fn new(function: FuncId, details: &CompiledCode, code: &MachineCode, target: Target) -> Self {
        let relocations = details.buffer.relocs();
        let call = |tagged: MachBufferDebugTagList| {
            let (MachDebugTagPos::Post, &[DebugTag::User(tag)]) = (tagged.pos, tagged.tags) else { return None };
            // Compaction moves a call together with its relocation.
            let index = relocations.partition_point(|relocation| relocation.offset < tagged.offset).checked_sub(1)?;
            Some((tagged.offset - relocations[index].offset + code.relocations[index].offset, tag))
        };
        let bytes = details.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset);
        let unwinding = if target.system() == System::Windows { unwind::describe(details, code) } else { Vec::new() };
        Self { function, bytes, calls: details.buffer.debug_tags().filter_map(call).collect(), unwinding }
    }
}
