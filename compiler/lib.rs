//! An ahead-of-time compiler for SimpleLang++, Brainfck++, Plus++, shift and 41++.
//!
//! [`compile`] takes a [`Source`] and [`Options`], and gives the bytes of an executable and a [`Report`] of errors and
//! warnings. [`check`] gives only the report. Neither prints anything. A Brainfck++ program's imports are read from
//! the disk, and the first build for a foreign [`Target`] may run cargo to compile that target's runtime.
//!
//! # Compiling a program
//!
//! ```
//! use esoc::settings::CellBits;
//! use esoc::{Language, Options, Settings, Source};
//!
//! let mut options = Options::new(Language::named("brainfuck").unwrap());
//! options.settings = Settings::default().with_cell_bits(CellBits::Sixteen);
//!
//! // Writes 6 * 11 - 1, which is the code of A.
//! let compilation = esoc::compile(Source::new("letter.b", "++++++[>+++++++++++<-]>-."), &options);
//! let executable = compilation.output.expect("the program has no errors");
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join(format!("letter{}", options.target.executable_suffix()));
//! std::fs::write(&path, executable)?;
//! #[cfg(unix)]
//! std::fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
//! assert_eq!(std::process::Command::new(&path).output()?.stdout, b"A");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! # Reading its errors
//!
//! A report gives its [`Message`]s as data, or renders them as the command line does.
//!
//! ```
//! use esoc::{Language, MessageFormat, Options, Severity, Source};
//!
//! let source = Source::new("tally.41pp", "Define a number called _count.\nSay _cuont.");
//! let report = esoc::check(source, &Options::new(Language::named("41++").unwrap()));
//!
//! let message = report.messages().next().unwrap();
//! assert_eq!(message.severity, Severity::Error);
//! assert_eq!(message.range.map(|range| (range.line, range.column)), Some((2, 5)));
//! assert_eq!(message.fixes[0].text, "_count");
//! assert_eq!(
//!     report.render(MessageFormat::Short, false),
//!     "tally.41pp:2:5: error: there is no variable called _cuont; did you mean _count?\n"
//! );
//! ```

#![deny(missing_docs)]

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
#[doc(hidden)]
pub use driver::{Evaluation, evaluate};
pub use languages::{Language, Settings, settings};
pub use options::{Emit, Options, Warnings};
pub use source::{Fix, Message, MessageFormat, Note, Report, Severity, Source, SourceRange};
