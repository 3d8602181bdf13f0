//! esoc's linker, which joins a program's object file and the runtime's archive into an executable.
//!
//! `gather` takes from the two what the entry point needs, as an `image`. Then `elf`, `pe` or `macho` gives the image
//! its addresses and headers, and applies its relocations.

mod elf;
mod field;
mod format;
mod gather;
mod image;
mod macho;
mod pe;
mod processor;
mod runtime;

pub(crate) use runtime::{RuntimeState, library, runtime_state, toolchain_advice};

use crate::backend::{System, Target};
use crate::progress::{Announce, Stage};
use crate::source::Diagnostic;

type Linked<T> = Result<T, Box<dyn std::error::Error>>;

pub(crate) fn executable(
    object: &[u8],
    target: Target,
    debug_info: bool,
    announce: Announce,
) -> Result<Vec<u8>, Diagnostic> {
    let runtime = library(target, announce)?;
    announce(Stage::Linking(target));
    let linked = match target.system() {
        System::Linux => elf::link(object, &runtime, target, debug_info),
        System::Windows => pe::link(object, &runtime, debug_info),
        System::MacOs => macho::link(object, &runtime, target, debug_info),
    };
    linked.map_err(|error| failure(&format!("linking failed for {target}"), &error.to_string()))
}

/// A diagnostic is one line, and the start of what a tool said is the part that explains.
fn failure(title: &str, complaint: &str) -> Diagnostic {
    let lines: Vec<_> = complaint.lines().map(str::trim).filter(|line| !line.is_empty()).take(8).collect();
    Diagnostic::general(format!("{title}: {}", lines.join(" ")))
}
