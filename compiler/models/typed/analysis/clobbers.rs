//! Alias analysis for reference counting: which instructions may free an object that a register has only
//! borrowed.
//!
//! An object that was loaded from memory stays alive until something overwrites the location that holds it, or a
//! location that holds its container. Locations are told apart only by the kind of value in them.

use super::calls::CallGraph;
use crate::models::typed::ir::{Action, Code, Instruction, Kind, Location, Procedure};
use crate::models::typed::primitives::Effect;
use std::ops::BitOr;

/// A set of kinds of location: those that some code may overwrite, or that keep a borrowed value alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::models::typed) struct AliasSet(u8);

/// What each procedure may overwrite, itself or through its callees.
pub(in crate::models::typed) struct Clobbers(Vec<AliasSet>);

impl AliasSet {
    pub const NONE: Self = Self(0);
    const NUMBERS: Self = Self(1);
    const TEXTS: Self = Self(2);
    const OBJECTS: Self = Self(4);
    /// The default that a global has until its one definition.
    const DEFAULTS: Self = Self(8);

    /// What a value that is loaded from there depends on, besides whatever holds the location.
    pub fn of_load(location: Location, kind: Kind) -> Self {
        match location {
            Location::Global { .. } => Self::held_in(location, kind),
            _ => Self::held_in(location, kind) | Self::OBJECTS,
        }
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    fn held_in(location: Location, kind: Kind) -> Self {
        match (location, kind) {
            (_, Kind::Word | Kind::Character) => Self::NONE,
            (Location::Global { is_fixed: true, .. }, _) => Self::DEFAULTS,
            (_, Kind::Number) => Self::NUMBERS,
            (_, Kind::Text) => Self::TEXTS,
            (_, Kind::Object | Kind::Optional) => Self::OBJECTS,
        }
    }
}

impl BitOr for AliasSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Clobbers {
    pub fn find(code: &Code) -> Self {
        let own = |index: usize| {
            let procedure = &code.procedures[index];
            procedure
                .instructions()
                .map(|instruction| direct(procedure, instruction))
                .fold(AliasSet::NONE, AliasSet::bitor)
        };
        Self(CallGraph::find(code).gather(own, AliasSet::bitor))
    }

    pub fn of(&self, procedure: &Procedure, instruction: &Instruction) -> AliasSet {
        instruction.callee().map_or_else(|| direct(procedure, instruction), |callee| self.0[callee.index()])
    }
}

fn direct(procedure: &Procedure, instruction: &Instruction) -> AliasSet {
    let changing = AliasSet::NUMBERS | AliasSet::TEXTS | AliasSet::OBJECTS;
    match (&instruction.action, instruction.result) {
        (&Action::Store(location), Some(displaced)) => AliasSet::held_in(location, procedure[displaced].kind),
        (Action::Runtime { effect: Effect::Changes, .. }, _) => changing,
        (Action::CheckLeaks, _) => changing | AliasSet::DEFAULTS,
        _ => AliasSet::NONE,
    }
}
