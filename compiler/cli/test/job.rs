//! Builds one program for one target, runs one case of it within its limits, and judges the result.

use super::case::Case;
use super::scratch::{Ending, LOG_FROM_WORK, SURPLUS_LIMIT, Scratch};
use super::settings::Configuration;
use super::verdict::{Fault, Location, Pass, Record, cannot, unreadable};
use super::{diff, encoding, whereabouts};
use crate::backend::probes;
use crate::cli::children::{Child, Children};
use crate::cli::runner::Runner;
use crate::cli::{output, saved};
use crate::source::escape::visible;
use crate::tools::coverage::Coverage;
use crate::{Settings, Source, Target, driver};
use rustc_hash::FxHashMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// How much a program may print when there is nothing to compare with.
const OUTPUT_LIMIT: u64 = 64 << 20;
/// How much is shown of the output of a program that printed too much.
const GLIMPSE: u64 = 48;
/// How long a program that is out of time has to deliver its output.
const GRACE: Duration = Duration::from_secs(1);

/// What all jobs share.
pub(super) struct Bench {
    /// Each build is a process of its own, so that `NAME.toml` can hold any flag of `esoc build`.
    pub esoc: PathBuf,
    pub children: Children,
    pub flags: Vec<String>,
    /// Each applies to the programs whose language takes it.
    pub settings: Settings,
    pub timeout: Duration,
    pub bless: bool,
    pub coverage: Option<Mutex<Coverage>>,
}

/// One case of one program, to be run on one target.
pub(super) struct Job<'a> {
    case: &'a Case,
    target: Target,
    runner: &'a Runner,
    /// The first job that needs it makes it, and it goes with the last.
    build: Arc<OnceLock<Result<Build, Fault>>>,
}

struct Build {
    scratch: Scratch,
    executable: PathBuf,
    status: ExitStatus,
}

impl<'a> Job<'a> {
    /// The cases of a program share a build for each target where their flags agree.
    pub fn plan(matrix: impl Iterator<Item = (&'a Case, Target, &'a Runner)>) -> Vec<Self> {
        let mut builds = FxHashMap::<_, Arc<_>>::default();
        let jobs = matrix.map(|(case, target, runner)| {
            let key = (&case.program, target.name(), case.configuration.as_ref().ok().map(Configuration::flags));
            Self { case, target, runner, build: Arc::clone(builds.entry(key).or_default()) }
        });
        jobs.collect()
    }

    pub fn run(self, bench: &Bench) -> Record {
        let started = Instant::now();
        let verdict = self.judge(bench);
        Record { subject: self.case.subject(), target: self.target, duration: started.elapsed(), verdict }
    }

    fn judge(&self, bench: &Bench) -> Result<Pass, Fault> {
        let configuration = self.case.configuration.as_ref().map_err(|invalid| {
            let message = format!("{} is not valid", invalid.path.display());
            Fault::new("setup", message, diff::quote(invalid.reason.as_bytes()))
        })?;
        let expected = self.case.companion("out").map(|path| fs::read(&path).map_err(unreadable(&path))).transpose()?;
        let probe = bench.coverage.as_ref().map(|_| "--count-into");
        let build =
            self.build.get_or_init(|| self.compile(bench, configuration, probe)).as_ref().map_err(Fault::clone)?;

        let scratch = Scratch::new()?;
        let (status, scratch) = if build.status.success() {
            let limit = match &expected {
                Some(expected) if bench.bless => OUTPUT_LIMIT + expected.len() as u64,
                Some(expected) => SURPLUS_LIMIT + expected.len() as u64,
                None => OUTPUT_LIMIT,
            };
            let mut status = self.execute(bench, configuration, &build.executable, &scratch, limit);
            if let Err(fault @ Fault { kind: "timeout", .. }) = &mut status {
                fault.details.extend(self.whereabouts(bench, configuration, limit));
            }
            if let Some(coverage) = &bench.coverage {
                coverage.lock().unwrap_or_else(PoisonError::into_inner).add(&scratch.log());
            }
            (status?, &scratch)
        } else if configuration.status == Some(1) && configuration.stderr.is_some() {
            // With both of those, a test expects a compile error.
            (build.status, &build.scratch)
        } else {
            let errors = build.scratch.errors()?;
            let location = Location::of_compile_error(&String::from_utf8_lossy(&errors));
            return Err(Fault { location, ..Fault::new("build", "it does not compile", diff::quote(&errors)) });
        };

        let (printed, errors) = (scratch.output(u64::MAX)?, scratch.errors()?);
        let difference = expected.as_ref().and_then(|expected| diff::compare(expected, &printed));
        let (wanted, said) = (configuration.status.unwrap_or(0), String::from_utf8_lossy(&errors));
        if status.code() != Some(wanted) {
            let ending = status.code().map_or(status.to_string(), |code| format!("status {code}"));
            let mut details = diff::quote(&errors);
            details.extend(difference.into_iter().flat_map(|difference| difference.lines).chain(self.input_note()));
            let fault = Fault::new("status", format!("it ended with {ending}, not status {wanted}"), details);
            return Err(Fault { location: Location::of_run_time_error(&said, &self.case.program), ..fault });
        }
        if let Some(text) = configuration.stderr.as_ref().filter(|text| !said.contains(*text)) {
            return Err(Fault::new("stderr", format!("standard error lacks {text:?}"), diff::quote(&errors)));
        }
        // A file that a search finds and that prints nothing is most likely a library.
        let is_new = expected.is_none() && (self.case.named || self.case.label.is_some() || !printed.is_empty());
        if bench.bless && (is_new || difference.is_some()) {
            let path = self.case.own_output();
            output::replace(&path, &printed, false).map_err(cannot(&format!("write {}", path.display())))?;
            return Ok(Pass::Blessed);
        }
        let Some(mut difference) = difference else { return Ok(Pass::AsExpected) };
        difference.lines.extend(self.input_note());
        Err(Fault::new("output", difference.summary, difference.lines))
    }

