//! Decides whether a ring can be addressed like a plain tape, with constant offsets and no wrapping at each access.
//!
//! The ring then lies in a straight buffer, and the index keeps a margin from both ends of it. A move that takes the index
//! into a margin has the runtime rotate the buffer by half, which brings the pointer back to the middle. The program cannot
//! tell, since no cell of a ring is special. It costs one comparison at each move, and a copy for each half of a lap.
//!
//! ```text
//! while [0] { [3] += [0]; move +1 }      margin 54
//!                                        while [0] { [3] += [0]; move +1 }
//! ```

use crate::models::tape::ir::{Kind, Node};
use crate::models::tape::{Machine, padding};

/// A loop with a longer stride could lap the ring in less time than the rotations would take.
const STRIDE_BYTES_LIMIT: i64 = 32;
/// A smaller share of the ring would be too little room between the margins.
const MARGINS_PER_RING: i64 = 8;
/// The margin, in [reaches](padding): an offset, after a move that is not yet made, and one to spare.
const REACHES_PER_MARGIN: i64 = 3;

/// The margin in cells, or none if the ring must wrap at each access.
pub(in crate::models::tape) fn margin(nodes: &[Node], machine: &Machine) -> Option<i64> {
    let margin = REACHES_PER_MARGIN * padding::reach(nodes);
    let mut survey = Survey { machine, routines: Vec::new(), is_suitable: true };
    survey.distance_moved(nodes);
    (machine.wraps && survey.is_suitable && margin * MARGINS_PER_RING <= machine.cells).then_some(margin)
}

struct Survey<'a> {
    machine: &'a Machine,
    /// What [`Survey::distance_moved`] gave, by number.
    routines: Vec<Option<i64>>,
    is_suitable: bool,
}

impl Survey<'_> {
    /// The most that the moves can add up to, with each loop taken once.
    fn distance_moved(&mut self, nodes: &[Node]) -> i64 {
        nodes.iter().map(|node| self.node(node)).fold(0, i64::saturating_add)
    }

    fn node(&mut self, node: &Node) -> i64 {
        let is_short = |stride: i64| stride.abs() * self.machine.width.bytes() <= STRIDE_BYTES_LIMIT;
        match &node.kind {
            Kind::Move(distance) => return distance.abs(),
            // The runtime would need to know how far the buffer has been rotated.
            Kind::Input(input, _) => self.is_suitable &= !input.reaches_other_cells(),
            Kind::Scan(scan) => self.is_suitable &= is_short(scan.stride),
            Kind::Loop(repeat) => self.is_suitable &= repeat.body.summary.distance().is_none_or(is_short),
            Kind::Call(routine, _) => {
                self.routines.resize(self.routines.len().max(routine.number + 1), None);
                let moved = self.routines[routine.number].unwrap_or_else(|| self.distance_moved(&routine.body.nodes));
                self.routines[routine.number] = Some(moved);
                // A summary's distance is taken round the ring, but a skip to a mark takes it to be the true one.
                self.is_suitable &= routine.body.summary.footprint.is_none() || moved < self.machine.cells / 2;
                return moved;
            }
            _ => {}
        }
        let mut most = 0;
        for body in node.bodies() {
            let moved = self.distance_moved(&body.nodes);
            self.is_suitable &= body.summary.footprint.is_none() || moved < self.machine.cells / 2;
            most = most.max(moved);
        }
        most
    }
}
