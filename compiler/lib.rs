//! An ahead-of-time compiler for SimpleLang++, Brainfck++, Plus++, shift and 41++.
//!
//! Source and options go in; bytes and diagnostics come out.
//!
//! ```
//! use esoc::{Language, Options, Source};
//!
//! let options = Options::new(Language::named("simplelang").unwrap());
//! let compilation = esoc::compile(Source::new("cat.b", ",[.,]"), &options);
//! assert!(compilation.output.is_some());
//! ```

mod backend;
#[doc(hidden)]
pub mod cli;
mod driver;
mod languages;
mod link;
mod models;
mod options;
mod passes;
mod progress;
mod source;
#[cfg(test)]
mod testing;
mod tools;

pub use backend::{Cpu, Level, Target};
pub use driver::{Compilation, check, compile};
pub use languages::{Language, Settings};
pub use options::{Emit, Options, Warnings};
pub use source::{MessageFormat, Report, Source};
