//! `esoc run`.

use super::children::{Children, Reach};
use super::flags::Flags;
use super::input::{Input, InputFlags};
use super::progress::Progress;
use super::runner::Runner;
use super::{Failure, Outcome, output, saved, terminal};
use crate::source::Diagnostic;
use crate::{Cpu, MessageFormat, Options, driver};
use clap::Args;
use std::ffi::{OsStr, OsString};
use std::io;
use std::process::{ExitCode, ExitStatus};

pub(super) const EXAMPLES: &str = "\
Examples:
  esoc run hello.bpp                          Build and run
  esoc run count.41pp -- -v notes.txt         Pass arguments to the program
  esoc run --lang simplelang -e ',[.,]' <log  Run a one-liner
  esoc run --target aarch64-linux sieve.ppp   Run under qemu-user";

#[derive(Args)]
#[command(override_usage = "esoc run [OPTIONS] <FILE|-e <SOURCE>> [-- <ARGUMENTS>...]")]
pub(super) struct Run {
    #[command(flatten)]
    input: InputFlags,
    /// The program's own arguments
    #[arg(last = true, group = "input")]
    arguments: Vec<OsString>,
    /// The command that runs the executable [default: qemu-user or wine for a foreign target]
    #[arg(long, value_name = "COMMAND")]
    runner: Option<String>,
    #[command(flatten)]
    pub flags: Flags,
}

impl Run {
    pub fn execute(self) -> Outcome {
        let (input, arguments) = match self.arguments.split_first() {
            // `esoc run -- FILE ARGUMENTS` is what a script's first line leads to.
            Some((file, arguments)) if !self.input.is_given() => (Input::at(file.as_ref()), arguments),
            _ => (self.input.input(), &self.arguments[..]),
        };
        if self.flags.targets().targets.len() > 1 {
            let error = Diagnostic::general("esoc run takes one target").hint("esoc build and esoc test take several");
            return Err(Failure::Usage(error));
        }
        let options = self.flags.options(input.language(self.flags.lang)?, Cpu::Native)?;
        let runner = Runner::find(options.target, self.runner.as_deref())?;

        let (source, format) = (input.read()?, self.flags.message_format);
        warn_of_unused(input, arguments, &options, format);
        let (mut outputs, report) =
            driver::compile_for(source, &options, &[options.target], &mut Progress::new(format));
        terminal::show(&report, format);
        let Some((_, executable)) = outputs.pop() else { return Ok(ExitCode::FAILURE) };

        let mut name = input.stem().unwrap_or("main".as_ref()).to_owned();
        name.push(options.target.executable_suffix());
        if runner.is_direct() {
            // This returns only where the system forbids it, and a file may still work there.
            #[cfg(target_os = "linux")]
            let _ = become_program(&name, &executable, arguments);
        }
        let status = run_from_file(&name, &executable, arguments, &runner);
        status.map(Children::end_like).map_err(|error| match error.kind() {
            io::ErrorKind::FileTooLarge => {
                let message = format!(
                    "cannot run the program: its {} bytes pass the limit on the size of files",
                    executable.len()
                );
                Failure::Error(
                    Diagnostic::general(message)
                        .hint("raise `ulimit -f`, or build the program first and set the limit for it alone"),
                )
            }
            _ => Failure::cannot("run the program", &error),
        })
    }
}

/// Warns of arguments that the program cannot read, and of flags in its `NAME.toml`.
pub(super) fn warn_of_unused(input: Input, arguments: &[OsString], options: &Options, format: MessageFormat) {
    saved::warn_of_unused_flags(input, options, format);
    if let (Some(first), false) = (arguments.first(), options.language.has_arguments()) {
        let message = format!("the arguments after `--` are not used: a {} program cannot read any", options.language);
        let hint = match first.as_encoded_bytes().starts_with(b"-") {
            true => "esoc's own flags go before the `--`",
            false => "a program reads standard input, so a file is given with `<FILE`",
        };
        terminal::warn(Diagnostic::general(message).hint(hint), options.warnings, format);
    }
}

/// Replaces this process with the program, which never touches the disk. Its streams, signals and
/// status then need no passing on.
#[cfg(target_os = "linux")]
fn become_program(name: &OsStr, executable: &[u8], arguments: &[OsString]) -> io::Result<()> {
    use rustix::fs::{MemfdFlags, memfd_create};
    use std::io::Write;
    use std::os::fd::AsRawFd;
    use std::os::unix::process::CommandExt;

    let mut file = std::fs::File::from(memfd_create(name, MemfdFlags::CLOEXEC)?);
    file.write_all(executable)?;
    Err(std::process::Command::new(format!("/proc/self/fd/{}", file.as_raw_fd())).arg0(name).args(arguments).exec())
}

fn run_from_file(name: &OsStr, executable: &[u8], arguments: &[OsString], runner: &Runner) -> io::Result<ExitStatus> {
    let children = Children::new(Reach::Process)?;
    let folder = tempfile::Builder::new().prefix("esoc-run-").tempdir()?;
    let path = folder.path().join(name);
    output::replace(&path, executable, true)?;
    children.spawn(runner.command(&path).args(arguments))?.wait()
}
