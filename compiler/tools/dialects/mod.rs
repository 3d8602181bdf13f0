//! Finds the settings that a SimpleLang program was written for, by running it under several.
//!
//! There are over a hundred combinations, but a run shows which settings can matter to it. One that never reads past
//! the end of its input would be the same under every `--eof`. So the search starts with the defaults, and starts
//! another run only when some run meets a setting. `verdict` then chooses among the results.

mod folding;
mod run;
mod verdict;

use crate::{Options, Report, Source};
use run::{Ending, Run};
use std::collections::BTreeSet;
use std::sync::Mutex;
use std::thread;

/// The commands that all the runs together may execute, which takes a few seconds. It is a count and not a time, so that
/// the answer is the same on every machine.
const TOTAL_WORK: u64 = 1_200_000_000;
/// Each run gets this much at first, and then a quarter more in each round.
const FIRST_WORK: u64 = 1 << 16;
/// Once some run has ended well, the others get this many times its work, or else `LEAST_PATIENCE`.
const PATIENCE: u64 = 1000;
const LEAST_PATIENCE: u64 = 30_000_000;

const WIDTHS: [u32; 4] = [8, 16, 32, 64];

/// The settings other than the width of a cell.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Dialect {
    end_of_input: EndOfInput,
    tape: Tape,
    folds_newlines: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum EndOfInput {
    #[default]
    Zero,
    Unchanged,
    MinusOne,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Tape {
    #[default]
    Usual,
    Long,
    RoomOnTheLeft,
    Ring,
    LongBothWays,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Setting {
    Width,
    EndOfInput,
    Tape,
    Newlines,
}

/// Something that a run did, whose effect depends on a setting.
#[derive(Clone)]
struct Clue {
    setting: Setting,
    /// Such as "reads past the end of input".
    deed: String,
    offset: u32,
}

/// What the search has to say.
pub(crate) struct Finding {
    /// Whole lines.
    pub explanation: String,
    pub flags: Vec<String>,
}

/// Any setting that `options` gives is held as it is. Fails if the program does not compile.
pub(crate) fn find(source: &Source, options: &Options, input: &[u8]) -> Result<Finding, Box<Report>> {
    let given = |name: &str| options.settings.has(name);
    let widths = if given("cell-bits") { &WIDTHS[..1] } else { &WIDTHS };
    let (first, report) = Run::start(source, options, Dialect::default(), widths.to_vec(), input)?;
    let mut tried: BTreeSet<_> = widths.iter().map(|&width| (Dialect::default(), width)).collect();
    let (mut runs, mut work) = (vec![first], FIRST_WORK);
    loop {
        advance_all(&mut runs, work);
        let mut wanted = Vec::new();
        for run in &mut runs {
            wanted.extend(std::mem::take(&mut run.wanted));
        }
        for (setting, dialect, mut widths) in wanted {
            // Widths that have parted from a run are no longer tried by it.
            widths.retain(|&width| tried.insert((dialect, width)) || setting == Setting::Width);
            if !widths.is_empty() && !setting.flags().iter().any(|flag| given(flag)) {
                runs.push(Run::start(source, options, dialect, widths, input)?.0);
            }
        }
        if runs.iter().all(|run| run.ending.is_some() || run.work() >= work) {
            let Some(more) = next_round(&runs, work) else { break };
            work = more;
        }
    }
    let mut finding = verdict::judge(&runs, report.sources());
    finding.flags.extend(options.settings.flags(|name| name != "max-steps"));
    Ok(finding)
}

/// How much work each run may have done by the end of the next round, if there is to be one.
fn next_round(runs: &[Run], work: u64) -> Option<u64> {
    let (more, live) = (work / 4, runs.iter().filter(|run| run.ending.is_none()).count() as u64);
    let ended_well = runs.iter().filter(|run| run.ending == Some(Ending::Finished) && verdict::is_text(run.output()));
    let patience = ended_well.map(|run| (PATIENCE * run.work()).max(LEAST_PATIENCE)).max().unwrap_or(u64::MAX);
    let spent: u64 = runs.iter().map(Run::work).sum();
    (live > 0 && work < patience && spent + live * more <= TOTAL_WORK).then_some(work + more)
}

fn advance_all(runs: &mut [Run], work: u64) {
    let helpers = thread::available_parallelism().map_or(1, usize::from).min(runs.len()) - 1;
    let queue = Mutex::new(runs.iter_mut());
    let next = || queue.lock().ok()?.next();
    let advance = || std::iter::from_fn(next).for_each(|run| run.advance(work));
    thread::scope(|scope| {
        // What a helper that cannot start would have done, this thread does.
        (0..helpers).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, advance)));
        advance();
    });
}

impl Dialect {
    /// Only those that differ from the defaults.
    fn flags(self, width: &str) -> Vec<String> {
        let width: &[&str] = if width == "8" { &[] } else { &["--cell-bits", width] };
        let end_of_input: &[&str] = match self.end_of_input {
            EndOfInput::Zero => &[],
            EndOfInput::Unchanged => &["--eof", "unchanged"],
            EndOfInput::MinusOne => &["--eof", "minus-one"],
        };
        let tape: &[&str] = match self.tape {
            Tape::Usual => &[],
            Tape::Long => &["--cells", "max"],
            Tape::RoomOnTheLeft => &["--start", "1K"],
            Tape::Ring => &["--tape-ends", "wrap"],
            Tape::LongBothWays => &["--cells", "max", "--start", "1M"],
        };
        let newlines: &[&str] = if self.folds_newlines { &["--newlines", "lf"] } else { &[] };
        [width, end_of_input, tape, newlines].concat().into_iter().map(String::from).collect()
    }
}

impl Setting {
    fn flags(self) -> &'static [&'static str] {
        match self {
            Self::Width => &["cell-bits"],
            Self::EndOfInput => &["eof"],
            Self::Tape => &["cells", "start", "tape-ends"],
            Self::Newlines => &["newlines"],
        }
    }
}
