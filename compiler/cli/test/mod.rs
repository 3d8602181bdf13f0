//! `esoc test`.

mod case;
mod diff;
mod document;
mod encoding;
mod folder;
mod job;
mod report;
mod scratch;
mod search;
mod settings;
mod verdict;
mod whereabouts;

use super::children::{Children, Reach};
use super::progress::Progress;
use super::runner::Runner;
use super::target_list::{TARGET_LISTS, TargetList};
use super::{Failure, Outcome, output, terminal};
use crate::source::Diagnostic;
use crate::{Level, MessageFormat, Settings, Target, Warnings, driver};
use case::Case;
use clap::{Args, ValueEnum, ValueHint};
use job::{Bench, Job};
use report::{Format, Reporter};
use search::{Found, Kind, Omission};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Duration;
use verdict::{Fault, Record};

pub(super) const EXAMPLES: &str = "\
Beside NAME.EXT:
  NAME.out   The expected output
  NAME.in    The input, if any
  NAME.toml  Any of flags, args, status, stderr (text that it must contain) and timeout
  NAME.EXT.out, NAME.EXT.in and NAME.EXT.toml come first where they exist.
  NAME.CASE.in or NAME.CASE.toml, with NAME.CASE.out, is one more test of the same program.
A language option is a default for the programs whose language has it, and NAME.toml overrides it.

Examples:
  esoc test examples                             Run every test in a folder
  esoc test --bless new.shift                    Write new.out
  esoc test . --strict --format github           Annotate failures, and leave nothing untested
  esoc test . --format junit >report.xml         Report to a CI system
  esoc test . --coverage lcov.info               See which lines never ran
  esoc test . --target aarch64-linux,x86_64-windows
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
    /// Fail a program with no expected result, and an expected result with no program
    #[arg(long)]
    strict: bool,
    /// Write how often each line ran, in the lcov format
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    coverage: Option<PathBuf>,
    /// How many tests run at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// How long a program may run, unless its NAME.toml says otherwise
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
    /// Run only the tests whose path or case contains this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Run only the Kth of N parts, for parallel CI jobs
    #[arg(long, value_name = "K/N", value_parser = Shard::parse)]
    shard: Option<Shard>,
    /// The platforms to test on, with commas between them, or all; it may be repeated [default: this one]
    #[arg(long = "target", value_name = "TARGET", value_parser = TARGET_LISTS)]
    targets: Vec<TargetList>,
    /// The command that runs an executable [default: qemu-user or wine for a foreign target]
    #[arg(long, value_name = "COMMAND")]
    runner: Option<String>,
    /// How hard to optimise, unless NAME.toml says otherwise
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2")]
    level: Level,
    /// Fail a program that has warnings
    #[arg(long)]
    deny_warnings: bool,
    /// Each is a default for the programs in whose language it means something.
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy)]
struct Shard {
    index: usize,
    count: usize,
}

