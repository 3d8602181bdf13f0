//! Starts a scan where it must end, when an earlier walk has shown that no cell in between can stop it.
//!
//! A program that keeps a row of cells goes to its end and back for every unit that it carries. Each walk stores
//! where it began, as a *mark*. The scan back skips to the mark, and so takes a step or two however long the row is.
//!
//! ```text
//! scan +4 until [0] == 0          mark [-4] for skips leftwards
//! [1] += 1                        scan +4 until [0] == 0
//! scan -4 until [-4] == 0         [1] += 1
//!                                 skip and scan -4 until [-4] == 0
//! ```

use super::Context;
use crate::models::tape::Machine;
use crate::models::tape::ir::{Body, Edge, Kind, Loop, Node, Scan, Side};
use crate::models::tape::summary::{Summary, Write};
use crate::source::Span;
use std::slice;

pub(super) fn run(nodes: &mut Vec<Node>, &Context { machine, .. }: &Context) {
    follow(nodes, None, machine);
    remove_idle_marks(nodes, [false; 2], machine);
}

/// The cells that a scan may skip: from the one at `near`, by `stride`, up to the mark. None of them holds `target`.
#[derive(Clone, Copy)]
struct Trail {
    near: i64,
    stride: i64,
    target: u64,
}

impl Trail {
    /// The one that leads back from the end of a walk.
    fn behind(test: i64, stride: i64, target: u64) -> Self {
        Self { near: test - stride, stride: -stride, target }
    }

    /// Starts it afresh, with no cell in it.
    fn mark(self, span: Span) -> Node {
        Kind::Mark(Edge { side: Side::towards(self.stride), offset: self.near }).at(span)
    }

    fn leads_through(self, offset: i64) -> bool {
        (offset - self.near) % self.stride == 0 && (offset - self.near) / self.stride >= 0
    }

    fn includes(self, other: Self) -> bool {
        (self.stride, self.target) == (other.stride, other.target) && self.leads_through(other.near)
    }

    fn is_spoilt_by(self, write: Write) -> bool {
        match write {
            Write::Never => false,
            Write::Sometimes(value) | Write::Always(value) => value == self.target,
            Write::Unknown => true,
        }
    }

    /// What is left after some code, if it is known which cells that touches.
    fn after(mut self, code: &Summary) -> Option<Self> {
        let cells = || {
            code.footprint
                .iter()
                .flat_map(|all| all.iter())
                .filter_map(|(slot, access)| Some((slot.offset()?, access.write)))
        };
        code.footprint.as_ref()?;
        for (offset, write) in cells() {
            if self.leads_through(offset) && self.is_spoilt_by(write) {
                self.near = offset + self.stride;
            }
        }
        let lengthens = |trail: Self, (offset, write)| {
            offset == trail.near - trail.stride && matches!(write, Write::Always(_)) && !trail.is_spoilt_by(write)
        };
        while cells().any(|cell| lengthens(self, cell)) {
            self.near -= self.stride;
        }
        Some(Self { near: self.near - code.drift.0, ..self })
    }
}

/// Adds every mark that might serve, and gives the trail at the end.
fn follow(nodes: &mut Vec<Node>, mut trail: Option<Trail>, machine: &Machine) -> Option<Trail> {
    for mut node in std::mem::replace(nodes, Vec::with_capacity(nodes.len())) {
        let span = node.span;
        let is_in_place = node.bodies().iter().all(|body| body.summary.repeated_footprint().is_some());
        trail = match &mut node.kind {
            Kind::Scan(scan) => {
                let_skip(scan, trail);
                let back = Trail::behind(scan.edge().offset, scan.stride, scan.target);
                nodes.push(back.mark(span));
                Some(back)
            }
            Kind::Loop(repeat) if !is_in_place => {
                let left = follow_loop(repeat, machine);
                let is_walk = repeat.body.summary.footprint.is_some();
                let goes_on = |left: &Trail| !is_walk && trail.is_some_and(|trail| trail.includes(*left));
                nodes.extend(left.filter(|left| !goes_on(left)).map(|left| left.mark(span)));
                left
            }
            Kind::If(_) | Kind::Switch(_) if !is_in_place => follow_arms(node.bodies_mut(), trail, span, machine),
            _ => trail.and_then(|trail| trail.after(&Summary::of(slice::from_ref(&node), machine))),
        };
        nodes.push(node);
    }
    trail
}

