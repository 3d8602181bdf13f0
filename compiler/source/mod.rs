//! Source text: decoding it, pointing into it, and reporting what is wrong with it.
//!
//! A `Source` is a file's bytes as they were saved. `Sources` holds the decoded files of one program, and a `Span` is a
//! range of offsets into them. Front ends collect `Diagnostic`s, and the caller gets them in a `Report`.

mod counters;
mod decode;
pub(crate) mod diagnostic;
pub(crate) mod escape;
mod excerpt;
mod files;
mod lookalike;
mod message;
pub(crate) mod outline;
mod report;
mod span;

pub(crate) use counters::Counters;
pub use diagnostic::Severity;
pub(crate) use diagnostic::{Diagnostic, Diagnostics, nearest};
pub use files::Source;
pub(crate) use files::{SourceFile, Sources};
pub(crate) use lookalike::Lookalike;
pub use message::{Fix, Message, Note, SourceRange};
pub(crate) use outline::Outline;
pub use report::{MessageFormat, Report};
pub(crate) use span::Span;

/// The most source that a program may have.
pub(crate) const SOURCE_LIMIT: usize = 256 << 20;
/// How deep the loops of a tape program may nest.
pub(crate) const LOOP_DEPTH_LIMIT: usize = 10_000;
/// How deep expressions and blocks may nest.
pub(crate) const NESTING_LIMIT: usize = 1_000;
