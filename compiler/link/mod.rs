//! Joins a program's object file and the runtime into an executable.

mod elf;

use crate::backend::Target;
use crate::source::Diagnostic;
use std::borrow::Cow;

/// The runtime library for a target.
pub(crate) fn runtime(_target: Target) -> Result<Cow<'static, [u8]>, Diagnostic> {
    Ok(Cow::Borrowed(include_bytes!(concat!(env!("OUT_DIR"), "/runtime.a"))))
}

pub(crate) fn executable(object: Vec<u8>, target: Target, debug_info: bool) -> Result<Vec<u8>, Diagnostic> {
    elf::link(object, runtime(target)?, debug_info)
        .map_err(|error| Diagnostic::general(format!("linking failed: {}", error.to_string())))
}
