//! Merges consecutive writes into one call, when each byte is a constant, or one of a few values plus a constant.
//!
//! That is what printing a message looks like when it is built on cells that are not known to start at 0.
//!
//! ```text
//! write [1] + 72          write [1] + 72, [1] + 105, 33
//! write [1] + 105
//! write "!"
//! ```

use super::Context;
use crate::models::tape::Output;
use crate::models::tape::ir::{Kind, Node, Template, edit_inner_first};
use crate::models::tape::polynomial::Polynomial;

/// Fewer are as quickly written one by one.
const LEAST_WRITES: usize = 3;

pub(super) fn run(nodes: &mut Vec<Node>, &Context { machine, .. }: &Context) {
    edit_inner_first(nodes, machine, &mut |nodes: &mut Vec<Node>| {
        let length = nodes.len();
        let mut old = std::mem::replace(nodes, Vec::with_capacity(length)).into_iter();
        while let Some(span) = old.as_slice().first().map(|first| first.span) {
            let mut template = Template::default();
            let writes = old.as_slice().iter().take_while(|node| extend(&mut template, &node.kind).is_some()).count();
            if writes >= LEAST_WRITES {
                old.nth(writes - 1);
                nodes.push(Kind::Template(template.into()).at(span));
            } else {
                nodes.extend(old.next());
            }
        }
        nodes.len() < length
    });
}

/// None unless the node is a write that fits.
fn extend(template: &mut Template, kind: &Kind) -> Option<()> {
    match kind {
        Kind::Text(bytes) => template.bytes.extend(bytes.iter().map(|&byte| (None, byte))),
        Kind::Output(Output::Byte, written) => {
            let constant = written.constant_part();
            let value = Polynomial::clone(written).plus_constant(constant.wrapping_neg());
            let number = template.values.iter().position(|known| *known == value).unwrap_or(template.values.len());
            if number == template.values.len() {
                if number == esoc_runtime::tape::TEMPLATE_VALUES {
                    return None;
                }
                template.values.push(value);
            }
            template.bytes.push((Some(number as u8), constant as u8));
        }
        _ => return None,
    }
    Some(())
}
