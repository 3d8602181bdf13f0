//! Takes bounds checks out of loops.
//!
//! A check that only the first turn can fail goes before the loop. One in the direction of travel
//! goes after it, since the zeros beyond the tape stop the loop soon enough.
//!
//! ```text
//! while [0] {                     if [0] {
//!     check first <= [-1]             check first <= [-1]
//!     check [2] <= last               repeat until [0] == 0 { [-1] += 1; move +2 } }
//!     [-1] += 1; move +2 }        check [0] <= last
//! ```

use super::closed_form::after_checks;
use crate::models::tape::Machine;
use crate::models::tape::ir::{Body, Check, Condition, Edge, Kind, Loop, Node, Side};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::summary::{Summary, Write};
use crate::source::Span;

/// Each loop that starts unchecked can stray three more `OFFSET_LIMIT`s into the padding, so the
/// check before one loop in this many stays.
const CHECKED_LOOP_INTERVAL: usize = 4;

pub(super) fn run(nodes: Vec<Node>, machine: &Machine) -> Vec<Node> {
    let mut rewritten = Vec::with_capacity(nodes.len());
    let mut loops = 0;
    for node in nodes {
        let node = node.map_body(|body| run(body, machine));
        match node.kind {
            Kind::Loop(repeat) => {
                loops += 1;
                rewrite_loop(repeat, node.span, loops % CHECKED_LOOP_INTERVAL != 0, machine, &mut rewritten);
            }
            Kind::Check(ref check) if check.conditions.is_empty() => {
                remove_covered(&mut rewritten, check.edge);
                rewritten.push(node);
            }
            _ => rewritten.push(node),
        }
    }
    rewritten
}

fn rewrite_loop(
    Loop { test, is_entered, body }: Loop,
    span: Span,
    may_start_unchecked: bool,
    machine: &Machine,
    rewritten: &mut Vec<Node>,
) {
    let test_offset = test.offset().expect("a loop tests a cell");
    let Body { mut nodes, summary } = *body;
    let mut inside = hoist(&mut nodes, &summary);
    let deferred = defer(&mut nodes, test_offset);
    // The check of the tested cell itself is right even when the loop does not run.
    let is_of_test = |(edge, _): &(Edge, Span)| edge.offset == test_offset;
    let check = |(edge, span): (Edge, Span)| Kind::Check(Check::always(edge)).at(span);
    let needs_if = !is_entered && (!inside.is_empty() || deferred.is_some_and(|deferred| !is_of_test(&deferred)));

    if let Some((edge, _)) = deferred.filter(is_of_test)
        && may_start_unchecked
    {
        // A loop that starts off the tape also ends there, so the later check does for both.
        remove_covered(rewritten, edge);
    }
    let kind = match nodes.as_slice() {
        [Node { kind: Kind::Move(stride), .. }] if !machine.wraps => Kind::Scan { test, stride: *stride },
        _ => Kind::Loop(Loop { test, is_entered: is_entered || needs_if, body: Body::new(nodes) }),
    };
    inside.push(kind.at(span));
    inside.extend(deferred.filter(|deferred| !is_of_test(deferred)).map(check));
    if needs_if {
        rewritten.push(Kind::If(Condition::NotZero(Polynomial::slot(machine.width, test)), Body::new(inside)).at(span));
    } else {
        rewritten.extend(inside);
    }
    rewritten.extend(deferred.filter(is_of_test).map(check));
}

/// Takes out the leading checks of an end that the loop never moves towards.
fn hoist(nodes: &mut Vec<Node>, summary: &Summary) -> Vec<Node> {
    let leading = nodes.len() - after_checks(nodes).len();
    let is_receding = |side: Side| if side == Side::Left { summary.drift.0 >= 0 } else { summary.drift.1 <= 0 };
    nodes.extract_if(..leading, |node| unconditional_edge(node).is_some_and(|edge| is_receding(edge.side))).collect()
}

/// Takes out the checks ahead of a loop that moves by a fixed stride, if nothing could tell, and
/// gives the one that stands for them after the loop.
fn defer(nodes: &mut Vec<Node>, test_offset: i64) -> Option<(Edge, Span)> {
    let (&Node { kind: Kind::Move(stride), .. }, work) = nodes.split_last()? else { return None };
    let summary = Summary::of(work);
    let is_later_test = |offset: i64| (offset - test_offset) % stride == 0 && (offset - test_offset) / stride > 0;
    let mut written = summary.footprint.as_ref()?.iter().filter(|(_, access)| access.write != Write::Never);
    if summary.has_input_or_output
        || summary.has_loop
        || written.any(|(slot, _)| slot.offset().is_some_and(is_later_test))
    {
        return None;
    }
    let side = Side::towards(stride);
    let ahead = nodes.extract_if(.., |node| unconditional_edge(node).is_some_and(|edge| edge.side == side));
    let edges = ahead.filter_map(|node| Some((unconditional_edge(&node)?.shifted(-stride), node.span)));
    edges.max_by_key(|(edge, _)| edge.offset * side.sign())
}

/// Removes the last checks that a coming one covers, looking back past stores.
fn remove_covered(nodes: &mut Vec<Node>, coming: Edge) {
    const REACH: usize = 8;
    let recent =
        nodes.iter().rev().take(REACH).take_while(|node| matches!(node.kind, Kind::Check(_) | Kind::Update(_)));
    let start = nodes.len() - recent.count();
    nodes
        .extract_if(start.., |node| matches!(&node.kind, Kind::Check(check) if coming.covers(check.edge)))
        .for_each(drop);
}

fn unconditional_edge(node: &Node) -> Option<Edge> {
    match &node.kind {
        Kind::Check(check) if check.conditions.is_empty() => Some(check.edge),
        _ => None,
    }
}
