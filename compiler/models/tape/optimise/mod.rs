//! The passes over the tree. Each keeps a program's output, its errors and its endless loops.

mod arms;
mod checks;
mod closed_form;
mod dead_stores;
mod facts;
mod ladders;
mod paths;
mod prefix;
mod shortcuts;
mod simplify;
#[cfg(test)]
mod tests;

use super::Machine;
use super::ir::Node;
use crate::backend::Level;

pub(super) type Pass = fn(Vec<Node>, &Machine) -> Vec<Node>;

/// `simplify` comes again because each round learns from the loops that the last one closed.
/// `checks` must be last: the others rely on the pointer being on the tape at every loop's test.
pub(super) fn passes(level: Level) -> &'static [Pass] {
    match level {
        // Without shortcuts, programs that copy wide cells one unit at a time would take hours.
        Level::None => &[shortcuts::run],
        Level::Basic => &[simplify::run, checks::run],
        Level::Full => &[
            simplify::run,
            prefix::run,
            simplify::run,
            ladders::run,
            shortcuts::run,
            simplify::run_last,
            dead_stores::run,
            checks::run,
        ],
    }
}
