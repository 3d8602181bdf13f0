//! The passes over the IR, and their order.

mod available;
mod common_subexpressions;
mod dead_code;
mod deferred_evaluation;
mod estimated_loops;
mod fast_paths;
mod formula_fusion;
mod guarded_path;
mod inlining;
mod loop_outlining;
mod loop_rotation;
mod loop_versioning;
mod partial_inlining;
mod range_analysis;
mod redundant_checks;
mod reference_counting;
mod register_promotion;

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
            Self::Tidy => dead_code::run(code),
            Self::Inline => inlining::run(code),
            Self::BaseCases => partial_inlining::run(code),
            Self::Promote => register_promotion::run(code),
            Self::Share => on_each(common_subexpressions::run),
            Self::Ranges => on_each(range_analysis::run),
            Self::Formulas => on_each(formula_fusion::run),
            Self::Trials => on_each(estimated_loops::run),
            Self::Deferral => on_each(deferred_evaluation::run),
            Self::FastPaths => on_each(fast_paths::run),
            Self::Versions => loop_versioning::run(code),
            Self::Checks => redundant_checks::run(code),
            Self::Rotate => on_each(loop_rotation::run),
            Self::Counts => reference_counting::run(code),
            Self::Regions => on_each(loop_outlining::run),
        }
    }
}
