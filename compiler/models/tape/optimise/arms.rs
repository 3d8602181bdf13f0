//! Moves what follows an if into it, when skipping the if would skip that too.
//!
//! ```text
//! [1] = 0                      [1] = 0
//! if [0] { ... }               if [0] { ...
//! if [1] { write [2] }             if [1] { write [2] } }
//! ```

use super::facts::Facts;
use crate::models::tape::ir::{Condition, Kind, Node};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::{Width, summary};

/// These keep the nest from growing much deeper, and an if from being summarised again and again.
const SIZE_LIMIT: usize = 64;
const ADOPTION_LIMIT: usize = 4;

/// What is known at the end of each way through an if.
pub(super) struct Arms {
    pub skipped: Facts,
    pub taken: Facts,
    /// How many nodes have been moved in.
    pub adopted: usize,
}

impl Arms {
    /// Whether the node that comes next does nothing when the if is skipped.
    pub fn can_adopt(&self, node: &Node, width: Width) -> bool {
        let known = |slot| self.skipped.value(slot).map(|value| Polynomial::constant(width, value));
        let fails = |condition: &Condition| {
            condition.try_map(|value| value.substitute(known)).and_then(|known| self.skipped.decide(&known))
                == Some(false)
        };
        let is_idle = match &node.kind {
            Kind::Check(check) => self.skipped.covers(check.edge),
            Kind::If(condition, _) => fails(condition),
            Kind::Loop(repeat) => !repeat.is_entered && self.skipped.value(repeat.test) == Some(0),
            _ => false,
        };
        is_idle && self.adopted < ADOPTION_LIMIT && summary::size(node) <= SIZE_LIMIT
    }
}
