//! What each action may write to memory, and whose results that makes stale.
//!
//! Every pass that reuses or moves a load asks here. The matches have no default arm, so a new action does not
//! compile until it has said what it reads and writes.

use super::{Action, Location};
use crate::models::typed::primitives::Effect;

/// Some of the memory that can change. Strings and numbers never do while anything else can see them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Memory {
    None,
    /// That location of any object.
    At(Location),
    /// The length of any array or map.
    Lengths,
    /// Everything but the globals.
    Objects,
    All,
}

impl Action {
    /// Whether repeating `earlier`, with the same operands, may give another result after this action.
    pub fn invalidates(&self, earlier: &Self) -> bool {
        match (self.writes(), earlier.reads()) {
            (Memory::None, _) | (_, Memory::None) => false,
            (Memory::Objects, Memory::At(Location::Global { .. })) => false,
            (Memory::Objects | Memory::All, _) | (_, Memory::Objects | Memory::All) => true,
            (written, read) => written == read,
        }
    }

    /// Whether an array or a matrix may be resized, moved or freed by it.
    pub fn may_change_shapes(&self) -> bool {
        self.is_call() || matches!(self, Self::Release { .. }) || self.invalidates(&Self::Length)
    }

    fn reads(&self) -> Memory {
        match *self {
            Self::Load(location) => Memory::At(location),
            Self::Length => Memory::Lengths,
            Self::Call(_) | Self::Runtime { .. } | Self::CheckLeaks | Self::Check(..) | Self::Branch(_) => Memory::All,
            Self::Copy
            | Self::Move
            | Self::Calculate { .. }
            | Self::Formula { .. }
            | Self::Small(_)
            | Self::Natural(_)
            | Self::Store(_)
            | Self::SetLength
            | Self::Letters
            | Self::AsciiLetters
            | Self::AsciiLetter
            | Self::NewStructure
            | Self::Retain(_)
            | Self::Release { .. }
            | Self::Keep
            | Self::Jump
            | Self::Return
            | Self::End
            | Self::Unreachable => Memory::None,
        }
    }

    fn writes(&self) -> Memory {
        match *self {
            Self::Store(location) => Memory::At(location),
            Self::SetLength => Memory::Lengths,
            Self::Runtime { effect: Effect::Changes, .. } => Memory::Objects,
            Self::Call(_) | Self::CheckLeaks => Memory::All,
            Self::Runtime { effect: Effect::None | Effect::Stops, .. }
            | Self::Check(..)
            | Self::Branch(_)
            | Self::Load(_)
            | Self::Length
            | Self::Copy
            | Self::Move
            | Self::Calculate { .. }
            | Self::Formula { .. }
            | Self::Small(_)
            | Self::Natural(_)
            | Self::Letters
            | Self::AsciiLetters
            | Self::AsciiLetter
            | Self::NewStructure
            | Self::Retain(_)
            | Self::Release { .. }
            | Self::Keep
            | Self::Jump
            | Self::Return
            | Self::End
            | Self::Unreachable => Memory::None,
        }
    }
}
