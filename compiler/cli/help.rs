//! What esoc says about itself: the end of `--help`, completion scripts and the man page.

use super::{Arguments, Failure, Outcome, terminal};
use crate::Language;
use clap::CommandFactory;
use clap::error::{ContextKind, ContextValue};
use clap_mangen::Man;
use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

pub(super) const COMPLETION_EXAMPLES: &str = "\
Examples:
  esoc completions bash >~/.local/share/bash-completion/completions/esoc
  esoc completions fish >~/.config/fish/completions/esoc.fish";

const EXAMPLES: &str = "\
Examples:
  esoc run hello.bpp                            Build and run
  esoc build --target aarch64-linux tally.41pp  Write an executable for another machine
  esoc test examples                            Compare programs with their .out files
  esoc help build                               See every flag of a command";

const STATUSES: &str = "\
Exit status:
  0   Success
  1   An error in the source, a failed test, an unreadable file or a missing toolchain
  2   A usage error
  70  A run-time error in a compiled program
  124 A compiled program has used up --max-steps";

pub(super) fn overview() -> String {
    let languages =
        Language::all().map(|language| format!("  {:14}.{}\n", language.name(), language.extensions().join(" .")));
    format!("Languages:\n{}\n{EXAMPLES}\n\n{STATUSES}", languages.collect::<String>())
}

/// Shows a usage error, or the help or version that was asked for.
pub(super) fn explain(error: clap::Error) -> ExitCode {
    let error = drop_misleading_tip(suggest_command(error));
    let text = error.render().ansi().to_string();
    if error.use_stderr() {
        terminal::complain(&text);
        return ExitCode::from(2);
    }
    // Whoever stops reading the help has read enough.
    let _ = terminal::print_styled(&text);
    ExitCode::SUCCESS
}

/// Adds a tip for `esoc FILE`, which is how other compilers are called.
fn suggest_command(mut error: clap::Error) -> clap::Error {
    if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
        && Language::of_path(word.as_ref()).is_some()
    {
        let tip = format!("try 'esoc run {word}' or 'esoc build {word}'");
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// clap offers to pass an unknown flag on after `--`, which helps only a program that can read it.
fn drop_misleading_tip(mut error: clap::Error) -> clap::Error {
    let named = |word: OsString| Language::of_path(word.as_ref()).or(word.to_str().and_then(Language::named));
    if !std::env::args_os().filter_map(named).any(Language::has_arguments)
        && let Some(ContextValue::StyledStrs(mut tips)) = error.remove(ContextKind::Suggested)
    {
        tips.retain(|tip| !tip.to_string().contains("as a value"));
        if !tips.is_empty() {
            error.insert(ContextKind::Suggested, ContextValue::StyledStrs(tips));
        }
    }
    error
}

pub(super) fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "esoc", &mut script);
    terminal::print(&script).map(|()| ExitCode::SUCCESS)
}

pub(super) fn manual() -> Outcome {
    let mut page = Vec::new();
    write_manual(&mut page).map_err(|error| Failure::cannot("make the man page", &error))?;
    terminal::print(&page).map(|()| ExitCode::SUCCESS)
}

/// One page for all the commands, where clap_mangen would make a page each.
fn write_manual(page: &mut Vec<u8>) -> io::Result<()> {
    let mut esoc = Arguments::command().disable_help_subcommand(true);
    esoc.build();
    let whole = Man::new(esoc.clone());
    whole.render_title(page)?;
    whole.render_name_section(page)?;
    whole.render_synopsis_section(page)?;
    writeln!(page, ".SH DESCRIPTION\n{}", verbatim(&overview()))?;
    for command in esoc.get_subcommands().filter(|command| !command.is_hide_set()) {
        writeln!(page, ".SH \"ESOC {}\"", command.get_name().to_uppercase())?;
        let (part, mut sections) = (Man::new(command.clone()), Vec::new());
        part.render_description_section(&mut sections)?;
        part.render_synopsis_section(&mut sections)?;
        part.render_options_section(&mut sections)?;
        write!(page, "{}", String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS "))?;
        if let Some(examples) = command.get_after_help() {
            writeln!(page, "{}", verbatim(&examples.to_string()))?;
        }
    }
    Ok(())
}

fn verbatim(text: &str) -> String {
    format!(".PP\n.nf\n{}\n.fi", text.replace('-', "\\-").replace('\'', "\\(aq"))
}
