//! Windows's tables for unwinding the stack, which its debuggers and crash reports need to get past a function.
//!
//! `.pdata` has an entry for each function, which points to a list in `.xdata` of what the prologue did. Cranelift can
//! write such a list, but with offsets from before compaction, and with saved registers in the wrong units.

use super::compact::MachineCode;
use super::frame::Frame;
use cranelift_codegen::isa::unwind::UnwindInst;
use cranelift_codegen::{CompiledCode, RegClass};
use cranelift_object::ObjectProduct;
use cranelift_object::object::write::{self as object, Relocation};
use cranelift_object::object::{BinaryFormat, RelocationFlags, SectionKind, pe};

const VERSION: u8 = 1;
const RBP: u8 = 5;
/// The length of `mov rbp, rsp`.
const MOVE_BYTES: u32 = 3;

// The operations that an unwind code can name.
const PUSH: u8 = 0;
const ALLOCATE_LARGE: u8 = 1;
const SET_FRAME_POINTER: u8 = 3;
const SAVE_INTEGER: u8 = 4;
const SAVE_VECTOR: u8 = 8;

/// The `UNWIND_INFO` of an x86-64 function.
///
/// Cranelift pushes `rbp`, points it at the top of the frame, and saves registers just below that. Windows counts
/// saved registers upwards from a base, at most 240 bytes below the frame pointer. So the codes describe a frame
/// that is only as large as the saved registers, and the frame pointer makes the rest of it irrelevant.
pub(super) fn describe(details: &CompiledCode, code: &MachineCode) -> Vec<u8> {
    let (mut codes, mut saved_bytes, mut pushed, mut prologue_end) = (Vec::new(), 0, 0, 0);
    // Each code says where its instruction ends. A prologue that is longer than 255 bytes is described as ending there.
    let mut add = |end: u32, operation: u8, operand: u8, extra: Option<u32>| {
        prologue_end = u8::try_from(end).unwrap_or(u8::MAX);
        let mut bytes = vec![prologue_end, operand << 4 | operation];
        bytes.extend(extra.iter().flat_map(|&extra| (extra as u16).to_le_bytes()));
        codes.push(bytes);
    };
    for (offset, step) in &details.buffer.unwind_info {
        let end = code.moved(*offset);
        match *step {
            UnwindInst::PushFrameRegs { .. } => {
                add(end, PUSH, RBP, None);
                pushed = end;
            }
            // Cranelift puts this after any probes of the stack, which move the stack pointer.
            UnwindInst::DefineNewFrame { offset_downward_to_clobbers, .. } => {
                saved_bytes = offset_downward_to_clobbers;
                if saved_bytes > 0 {
                    add(pushed + MOVE_BYTES, ALLOCATE_LARGE, 0, Some(saved_bytes / 8));
                }
                add(pushed + MOVE_BYTES, SET_FRAME_POINTER, 0, None);
            }
            UnwindInst::SaveReg { clobber_offset, reg } if reg.class() == RegClass::Int => {
                add(end, SAVE_INTEGER, reg.hw_enc(), Some(clobber_offset / 8));
            }
            UnwindInst::SaveReg { clobber_offset, reg } => {
                add(end, SAVE_VECTOR, reg.hw_enc(), Some(clobber_offset / 16));
            }
            _ => {}
        }
    }
    // They are listed in the order in which they are undone, and counted in pairs of bytes.
    let codes: Vec<u8> = codes.into_iter().rev().flatten().collect();
    let header = [VERSION, prologue_end, (codes.len() / 2) as u8, ((saved_bytes / 16) as u8) << 4 | RBP];
    [&header[..], &codes].concat()
}

/// Adds the tables to an object file, if it is for Windows.
pub(super) fn write(frames: &[Frame], product: &mut ObjectProduct) -> object::Result<()> {
    if product.object.format() != BinaryFormat::Coff {
        return Ok(());
    }
    let [entries, descriptions] = [b".pdata", b".xdata"]
        .map(|name| product.object.add_section(Vec::new(), name.into(), SectionKind::ReadOnlyData));
    let descriptions_symbol = product.object.section_symbol(descriptions);
    for frame in frames {
        let function = product.function_symbol(frame.function);
        let description = product.object.append_section_data(descriptions, &frame.unwinding, 4);
        let length = product.object.symbol(function).size;
        for (symbol, addend) in [(function, 0), (function, length), (descriptions_symbol, description)] {
            let offset = product.object.append_section_data(entries, &[0; 4], 4);
            let flags = RelocationFlags::Coff { typ: pe::IMAGE_REL_AMD64_ADDR32NB };
            product.object.add_relocation(entries, Relocation { offset, symbol, addend: addend as i64, flags })?;
        }
    }
    Ok(())
}
