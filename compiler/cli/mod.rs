//! The command line, with a file for each command. Not part of the library's interface.

mod bisect;
mod build;
mod check;
mod children;
mod dap;
mod debug;
mod dialects;
mod flags;
mod help;
mod input;
mod interruption;
mod lsp;
mod named;
mod output;
mod patient;
mod profile;
mod progress;
mod repl;
mod run;
mod runner;
mod saved;
mod target_list;
mod targets;
mod terminal;
mod test;

use crate::source::Diagnostic;
use crate::{MessageFormat, Report};
use clap::{ColorChoice, Parser, Subcommand};
use std::process::ExitCode;

/// An ahead-of-time compiler for SimpleLang++, Brainfck++, Plus++, shift and 41++
#[derive(Parser)]
#[command(name = "esoc", version, args_override_self = true, max_term_width = 110, after_help = help::overview())]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// When to colour messages; auto honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    color: ColorChoice,
}

#[derive(Subcommand)]
enum Command {
    /// Write a standalone executable
    #[command(after_help = build::EXAMPLES)]
    Build(build::Build),
    /// Build a program and run it, leaving no file behind
    #[command(after_help = run::EXAMPLES)]
    Run(run::Run),
    /// Report errors and warnings, and write nothing
    #[command(after_help = check::EXAMPLES)]
    Check(check::Check),
    /// Build and run every program that has an expected result beside it
    #[command(after_help = test::EXAMPLES)]
    Test(test::Test),
    /// Run a program, and report where its time went
    #[command(after_help = profile::EXAMPLES)]
    Profile(profile::Profile),
    /// Step through a program, forwards and backwards
    #[command(after_help = debug::EXAMPLES)]
    Debug(debug::Debug),
    /// Run lines as they are typed, and show the cells after each
    #[command(after_help = repl::EXAMPLES)]
    Repl(repl::Repl),
    /// Find the flags that a SimpleLang program needs
    #[command(after_help = dialects::EXAMPLES)]
    Dialects(dialects::Dialects),
    /// Serve an editor's debugger, by the Debug Adapter Protocol on the standard streams
    Dap,
    /// Serve an editor, by the Language Server Protocol on the standard streams
    Lsp {
        /// Some clients pass this, and there is no other way.
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// List the targets, whether each is ready, and the command that makes it so
    Targets,
    /// Print a completion script for a shell
    #[command(after_help = help::COMPLETION_EXAMPLES)]
    Completions { shell: clap_complete::Shell },
    /// Name the optimisation that makes a program go wrong, and shrink the program
    #[command(after_help = bisect::EXAMPLES)]
    Bisect(bisect::Bisect),
    /// Print the man page
    #[command(hide = true)]
    Manual,
}

/// Why a command stopped early.
enum Failure {
    /// The command line is wrong.
    Usage(Diagnostic),
    Error(Diagnostic),
    /// Whoever read standard output has gone, and needs no explanation.
    ClosedPipe,
}

type Outcome = Result<ExitCode, Failure>;

pub fn main() -> ExitCode {
    interruption::survive_file_size_limit();
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) => {
            terminal::set_color(terminal::color_among(std::env::args_os()));
            return help::explain(error);
        }
    };
    terminal::set_color(arguments.color);
    let (format, outcome) = match arguments.command {
        Command::Build(build) => (build.flags.message_format, build.execute()),
        Command::Run(run) => (run.flags.message_format, run.execute()),
        Command::Check(check) => (check.flags.message_format, check.execute()),
        Command::Test(test) => (MessageFormat::Human, test.execute()),
        Command::Profile(profile) => (profile.flags.message_format, profile.execute()),
        Command::Debug(debug) => (MessageFormat::Human, debug.execute()),
        Command::Repl(repl) => (MessageFormat::Human, repl.execute()),
        Command::Dialects(dialects) => (MessageFormat::Human, dialects.execute()),
        Command::Dap => (MessageFormat::Human, dap::run()),
        Command::Lsp { .. } => (MessageFormat::Human, lsp::run()),
        Command::Targets => (MessageFormat::Human, targets::run()),
        Command::Completions { shell } => (MessageFormat::Human, help::completions(shell)),
        Command::Bisect(bisect) => (bisect.flags.message_format, bisect.execute()),
        Command::Manual => (MessageFormat::Human, help::manual()),
    };
    outcome.unwrap_or_else(|failure| failure.report(format))
}

impl Failure {
    /// For an operation on a file or a process: "cannot `action`: the system's reason".
    fn cannot(action: impl std::fmt::Display, error: &std::io::Error) -> Self {
        Self::Error(Diagnostic::general(format!("cannot {action}: {}", terminal::reason(error))))
    }

    fn report(self, format: MessageFormat) -> ExitCode {
        let (diagnostic, status) = match self {
            Self::Usage(diagnostic) => (diagnostic, 2),
            Self::Error(diagnostic) => (diagnostic, 1),
            Self::ClosedPipe => return ExitCode::from(141),
        };
        terminal::show(&Report::from(diagnostic), format);
        ExitCode::from(status)
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_flags_are_consistent() {
        super::Arguments::command().debug_assert();
    }
}
