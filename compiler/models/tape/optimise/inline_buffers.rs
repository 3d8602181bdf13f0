//! Lets a short loop take bytes from the console's input buffer, and put them in its output buffer, without a call
//! to the runtime for each.
//!
//! ```text
//! while [0] { write [0]; [0] = read }      while [0], with inline input and output { write [0]; [0] = read }
//! ```

use super::Context;
use crate::models::tape::ir::{Buffers, Kind, Node, edit_inner_first};
use crate::models::tape::{Input, Output};

/// In a longer loop the calls do not show.
const SIZE_LIMIT: usize = 24;

pub(super) fn run(nodes: &mut Vec<Node>, &Context { machine, .. }: &Context) {
    edit_inner_first(nodes, machine, &mut |nodes: &mut Vec<Node>| {
        let mut has_changed = false;
        for node in nodes {
            if let Kind::Loop(repeat) = &mut node.kind
                && repeat.body.summary.size <= SIZE_LIMIT
            {
                let kinds = || repeat.body.nodes.iter().map(|node| &node.kind);
                let reads = kinds().any(|kind| matches!(kind, Kind::Input(Input::Byte(_), _)));
                let writes = kinds().any(|kind| matches!(kind, Kind::Output(Output::Byte, _)));
                repeat.inline_buffers = Buffers { input: reads && !machine.folds_newlines, output: writes };
                has_changed |= repeat.inline_buffers != Buffers::default();
            }
        }
        has_changed
    });
}
