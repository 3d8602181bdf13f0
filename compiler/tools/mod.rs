//! The tools that are built on the compiler, each in a folder. Only `cli` imports them.

pub(crate) mod bisect;
pub(crate) mod coverage;
pub(crate) mod dap;
pub(crate) mod debugger;
pub(crate) mod dialects;
mod framing;
pub(crate) mod lsp;
pub(crate) mod profile;
pub(crate) mod repl;
