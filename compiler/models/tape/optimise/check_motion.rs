//! Moves bounds checks out of loops, and turns a loop that then only moves into a scan.
//!
//! A check that only the first iteration can fail is hoisted above the loop. A check in the direction of
//! travel is sunk below it, since the zeros beyond the tape stop the loop soon enough.
//!
//! ```text
//! while [0] {                     if [0] {
//!     check first <= [-1]             check first <= [-1]
//!     check [2] <= last               repeat until [0] == 0 { [-1] += 1; move +2 } }
//!     [-1] += 1; move +2 }        check [0] <= last
//! ```

use super::Context;
use super::closed_form::after_checks;
use crate::models::tape::Machine;
use crate::models::tape::ir::{
    Body, Check, Condition, Cost, Edge, Kind, Loop, Node, Scan, Side, Stores, edit_inner_first,
};
use crate::models::tape::padding::UNCHECKED_LOOPS;
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::summary::Summary;
use crate::source::Span;

pub(super) fn run(nodes: &mut Vec<Node>, &Context { machine, .. }: &Context) {
    edit_inner_first(nodes, machine, &mut |nodes: &mut Vec<Node>| {
        let rewrite = if machine.step_limit.is_some() { rewrite_in_order } else { rewrite };
        *nodes = rewrite(std::mem::take(nodes), machine);
        !nodes.is_empty()
    });
}

fn rewrite(nodes: Vec<Node>, machine: &Machine) -> Vec<Node> {
    let mut rewritten = Vec::with_capacity(nodes.len());
    let mut loops = 0;
    for node in nodes {
        match node.kind {
            Kind::Loop(ref repeat) if let Some(scan) = scan_for_constant(repeat, machine) => {
                rewritten.extend(scan.map(|kind| kind.at(node.span)));
            }
            Kind::Loop(repeat) => {
                loops += 1;
                rewrite_loop(*repeat, node.span, loops % UNCHECKED_LOOPS != 0, machine, &mut rewritten);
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

/// With a step limit, which of two errors comes first decides the status. So checks keep their order, and only those
/// at the very start of a loop are hoisted.
fn rewrite_in_order(nodes: Vec<Node>, machine: &Machine) -> Vec<Node> {
    let rewrite_node = |Node { kind, span }: Node| {
        let Kind::Loop(repeat) = kind else { return kind.at(span) };
        if let Some(scan) = counted_scan(&repeat) {
            return Kind::Scan(scan).at(span);
        }
        let hoisted = repeat.body.nodes.iter().take_while(|node| is_hoistable(node, &repeat.body.summary)).count();
        if hoisted == 0 {
            return Kind::Loop(repeat).at(span);
        }
        let Loop { test, body: Body { mut nodes, .. }, .. } = *repeat;
        let body = Body::new(nodes.split_off(hoisted), machine);
        nodes.push(Kind::repeat(test, true, body).at(span));
        Kind::when(Condition::not_zero(test, machine), nodes, machine).at(span)
    };
    nodes.into_iter().map(rewrite_node).collect()
}

/// A loop of one run of moves, with their check and their steps.
fn counted_scan(Loop { test, body, .. }: &Loop) -> Option<Scan> {
    let [check, steps, walk] = &body.nodes[..] else { return None };
    let (Kind::Check(check), Kind::Steps { cost, .. }, &Kind::Move(stride)) = (&check.kind, &steps.kind, &walk.kind)
    else {
        return None;
    };
    let (next, moves) = (Edge { side: Side::towards(stride), offset: test.offset()? + stride }, stride.unsigned_abs());
    let is_plain =
        check.edge == next && check.conditions.is_empty() && check.steps.as_deref() == Some(&Cost::of(moves));
    (is_plain && *cost == Cost::of(moves + 1)).then(|| Scan::new(*test, stride, 0))
}

fn rewrite_loop(repeat: Loop, span: Span, may_start_unchecked: bool, machine: &Machine, rewritten: &mut Vec<Node>) {
    let stride = repeat.stride_if_stopped_by_padding(machine);
    let Loop { test, is_entered, body: Body { mut nodes, summary, .. }, .. } = repeat;
    let mut inside = hoist(&mut nodes, &summary);
    let deferred = stride.and_then(|stride| defer(&mut nodes, stride));
    // The check of the tested cell itself is right even when the loop does not run.
    let is_of_test = |(edge, _): &(Edge, Span)| Some(edge.offset) == test.offset();
    let check = |(edge, span): (Edge, Span)| Kind::Check(Check::always(edge)).at(span);
    let needs_if = !is_entered && (!inside.is_empty() || deferred.is_some_and(|deferred| !is_of_test(&deferred)));

    if let Some((edge, _)) = deferred.filter(is_of_test)
        && may_start_unchecked
    {
        // A loop that starts off the tape also ends there, so the later check does for both.
        remove_covered(rewritten, edge);
    }
    let kind = match nodes.as_slice() {
        [Node { kind: Kind::Move(stride), .. }] if test.offset().is_some() => Kind::Scan(Scan::new(test, *stride, 0)),
        _ => Kind::repeat(test, is_entered || needs_if, Body::new(nodes, machine)),
    };
    inside.push(kind.at(span));
    inside.extend(deferred.filter(|deferred| !is_of_test(deferred)).map(check));
    if needs_if {
        rewritten.push(Kind::when(Condition::not_zero(test, machine), inside, machine).at(span));
    } else {
        rewritten.extend(inside);
    }
    rewritten.extend(deferred.filter(is_of_test).map(check));
}

/// A loop such as `[-<+]` gives each cell back what it has just taken from it, so it only looks for a constant.
fn scan_for_constant(Loop { test, body, .. }: &Loop, machine: &Machine) -> Option<[Kind; 4]> {
    let [Node { kind: Kind::Update(stores), .. }, Node { kind: Kind::Move(stride), .. }] = after_checks(&body.nodes)
    else {
        return None;
    };
    let step = |slot| stores.get(slot)?.step_from(slot).as_constant();
    let scan = Scan::new(*test, *stride, step(*test)?);
    if stores.len() != 2 || machine.wraps {
        return None;
    }
    let taken = step(test.shifted(*stride, machine))?;
    let next = Edge { side: Side::towards(*stride), offset: test.offset()? + stride };
    let checks = &body.nodes[..body.nodes.len() - 2];
    let is_of_next = |node: &Node| unconditional_edge(node) == Some(next);
    if taken.wrapping_add(scan.target) & machine.width.mask() != 0 || !checks.iter().all(is_of_next) {
        return None;
    }
    let store = |value: Polynomial| Kind::Update(Stores::from_iter([(*test, value)]));
    let given_back = stores.get(*test)?.clone();
    Some([
        store(given_back),
        Kind::Scan(scan),
        Kind::Check(Check::always(scan.edge())),
        store(Polynomial::constant(machine.width, 0)),
    ])
}

/// Takes out the leading checks of an end that the loop never moves towards.
fn hoist(nodes: &mut Vec<Node>, summary: &Summary) -> Vec<Node> {
    let leading = nodes.len() - after_checks(nodes).len();
    nodes.extract_if(..leading, |node| is_hoistable(node, summary)).collect()
}

fn is_hoistable(node: &Node, body: &Summary) -> bool {
    let is_receding = |side: Side| if side == Side::Left { body.drift.0 >= 0 } else { body.drift.1 <= 0 };
    unconditional_edge(node).is_some_and(|edge| is_receding(edge.side))
}

/// Takes out the checks ahead of a loop that the padding stops, and gives the one that stands for them after it.
fn defer(nodes: &mut Vec<Node>, stride: i64) -> Option<(Edge, Span)> {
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
