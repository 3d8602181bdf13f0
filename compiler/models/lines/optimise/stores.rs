//! Finds the cells that only ever hold a few constants.

use crate::models::lines::graph::{Cell, Graph, Instruction, Value};
use rustc_hash::FxHashMap;

/// What the whole program stores in each cell.
pub(super) struct Stores {
    cells: FxHashMap<Cell, Stored>,
    has_computed_address: bool,
}

#[derive(Default)]
struct Stored {
    /// The first few that differ.
    constants: Vec<i64>,
    has_others: bool,
}

impl Stores {
    const MOST_CONSTANTS: usize = 8;

    pub fn of(graph: &Graph) -> Self {
        let mut stores = Self { cells: FxHashMap::default(), has_computed_address: false };
        for instruction in graph.instructions() {
            match *instruction {
                Instruction::Set(cell, value) => {
                    let stored = stores.cells.entry(cell).or_default();
                    match value {
                        Value::Constant(value) if stored.constants.contains(&value) => {}
                        Value::Constant(value) if stored.constants.len() < Self::MOST_CONSTANTS => {
                            stored.constants.push(value);
                        }
                        _ => stored.has_others = true,
                    }
                }
                Instruction::Store { .. } => stores.has_computed_address = true,
                _ => {}
            }
        }
        stores
    }

    pub fn constants(&self, cell: Cell) -> &[i64] {
        self.cells.get(&cell).map_or(&[], |stored| &stored.constants)
    }

    /// Whether the cell only ever holds 0 or one of its [`Stores::constants`].
    pub fn are_all_known(&self, cell: Cell) -> bool {
        let may_be_aliased = self.has_computed_address && matches!(cell, Cell::Word(_));
        !may_be_aliased && self.cells.get(&cell).is_none_or(|stored| !stored.has_others)
    }
}
