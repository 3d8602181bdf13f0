//! The options of a compilation: everything that it needs other than the source.

use crate::backend::probes::Probe;
use crate::backend::{Cpu, Level, Target};
use crate::languages::{Language, Settings};
use crate::passes::Selection;
use clap::ValueEnum;

/// How to compile. Start from [`Options::new`] and change the fields that differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The language of the source, as with `--lang`.
    pub language: Language,
    /// The language's own flags, such as `--cell-bits`.
    pub settings: Settings,
    /// How hard to optimise, as with `-O`.
    pub level: Level,
    /// The platform that the program is to run on.
    pub target: Target,
    /// Which processors of that platform it must run on.
    pub cpu: Cpu,
    /// What to produce: an executable, or the result of an earlier stage.
    pub emit: Emit,
    /// Whether to describe lines and variables for a debugger.
    pub debug_info: bool,
    /// Whether warnings are shown, hidden or treated as errors.
    pub warnings: Warnings,
    pub(crate) passes: Selection,
    /// Instrumentation to add, for the profiler or for coverage.
    pub(crate) probe: Option<Probe>,
}

impl Options {
    /// The defaults of `esoc build`.
    pub fn new(language: Language) -> Self {
        Self {
            language,
            settings: Settings::default(),
            level: Level::Full,
            target: Target::host(),
            cpu: Cpu::Baseline,
            emit: Emit::Executable,
            debug_info: false,
            warnings: Warnings::Show,
            passes: Selection::default(),
            probe: None,
        }
    }
}

/// The stage whose result is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Emit {
    /// A standalone executable
    #[value(name = "exe")]
    Executable,
    /// The object file
    #[value(name = "obj")]
    Object,
    /// The runtime library that the object file links with
    Runtime,
    /// A listing of the machine code
    #[value(name = "asm")]
    Assembly,
    /// A listing of the Cranelift IR
    Clif,
    /// A listing of the optimised program
    Ir,
}

/// What becomes of warnings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warnings {
    /// Each is in the report, and does not stop the build.
    Show,
    /// They are left out of the report.
    Hide,
    /// Each is an error.
    Deny,
}
