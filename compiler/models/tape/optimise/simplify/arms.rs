//! Jump threading: copies the test that follows an if into both of its arms, when an arm knows how that test will go.
//!
//! Brainfuck has no `else`. Programs make one with a flag, or by leaving the pointer on different cells in
//! the two cases until a later test brings it back. Threading turns both idioms into an if with two arms.
//!
//! ```text
//! [1] = 1                            if [0] != 0:
//! if [0] { move +1; [0] -= 1 }           [1] = 0
//! move +1                            else:
//! if [0] { [0] -= 1; ...; move +1 }      [1] = 0; ...
//! ```

use super::Simplifier;
use crate::models::tape::ir::{Kind, Node};
use crate::models::tape::optimise::paths::Path;
use crate::models::tape::summary::size;
use std::slice;

/// How far ahead the next test may be, in nodes.
const LOOKAHEAD: usize = 10;
/// With a step limit, each command starts as two or three nodes.
const COUNTED_LOOKAHEAD: usize = 40;
/// How much code may be copied to reach it, when the arms end on one cell, and when they do not.
const COPY_LIMITS: [usize; 2] = [14, 60];

/// For each arm, whether the test will pass, if that is known.
type Verdicts = [Option<bool>; 2];

impl Simplifier<'_> {
    pub(super) fn thread(&mut self, arms: &mut [Self; 2]) {
        while let Some((between, verdicts)) = self.foresee(arms) {
            let mut nodes = self.coming.split_off(self.coming.len() - between - 1);
            nodes.reverse();
            let test = nodes.pop().expect("the test was among them");
            let lesser = usize::from(needed_size(&test, verdicts[1]) < needed_size(&test, verdicts[0]));
            arms[lesser].push_all([&nodes, needed(&test, verdicts[lesser])].concat());
            nodes.extend(into_needed(test, verdicts[1 - lesser]));
            arms[1 - lesser].push_all(nodes);
        }
    }

    /// If the next if or loop is worth threading: how many nodes come before it, and how it will go.
    fn foresee(&self, arms: &[Self; 2]) -> Option<(usize, Verdicts)> {
        let coming = || self.coming.iter().rev();
        let is_plain =
            |node: &Node| matches!(node.kind, Kind::Update(_) | Kind::Move(_) | Kind::Check(_) | Kind::Steps { .. });
        let lookahead = if self.machine.step_limit.is_some() { COUNTED_LOOKAHEAD } else { LOOKAHEAD };
        let (between, test) = coming().enumerate().take(lookahead).find(|(_, node)| !is_plain(node))?;
        let condition = test.condition(self.machine)?;
        let has_parted = arms[0].shift != arms[1].shift;
        let copied = coming()
            .take(between)
            .filter(|node| !matches!(node.kind, Kind::Move(_) | Kind::Steps { .. }))
            .map(size)
            .sum::<usize>();
        let room = COPY_LIMITS[usize::from(has_parted)].checked_sub(copied)?;

        let mut changes =
            coming().take(between).filter(|node| !matches!(node.kind, Kind::Check(_) | Kind::Steps { .. }));
        let path = changes.try_fold(Path::default(), |path, node| path.follow(&node.kind, self.machine))?;
        let condition = path.current_condition(&condition, self.machine)?;
        let verdicts = arms.each_ref().map(|arm| arm.decide(&condition));
        let is_useful = verdicts[0] != verdicts[1] || has_parted && verdicts[0].is_some();
        let is_dealt_out =
            matches!((&test.kind, verdicts), (Kind::If(_), [Some(first), Some(second)]) if first != second);
        let is_cheap = is_dealt_out || verdicts.iter().any(|&verdict| needed_size(test, verdict) <= room);
        (is_useful && is_cheap).then_some((between, verdicts))
    }
}

/// What is left of an if or a loop, given whether its test passes.
fn needed(test: &Node, verdict: Option<bool>) -> &[Node] {
    match (&test.kind, verdict) {
        (Kind::If(branch), Some(holds)) => &branch.arms[usize::from(!holds)].nodes,
        (_, Some(false)) => &[],
        _ => slice::from_ref(test),
    }
}

fn into_needed(mut test: Node, verdict: Option<bool>) -> Vec<Node> {
    match (&mut test.kind, verdict) {
        (Kind::If(branch), Some(holds)) => std::mem::take(&mut branch.arms[usize::from(!holds)].nodes),
        (_, Some(false)) => Vec::new(),
        _ => vec![test],
    }
}

fn needed_size(test: &Node, verdict: Option<bool>) -> usize {
    needed(test, verdict).iter().map(size).sum()
}
