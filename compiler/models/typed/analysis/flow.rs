//! Carries what is known forward through a procedure's blocks, until it holds on every path.

use super::order;
use crate::models::typed::ir::{BlockId, Procedure};
use smallvec::SmallVec;
use std::collections::BTreeSet;

/// For each of a block's targets, what holds on the way there, unless the block never goes there.
pub(in crate::models::typed) type Edges<State> = SmallVec<[Option<State>; 2]>;

pub(in crate::models::typed) trait Analysis {
    type State: Clone + PartialEq;

    fn through(&mut self, block: BlockId, state: Self::State) -> Edges<Self::State>;

    /// Weakens `state` until it also holds wherever `other` does.
    fn join(&mut self, state: &mut Self::State, other: &Self::State);

    /// The same for an edge that goes back. It may weaken a state only so many times.
    fn widen(&mut self, state: &mut Self::State, other: &Self::State) {
        self.join(state, other);
    }
}

/// Gives what holds on entry to each block, unless no path leads there.
pub(in crate::models::typed) fn solve<A: Analysis>(
    procedure: &Procedure,
    analysis: &mut A,
    start: A::State,
) -> Vec<Option<A::State>> {
    let order = order::reverse_postorder(procedure);
    let (positions, predecessors) = (order::positions(procedure, &order), order::predecessors(procedure));
    let mut entries: Vec<Option<A::State>> = vec![None; procedure.blocks.len()];
    let mut exits: Vec<Edges<A::State>> = vec![Edges::new(); procedure.blocks.len()];
    let mut start = Some(start);
    let mut waiting = BTreeSet::from([0]);
    while let Some(position) = waiting.pop_first() {
        let block = order[position];
        let goes_back = |from: &BlockId| positions[from.index()] >= position;
        let earlier = &predecessors[block.index()];
        // Only where a cycle closes does a state build on the last one, which is what ends the search.
        let mut state = if earlier.iter().any(goes_back) { entries[block.index()].clone() } else { start.take() };
        for from in earlier {
            let edges = procedure[*from].targets.iter().zip(&exits[from.index()]);
            for arriving in edges.filter(|&(&target, _)| target == block).filter_map(|(_, edge)| edge.as_ref()) {
                match &mut state {
                    Some(state) if goes_back(from) => analysis.widen(state, arriving),
                    Some(state) => analysis.join(state, arriving),
                    None => state = Some(arriving.clone()),
                }
            }
        }
        if let Some(state) = state.filter(|state| entries[block.index()].as_ref() != Some(state)) {
            exits[block.index()] = analysis.through(block, state.clone());
            entries[block.index()] = Some(state);
            waiting.extend(procedure[block].targets.iter().map(|target| positions[target.index()]));
        }
    }
    entries
}