/// Gives the trail that each iteration leaves.
fn follow_loop(Loop { test, body, .. }: &mut Loop, machine: &Machine) -> Option<Trail> {
    if let Some(footprint) = &body.summary.footprint {
        let back = Trail::behind(test.offset()?, body.summary.drift.0, 0);
        let is_passed = |offset: i64| back.leads_through(offset + back.stride);
        let mut passed = footprint.iter().filter(|(slot, _)| slot.offset().is_some_and(is_passed));
        return passed.all(|(_, access)| !back.is_spoilt_by(access.write)).then_some(back);
    }
    let left = follow(&mut body.nodes, None, machine)?;
    let_first_scans_skip(&mut body.nodes, left, machine);
    Some(left)
}

/// An arm that ends without the trail of the first that has one starts it afresh.
fn follow_arms(arms: &mut [Body], trail: Option<Trail>, span: Span, machine: &Machine) -> Option<Trail> {
    let ends: Vec<Option<Trail>> = arms.iter_mut().map(|arm| follow(&mut arm.nodes, trail, machine)).collect();
    if arms.len() != 2 {
        return None;
    }
    let mut agreed = *ends.iter().flatten().next()?;
    for (arm, end) in arms.iter_mut().zip(ends) {
        match end {
            Some(end) if end.includes(agreed) => {}
            Some(end) if agreed.includes(end) => agreed = end,
            _ => arm.nodes.push(agreed.mark(span)),
        }
    }
    Some(agreed)
}

fn let_first_scans_skip(nodes: &mut [Node], mut trail: Trail, machine: &Machine) -> Option<()> {
    for node in nodes {
        match &mut node.kind {
            Kind::Scan(scan) => let_skip(scan, Some(trail)),
            Kind::Mark(edge) if edge.side == Side::towards(trail.stride) => return None,
            Kind::If(branch) => {
                for arm in branch.arms.iter_mut().filter(|arm| arm.summary.footprint.is_none()) {
                    let_first_scans_skip(&mut arm.nodes, trail, machine);
                }
            }
            _ => {}
        }
        trail = trail.after(&Summary::of(slice::from_ref(node), machine))?;
    }
    Some(())
}

/// A scan tests its first cell before it skips.
fn let_skip(scan: &mut Scan, trail: Option<Trail>) {
    let wanted = Trail { near: scan.edge().offset + scan.stride, stride: scan.stride, target: scan.target };
    scan.skips = trail.is_some_and(|trail| trail.includes(wanted));
}

/// For each side, whether a skip will go by the mark as it now is.
type Needs = [bool; 2];

/// Goes backwards, and gives what is needed at the start.
fn remove_idle_marks(nodes: &mut Vec<Node>, mut needs: Needs, machine: &Machine) -> Needs {
    nodes.reverse();
    nodes.retain_mut(|node| {
        match &node.kind {
            Kind::Mark(edge) => return std::mem::take(&mut needs[edge.side as usize]),
            Kind::Scan(scan) => needs[Side::towards(scan.stride) as usize] |= scan.skips,
            Kind::Loop(repeat) => needs = either(needs, first_needs(&repeat.body.nodes)),
            _ => {}
        }
        let (after, is_loop) = (needs, matches!(node.kind, Kind::Loop(_)));
        let before = node.bodies_mut().iter_mut().map(|body| {
            let mut before = after;
            body.edit(machine, |nodes| {
                before = remove_idle_marks(nodes, after, machine);
                !nodes.is_empty()
            });
            before
        });
        if let Some(before) = before.reduce(either)
            && !is_loop
        {
            needs = before;
        }
        true
    });
    nodes.reverse();
    needs
}

/// What the first scans of an iteration need from the iteration before.
fn first_needs(nodes: &[Node]) -> Needs {
    let (mut needs, mut is_marked) = ([false; 2], [false; 2]);
    for node in nodes {
        let mut more = [false; 2];
        match &node.kind {
            Kind::Mark(edge) => is_marked[edge.side as usize] = true,
            Kind::Scan(scan) => more[Side::towards(scan.stride) as usize] = scan.skips,
            Kind::If(branch) => more = either(first_needs(&branch.arms[0].nodes), first_needs(&branch.arms[1].nodes)),
            _ => {}
        }
        needs = either(needs, [0, 1].map(|side| more[side] && !is_marked[side]));
    }
    needs
}

fn either(first: Needs, second: Needs) -> Needs {
    [first[0] || second[0], first[1] || second[1]]
}
