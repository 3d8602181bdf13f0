//! A debugger that runs a program forwards and backwards, with its model's reference evaluator.
//!
//! `timeline` can return to any earlier step, by replaying from a checkpoint. This file builds the
//! motions on that. `commands` and `screen` put them before a person, and `tools/dap` before an editor.
//!
//! A motion may take hours, so it is done in slices: [`Debugger::start`] begins one, and the caller
//! calls [`Debugger::proceed`] until it stops, and attends to its user in between.

pub(crate) mod commands;
mod devices;
mod program;
mod recording;
pub(crate) mod screen;
#[cfg(test)]
mod tests;
mod timeline;
pub(crate) mod view;

pub(crate) use program::Program;
pub(crate) use recording::Recording;

use crate::models::stepping::{Cell, Fault, Marks, Pause, State};
use crate::source::Span;
use std::collections::BTreeSet;
use std::ops::Range;
use timeline::Timeline;

/// The most steps between two looks at the user.
pub(crate) const SLICE_STEPS: u64 = 1 << 20;
/// How far back a search looks first. Each later look goes twice as far.
const FIRST_WINDOW_STEPS: u64 = 1 << 8;

pub(crate) struct Debugger {
    pub program: Program,
    /// Each is the offset in the source at which the text of a step starts.
    pub breakpoints: BTreeSet<u32>,
    pub watches: Vec<Cell>,
    timeline: Timeline,
    goal: Option<Goal>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Motion {
    Forward(Stride),
    Backward(Stride),
    /// To the moment when so many steps have been taken, past any breakpoint or watch.
    ToStep(u64),
    /// Back to the step that last changed the cell, past any breakpoint or other watch.
    ToLastChange(Cell),
}

/// How far to go, unless a breakpoint or a watch comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stride {
    Steps(u64),
    /// One step, or a whole loop if that step would enter one.
    Over,
    /// Until the innermost loop is left.
    Out,
    Unlimited,
}

/// Why a motion ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Stepped,
    Breakpoint,
    /// Going forwards, the last step has changed the cell. Going backwards, the next step will.
    Changed {
        cell: Cell,
        old: i128,
        new: i128,
    },
    NeverChanged(Cell),
    Start,
    Finished,
    Fault(Fault),
    /// The limit of `--max-steps`.
    StepLimit,
    /// The motion goes on, if [`Debugger::proceed`] is called again after input has been given.
    NeedsInput,
    Interrupted,
}

enum Goal {
    /// Run until this step, unless one of the conditions is met first.
    Forward {
        until: u64,
        conditions: Conditions,
    },
    /// Run until this step, and then stop for this reason.
    Replay {
        until: u64,
        stop: Stop,
    },
    Backward(Search),
}

#[derive(Default)]
struct Conditions {
    breakpoints: BTreeSet<u32>,
    /// Stop at any command but these.
    stay_within: Option<Range<usize>>,
    marks: Marks,
}

/// Looks for the latest step that meets the conditions, by replaying ever earlier windows of steps.
struct Search {
    conditions: Conditions,
    window: Range<u64>,
    /// The earliest step to look at.
    floor: u64,
    /// The latest find in this window.
    found: Option<(u64, Stop)>,
    /// Where to go if nothing is found.
    otherwise: (u64, Stop),
    /// The first line of a loop of lines is in its body, so its entry is one step after the last outside it.
    is_head_in_body: bool,
}

impl Debugger {
    pub fn new(program: Program) -> Self {
        let timeline = Timeline::new(&program, timeline::Limits::DEFAULT);
        Self { program, breakpoints: BTreeSet::new(), watches: Vec::new(), timeline, goal: None }
    }

    pub fn state(&self) -> &State {
        self.timeline.state()
    }

    pub fn world(&self) -> &Recording {
        &self.timeline.world
    }

    pub fn world_mut(&mut self) -> &mut Recording {
        &mut self.timeline.world
    }

    /// The run-time error that the program is stopped at.
    pub fn fault(&self) -> Option<&Fault> {
        self.timeline.fault()
    }

    /// The text of the step that has failed, or else of the next. There is none at the end of the program.
    pub fn current_span(&self) -> Option<Span> {
        self.fault().map(|fault| fault.span).or_else(|| self.program.layout.next_step(self.state()))
    }

    pub fn value(&self, cell: Cell) -> i128 {
        self.program.layout.value(self.state(), cell)
    }

    pub fn is_at_breakpoint(&self) -> bool {
        self.current_span().is_some_and(|span| self.breakpoints.contains(&span.start))
    }

