//! Final value replacement for a loop that carries a value to a distant cell, one unit for each trip.
//!
//! Such a loop scans out, adds to some cells, and scans back. If an iteration ends where it began, and has written no
//! cell that its scans tested, then every later iteration will do just the same. So after one iteration the rest are
//! done at once, by multiplication. Whatever cannot be proved of the first iteration here is tested after it has run.
//!
//! ```text
//! while [0] {                       while [0], as round trips {
//!     [0] -= 1                          [0] -= 1
//!     scan +2 until [2] == 0            scan +2 until [2] == 0
//!     [3] += 1                          [3] += 1
//!     scan -2 until [0] == 0 ... }      scan -2 until [0] == 0 ... }
//! ```

use super::Context;
use crate::models::tape::ir::{Extent, Kind, Loop, Node, Point, RoundTrip, Scan, edit_inner_first};
use crate::models::tape::{Machine, Width};

pub(super) const NAME: &str = "round-trips";

/// Where each leg starts stays in a register, and the tests grow with the product of the two.
const SCAN_LIMIT: usize = 8;
const ADDITION_LIMIT: usize = 8;

pub(super) fn run(nodes: &mut Vec<Node>, &Context { machine, .. }: &Context) {
    edit_inner_first(nodes, machine, &mut |nodes: &mut Vec<Node>| {
        let mut has_changed = false;
        for node in nodes {
            if let Kind::Loop(repeat) = &mut node.kind {
                repeat.round_trip = round_trip(repeat, machine).map(Box::new);
                has_changed |= repeat.round_trip.is_some();
            }
        }
        has_changed
    });
}

/// Whether this pass is going to take a loop, if the passes before it leave the loop alone.
pub(super) fn will_take(repeat: &Loop, context: &Context) -> bool {
    context.runs(NAME) && round_trip(repeat, context.machine).is_some()
}

type Addition = (Point, u64);

/// The cells that one scan tests.
struct Row {
    cells: Extent,
    stride: i64,
}

fn round_trip(repeat: &Loop, machine: &Machine) -> Option<RoundTrip> {
    // A ring may be rotated in the middle of an iteration, and a step limit counts the length of every scan.
    if machine.wraps || machine.step_limit.is_some() {
        return None;
    }
    let (additions, rows) = trace(&repeat.body.nodes, machine.width)?;
    let counter = Point { leg: 0, offset: repeat.test.offset()? };
    let step = additions.iter().find(|(point, _)| *point == counter)?.1;
    if step % 2 == 0 {
        return None;
    }
    let mut hazards = Vec::new();
    for &(point, _) in &additions {
        if point.leg != 0 {
            hazards.push((point, Extent { low: counter, high: counter }));
        }
        for row in &rows {
            if row.cells.low == point || row.cells.high == point {
                return None;
            }
            if may_hold(row, point) {
                hazards.push((point, row.cells));
            }
        }
    }
    Some(RoundTrip { step, additions, hazards })
}

/// What an iteration adds to which cells, and which cells it scans, supposing that it ends where it began.
fn trace(nodes: &[Node], width: Width) -> Option<(Vec<Addition>, Vec<Row>)> {
    let (mut additions, mut rows) = (Vec::new(), Vec::new());
    let mut index = Point { leg: 0, offset: 0 };
    for node in nodes {
        match &node.kind {
            Kind::Update(stores) => {
                for (slot, value) in stores.iter() {
                    let point = Point { offset: index.offset + slot.offset()?, ..index };
                    additions.push((point, value.step_from(slot).as_constant()?));
                }
            }
            Kind::Move(distance) => index.offset += distance,
            Kind::Scan(_) | Kind::Loop(_) => {
                let scan = as_scan(&node.kind)?;
                let start = Point { offset: index.offset + scan.edge().offset, ..index };
                index = Point { leg: index.leg + 1, offset: 0 };
                let end = Point { offset: scan.edge().offset, ..index };
                let cells =
                    if scan.stride < 0 { Extent { low: end, high: start } } else { Extent { low: start, high: end } };
                rows.push(Row { cells, stride: scan.stride });
            }
            Kind::Check(_) if is_unconditional_check(node) => {}
            Kind::Mark(_) => {}
            _ => return None,
        }
    }
    let goes_both_ways = rows.iter().any(|row| row.stride < 0) && rows.iter().any(|row| row.stride > 0);
    if !goes_both_ways || rows.len() > SCAN_LIMIT || additions.len() > ADDITION_LIMIT {
        return None;
    }

    // The last leg ends where the first starts, so its cells can be named from there.
    let ends = rows.iter_mut().flat_map(|row| [&mut row.cells.low, &mut row.cells.high]);
    for point in additions.iter_mut().map(|(point, _)| point).chain(ends).filter(|point| point.leg == index.leg) {
        *point = Point { leg: 0, offset: point.offset - index.offset };
    }
    let mut totals: Vec<Addition> = Vec::new();
    for (point, amount) in additions {
        match totals.iter_mut().find(|(known, _)| *known == point) {
            Some((_, total)) => *total = total.wrapping_add(amount) & width.mask(),
            None => totals.push((point, amount)),
        }
    }
    Some((totals, rows))
}

/// Until `check-motion` has run, a scan is a loop of a check and a move.
fn as_scan(kind: &Kind) -> Option<Scan> {
    let repeat = match kind {
        Kind::Scan(scan) => return Some(*scan),
        Kind::Loop(repeat) if repeat.test.offset().is_some() => repeat,
        _ => return None,
    };
    let (&Node { kind: Kind::Move(stride), .. }, checks) = repeat.body.nodes.split_last()? else { return None };
    checks.iter().all(is_unconditional_check).then(|| Scan::new(repeat.test, stride, 0))
}

/// A check with conditions might pass on the first trip and fail on a later one.
fn is_unconditional_check(node: &Node) -> bool {
    matches!(&node.kind, Kind::Check(check) if check.conditions.is_empty())
}

/// A cell at a known distance from one end of a row is not in it if it lies beyond that end, or between its cells.
fn may_hold(&Row { cells: Extent { low, high }, stride }: &Row, point: Point) -> bool {
    let is_ruled_out = |end: Point, inwards: i64| {
        let distance = (point.offset - end.offset) * inwards;
        point.leg == end.leg && (distance < 0 || distance % stride != 0)
    };
    !is_ruled_out(low, 1) && !is_ruled_out(high, -1)
}
