//! Runs the two commonest kinds of loop at once, so that a few seconds take a run much further.
//!
//! ```text
//! [->+++<]    a transfer: cell 1 gains three times cell 0, which becomes 0
//! [>>]        a scan: the pointer moves to the first zero among every second cell
//! ```
//!
//! A loop that would fail, or pass the step limit, is left to the evaluator.

use crate::models::stepping::Memory;
use crate::models::tape::{Bracket, Command, Program};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

pub(super) struct Folder {
    /// By the index of the `[`.
    folds: Vec<Option<Box<Fold>>>,
    cells: i64,
    mask: u64,
}

struct Fold {
    kind: Kind,
    /// Those of one iteration, with its `]`.
    steps: u64,
    /// The offsets that an iteration visits.
    reach: RangeInclusive<i64>,
}

enum Kind {
    /// Each iteration adds 1 or -1 to the tested cell, and these amounts at these other offsets.
    Transfer {
        counts_up: bool,
        additions: Vec<(i64, u64)>,
    },
    Scan {
        stride: i64,
    },
}

impl Folder {
    pub fn new(Program { machine, commands }: &Program) -> Self {
        let fold = |index: usize| match commands[index].0 {
            Command::Open(Bracket::While) if !machine.checks_overflow => {
                Fold::of(commands[index + 1..].iter().map(|&(command, _)| command)).map(Box::new)
            }
            _ => None,
        };
        Self { folds: (0..commands.len()).map(fold).collect(), cells: machine.cells, mask: machine.width.mask() }
    }

    /// Runs the loop at `index` if it can, and gives the steps that takes in cells with the bits of `narrow_mask`.
    /// It adds to `work` about as many commands as would take the same time.
    #[inline]
    pub fn run(
        &self,
        index: usize,
        pointer: &mut u64,
        memory: &mut Memory,
        room: u64,
        narrow_mask: u64,
        work: &mut u64,
    ) -> Option<u64> {
        let fold = self.folds[index].as_deref()?;
        let fits = |at: u64| at as i64 + fold.reach.start() >= 0 && at as i64 + fold.reach.end() < self.cells;
        let steps_of = |iterations: u64| iterations.checked_mul(fold.steps).filter(|&steps| steps <= room);
        match &fold.kind {
            Kind::Transfer { .. } if !fits(*pointer) => None,
            Kind::Transfer { counts_up, additions } => {
                let value = memory.get(*pointer);
                let iterations = if *counts_up { value.wrapping_neg() } else { value };
                let steps = steps_of(iterations & narrow_mask)?;
                for &(offset, amount) in additions {
                    let address = pointer.wrapping_add_signed(offset);
                    memory.set(address, memory.get(address).wrapping_add(amount.wrapping_mul(iterations)) & self.mask);
                }
                memory.set(*pointer, 0);
                *work += 1 + additions.len() as u64;
                Some(steps)
            }
            Kind::Scan { stride } => {
                let (mut end, mut iterations) = (*pointer, 0);
                while memory.get(end) & narrow_mask != 0 && fits(end) {
                    (end, iterations) = (end.wrapping_add_signed(*stride), iterations + 1);
                }
                *work += 1 + iterations / 3;
                if memory.get(end) != 0 {
                    return None;
                }
                let steps = steps_of(iterations)?;
                *pointer = end;
                Some(steps)
            }
        }
    }
}

impl Fold {
    fn of(body: impl Iterator<Item = Command>) -> Option<Self> {
        let (mut offset, mut steps, mut reach, mut additions) = (0, 1, 0..=0, BTreeMap::<i64, i64>::new());
        for command in body {
            match command {
                Command::Add(amount) => {
                    *additions.entry(offset).or_default() += i64::from(amount);
                    steps += u64::from(amount.unsigned_abs());
                }
                Command::Move(distance) => {
                    offset += i64::from(distance);
                    reach = offset.min(*reach.start())..=offset.max(*reach.end());
                    steps += u64::from(distance.unsigned_abs());
                }
                Command::Close => break,
                _ => return None,
            }
        }
        let kind = match (offset, additions.remove(&0)) {
            (0, Some(step @ (1 | -1))) => {
                let additions = additions.into_iter().map(|(offset, amount)| (offset, amount as u64)).collect();
                Kind::Transfer { counts_up: step == 1, additions }
            }
            (stride, None) if stride != 0 && additions.is_empty() => Kind::Scan { stride },
            _ => return None,
        };
        Some(Self { kind, steps, reach })
    }
}

#[cfg(test)]
mod tests {
    use crate::models::tape::reference::{self, Ending};
    use crate::models::tape::testing as tape;
    use crate::tools::dialects::run::{self, Run};
    use crate::tools::dialects::{Dialect, WIDTHS};
    use crate::{languages, testing};
    use proptest::prelude::*;

    /// This also holds a run to each narrower width that it claims to stand for.
    #[test]
    fn a_folded_run_does_what_the_plain_evaluator_does() {
        let cases = (tape::source(&[",", ",", ".", "-", "+"], &[], "."), tape::input(), 1..3000u64, 8..60);
        testing::for_all(400, cases, |(text, input, limit, cells)| {
            let (limit, cells) = (format!("--max-steps={limit}"), format!("--cells={cells}"));
            let options = testing::options("simplelang", &[&limit, &cells]);
            let source = testing::source(text.as_str(), &options);
            let (mut run, _) = Run::start(&source, &options, Dialect::default(), WIDTHS.to_vec(), &input).unwrap();
            run.advance(u64::MAX);
            // Steps are counted for the narrowest width of the moment.
            prop_assume!(run.widths.len() == WIDTHS.len() || run.ending != Some(run::Ending::GivenUp));
            let narrowest = format!("--cell-bits={}", run.widths[0]);
            let limits: &[&str] = if run.widths.len() == WIDTHS.len() { &[&limit] } else { &[] };
            let options = testing::options("simplelang", &[&[&*cells, &narrowest], limits].concat());
            let read = |context: &mut languages::Context| options.language.tape_program(context);
            let expected = reference::evaluate(&testing::with_context(&text, &options, read).unwrap(), &input, 50_000);
            prop_assume!(expected.ending != Ending::OutOfSteps);
            let ending = match &run.ending {
                Some(run::Ending::Finished) => Ending::Finished,
                Some(run::Ending::Fault(fault)) => Ending::Fault(fault.span.start),
                _ => Ending::AtLimit(run.offset()),
            };
            prop_assert_eq!((ending, run.output()), (expected.ending, &expected.output[..]));
            prop_assert!(limits.is_empty() || run.steps() == expected.steps);
            Ok(())
        });
    }
}
