//! The strongly connected components of a directed graph, by Tarjan's algorithm.

/// The strongly connected components of a graph whose nodes are numbered from 0.
pub(super) struct Components {
    /// Each node's component. An edge never leads to one with a higher number.
    pub of: Vec<usize>,
    /// Whether some path leads from each node back to it.
    pub is_cyclic: Vec<bool>,
}

impl Components {
    /// It does not recurse, since a path can be as long as the program.
    pub fn find(edges: &[Vec<usize>]) -> Self {
        const UNKNOWN: usize = usize::MAX;
        let (mut of, mut lowest) = (vec![UNKNOWN; edges.len()], vec![UNKNOWN; edges.len()]);
        let (mut open, mut count) = (Vec::new(), 0);
        for root in 0..edges.len() {
            let mut path = vec![(root, 0, open.len()); usize::from(lowest[root] == UNKNOWN)];
            while let Some((node, edge, position)) = path.pop() {
                if lowest[node] == UNKNOWN {
                    lowest[node] = position;
                    open.push(node);
                }
                match edges[node].get(edge) {
                    Some(&next) if lowest[next] == UNKNOWN => {
                        path.extend([(node, edge, position), (next, 0, open.len())]);
                    }
                    Some(&next) => {
                        if of[next] == UNKNOWN {
                            lowest[node] = lowest[node].min(lowest[next]);
                        }
                        path.push((node, edge + 1, position));
                    }
                    None if lowest[node] == position => {
                        open.drain(position..).for_each(|member| of[member] = count);
                        count += 1;
                    }
                    None => {}
                }
            }
        }
        let returns = |node: usize| edges[node].iter().any(|&next| of[next] == of[node]);
        Self { is_cyclic: (0..edges.len()).map(returns).collect(), of }
    }
}

#[cfg(test)]
mod tests {
    use super::Components;
    use crate::testing;
    use proptest::collection::vec;
    use proptest::prelude::*;

    #[test]
    fn components_agree_with_paths() {
        const NODES: usize = 9;
        testing::for_all(300, vec(vec(0..NODES, 0..3), NODES), |edges| {
            let mut reached = edges.clone();
            for _ in 0..NODES {
                let further = |from: usize, to: usize| {
                    reached[from].iter().any(|&between| between == to || edges[between].contains(&to))
                };
                reached = (0..NODES).map(|from| (0..NODES).filter(|&to| further(from, to)).collect()).collect();
            }
            let components = Components::find(&edges);
            for from in 0..NODES {
                prop_assert_eq!(components.is_cyclic[from], reached[from].contains(&from));
                for &to in &reached[from] {
                    prop_assert!(components.of[to] <= components.of[from]);
                    prop_assert_eq!(components.of[to] == components.of[from], reached[to].contains(&from));
                }
            }
            Ok(())
        });
    }
}
