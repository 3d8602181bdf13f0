//! Outlining: makes the small-integer version of each loop a machine function of its own, called a *region*.
//!
//! Cranelift's register allocator keeps a value on the stack if it is live across any call, however rare. A
//! region has none of the calls in the code around the loop, so its values stay in registers.
//!
//! ```text
//! b3:  _x = _x *! 3 else b2      =>      b3 region(_x):  _x = _x *! 3 else b2
//!      jump b3                                           jump b3
//! ```

use crate::models::typed::analysis::liveness::Liveness;
use crate::models::typed::analysis::order;
use crate::models::typed::ir::{Action, BlockId, Frequency, Instruction, Procedure, Region, Register, Test};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

pub(super) fn run(procedure: &mut Procedure) {
    let mut versions: BTreeMap<u32, Vec<BlockId>> = BTreeMap::new();
    for block in order::reverse_postorder(procedure) {
        if let Some(version) = procedure[block].version {
            versions.entry(version).or_default().push(block);
        }
    }
    if !versions.is_empty() {
        let (liveness, predecessors) = (Liveness::find(procedure), order::predecessors(procedure));
        let has_one_entry = |blocks: &Vec<BlockId>| {
            let version = procedure[blocks[0]].version;
            blocks[1..]
                .iter()
                .flat_map(|block| &predecessors[block.index()])
                .all(|&from| procedure[from].version == version)
        };
        let regions = versions.into_values().filter(has_one_entry).map(|blocks| region(procedure, blocks, &liveness));
        procedure.regions = regions.collect();
    }
}

fn region(procedure: &Procedure, blocks: Vec<BlockId>, liveness: &Liveness) -> Region {
    let instructions = || blocks.iter().flat_map(|&block| &procedure[block].instructions);
    let set: FxHashSet<Register> = instructions().filter_map(|instruction| instruction.result).collect();
    let read: FxHashSet<Register> = instructions().flat_map(Instruction::reads).collect();
    let inputs = liveness.on_entry(blocks[0]).iter().filter(|live| read.contains(live) || set.contains(live)).collect();

    let edges = blocks.iter().flat_map(|&from| procedure[from].targets.iter().map(move |&to| (from, to)));
    let mut edges: Vec<_> = edges.filter(|&(from, to)| procedure[from].version != procedure[to].version).collect();
    let is_guard = |from: BlockId| !matches!(procedure[from].last().action.test(), None | Some(Test::Compare(_)));
    let is_check = |to: BlockId| matches!(procedure[to].instructions[0].action, Action::Check(..));
    edges.sort_by_key(|&(from, to)| is_guard(from) || is_check(to) || procedure[to].frequency == Frequency::Rare);
    let mut seen = FxHashSet::default();
    let targets = edges.into_iter().map(|(_, to)| to).filter(|&to| seen.insert(to));
    let with_outputs = |target| (target, liveness.on_entry(target).iter().filter(|live| set.contains(live)).collect());
    let exits = targets.map(with_outputs).collect();

    let keeps_shapes = !instructions().any(|instruction| instruction.action.may_change_shapes());
    Region { blocks, inputs, exits, keeps_shapes }
}
