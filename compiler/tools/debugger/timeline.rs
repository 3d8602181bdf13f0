//! A run that can return to any earlier step.
//!
//! It copies the state now and then. To go back, it restores the latest such checkpoint before the
//! step that is wanted, and runs forwards from there. Checkpoints are dense near the present and
//! sparse far from it, so a short way back is quick and their number stays bounded.

use super::recording::Cursor;
use super::{Program, Recording};
use crate::models::stepping::{Fault, Marks, Pause, State};

pub(super) struct Timeline {
    pub world: Recording,
    state: State,
    /// What stopped the next step part of the way through it, if anything has.
    unfinished: Option<Pause>,
    /// In the order of their steps. The first, at step 0, is never dropped.
    checkpoints: Vec<Checkpoint>,
    /// The step from which another checkpoint may be needed.
    next_checkpoint: u64,
    limits: Limits,
}

#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The fewest steps between two checkpoints.
    pub spacing: u64,
    /// More steps for each byte of memory, so that copying takes a small part of the time.
    pub spacing_per_byte: u64,
    pub checkpoints: usize,
    pub bytes: usize,
}

struct Checkpoint {
    state: State,
    cursor: Cursor,
}

impl Limits {
    pub const DEFAULT: Self = Self { spacing: 1 << 20, spacing_per_byte: 2, checkpoints: 100, bytes: 256 << 20 };
}

impl Timeline {
    pub fn new(program: &Program, limits: Limits) -> Self {
        let (world, state) = (Recording::new(&program.layout.preset_input), program.evaluator.start());
        let checkpoints = vec![Checkpoint { state: state.clone(), cursor: world.cursor.clone() }];
        Self { world, state, unfinished: None, checkpoints, next_checkpoint: limits.spacing, limits }
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn fault(&self) -> Option<&Fault> {
        if let Some(Pause::Fault(fault)) = &self.unfinished { Some(fault) } else { None }
    }

    pub fn run(&mut self, program: &Program, limit: u64, marks: &Marks) -> Pause {
        if let Some(fault) = self.fault() {
            return Pause::Fault(fault.clone());
        }
        let pause = program.evaluator.run(&mut self.state, &mut self.world, limit, marks);
        self.unfinished = None;
        match pause {
            Pause::AtLimit | Pause::Marked if self.state.steps >= self.next_checkpoint => self.take_checkpoint(),
            Pause::AtLimit | Pause::Marked => {}
            Pause::NeedsInput | Pause::Blocked => self.unfinished = Some(pause.clone()),
            Pause::Finished => self.world.close_devices(),
            Pause::Fault(_) => {
                self.unfinished = Some(pause.clone());
                self.world.close_devices();
            }
        }
        pause
    }

    /// Moves to the latest known state from which running forwards reaches `step`.
    pub fn prepare_to_reach(&mut self, step: u64) {
        let checkpoint = &self.checkpoints[self.checkpoints_up_to(step) - 1];
        let is_on_the_way = (checkpoint.state.steps..=step).contains(&self.state.steps);
        if !is_on_the_way || (self.state.steps == step && self.unfinished.is_some()) {
            self.state.clone_from(&checkpoint.state);
            self.world.cursor.clone_from(&checkpoint.cursor);
            self.unfinished = None;
            self.next_checkpoint = self.state.steps + self.spacing();
        }
    }

    /// Goes to a step that has been taken before, in one piece.
    pub fn go_back_to(&mut self, program: &Program, step: u64) {
        self.prepare_to_reach(step);
        while self.state.steps < step {
            self.run(program, step.min(self.next_checkpoint.max(self.state.steps + 1)), &Marks::default());
        }
    }

    #[cfg(test)]
    pub fn checkpoint_count(&self) -> usize {
        self.checkpoints.len()
    }

    fn take_checkpoint(&mut self) {
        let index = self.checkpoints_up_to(self.state.steps);
        if self.state.steps >= self.checkpoints[index - 1].state.steps + self.spacing() {
            self.checkpoints.insert(index, Checkpoint { state: self.state.clone(), cursor: self.world.cursor.clone() });
            while self.is_over_limits() {
                self.drop_least_useful();
            }
        }
        self.next_checkpoint = self.state.steps + self.spacing();
    }

    fn is_over_limits(&self) -> bool {
        let bytes: usize = self.checkpoints.iter().map(|checkpoint| checkpoint.state.memory.bytes()).sum();
        self.checkpoints.len() > self.limits.checkpoints || (self.checkpoints.len() > 2 && bytes > self.limits.bytes)
    }

    /// Drops the checkpoint that leaves the smallest gap, in proportion to its distance from the present.
    fn drop_least_useful(&mut self) {
        let steps = |index: usize| self.checkpoints[index.min(self.checkpoints.len() - 1)].state.steps;
        let worth = |index: usize| {
            (steps(index + 1) - steps(index - 1)) as f64 / (steps(index).abs_diff(self.state.steps) + 1) as f64
        };
        let least = (1..self.checkpoints.len()).min_by(|&first, &second| worth(first).total_cmp(&worth(second)));
        self.checkpoints.remove(least.expect("there are several"));
    }

    fn checkpoints_up_to(&self, step: u64) -> usize {
        self.checkpoints.partition_point(|checkpoint| checkpoint.state.steps <= step)
    }

    fn spacing(&self) -> u64 {
        self.limits.spacing.max(self.limits.spacing_per_byte * self.state.memory.bytes() as u64)
    }
}
