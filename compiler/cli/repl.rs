//! `esoc repl`.

use super::flags::LanguageFlags;
use super::interruption::Interruption;
use super::{Failure, Outcome, terminal};
use crate::source::Diagnostic;
use crate::tools::repl::{self, Console, Typed};
use crate::{Language, MessageFormat, Report};
use clap::Args;
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;
use std::io::{self, IsTerminal};
use std::process::ExitCode;

pub(super) const EXAMPLES: &str = "\
Examples:
  esoc repl                   Type SimpleLang, and see the tape after each line
  esoc repl --cell-bits 16    The same with wider cells
  esoc repl --lang shift      Type shift, and see the variables and the memory";

#[derive(Args)]
#[command(mut_arg("lang", |flag| flag.help("The language [default: simplelang]")))]
pub(super) struct Repl {
    #[command(flatten)]
    flags: LanguageFlags,
}

struct Terminal {
    editor: DefaultEditor,
    control_c: Interruption,
    /// Whether the program has left a line of output unfinished.
    is_in_line: bool,
    /// The first failure to read or write, which ends the session.
    failure: Option<Failure>,
}

impl Repl {
    pub fn execute(self) -> Outcome {
        let language = self.flags.lang.unwrap_or(Language::SIMPLELANG);
        let mut session = match repl::Repl::new(self.flags.options_for_stepping(language)?) {
            Ok(session) => session,
            Err(report) => {
                terminal::show(&report, MessageFormat::Human);
                return Ok(ExitCode::FAILURE);
            }
        };
        let editor = DefaultEditor::new().map_err(unreadable)?;
        let mut console =
            Terminal { editor, control_c: Interruption::of_control_c(), is_in_line: false, failure: None };
        if io::stdin().is_terminal() {
            console.show(&format!("{language}. :help lists the commands, and Ctrl-D leaves.\n"));
        }
        while !session.has_quit() && console.failure.is_none() {
            match console.read(&session.prompt()) {
                Typed::Line(line) => {
                    // The history is only a convenience.
                    let _ = console.editor.add_history_entry(&line);
                    session.enter(&line, &mut console);
                }
                Typed::Interruption => drop(session.cancel()),
                Typed::End if session.cancel() => {
                    return Err(Failure::Error(Diagnostic::general("the input ended while a bracket was still open")));
                }
                Typed::End => break,
            }
        }
        console.failure.map_or(Ok(ExitCode::SUCCESS), Err)
    }
}

impl Terminal {
    fn read(&mut self, prompt: &str) -> Typed {
        self.end_line();
        match self.editor.readline(prompt) {
            Ok(line) => Typed::Line(line),
            Err(ReadlineError::Eof) => Typed::End,
            Err(ReadlineError::Interrupted) => Typed::Interruption,
            Err(error) => {
                self.failure.get_or_insert(unreadable(error));
                Typed::Interruption
            }
        }
    }

    fn end_line(&mut self) {
        if self.is_in_line {
            self.write_output(b"\n");
        }
    }
}

impl Console for Terminal {
    fn write_output(&mut self, bytes: &[u8]) {
        if let Some(&last) = bytes.last() {
            self.is_in_line = last != b'\n';
            self.failure = self.failure.take().or(terminal::print(bytes).err());
        }
    }

    fn show(&mut self, text: &str) {
        self.end_line();
        self.write_output(text.as_bytes());
    }

    fn show_errors(&mut self, report: &Report) {
        self.end_line();
        terminal::show(report, MessageFormat::Human);
    }

    fn read_input(&mut self) -> Typed {
        self.read("input> ")
    }

    fn is_interrupted(&mut self) -> bool {
        let is_asked = self.control_c.take();
        // A terminal echoes `^C`.
        self.is_in_line |= is_asked;
        is_asked || self.failure.is_some()
    }
}

fn unreadable(error: ReadlineError) -> Failure {
    Failure::cannot("read a line", &io::Error::other(error))
}
