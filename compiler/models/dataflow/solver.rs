//! A worklist solver for forward data-flow problems, with widening.
//!
//! The state on entry to a block is the join of the states on the edges into it. Blocks are visited in an order
//! that the graph chooses, and an edge that goes backwards in that order is a back edge. Every cycle has one, so
//! widening along back edges is enough to make the solver stop.

use smallvec::SmallVec;
use std::collections::BTreeSet;

pub(crate) trait FlowGraph {
    type Block: Copy;

    fn block_count(&self) -> usize;

    /// A number below [`FlowGraph::block_count`]. A target that lies outside the graph has none.
    fn index_of(&self, block: Self::Block) -> Option<usize>;

    /// At least the blocks that can be reached. The nearer this is to reverse postorder, the fewer visits are needed.
    fn visiting_order(&self) -> Vec<Self::Block>;

    fn targets(&self, block: Self::Block) -> &[Self::Block];
}

/// The state on the edge to each of a block's targets, or `None` for an edge that is never taken.
pub(crate) type Edges<State> = SmallVec<[Option<State>; 2]>;

pub(crate) trait Analysis<Block> {
    type State: Clone + PartialEq;

    /// The transfer function.
    fn through(&mut self, block: Block, state: Self::State) -> Edges<Self::State>;

    /// Weakens `state` until it also holds wherever `other` does.
    fn join(&mut self, state: &mut Self::State, other: &Self::State);

    /// The same for a back edge to the given block. It may weaken that block's state only finitely often.
    fn widen(&mut self, _header: Block, state: &mut Self::State, other: &Self::State) {
        self.join(state, other);
    }
}

/// Returns the state on entry to each block, by its index, or `None` for one that no path from `starts` reaches.
pub(crate) fn solve<G: FlowGraph, A: Analysis<G::Block>>(
    graph: &G,
    analysis: &mut A,
    starts: impl IntoIterator<Item = (G::Block, A::State)>,
) -> Vec<Option<A::State>> {
    solve_within(usize::MAX, graph, analysis, starts).expect("widening ends the search")
}

/// Like [`solve`], but gives up if that takes more than `visits` visits to blocks.
pub(crate) fn solve_within<G: FlowGraph, A: Analysis<G::Block>>(
    visits: usize,
    graph: &G,
    analysis: &mut A,
    starts: impl IntoIterator<Item = (G::Block, A::State)>,
) -> Option<Vec<Option<A::State>>> {
    let order = graph.visiting_order();
    let mut positions = vec![None; graph.block_count()];
    for (position, &block) in order.iter().enumerate() {
        positions[graph.index_of(block).expect("the order is of the graph's blocks")] = Some(position);
    }
    let position_of = |block| positions[graph.index_of(block)?];
    // From here on a block is its position in the order, and an edge is its source and its index there.
    let mut incoming = vec![Vec::new(); order.len()];
    for (source, &block) in order.iter().enumerate() {
        for (edge, &target) in graph.targets(block).iter().enumerate() {
            if let Some(target) = position_of(target) {
                incoming[target].push((source, edge));
            }
        }
    }
    let (mut initial, mut waiting) = (vec![None; order.len()], BTreeSet::new());
    for (block, state) in starts {
        let position = position_of(block).expect("the order has the starts");
        initial[position] = Some(state);
        waiting.insert(position);
    }

    let mut entries: Vec<Option<A::State>> = vec![None; order.len()];
    let mut exits: Vec<Edges<A::State>> = vec![Edges::new(); order.len()];
    for _ in 0..visits {
        let Some(position) = waiting.pop_first() else {
            return Some(positions.iter().map(|&position| entries[position?].take()).collect());
        };
        let block = order[position];
        // Only a loop's header builds on its earlier state. Starting afresh elsewhere is more precise.
        let is_header = incoming[position].iter().any(|&(source, _)| source >= position);
        let earlier = if is_header && entries[position].is_some() { &entries } else { &initial };
        let mut state = earlier[position].clone();
        for &(source, edge) in &incoming[position] {
            let Some(Some(arriving)) = exits[source].get(edge) else { continue };
            match &mut state {
                Some(state) if source >= position => analysis.widen(block, state, arriving),
                Some(state) => analysis.join(state, arriving),
                None => state = Some(arriving.clone()),
            }
        }
        if let Some(state) = state
            && entries[position].as_ref() != Some(&state)
        {
            exits[position] = analysis.through(block, state.clone());
            entries[position] = Some(state);
            waiting.extend(graph.targets(block).iter().filter_map(|&target| position_of(target)));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::{Analysis, Edges, FlowGraph, solve, solve_within};
    use crate::testing::for_all;
    use proptest::collection::vec;
    use proptest::prelude::*;

    const BLOCKS: usize = 8;

    /// Each block's targets. Its analysis finds the set of blocks that some path has come through.
    #[derive(Clone)]
    struct Paths(Vec<Vec<usize>>);

    impl FlowGraph for Paths {
        type Block = usize;

        fn block_count(&self) -> usize {
            BLOCKS
        }

        fn index_of(&self, block: usize) -> Option<usize> {
            (block < BLOCKS).then_some(block)
        }

        fn visiting_order(&self) -> Vec<usize> {
            (0..BLOCKS).collect()
        }

        fn targets(&self, block: usize) -> &[usize] {
            &self.0[block]
        }
    }

    impl Analysis<usize> for Paths {
        type State = u32;

        fn through(&mut self, block: usize, passed: u32) -> Edges<u32> {
            Edges::from_elem(Some(passed | 1 << block), self.0[block].len())
        }

        fn join(&mut self, passed: &mut u32, other: &u32) {
            *passed |= other;
        }
    }

    #[test]
    fn the_solution_is_that_of_plain_iteration() {
        for_all(300, (vec(vec(0..=BLOCKS, 0..3), BLOCKS), 0..BLOCKS), |(targets, second_start)| {
            let mut expected = [None; BLOCKS + 1];
            (expected[0], expected[second_start]) = (Some(0), Some(0));
            for block in (0..BLOCKS).cycle().take(2 * BLOCKS * BLOCKS) {
                let Some(passed) = expected[block] else { continue };
                targets[block].iter().for_each(|&target| *expected[target].get_or_insert(0) |= passed | 1 << block);
            }
            let (graph, starts) = (Paths(targets), [(0, 0), (second_start, 0)]);
            prop_assert_eq!(&solve(&graph, &mut graph.clone(), starts), &expected[..BLOCKS]);
            prop_assert_eq!(solve_within(1, &graph, &mut graph.clone(), starts), None);
            Ok(())
        });
    }
}