    /// Says which loop a program was in when its time ran out. The first run had no probe, since a test must run the
    /// code that users get, so this takes a second. A program that can reach files and the network is not run twice.
    fn whereabouts(&self, bench: &Bench, configuration: &Configuration, output_limit: u64) -> Option<String> {
        let language = self.case.language()?;
        if !cfg!(target_os = "linux") || !self.runner.is_direct() || language.takes("listen") {
            return None;
        }
        let (build, scratch) = (self.compile(bench, configuration, Some("--sample-into")).ok()?, Scratch::new().ok()?);
        if self.execute(bench, configuration, &build.executable, &scratch, output_limit).err()?.kind != "timeout" {
            return None;
        }
        let options = saved::options_from(&self.flags(bench, configuration), Some(language)).ok()?;
        let (report, outline) = driver::survey(Source::read(&self.case.program).ok()?, &options, Vec::new());
        let whereabouts = whereabouts::describe(&probes::read_samples(&scratch.log())?, &outline, report.sources())?;
        Some(format!("note: when its time ran out, it was {}", visible(&whereabouts)))
    }

    /// Those of the case come last, and so override the others.
    fn flags(&self, bench: &Bench, configuration: &Configuration) -> Vec<String> {
        let defaults = bench.settings.flags(|flag| self.case.language().is_some_and(|language| language.takes(flag)));
        [&bench.flags, &defaults, configuration.flags()].concat()
    }

    /// `probe` is a flag of `esoc build` that takes the path of a log.
    fn compile(&self, bench: &Bench, configuration: &Configuration, probe: Option<&str>) -> Result<Build, Fault> {
        let scratch = Scratch::new()?;
        let mut name = self.case.program.file_stem().unwrap_or_default().to_owned();
        name.push(self.target.executable_suffix());
        let executable = scratch.work().join(name);

        let mut command = Command::new(&bench.esoc);
        command.arg("build").args(self.flags(bench, configuration));
        command.args(probe.iter().flat_map(|flag| [flag, LOG_FROM_WORK]));
        command.args(["--color=never", "--emit=exe", "--target", self.target.name(), "-o"]).arg(&executable);
        command.arg("--").arg(&self.case.program).stdin(Stdio::null());
        let status = scratch.capture(&mut command).and_then(|()| bench.children.spawn(&mut command)?.wait());
        Ok(Build { status: status.map_err(cannot("run esoc"))?, scratch, executable })
    }

    fn execute(
        &self,
        bench: &Bench,
        configuration: &Configuration,
        executable: &Path,
        scratch: &Scratch,
        output_limit: u64,
    ) -> Result<ExitStatus, Fault> {
        let input = self.case.input().map(|path| open_input(&path).map_err(unreadable(&path))).transpose()?;
        let time_limit = configuration.timeout.map_or(bench.timeout, |limit| limit.0);
        let mut command = self.runner.command(executable);
        command.args(configuration.arguments());
        command.current_dir(scratch.work()).stdin(input.map_or_else(Stdio::null, Stdio::from));
        let child = scratch.capture(&mut command).and_then(|()| bench.children.spawn(&mut command));
        let mut child = child.map_err(cannot("run the program"))?;
        // Wine's server, which all the tests share, would inherit the limits.
        #[cfg(target_os = "linux")]
        if self.target.system() == crate::backend::System::Linux {
            child.confine(time_limit.as_secs().saturating_add(2).saturating_mul(2), output_limit + (1 << 30));
        }
        match scratch.watch(&mut child, time_limit, output_limit).map_err(cannot("watch the program"))? {
            Ending::Exit(status) => Ok(status),
            Ending::OutOfTime => {
                if ask_to_end(&child, self.target) {
                    scratch.watch(&mut child, GRACE, output_limit).map_err(cannot("watch the program"))?;
                }
                drop(child);
                let message = format!("it timed out after {} s", time_limit.as_secs_f64());
                Err(Fault::new("timeout", message, diff::quote_ends(&scratch.output(output_limit)?)))
            }
            Ending::TooMuchOutput => {
                let message = format!("it printed too much: the limit is {output_limit} bytes of output");
                Err(Fault::new("limit", message, diff::quote(&scratch.output(GLIMPSE)?)))
            }
        }
    }

    /// An input that an editor has marked may be why a test fails.
    fn input_note(&self) -> Option<String> {
        let (mark, _) = encoding::unmarked(&fs::read(self.case.input().filter(|path| path.is_file())?).ok()?)?;
        Some(format!("note: the input file {}, and the program reads it as it is", mark.description()))
    }
}

/// Gives whether it could. A program that is asked, and not killed, delivers its output first.
#[cfg(unix)]
fn ask_to_end(child: &Child, target: Target) -> bool {
    use rustix::process::{Pid, Signal, kill_process_group};
    // Wine turns this one into Ctrl-C.
    let signal = if target.system() == crate::backend::System::Windows { Signal::INT } else { Signal::TERM };
    kill_process_group(Pid::from_child(&child.process), signal).is_ok()
}

#[cfg(not(unix))]
fn ask_to_end(_: &Child, _: Target) -> bool {
    false
}

fn open_input(path: &Path) -> io::Result<File> {
    if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) }
}