    pub fn start(&mut self, motion: Motion) {
        let now = self.state().steps;
        self.goal = Some(match motion {
            Motion::Forward(stride) => self.forward_goal(stride),
            Motion::Backward(stride) => self.backward_goal(stride),
            Motion::ToStep(step) => self.replay(step, Stop::Stepped),
            Motion::ToLastChange(cell) => {
                let conditions =
                    Conditions { marks: Marks { watched: vec![cell], ..Marks::default() }, ..Conditions::default() };
                self.search(conditions, now, 0, (now, Stop::NeverChanged(cell)))
            }
        });
    }

    /// Does one slice of the motion, and says why if it has stopped.
    pub fn proceed(&mut self) -> Option<Stop> {
        let Some(mut goal) = self.goal.take() else { return Some(Stop::Interrupted) };
        let stop = match &mut goal {
            Goal::Forward { until, conditions } => self.run_forward(*until, conditions),
            Goal::Replay { until, stop } => self.run_replay(*until, stop),
            Goal::Backward(search) => {
                if let Some((step, stop)) = self.run_search(search) {
                    goal = self.replay(step, stop);
                }
                None
            }
        };
        if matches!(stop, None | Some(Stop::NeedsInput)) {
            self.goal = Some(goal);
        }
        stop
    }

    /// Lets a forward motion that is under way see changes to the breakpoints and the watches.
    pub fn review_stops(&mut self) {
        self.goal = match self.goal.take() {
            Some(Goal::Forward { until, conditions }) => {
                Some(Goal::Forward { until, conditions: self.conditions(conditions.stay_within) })
            }
            other => other,
        };
    }

    /// Gives up the motion. The next [`Debugger::proceed`] says so.
    pub fn interrupt(&mut self) {
        self.goal = None;
    }

    fn forward_goal(&self, stride: Stride) -> Goal {
        let (layout, State { steps, next, .. }) = (&self.program.layout, self.state());
        let (count, left) = match stride {
            Stride::Steps(count) => (count, None),
            Stride::Over => match layout.loops.iter().find(|each| each.head == *next) {
                Some(entered) => (u64::MAX, Some(entered)),
                None => (1, None),
            },
            Stride::Out => (u64::MAX, layout.loops_around(*next).next()),
            Stride::Unlimited => (u64::MAX, None),
        };
        Goal::Forward {
            until: steps.saturating_add(count),
            conditions: self.conditions(left.map(|each| each.body.clone())),
        }
    }

    fn backward_goal(&mut self, stride: Stride) -> Goal {
        let (now, here) = (self.state().steps, self.state().next);
        let (count, left) = match stride {
            Stride::Steps(count) => (count, None),
            Stride::Over => {
                self.timeline.go_back_to(&self.program, now.saturating_sub(1));
                let around = self.program.layout.loops_around(self.state().next);
                match around.filter(|each| !each.body.contains(&here)).last() {
                    Some(ended) => (u64::MAX, Some(ended.clone())),
                    None => (1, None),
                }
            }
            Stride::Out => (u64::MAX, self.program.layout.loops_around(here).next().cloned()),
            Stride::Unlimited => (u64::MAX, None),
        };
        let conditions = self.conditions(left.as_ref().map(|each| each.body.clone()));
        let floor = now.saturating_sub(count);
        let mut goal =
            self.search(conditions, now, floor, (floor, if count > now { Stop::Start } else { Stop::Stepped }));
        if let Goal::Backward(search) = &mut goal {
            search.is_head_in_body = left.is_some_and(|each| each.body.contains(&each.head));
        }
        goal
    }

    fn conditions(&self, stay_within: Option<Range<usize>>) -> Conditions {
        let mut marks = Marks { commands: Vec::new(), watched: self.watches.clone() };
        if stay_within.is_some() || !self.breakpoints.is_empty() {
            let is_marked = |(index, span): (usize, Span)| {
                stay_within.as_ref().is_some_and(|body| !body.contains(&index))
                    || self.breakpoints.range(span.start..span.end).next().is_some()
            };
            marks.commands =
                self.program.layout.sites.iter().map(|site| site.span).enumerate().map(is_marked).collect();
        }
        Conditions { breakpoints: self.breakpoints.clone(), stay_within, marks }
    }

    fn replay(&mut self, step: u64, stop: Stop) -> Goal {
        self.timeline.prepare_to_reach(step);
        Goal::Replay { until: step, stop }
    }

