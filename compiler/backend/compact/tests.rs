use super::{MachineCode, rewrite};
use crate::testing::for_all;
use cranelift_codegen::binemit::Reloc;
use cranelift_module::{ModuleReloc, ModuleRelocTarget};
use iced_x86::{Decoder, DecoderOptions, Mnemonic, OpKind};
use proptest::prelude::*;

const RETURN: u8 = 0xC3;

fn code(bytes: &[u8]) -> MachineCode {
    MachineCode { bytes: bytes.to_vec(), alignment: 16, relocations: Vec::new(), moves: Vec::new() }
}

#[test]
fn a_loop_is_shortened_and_moved_off_the_edge_of_a_line() {
    let before = [0x50; 0x38];
    let iteration = [0x48, 0x81, 0xC2, 1, 0, 0, 0, 0x48, 0x39, 0xF2, 0x0F, 0x8C, 0xF0, 0xFF, 0xFF, 0xFF, RETURN];
    let rewritten = rewrite(&code(&[&before[..], &iteration].concat())).unwrap();
    assert_eq!(rewritten.bytes[0x40..], [0x48, 0x83, 0xC2, 1, 0x48, 0x39, 0xF2, 0x7C, 0xF7, RETURN]);
    assert_eq!(rewritten.alignment, 64);
}

#[test]
fn what_is_not_understood_is_left_alone() {
    let by_table = [0xFF, 0xE0, 4, 0, 0, 0, RETURN];
    let into_an_instruction = [0xEB, 1, 0x48, 0x39, 0xF2, RETURN];
    let without_an_end = [0x48, 0x39, 0xF2];
    let reading_itself = [0x48, 0x8B, 0x05, 0, 0, 0, 0, RETURN];
    for bytes in [&by_table[..], &into_an_instruction, &without_an_end, &reading_itself] {
        assert!(rewrite(&code(bytes)).is_none(), "{bytes:x?}");
    }
}

#[derive(Clone, Debug)]
enum Piece {
    Add(i32),
    /// To the piece of that index, or to the return if there is none.
    Jump(Option<u8>, usize),
    Load(usize),
    Call,
}

/// Encodes as Cranelift does, with a return last, and then four aligned constants.
fn assemble(pieces: &[Piece]) -> MachineCode {
    let opcode = |piece: &Piece| match *piece {
        Piece::Add(_) => vec![0x49, 0x81, 0xC1],
        Piece::Jump(None, _) => vec![0xE9],
        Piece::Jump(Some(condition), _) => vec![0x0F, 0x80 | condition],
        Piece::Load(_) => vec![0x48, 0x8B, 0x05],
        Piece::Call => vec![0xE8],
    };
    let mut starts = vec![0];
    pieces.iter().for_each(|piece| starts.push(starts[starts.len() - 1] + opcode(piece).len() + 4));
    let constants = (starts[pieces.len()] + 1).next_multiple_of(16);
    let mut assembled = code(&[]);
    for (piece, &end) in pieces.iter().zip(&starts[1..]) {
        let field = match piece {
            Piece::Add(amount) => *amount,
            Piece::Jump(_, target) => starts[pieces.len().min(*target)] as i32 - end as i32,
            Piece::Load(constant) => (constants + 16 * constant - end) as i32,
            Piece::Call => {
                let (kind, name) = (Reloc::X86CallPCRel4, ModuleRelocTarget::user(0, 0));
                assembled.relocations.push(ModuleReloc { offset: end as u32 - 4, kind, name, addend: -4 });
                0
            }
        };
        assembled.bytes.extend(opcode(piece).into_iter().chain(field.to_le_bytes()));
    }
    assembled.bytes.push(RETURN);
    assembled.bytes.resize(constants, 0);
    assembled.bytes.extend(1..=64);
    assembled
}

/// Each instruction up to the return, in terms that do not depend on its place or encoding.
fn meaning(code: &MachineCode) -> Vec<(Mnemonic, i64)> {
    let mut decoded = Vec::new();
    for instruction in Decoder::new(64, &code.bytes, DecoderOptions::NONE) {
        decoded.extend((instruction.mnemonic() != Mnemonic::Nop).then_some(instruction));
        if instruction.mnemonic() == Mnemonic::Ret {
            break;
        }
    }
    let operand = |instruction: &iced_x86::Instruction| match instruction.mnemonic() {
        Mnemonic::Add => instruction.immediate(1) as i64,
        Mnemonic::Mov => {
            let address = instruction.ip_rel_memory_address() as usize;
            assert_eq!(address % 16, 0);
            code.bytes[address].into()
        }
        Mnemonic::Call => {
            let field = instruction.ip() as u32 + 1;
            code.relocations.iter().position(|relocation| relocation.offset == field).unwrap() as i64
        }
        _ if instruction.op0_kind() == OpKind::NearBranch64 => {
            decoded.iter().position(|target| target.ip() == instruction.near_branch64()).unwrap() as i64
        }
        _ => 0,
    };
    decoded.iter().map(|instruction| (instruction.mnemonic(), operand(instruction))).collect()
}

#[test]
fn every_instruction_keeps_its_meaning() {
    let piece = prop_oneof![
        4 => (-130..130).prop_map(Piece::Add),
        4 => (proptest::option::of(0..16_u8), 0..100_usize).prop_map(|(condition, to)| Piece::Jump(condition, to)),
        1 => (0..4_usize).prop_map(Piece::Load),
        1 => Just(Piece::Call),
    ];
    for_all(2_000, proptest::collection::vec(piece, 0..120), |mut pieces| {
        // A jump to the return keeps every piece within the function.
        pieces.insert(0, Piece::Jump(None, usize::MAX));
        let original = assemble(&pieces);
        prop_assert_eq!(meaning(&rewrite(&original).unwrap()), meaning(&original));
        Ok(())
    });
}
