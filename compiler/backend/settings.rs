//! What the back end is asked to generate, and for which machine.

use super::Target;
use clap::ValueEnum;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub target: Target,
    pub cpu: Cpu,
    pub level: Level,
    /// Whether Cranelift's own optimiser runs.
    pub rewrites: bool,
    /// Whether x86-64 machine code is shortened afterwards.
    pub compacts: bool,
    pub debug_info: bool,
    pub product: Product,
}

impl Settings {
    /// Whether the code may be slower, so that a debugger finds everything as it was written.
    pub fn is_stepped(&self) -> bool {
        self.debug_info && self.level == Level::None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Product {
    Object,
    Clif,
    Assembly,
}

/// How hard to optimise. A program's output and status never depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
#[non_exhaustive]
pub enum Level {
    /// Almost none; with -g, every command as written
    #[value(name = "0")]
    None,
    /// The cheap optimisations
    #[value(name = "1")]
    Basic,
    /// Every optimisation
    #[value(name = "2")]
    Full,
}

/// Which processors the program must run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Cpu {
    /// Any processor of the target
    Baseline,
    /// This machine's, with every extension it has. For another architecture it is the baseline
    Native,
}
