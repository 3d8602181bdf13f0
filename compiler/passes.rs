//! What the three optimisers share: a table of named passes, any of which can be skipped or printed.

use crate::backend::Level;
use crate::progress::{Announce, Stage};
use crate::source::{Diagnostic, Sources, nearest};
use clap::Args;

/// Stands for every pass, in `--skip-pass` and `--print-after`.
pub(crate) const ALL: &str = "all";
/// Cranelift's own optimiser.
pub(crate) const CRANELIFT: &str = "cranelift";
/// Shortens x86-64 machine code. See `backend/compact`.
pub(crate) const COMPACTION: &str = "compaction";

/// A row of a model's table of passes. A pass that runs more than once has several rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass<Run> {
    pub name: &'static str,
    /// The lowest level at which it runs.
    pub level: Level,
    pub run: Run,
}

/// The names in a table, each once, in the order in which they first run.
pub(crate) fn names<'a, Run: 'a>(table: impl IntoIterator<Item = &'a Pass<Run>>) -> Vec<&'static str> {
    let mut names = Vec::new();
    for pass in table {
        if !names.contains(&pass.name) {
            names.push(pass.name);
        }
    }
    names
}

/// The passes that the command line names.
#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "For contributors (the names of passes may change)")]
pub(crate) struct Selection {
    /// Leave out these optimisation passes; all is a name
    #[arg(long = "skip-pass", value_name = "NAME", value_delimiter = ',')]
    pub skipped: Vec<String>,
    /// List the program on standard error after these passes; all is a name
    #[arg(long = "print-after", value_name = "NAME", value_delimiter = ',')]
    pub printed: Vec<String>,
}

impl Selection {
    pub fn skips(&self, name: &str) -> bool {
        self.skipped.iter().any(|skipped| skipped == name || skipped == ALL)
    }

    pub fn prints(&self, name: &str) -> bool {
        self.printed.iter().any(|printed| printed == name || printed == ALL)
    }

    /// Rejects a name that is not one of a model's passes or of the back end's.
    pub fn check(&self, model_passes: &[&'static str]) -> Result<(), Diagnostic> {
        if let Some(name) = self.printed.iter().find(|name| [CRANELIFT, COMPACTION].contains(&name.as_str())) {
            let message = format!("{name} belongs to the back end, which --print-after cannot list");
            return Err(Diagnostic::general(message).hint("use --emit clif or --emit asm"));
        }
        let known = [model_passes, &[CRANELIFT, COMPACTION, ALL]].concat();
        let Some(unknown) = self.skipped.iter().chain(&self.printed).find(|name| !known.contains(&name.as_str()))
        else {
            return Ok(());
        };
        let guess = nearest(unknown, known.iter().copied()).map(|name| format!("did you mean {name}? "));
        let hint = format!("{}the names are {}", guess.unwrap_or_default(), known.join(", "));
        Err(Diagnostic::general(format!("this language has no pass called {unknown}")).hint(hint))
    }
}

/// Tells a model which of its passes to run, and prints the program between them.
#[derive(Clone, Copy)]
pub(crate) struct PassManager<'a> {
    pub level: Level,
    /// Whether the program is built for a debugger.
    pub is_debugged: bool,
    pub selection: &'a Selection,
    pub sources: &'a Sources,
    pub announce: Announce<'a>,
}

impl PassManager<'_> {
    pub fn runs<Run>(&self, pass: &Pass<Run>) -> bool {
        pass.level <= self.level && !self.selection.skips(pass.name)
    }

    /// `listing` is called only if the pass is one that is printed.
    pub fn print_after(&self, name: &'static str, listing: impl FnOnce(&Sources) -> String) {
        if self.selection.prints(name) {
            (self.announce)(Stage::AfterPass { name, listing: listing(self.sources) });
        }
    }
}
