//! A set of available expressions: recent instructions whose results still hold. It is the state of the data-flow
//! analyses in `common_subexpressions` and `redundant_checks`.

use crate::models::typed::ir::{Action, Operand, Operands, Register};

/// More would cost time at every edge, and reusing something so old would cost a register for too long.
const CAPACITY: usize = 32;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Available(Vec<Entry>);

#[derive(Clone, PartialEq)]
pub(super) struct Entry {
    pub action: Action,
    pub operands: Operands,
    pub outcome: Operand,
}

impl Available {
    pub fn outcome(&self, action: &Action, operands: &[Operand]) -> Option<Operand> {
        self.find(|entry| *entry.operands == *operands && entry.action == *action).map(|entry| entry.outcome)
    }

    pub fn find(&self, fits: impl Fn(&Entry) -> bool) -> Option<&Entry> {
        self.0.iter().find(|entry| fits(entry))
    }

    pub fn learn(&mut self, action: Action, operands: &[Operand], outcome: Operand) {
        if self.0.len() == CAPACITY {
            self.0.remove(0);
        }
        self.0.push(Entry { action, operands: operands.into(), outcome });
    }

    pub fn forget(&mut self, is_stale: impl Fn(&Action) -> bool) {
        self.0.retain(|entry| !is_stale(&entry.action));
    }

    /// Forgets whatever names a register that has been set.
    pub fn forget_about(&mut self, set: Option<Register>) {
        if let Some(set) = set.map(Operand::from) {
            self.0.retain(|entry| entry.outcome != set && !entry.operands.contains(&set));
        }
    }

    pub fn intersect(&mut self, other: &Self) {
        self.0.retain(|entry| other.0.contains(entry));
    }
}
