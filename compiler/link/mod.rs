//! Joins a program's object file and the runtime into an executable.
//!
//! For Linux and Windows `gather` takes from the two what the entry point needs, as an `image`,
//! and `elf` or `pe` gives it addresses and headers. For macOS they go to `lld`.

mod elf;
mod field;
mod gather;
mod image;
mod lld;
mod pe;
mod runtime;

pub(crate) use runtime::{RuntimeState, library, runtime_state, toolchain_advice};

use crate::backend::{System, Target};
use crate::progress::{Announce, Stage};
use crate::source::Diagnostic;

/// What to do when there is no linker.
pub(crate) const LINKER_ADVICE: &str =
    "install lld (`apt install lld`, `brew install lld`), or Rust from https://rustup.rs, which has rust-lld";

type Linked<T> = Result<T, Box<dyn std::error::Error>>;

pub(crate) fn executable(
    object: &[u8],
    target: Target,
    debug_info: bool,
    announce: Announce,
) -> Result<Vec<u8>, Diagnostic> {
    // This comes first, since the runtime may take minutes to build.
    if !has_linker(target) {
        let message = format!("linking for {target} needs lld, and there is none on PATH");
        return Err(Diagnostic::general(message).hint(LINKER_ADVICE));
    }
    let runtime = library(target, announce)?;
    announce(Stage::Linking(target));
    let linked = match target.system() {
        System::Linux => elf::link(object, &runtime, target, debug_info),
        System::Windows => pe::link(object, &runtime, debug_info),
        System::MacOs => lld::link(object, &runtime, target, debug_info),
    };
    linked.map_err(|error| failure(&format!("linking failed for {target}"), &error.to_string()))
}

pub(crate) fn has_linker(target: Target) -> bool {
    target.system() != System::MacOs || lld::is_at_hand()
}

/// A diagnostic is one line, and the start of what a tool said is the part that explains.
fn failure(title: &str, complaint: &str) -> Diagnostic {
    let lines: Vec<_> = complaint.lines().map(str::trim).filter(|line| !line.is_empty()).take(8).collect();
    Diagnostic::general(format!("{title}: {}", lines.join(" ")))
}
