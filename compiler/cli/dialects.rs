//! `esoc dialects`.

use super::flags::LanguageFlags;
use super::input::Input;
use super::patient::Patient;
use super::{Failure, Outcome, terminal};
use crate::source::Diagnostic;
use crate::source::escape::visible;
use crate::tools::dialects;
use crate::{Language, MessageFormat, Warnings};
use clap::{Args, ValueHint};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub(super) const EXAMPLES: &str = "\
The program's input is read from standard input. A language option that is given is not varied.

Examples:
  esoc dialects pi.b <pi.in                 See which flags it needs, and why
  esoc dialects pi.b <pi.in | tail -n 1     Only the command to run it with";

/// Every run keeps a copy of the input.
const INPUT_LIMIT: u64 = 16 << 20;

#[derive(Args)]
pub(super) struct Dialects {
    /// A SimpleLang or SimpleLang++ program
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    #[command(flatten)]
    flags: LanguageFlags,
}

impl Dialects {
    pub fn execute(self) -> Outcome {
        let source = Input::File(&self.file);
        let language = source.language(self.flags.lang)?;
        if !language.takes("cell-bits") {
            let error = Diagnostic::general(format!("esoc dialects is for SimpleLang, and this is {language}"));
            return Err(Failure::Usage(
                error.hint("only SimpleLang programs differ in the cells and the input that they assume"),
            ));
        }
        let mut options = self.flags.options(language)?;
        options.warnings = Warnings::Hide;
        let finding = match dialects::find(&source.read()?, &options, &read_input()?) {
            Ok(finding) => finding,
            Err(report) => {
                terminal::show(&report, MessageFormat::Human);
                return Ok(ExitCode::FAILURE);
            }
        };
        let is_like_a_flag = self.file.to_string_lossy().starts_with('-');
        let file = if is_like_a_flag { Path::new(".").join(&self.file) } else { self.file.clone() };
        let file = visible(&file.to_string_lossy());
        let mut words = vec!["esoc run".to_owned(), shlex::try_quote(&file).map_or(file.clone(), String::from)];
        if Language::of_path(&self.file) != Some(language) {
            words.push(format!("--lang {}", language.name()));
        }
        words.extend(finding.flags);
        terminal::print(format!("{}{}\n", finding.explanation, words.join(" ")).as_bytes())?;
        Ok(ExitCode::SUCCESS)
    }
}

fn read_input() -> Result<Vec<u8>, Failure> {
    let mut input = Vec::new();
    if io::stdin().is_terminal() {
        terminal::say("note: the program gets no input; to give it some, redirect standard input from a file");
        return Ok(input);
    }
    let read = Patient(io::stdin()).take(INPUT_LIMIT + 1).read_to_end(&mut input);
    if read.map_err(|error| Failure::cannot("read standard input", &error))? as u64 > INPUT_LIMIT {
        let error = Diagnostic::general(format!("the input is longer than {} MiB", INPUT_LIMIT >> 20));
        return Err(Failure::Error(error.hint("a short input shows as much")));
    }
    Ok(input)
}
