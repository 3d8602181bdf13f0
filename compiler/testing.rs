//! What the unit tests share: compiling a program, running it, and seeded random cases.
//!
//! `ESOC_CASES` sets how many random cases each property gets, and `ESOC_SEED` which ones.
//! `ESOC_TARGET` names a target to build for, and to run under its emulator.

use crate::languages::Context;
use crate::models::Model;
use crate::passes::PassManager;
use crate::source::{Counters, Diagnostics, Sources};
use crate::{Language, Level, MessageFormat, Options, Settings, Source, Target, driver};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRng, TestRunner};
use std::process::{Command, Stdio};
use std::sync::RwLock;
use std::time::{Duration, Instant};
use std::{env, fs, thread};
use tempfile::TempDir;

pub const LEVELS: [Level; 3] = [Level::None, Level::Basic, Level::Full];

/// Only a miscompiled program meets these.
const TIME_LIMIT: Duration = Duration::from_secs(60);
const OUTPUT_LIMIT: u64 = 200 << 20;

#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    pub output: Vec<u8>,
    pub errors: String,
    /// None after a signal or the time limit.
    pub status: Option<i32>,
}

pub fn options(language: &str, flags: &[&str]) -> Options {
    let mut options = Options::new(Language::named(language).unwrap());
    options.settings = Settings::from_flags(flags.iter().copied()).unwrap();
    if let Ok(name) = env::var("ESOC_TARGET") {
        options.target = name.parse().unwrap();
    }
    options
}

/// The source, named `main` with the language's extension.
pub fn source(text: impl Into<Vec<u8>>, options: &Options) -> Source {
    Source::new(format!("main.{}", options.language.extensions()[0]), text)
}

/// The errors and warnings as a person sees them.
pub fn diagnostics(text: impl Into<Vec<u8>>, options: &Options) -> String {
    crate::check(source(text, options), options).render(MessageFormat::Human, false)
}

/// Calls a front end directly, for a test that wants its IR.
pub fn with_context<T>(text: &str, options: &Options, front_end: impl FnOnce(&mut Context) -> T) -> T {
    let mut sources = Sources::default();
    sources.add(source(text, options)).unwrap();
    front_end(&mut Context::new(&mut sources, &mut Diagnostics::default(), &options.settings))
}

/// Compiles a program that has no errors, and runs it in an empty folder.
pub fn run(text: &str, options: &Options, input: &[u8]) -> Outcome {
    let compilation = crate::compile(source(text, options), options);
    let executable =
        compilation.output.unwrap_or_else(|| panic!("{}", compilation.report.render(MessageFormat::Human, false)));
    execute(executable, options, input)
}

pub fn execute(executable: Vec<u8>, options: &Options, input: &[u8]) -> Outcome {
    Executable::new(executable, options).run(input)
}

/// A child forked while another test writes its executable would hold that file open for
/// writing, and the system would refuse to run it.
static WRITING: RwLock<()> = RwLock::new(());

/// A compiled program in a folder of its own.
pub struct Executable {
    folder: TempDir,
    target: Target,
}

impl Executable {
    pub fn new(bytes: Vec<u8>, options: &Options) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("main.exe");
        {
            let _alone = WRITING.write().unwrap();
            fs::write(&path, bytes).unwrap();
        }
        #[cfg(unix)]
        fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
        Self { folder, target: options.target }
    }

    /// Optimises and compiles a program that no front end made. Its spans are into `text`.
    pub fn of_model(model: &mut dyn Model, text: &str, options: &Options) -> Self {
        let mut sources = Sources::default();
        sources.add(source(text, options)).unwrap();
        let (level, selection) = (options.level, &options.passes);
        model.optimise(&PassManager { level, is_debugged: false, selection, sources: &sources, announce: &drop });
        let bytes = driver::generate(model, &sources, &Counters::default(), options, options.target, &drop);
        Self::new(bytes.unwrap(), options)
    }

    pub fn run(&self, input: &[u8]) -> Outcome {
        let path = |name: &str| self.folder.path().join(name);
        fs::write(path("input"), input).unwrap();
        let mut command = Command::new(self.target.default_runner().map_or(path("main.exe"), Into::into));
        command.args(self.target.default_runner().map(|_| path("main.exe"))).env("WINEDEBUG", "-all");
        command.env("ESOC_CHECK_LEAKS", "1");
        command.current_dir(&self.folder).stdin(Stdio::from(fs::File::open(path("input")).unwrap()));
        command.stdout(fs::File::create(path("output")).unwrap()).stderr(fs::File::create(path("errors")).unwrap());
        let mut child = {
            let _shared = WRITING.read().unwrap();
            command.spawn().unwrap()
        };
        let started = Instant::now();
        while child.try_wait().unwrap().is_none() {
            if started.elapsed() > TIME_LIMIT || fs::metadata(path("output")).unwrap().len() > OUTPUT_LIMIT {
                child.kill().unwrap();
            }
            thread::sleep(started.elapsed() / 8 + Duration::from_micros(100));
        }
        Outcome {
            output: fs::read(path("output")).unwrap(),
            errors: String::from_utf8_lossy(&fs::read(path("errors")).unwrap()).into_owned(),
            status: child.wait().unwrap().code(),
        }
    }
}

/// How many random cases a test is to try.
pub fn cases(default: u32) -> u32 {
    variable("ESOC_CASES").unwrap_or(default)
}

fn seed() -> u64 {
    variable("ESOC_SEED").unwrap_or(41).into()
}

fn variable(name: &str) -> Option<u32> {
    env::var(name).ok().map(|text| text.parse().unwrap())
}

/// Seeded choices, for a generator whose cases are small already and need no shrinking.
pub struct Random(TestRng);

impl Random {
    pub fn seeded() -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &seed().to_le_bytes().repeat(4)))
    }

    pub fn below(&mut self, limit: u64) -> u64 {
        self.0.next_u64() % limit
    }

    pub fn one_in(&mut self, count: u64) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }
}

/// Holds `property` to seeded random values, and shrinks one that fails. A value that the property
/// rejects, with `prop_assume!`, does not count as a case.
pub fn for_all<S: Strategy>(default_cases: u32, strategy: S, property: impl Fn(S::Value) -> Result<(), TestCaseError>) {
    let cases = cases(default_cases);
    let config = Config {
        cases,
        max_global_rejects: cases.saturating_mul(10),
        max_shrink_time: 60_000,
        max_shrink_iters: 100_000,
        rng_seed: RngSeed::Fixed(seed()),
        failure_persistence: None,
        ..Config::default()
    };
    if let Err(failure) = TestRunner::new(config).run(&strategy, property) {
        panic!("{failure}");
    }
}
