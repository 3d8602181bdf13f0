//! Where in the source each instruction comes from, for debuggers and for sampling.

use super::compact::MachineCode;
use crate::source::Span;
use cranelift_codegen::CompiledCode;
use serde::{Deserialize, Serialize};
use std::ops::Index;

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

/// The code from `start` up to the next row. An instruction with no position belongs to the row before it.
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
pub(super) fn rows(entry: PositionId, details: &CompiledCode, code: &MachineCode) -> Vec<Row> {
    let placed = details.buffer.get_srclocs_sorted().iter().filter(|stretch| !stretch.loc.is_default());
    let rows = placed.map(|stretch| Row { start: code.moved(stretch.start), position: PositionId(stretch.loc.bits()) });
    let mut rows: Vec<Row> = [Row { start: 0, position: entry }].into_iter().chain(rows).collect();
    rows.dedup_by_key(|row| row.position);
    rows
}
