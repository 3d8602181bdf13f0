//! Configures Cranelift's code generator for a target.

use super::{Cpu, Settings, System};
use crate::source::Diagnostic;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use std::env::consts::ARCH;

pub(super) fn create(settings: &Settings) -> Result<OwnedTargetIsa, Diagnostic> {
    let unsupported =
        |error: &dyn std::fmt::Display| Diagnostic::general(format!("cannot generate code for this target: {error}"));
    let is_unwound = settings.debug_info || settings.target.system() == System::Windows;
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if settings.rewrites { "speed" } else { "none" }),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        // Where the blocks of the machine code start, for `positions`.
        ("machine_code_cfg_info", "true"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", if is_unwound { "true" } else { "false" }),
        // macOS refuses to load code that holds an absolute address.
        ("is_pic", if settings.target.system() == System::MacOs { "true" } else { "false" }),
    ] {
        flags.set(name, value).map_err(|error| unsupported(&error))?;
    }
    let mut builder = isa::lookup(settings.target.triple()).map_err(|error| unsupported(&error))?;
    // riscv64 keeps to its baseline, without compressed instructions: in a large function Cranelift
    // can leave the target of a compressed jump out of range.
    let architecture = settings.target.architecture();
    if settings.cpu == Cpu::Native && architecture == ARCH && architecture != "riscv64" {
        cranelift_native::infer_native_flags(&mut builder).map_err(|error| unsupported(&error))?;
    }
    builder.finish(settings::Flags::new(flags)).map_err(|error| unsupported(&error))
}
