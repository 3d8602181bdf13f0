//! Cranelift, set up for a target. It knows no language and no model.

mod builder;
mod compact;
pub(crate) mod debug;
mod frame;
mod isa;
mod module;
mod positions;
pub(crate) mod probes;
mod restoration;
mod settings;
mod target;
mod tracing;
mod unwind;
mod workers;

pub(crate) use builder::Builder;
pub(crate) use module::Module;
pub(crate) use positions::PositionId;
pub use settings::{Cpu, Level};
pub(crate) use settings::{Product, Settings};
pub use target::Target;
pub(crate) use target::{Platform, System};

use cranelift_codegen::ir::{Type, types};

/// The type of an address, and of everything that crosses to the runtime.
pub(crate) const WORD: Type = types::I64;
