//! The work that the searching analyses may do on one program.
//!
//! It is in proportion to the program's size, so that no small source builds slowly. It is counted in steps and not
//! in time, so that builds are reproducible. When it runs out, the rest of the program is optimised less.

use std::cell::Cell;

/// A step is about the work of substituting into one polynomial.
const BASE_STEPS: usize = 2_000_000;
const STEPS_PER_COMMAND: usize = 100;

pub(in crate::models::tape) struct Budget(Cell<usize>);

impl Budget {
    pub fn for_commands(count: usize) -> Self {
        Self::of(BASE_STEPS + STEPS_PER_COMMAND * count)
    }

    pub fn of(steps: usize) -> Self {
        Self(Cell::new(steps))
    }

    /// Says whether there were that many steps left. If not, the caller gives up its search.
    #[must_use]
    pub fn spend(&self, steps: usize) -> bool {
        let left = self.0.get();
        self.0.set(left.saturating_sub(steps));
        steps <= left
    }
}
