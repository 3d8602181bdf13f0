//! `esoc build`.

use super::flags::Flags;
use super::input::{Input, InputFlags};
use super::{Failure, Outcome, output, terminal};
use crate::source::Diagnostic;
use crate::{Cpu, Emit, Options};
use clap::{Args, ValueHint};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub(super) const EXAMPLES: &str = "\
Examples:
  esoc build hello.bpp                          Write ./hello
  esoc build sieve.ppp --target x86_64-windows  Write ./sieve.exe
  esoc build pi.b --cell-bits 16 -o bin/pi      Choose the cell width and the output
  esoc build -g sort.shift                      Build for a debugger
  esoc build --emit ir tally.41pp               Show the optimised program";

#[derive(Args)]
pub(super) struct Build {
    #[command(flatten)]
    input: InputFlags,
    /// Where to write, or - for standard output [default: the file's stem, in this folder]
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// What to write; a listing goes to standard output without -o
    #[arg(long, value_name = "WHAT", default_value = "exe")]
    emit: Emit,
    #[command(flatten)]
    pub flags: Flags,
}

impl Build {
    pub fn execute(self) -> Outcome {
        let input = self.input.input();
        let mut options = self.flags.options(input.language(self.flags.lang)?, Cpu::Baseline)?;
        options.emit = self.emit;
        let destination = self.destination(input, &options)?;

        let compilation = crate::compile(input.read()?, &options);
        terminal::show(&compilation.report, self.flags.message_format);
        let Some(bytes) = compilation.output else { return Ok(ExitCode::FAILURE) };
        match destination {
            Some(path) => {
                let redirected = matches!(input, Input::Standard).then_some(Path::new("/dev/stdin"));
                output::spare_sources(&path, compilation.report.paths().chain(redirected))?;
                output::write(&path, &bytes, self.emit == Emit::Executable)?;
            }
            None => terminal::print(&bytes)?,
        }
        Ok(ExitCode::SUCCESS)
    }

    /// None stands for standard output.
    fn destination(&self, input: Input, options: &Options) -> Result<Option<PathBuf>, Failure> {
        let default = default_name(input, options);
        match &self.output {
            None => Ok(default),
            Some(path) if path.as_os_str() != "-" => Ok(Some(path.clone())),
            Some(_) if default.is_some() && io::stdout().is_terminal() => Err(Failure::Usage(
                Diagnostic::general("-o - would write a binary file to the terminal")
                    .hint("redirect it, or name a file"),
            )),
            Some(_) => Ok(None),
        }
    }
}

/// A listing has none.
fn default_name(input: Input, options: &Options) -> Option<PathBuf> {
    let suffix = match options.emit {
        Emit::Executable => options.target.executable_suffix(),
        Emit::Object => options.target.object_suffix(),
        Emit::Runtime if options.target.executable_suffix().is_empty() => return Some("libesoc_runtime.a".into()),
        Emit::Runtime => return Some("esoc_runtime.lib".into()),
        Emit::Assembly | Emit::Clif | Emit::Ir => return None,
    };
    let mut name = input.stem().unwrap_or("main".as_ref()).to_owned();
    name.push(suffix);
    Some(name.into())
}
