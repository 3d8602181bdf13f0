//! The passes over the IR, and their order.

mod base_cases;
mod checks;
mod counts;
mod deferral;
mod fast_paths;
mod formulas;
mod inline;
mod known;
mod path;
mod promote;
mod ranges;
mod regions;
mod rotate;
mod share;
mod tidy;
mod trials;
mod versions;

use super::ir::{Code, Procedure};
use crate::backend::Level;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pass {
    Tidy,
    Inline,
    BaseCases,
    Promote,
    Share,
    Ranges,
    Formulas,
    Trials,
    Deferral,
    FastPaths,
    Versions,
    Checks,
    Rotate,
    /// Every program needs it, and only `Regions` may follow.
    Counts,
    Regions,
}

/// Each pass, and the least level that has it.
const PIPELINE: [(Pass, Level); 21] = [
    (Pass::Tidy, Level::Basic),
    (Pass::Inline, Level::Full),
    (Pass::BaseCases, Level::Full),
    (Pass::Tidy, Level::Full),
    (Pass::Promote, Level::Basic),
    (Pass::Share, Level::Basic),
    (Pass::Tidy, Level::Basic),
    (Pass::Ranges, Level::Basic),
    (Pass::Tidy, Level::Basic),
    (Pass::Formulas, Level::Basic),
    (Pass::Trials, Level::Full),
    (Pass::Deferral, Level::Basic),
    (Pass::FastPaths, Level::Basic),
    (Pass::Versions, Level::Full),
    (Pass::Ranges, Level::Basic),
    (Pass::Checks, Level::Basic),
    (Pass::Tidy, Level::Basic),
    (Pass::Rotate, Level::Basic),
    (Pass::Tidy, Level::Basic),
    (Pass::Counts, Level::None),
    (Pass::Regions, Level::Full),
];

impl Pass {
    pub fn all_at(level: Level) -> Vec<Self> {
        PIPELINE.into_iter().filter(|&(_, least)| least <= level).map(|(pass, _)| pass).collect()
    }

    pub(super) fn run(self, code: &mut Code) {
        let mut on_each = |pass: fn(&mut Procedure)| code.procedures.iter_mut().for_each(pass);
        match self {
            Self::Tidy => tidy::run(code),
            Self::Inline => inline::run(code),
            Self::BaseCases => base_cases::run(code),
            Self::Promote => promote::run(code),
            Self::Share => on_each(share::run),
            Self::Ranges => on_each(ranges::run),
            Self::Formulas => on_each(formulas::run),
            Self::Trials => on_each(trials::run),
            Self::Deferral => on_each(deferral::run),
            Self::FastPaths => on_each(fast_paths::run),
            Self::Versions => versions::run(code),
            Self::Checks => checks::run(code),
            Self::Rotate => on_each(rotate::run),
            Self::Counts => counts::run(code),
            Self::Regions => on_each(regions::run),
        }
    }
}
