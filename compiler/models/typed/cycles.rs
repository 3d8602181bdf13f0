//! Finds the types whose values can contain themselves. Only those values need the runtime's cycle collector.
//!
//! ```text
//! tree: (array of tree), string     =>   tree and (array of tree) can, and string cannot
//! ```

use super::{Shape, Type};

/// For each type, whether it can be reached from one of its own parts.
pub(super) fn cyclic_types(types: &[Type]) -> Vec<bool> {
    let parts = |described: &Type| match &described.shape {
        Shape::Array(held) | Shape::Map(_, held) => vec![held.0 as usize],
        Shape::Structure(fields) => fields.iter().map(|(_, held)| held.0 as usize).collect(),
        _ => Vec::new(),
    };
    super::components::Components::find(&types.iter().map(parts).collect::<Vec<_>>()).is_cyclic
}
