//! The flags that are saved in a program's `NAME.toml`, for the commands other than `esoc test`.

use super::flags::Flags;
use super::input::Input;
use super::{Failure, terminal, test};
use crate::source::Diagnostic;
use crate::{Cpu, Language, MessageFormat, Options};
use clap::Parser;
use std::path::Path;

#[derive(Parser)]
#[command(no_binary_name = true, args_override_self = true, disable_help_flag = true)]
struct Saved {
    #[command(flatten)]
    flags: Flags,
}

/// The options that the flags of `esoc build` give, or what is wrong with them. `language` is the default.
pub(super) fn options_from(words: &[String], language: Option<Language>) -> Result<Options, String> {
    let Saved { flags } = Saved::try_parse_from(words).map_err(|error| first_line(&error.to_string()))?;
    let language = flags.lang.or(language).ok_or("the language is not known: add --lang to the flags")?;
    flags.options(language, Cpu::Baseline).map_err(|failure| match failure {
        Failure::Usage(error) | Failure::Error(error) => error.message,
        Failure::ClosedPipe => "they cannot be read".to_owned(),
    })
}

/// The options that a program's `NAME.toml` gives.
pub(super) fn options_of(program: &Path, language: Option<Language>) -> Result<Options, String> {
    options_from(&test::saved_flags(program).map_err(|reason| first_line(&reason))?, language)
}

/// Warns if `NAME.toml` has a language flag of which the command line says nothing.
pub(super) fn warn_of_unused_flags(source: Input, options: &Options, format: MessageFormat) {
    let Input::File(program) = source else { return };
    let (Some(path), Ok(saved)) = (test::settings_file(program), options_of(program, Some(options.language))) else {
        return;
    };
    // A test's step limit is not something that the program needs.
    let is_missing = |name: &str| !options.settings.has(name) && name != "max-steps";
    let mut missing = saved.settings.flags(is_missing);
    if saved.language != options.language && Language::of_path(program) == Some(options.language) {
        missing.splice(..0, ["--lang".to_owned(), saved.language.name().to_owned()]);
    }
    if !missing.is_empty() {
        let message = format!("{} has flags for this program, and only `esoc test` reads them", path.display());
        let hint = format!("to use them here, add {}", missing.join(" "));
        terminal::warn(Diagnostic::general(message).hint(hint), options.warnings, format);
    }
}

fn first_line(text: &str) -> String {
    text.lines().next().unwrap_or_default().trim_start_matches("error: ").to_owned()
}
