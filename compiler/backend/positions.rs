//! Where in the source each instruction comes from, for debuggers and for sampling.

use super::compact::MachineCode;
use crate::source::Span;
use cranelift_codegen::CompiledCode;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::{Index, Range};
use target_lexicon::Architecture;

/// Cranelift carries it as an instruction's source location.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PositionId(pub(super) u32);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Position {
    pub offset: u32,
    /// The inlined call that it is within.
    pub caller: Option<PositionId>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Positions(Vec<Position>);

/// The code from `start` up to the next row.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Row {
    pub start: u32,
    pub position: PositionId,
}

impl Positions {
    pub fn add(&mut self, span: Span, caller: Option<PositionId>) -> PositionId {
        self.0.push(Position { offset: span.start, caller });
        PositionId(self.0.len() as u32 - 1)
    }

    /// The source offset of a position, followed by that of each inlined call that it lies within, innermost first.
    pub fn trail(&self, id: PositionId) -> impl Iterator<Item = u32> {
        let find = |id: PositionId| self.0.get(id.0 as usize);
        std::iter::successors(find(id), move |position| find(position.caller?)).map(|position| position.offset)
    }
}

impl Index<PositionId> for Positions {
    type Output = Position;

    fn index(&self, id: PositionId) -> &Position {
        &self.0[id.0 as usize]
    }
}

/// The rows of a function. The first is its prologue, which is at `entry`.
///
/// The register allocator's moves have no position, and the code laid out before them may be from anywhere. So those
/// that start a block take the block's first position, and a block of nothing else takes that of where it leads.
pub(super) fn rows(
    entry: PositionId,
    details: &CompiledCode,
    code: &MachineCode,
    architecture: Architecture,
) -> Vec<Row> {
    let stretches = details.buffer.get_srclocs_sorted();
    let positioned = stretches.iter().filter(|stretch| !stretch.loc.is_default());
    let mut starts: BTreeMap<u32, PositionId> =
        positioned.map(|stretch| (stretch.start, PositionId(stretch.loc.bits()))).collect();
    let block_at = |start: u32| {
        let next = details.bb_starts.get(details.bb_starts.partition_point(|&other| other <= start));
        start..next.copied().unwrap_or(stretches.last().map_or(start, |last| last.end.max(start)))
    };
    // Cranelift's own list of edges will not do: it pairs them with the wrong blocks once any block is cold.
    let successor = |block: Range<u32>| {
        let next_stretch = stretches.get(stretches.partition_point(|stretch| stretch.start < block.start));
        let has_only_moves = next_stretch.is_none_or(|stretch| stretch.start >= block.end);
        if has_only_moves { Some(block.end) } else { jump_target(details.code_buffer(), block.end, architecture) }
    };
    for &start in details.bb_starts.iter().skip(1).rev() {
        let first_in = |start: u32| starts.range(block_at(start)).next().map(|(_, &position)| position);
        if let Some(position) = first_in(start).or_else(|| first_in(successor(block_at(start))?)) {
            starts.insert(start, position);
        }
    }
    let rows = starts.into_iter().map(|(start, position)| Row { start: code.moved(start), position });
    let mut rows: Vec<Row> = [Row { start: 0, position: entry }].into_iter().chain(rows).collect();
    rows.dedup_by_key(|row| row.position);
    rows
}

/// Where the unconditional jump that ends at `end` goes, if there is one. Only hosts need it, for their profiles.
fn jump_target(code: &[u8], end: u32, architecture: Architecture) -> Option<u32> {
    let (&opcode, &last) = (code.get(end.checked_sub(5)? as usize)?, code.get(..end as usize)?.last_chunk()?);
    let field = i32::from_le_bytes(last);
    match architecture {
        Architecture::X86_64 if opcode == 0xE9 => end.checked_add_signed(field),
        Architecture::Aarch64(_) if field >> 26 == 0b101 => (end - 4).checked_add_signed(field << 6 >> 4),
        _ => None,
    }
}