impl Test {
    pub fn execute(self) -> Outcome {
        let targets = self.chosen_targets();
        if self.bless && targets.len() > 1 {
            return Err(Failure::Usage(Diagnostic::general("--bless takes the output of one target, not of several")));
        }
        let Found { cases, mut omissions } = self.find()?;
        self.warn_of_idle_settings(&cases);
        self.coverage
            .iter()
            .try_for_each(|path| output::spare_sources(path, cases.iter().map(|case| &*case.program)))?;
        let runners = targets.iter().map(|&target| self.prepare(target, &targets)).collect::<Result<Vec<_>, _>>()?;
        let matrix = targets
            .iter()
            .zip(&runners)
            .flat_map(|(&target, runner)| cases.iter().map(move |case| (case, target, runner)));
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 0, count: 1 });
        let jobs = Job::plan(matrix.skip(index).step_by(count));
        omissions.retain(|_| index == 0);
        let failing: Vec<_> = omissions.extract_if(.., |each| self.strict && each.kind != Kind::Imported).collect();

        let bench = Bench {
            esoc: std::env::current_exe().map_err(|error| Failure::cannot("find esoc's own path", &error))?,
            children: Children::new(Reach::Descendants).map_err(|error| Failure::cannot("catch signals", &error))?,
            flags: self.build_flags(),
            settings: self.settings.clone(),
            timeout: self.timeout,
            bless: self.bless,
            coverage: self.coverage.as_ref().map(|_| Mutex::default()),
        };
        let mut reporter =
            Reporter::start(self.format, jobs.len() + failing.len(), omissions, !self.targets.is_empty())?;
        self.run_all(jobs, &bench, &mut reporter)?;
        if let Some(signal) = bench.children.interruption() {
            drop(reporter);
            return Ok(Children::end_by(signal));
        }
        for Omission { subject, kind, reason, .. } in failing {
            let verdict = Err(Fault::new(kind.word(), reason, Vec::new()));
            reporter.record(Record {
                subject,
                target: targets[targets.len() - 1],
                duration: Duration::ZERO,
                verdict,
            })?;
        }
        let has_passed = reporter.finish()?;
        if let Some((path, coverage)) = self.coverage.zip(bench.coverage) {
            let coverage = coverage.into_inner().unwrap_or_else(PoisonError::into_inner);
            output::spare_sources(&path, coverage.paths())?;
            output::write(&path, coverage.lcov().as_bytes(), false)?;
            terminal::say(&coverage.summary());
        }
        Ok(if has_passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    /// `all` means those whose programs can be run here. The host is always one of them.
    fn chosen_targets(&self) -> Vec<Target> {
        let TargetList { mut targets, is_all } = TargetList::join(&self.targets);
        let can_run = |target: Target| target == Target::host() || target.default_runner().is_some();
        for target in targets.extract_if(.., |target| is_all && self.runner.is_none() && !can_run(*target)) {
            terminal::say(&format!("Leaving out {target}: this machine has no usual way to run its programs"));
        }
        targets
    }

    fn find(&self) -> Result<Found, Failure> {
        let mut found = search::find(&self.paths, self.bless)?;
        let mut hint = "a test is a program with its expected output in NAME.out, which --bless writes".to_owned();
        if let Some(filter) = &self.filter {
            if !found.cases.is_empty() {
                hint = format!("no test's path contains {filter:?}");
            }
            found.cases.retain(|case| case.subject().to_string().contains(filter));
            found.omissions.retain(|omission| omission.subject.to_string().contains(filter));
        }
        // With no test there is no report to name them.
        found.omissions.iter().filter(|omission| omission.named || found.cases.is_empty()).for_each(warn);
        if found.cases.is_empty() {
            return Err(Failure::Error(Diagnostic::general("found no test").hint(hint)));
        }
        Ok(found)
    }

    /// Does a target's slow first steps once, before any time limit runs.
    fn prepare(&self, target: Target, all: &[Target]) -> Result<Runner, Failure> {
        // Among several targets, `--runner` is for the foreign ones.
        let chosen = if all.len() == 1 || target != Target::host() { self.runner.as_deref() } else { None };
        let runner = Runner::find(target, chosen)?;
        driver::prepare(target, &mut Progress::new(MessageFormat::Human)).map_err(Failure::Error)?;
        runner.warm_up();
        Ok(runner)
    }

    fn warn_of_idle_settings(&self, cases: &[Case]) {
        for (flag, _) in self.settings.given() {
            if !cases.iter().filter_map(Case::language).any(|language| language.takes(flag)) {
                let warning =
                    Diagnostic::general(format!("--{flag} means nothing in the language of any of these tests"));
                terminal::warn(warning, Warnings::Show, MessageFormat::Human);
            }
        }
    }

    fn build_flags(&self) -> Vec<String> {
        let level = self.level.to_possible_value().map(|level| format!("-O{}", level.get_name()));
        level.into_iter().chain(self.deny_warnings.then(|| "--deny-warnings".to_owned())).collect()
    }

    /// Reports in the order of `jobs`, whatever order they end in.
    fn run_all(&self, jobs: Vec<Job>, bench: &Bench, reporter: &mut Reporter) -> Result<(), Failure> {
        let threads = self.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from);
        let threads = threads.min(jobs.len());
        let queue = Mutex::new(jobs.into_iter().enumerate());
        let next = || queue.lock().ok()?.next();
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for _ in 0..threads {
                let sender = sender.clone();
                let work = move || {
                    while let Some((index, job)) = next() {
                        let record = job.run(bench);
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

/// The flags in a program's `NAME.toml`, or why that cannot be read.
pub(super) fn saved_flags(program: &Path) -> Result<Vec<String>, String> {
    let configuration = Case::new(program, None, true, false).configuration;
    configuration.map(|configuration| configuration.flags().to_vec()).map_err(|invalid| invalid.reason)
}

pub(super) fn settings_file(program: &Path) -> Option<PathBuf> {
    Case::new(program, None, true, false).companion("toml")
}

fn warn(Omission { subject, kind, reason, .. }: &Omission) {
    let message = match kind {
        Kind::Unclaimed => format!("{subject} is not used: {reason}"),
        Kind::Untested | Kind::Imported => format!("{subject} has no expected result, so it is not tested"),
    };
    terminal::warn(Diagnostic::general(message), Warnings::Show, MessageFormat::Human);
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    settings::time_limit(text.parse().unwrap_or(f64::NAN))
}
