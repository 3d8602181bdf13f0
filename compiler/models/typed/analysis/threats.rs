//! What can take a borrowed value away: a store that displaces it, or whatever holds it.

use super::calls::CallGraph;
use crate::models::typed::ir::{Action, Code, Instruction, Kind, Location, Procedure};
use crate::models::typed::primitives::Effect;
use std::ops::BitOr;

/// A set of the sorts of thing that code may displace, or that a loan depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::models::typed) struct Sorts(u8);

/// What each procedure may displace, itself or through others.
pub(in crate::models::typed) struct Threats(Vec<Sorts>);

impl Sorts {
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

impl BitOr for Sorts {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Threats {
    pub fn find(code: &Code) -> Self {
        let own = |index: usize| {
            let procedure = &code.procedures[index];
            procedure.instructions().map(|instruction| direct(procedure, instruction)).fold(Sorts::NONE, Sorts::bitor)
        };
        Self(CallGraph::find(code).gather(own, Sorts::bitor))
    }

    pub fn of(&self, procedure: &Procedure, instruction: &Instruction) -> Sorts {
        instruction.callee().map_or_else(|| direct(procedure, instruction), |callee| self.0[callee.index()])
    }
}

fn direct(procedure: &Procedure, instruction: &Instruction) -> Sorts {
    let changing = Sorts::NUMBERS | Sorts::TEXTS | Sorts::OBJECTS;
    match (&instruction.action, instruction.result) {
        (&Action::Store(location), Some(displaced)) => Sorts::held_in(location, procedure[displaced].kind),
        (Action::Runtime { effect: Effect::Changes, .. }, _) => changing,
        (Action::CheckLeaks, _) => changing | Sorts::DEFAULTS,
        _ => Sorts::NONE,
    }
}