    fn search(&mut self, conditions: Conditions, end: u64, floor: u64, otherwise: (u64, Stop)) -> Goal {
        let window = end.saturating_sub(FIRST_WINDOW_STEPS).max(floor)..end;
        self.timeline.prepare_to_reach(window.start);
        Goal::Backward(Search { conditions, window, floor, found: None, otherwise, is_head_in_body: false })
    }

    fn run_forward(&mut self, until: u64, conditions: &Conditions) -> Option<Stop> {
        let end = self.end_of_slice(until);
        while self.state().steps < end {
            let (pause, change) = self.advance(end, &conditions.marks);
            match (pause, change) {
                (Pause::Blocked, _) => return None,
                (Pause::Fault(fault), _) => return Some(Stop::Fault(fault)),
                (_, Some(change)) => return Some(change),
                (Pause::Finished, _) => return Some(Stop::Finished),
                (Pause::NeedsInput, _) => return Some(Stop::NeedsInput),
                (Pause::AtLimit | Pause::Marked, None) => {}
            }
            if let Some(stop) = self.arrival(conditions) {
                return Some(stop);
            }
        }
        self.end_of_run(until, &Stop::Stepped)
    }

    fn run_replay(&mut self, until: u64, stop: &Stop) -> Option<Stop> {
        match self.timeline.run(&self.program, self.end_of_slice(until), &Marks::default()) {
            Pause::Fault(fault) => Some(Stop::Fault(fault)),
            Pause::Finished if *stop == Stop::Stepped => Some(Stop::Finished),
            Pause::NeedsInput => Some(Stop::NeedsInput),
            _ => self.end_of_run(until, stop),
        }
    }

    /// Gives the step to go to, once the search is over.
    fn run_search(&mut self, search: &mut Search) -> Option<(u64, Stop)> {
        if self.state().steps < search.window.start {
            self.timeline.run(&self.program, self.end_of_slice(search.window.start), &Marks::default());
            return None;
        }
        let end = self.end_of_slice(search.window.end);
        while self.state().steps < end {
            if let Some(stop) = self.arrival(&search.conditions) {
                let entry = u64::from(stop == Stop::Stepped && search.is_head_in_body);
                search.found = Some((self.state().steps + entry, stop));
            }
            if let (_, Some(change)) = self.advance(end, &search.conditions.marks) {
                search.found = Some((self.state().steps - 1, change));
            }
        }
        let Range { start, end } = search.window;
        if self.state().steps < end {
            return None;
        }
        if search.found.is_some() || start == search.floor {
            return Some(search.found.take().unwrap_or(search.otherwise.clone()));
        }
        search.window = start.saturating_sub(2 * (end - start)).max(search.floor)..start;
        self.timeline.prepare_to_reach(search.window.start);
        None
    }

    /// Takes at least one step, and stops no later than the next mark. Gives any change to a watched
    /// cell, which the last of the steps has made.
    fn advance(&mut self, limit: u64, marks: &Marks) -> (Pause, Option<Stop>) {
        let before: Vec<i128> = marks.watched.iter().map(|&cell| self.value(cell)).collect();
        let change = |debugger: &Self| {
            let mut values = marks.watched.iter().zip(&before).map(|(&cell, &old)| (cell, old, debugger.value(cell)));
            values.find(|(_, old, new)| old != new).map(|(cell, old, new)| Stop::Changed { cell, old, new })
        };
        let mut pause = self.timeline.run(&self.program, self.state().steps + 1, &Marks::default());
        if pause == Pause::AtLimit && change(self).is_none() {
            pause = self.timeline.run(&self.program, limit, marks);
        }
        (pause, change(self))
    }

    /// The reason, if there is one, to stop before the next step.
    fn arrival(&self, conditions: &Conditions) -> Option<Stop> {
        let state = self.state();
        if !conditions.marks.has_command(state.next) {
            None
        } else if conditions.breakpoints.contains(&self.program.layout.next_step(state)?.start) {
            Some(Stop::Breakpoint)
        } else if conditions.stay_within.as_ref().is_some_and(|body| !body.contains(&state.next)) {
            Some(Stop::Stepped)
        } else {
            None
        }
    }

    fn end_of_slice(&self, until: u64) -> u64 {
        until.min(self.state().steps + SLICE_STEPS).min(self.program.layout.step_limit.unwrap_or(u64::MAX))
    }

    fn end_of_run(&self, until: u64, stop: &Stop) -> Option<Stop> {
        let steps = self.state().steps;
        if steps == until {
            Some(stop.clone())
        } else if Some(steps) == self.program.layout.step_limit {
            Some(if self.current_span().is_some() { Stop::StepLimit } else { Stop::Finished })
        } else {
            None
        }
    }
}
