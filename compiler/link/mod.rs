//! Joins a program's object file and the runtime into an executable.

mod elf;
mod lld;
mod runtime;

pub(crate) use runtime::{RuntimeState, hide_progress, runtime, runtime_state, toolchain_advice};

use crate::backend::{System, Target};
use crate::source::Diagnostic;

/// What to do when there is no linker.
pub(crate) const LINKER_ADVICE: &str =
    "install lld (`apt install lld`, `brew install lld`), or Rust from https://rustup.rs, which has rust-lld";

pub(crate) fn executable(object: Vec<u8>, target: Target, debug_info: bool) -> Result<Vec<u8>, Diagnostic> {
    let linked = if target.system() == System::Linux {
        elf::link(object, runtime(target)?, target, debug_info).map_err(|error| error.to_string())
    } else {
        let lld = lld::find(target).ok_or_else(|| {
            Diagnostic::general(format!("linking for {target} needs lld, and there is none on PATH"))
                .hint(LINKER_ADVICE)
        })?;
        lld::link(&lld, &object, &runtime(target)?, target, debug_info).map_err(|error| error.to_string())
    };
    linked.map_err(|error| failure("linking failed", &error))
}

pub(crate) fn has_linker(target: Target) -> bool {
    target.system() == System::Linux || lld::find(target).is_some()
}

/// A diagnostic is one line, and the start of what a tool said is the part that explains.
fn failure(title: &str, complaint: &str) -> Diagnostic {
    let lines: Vec<_> = complaint.lines().map(str::trim).filter(|line| !line.is_empty()).take(8).collect();
    Diagnostic::general(format!("{title}: {}", lines.join(" ")))
}
