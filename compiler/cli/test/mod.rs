//! `esoc test`.

mod case;
mod diff;
mod report;
mod trial;

use super::children::{Children, Reach};
use super::flags::TARGETS;
use super::runner::Runner;
use super::{Failure, Outcome};
use crate::source::Diagnostic;
use crate::{Level, Target, link};
use case::Case;
use clap::{Args, ValueEnum, ValueHint};
use report::{Format, Reporter};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;
use trial::{Bench, Trial};

pub(super) const EXAMPLES: &str = "\
Beside NAME.EXT:
  NAME.out   The expected output
  NAME.in    The input, if any
  NAME.toml  Any of flags, status, stderr (text that it must contain) and timeout
  NAME.EXT.out, NAME.EXT.in and NAME.EXT.toml come first where they exist.

Examples:
  esoc test examples                             Run every test in a folder
  esoc test --bless new.shift                    Write new.out
  esoc test . --format junit >report.xml         Report to a CI system
  esoc test . --target aarch64-linux --target x86_64-windows
                                                 Test on two more platforms";

#[derive(Args)]
pub(super) struct Test {
    /// Programs, and folders to search for them
    #[arg(required = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    /// The form of the report, which goes to standard output
    #[arg(long, default_value = "human")]
    format: Format,
    /// Save what each program prints as its expected output
    #[arg(long)]
    bless: bool,
    /// How many tests run at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// How long a program may run, unless its NAME.toml says otherwise
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
    /// Run only the programs whose path contains this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Run only the Kth of N parts, for parallel CI jobs
    #[arg(long, value_name = "K/N", value_parser = Shard::parse)]
    shard: Option<Shard>,
    /// The platform to test on; repeat it for several [default: this one]
    #[arg(long = "target", value_name = "TARGET", value_parser = TARGETS)]
    targets: Vec<Target>,
    /// The command that runs an executable [default: qemu-user or wine for a foreign target]
    #[arg(long, value_name = "COMMAND")]
    runner: Option<String>,
    /// How hard to optimise, unless NAME.toml says otherwise
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2")]
    level: Level,
    /// Fail a program that has warnings
    #[arg(long)]
    deny_warnings: bool,
}

#[derive(Clone, Copy)]
struct Shard {
    index: usize,
    count: usize,
}

impl Test {
    pub fn execute(self) -> Outcome {
        let targets = self.distinct_targets();
        if self.bless && targets.len() > 1 {
            return Err(Failure::Usage(Diagnostic::general("--bless takes the output of one target, not of several")));
        }
        let cases = self.cases()?;
        let runners = targets.iter().map(|&target| self.prepare(target, &targets)).collect::<Result<Vec<_>, _>>()?;
        let matrix = targets
            .iter()
            .zip(&runners)
            .flat_map(|(&target, runner)| cases.iter().map(move |case| Trial { case, target, runner }));
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 0, count: 1 });
        let trials: Vec<Trial> = matrix.skip(index).step_by(count).collect();

        let bench = Bench {
            esoc: std::env::current_exe().map_err(|error| Failure::cannot("find esoc's own path", &error))?,
            children: Children::new(Reach::Descendants).map_err(|error| Failure::cannot("catch signals", &error))?,
            flags: self.build_flags(),
            timeout: self.timeout,
            bless: self.bless,
        };
        let mut reporter = Reporter::start(self.format, trials.len(), !self.targets.is_empty())?;
        self.run_all(&trials, &bench, &mut reporter)?;
        match bench.children.interruption() {
            Some(signal) => {
                drop(reporter);
                Ok(Children::end_by(signal))
            }
            None => reporter.finish().map(|passed| if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE }),
        }
    }

    fn distinct_targets(&self) -> Vec<Target> {
        if self.targets.is_empty() {
            return vec![Target::host()];
        }
        let is_first = |&(index, target): &(usize, &Target)| !self.targets[..index].contains(target);
        self.targets.iter().enumerate().filter(is_first).map(|(_, &target)| target).collect()
    }

    fn cases(&self) -> Result<Vec<Case>, Failure> {
        let mut cases = case::find(&self.paths, self.bless)?;
        let none = |hint: String| Failure::Error(Diagnostic::general("found no test").hint(hint));
        if cases.is_empty() {
            return Err(none("a test is a program with its expected output in NAME.out, which --bless writes".into()));
        }
        if let Some(filter) = &self.filter {
            cases.retain(|case| case.program.to_string_lossy().contains(filter));
            if cases.is_empty() {
                return Err(none(format!("no test's path contains {filter:?}")));
            }
        }
        Ok(cases)
    }

    /// Does a target's slow first steps once, before any time limit runs.
    fn prepare(&self, target: Target, all: &[Target]) -> Result<Runner, Failure> {
        // Among several targets, `--runner` is for the foreign ones.
        let chosen = self.runner.as_deref().filter(|_| all.len() == 1 || target != Target::host());
        let runner = Runner::find(target, chosen)?;
        link::runtime(target).map_err(Failure::Error)?;
        runner.warm_up();
        Ok(runner)
    }

    fn build_flags(&self) -> Vec<String> {
        let level = self.level.to_possible_value().map(|level| format!("-O{}", level.get_name()));
        level.into_iter().chain(self.deny_warnings.then(|| "--deny-warnings".to_owned())).collect()
    }

    /// Reports in the order of `trials`, whatever order they end in.
    fn run_all(&self, trials: &[Trial], bench: &Bench, reporter: &mut Reporter) -> Result<(), Failure> {
        let jobs = self.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from);
        let next = &AtomicUsize::new(0);
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for _ in 0..jobs.min(trials.len()) {
                let sender = sender.clone();
                let work = move || {
                    loop {
                        let index = next.fetch_add(1, Ordering::Relaxed);
                        let Some(record) = trials.get(index).map(|trial| trial.run(bench)) else { break };
                        if bench.children.interruption().is_some() || sender.send((index, record)).is_err() {
                            break;
                        }
                    }
                };
                thread::Builder::new()
                    .spawn_scoped(scope, work)
                    .map_err(|error| Failure::cannot("start a job", &error))?;
            }
            drop(sender);
            let mut early = BTreeMap::new();
            for (index, record) in receiver {
                reporter.advance();
                early.insert(index, record);
                while let Some(record) = early.remove(&reporter.recorded()) {
                    reporter.record(record)?;
                }
            }
            Ok(())
        })
    }
}

impl Shard {
    fn parse(text: &str) -> Result<Self, &'static str> {
        match text.split_once('/').map(|(part, count)| (part.parse::<usize>(), count.parse())) {
            Some((Ok(part), Ok(count))) if (1..=count).contains(&part) => Ok(Self { index: part - 1, count }),
            _ => Err("write K/N with K from 1 to N, such as 2/4"),
        }
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    case::time_limit(text.parse().unwrap_or(f64::NAN))
}
