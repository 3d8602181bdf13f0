//! What is built on top of the compiler, a folder a tool. Nothing below knows of them.

pub(crate) mod bisect;
pub(crate) mod coverage;
pub(crate) mod dap;
pub(crate) mod debugger;
pub(crate) mod dialects;
mod framing;
pub(crate) mod lsp;
pub(crate) mod profile;
pub(crate) mod repl;
