//! A read-eval-print loop, on a model's reference evaluator.
//!
//! Each entry is added to the source of the earlier ones, and the whole is read again. So definitions,
//! labels and line numbers carry over. Only the new entry is run, from the state that the last one left.

use crate::languages::Entry;
use crate::models::stepping::{Marks, Pause, State};
use crate::source::escape::visible;
use crate::source::{Diagnostic, Diagnostics};
use crate::tools::debugger::{Program, Recording, SLICE_STEPS, view};
use crate::{Options, Report, Source, Warnings};
use std::collections::VecDeque;

const HELP: &str = "\
Type code, and it runs. An open bracket goes on to the next line.
:undo    Take back the last entry
:reset   Start again
:tape N  Show the cells around cell N
:source  Show all that has been entered
:quit    Leave, as Ctrl-D does
Ctrl-C stops a loop, and keeps what it has done.
";

/// The oldest entries can no longer be undone once their states take this much.
const UNDO_BYTES: usize = 256 << 20;

/// The user's side of the conversation.
pub(crate) trait Console {
    /// Passes on what the program has written.
    fn write_output(&mut self, bytes: &[u8]);
    /// Shows whole lines of the REPL's own.
    fn show(&mut self, text: &str);
    fn show_errors(&mut self, report: &Report);
    /// Asks for a line of input for the program.
    fn read_input(&mut self) -> Typed;
    /// Whether the user has asked to stop, since this was last called.
    fn is_interrupted(&mut self) -> bool;
}

pub(crate) enum Typed {
    Line(String),
    End,
    Interruption,
}

pub(crate) struct Repl {
    options: Options,
    present: Snapshot,
    earlier: VecDeque<Snapshot>,
    /// The lines of an entry whose brackets are still open.
    pending: String,
    world: Recording,
    has_quit: bool,
}

#[derive(Clone)]
struct Snapshot {
    /// The entries so far, each with a line end.
    source: String,
    state: State,
}

impl Repl {
    /// Fails if the options allow not even an empty program.
    pub fn new(mut options: Options) -> Result<Self, Box<Report>> {
        // They would be repeated for each entry, and they assume a fresh tape.
        options.warnings = Warnings::Hide;
        let state = load("", &options, &mut Entry::default())?.evaluator.start();
        let (present, world) = (Snapshot { source: String::new(), state }, Recording::new(&[]));
        Ok(Self { options, present, earlier: VecDeque::new(), pending: String::new(), world, has_quit: false })
    }

    /// The number of the next line, which is what a jump or an error calls it.
    pub fn prompt(&self) -> String {
        let number = self.present.source.lines().count() + self.pending.lines().count() + 1;
        format!("{number}{} ", if self.pending.is_empty() { ">" } else { "|" })
    }

    pub fn has_quit(&self) -> bool {
        self.has_quit
    }

    /// Drops an entry that is not finished, and gives whether there was one.
    pub fn cancel(&mut self) -> bool {
        !std::mem::take(&mut self.pending).is_empty()
    }

    pub fn enter(&mut self, line: &str, console: &mut dyn Console) {
        // In SimpleLang++ `:` is a command, but never with a word after it.
        if let Some(command) = line.trim().strip_prefix(':').filter(|rest| rest.starts_with(char::is_alphabetic)) {
            return self.command(command, console).unwrap_or_else(|reason| complain(reason, console));
        }
        if line.trim().is_empty() && self.pending.is_empty() {
            return;
        }
        self.pending = format!("{}{line}\n", self.pending);
        let source = format!("{}{}", self.present.source, self.pending);
        let mut entry = Entry { start: self.present.source.len() as u32, is_unfinished: false };
        match load(&source, &self.options, &mut entry) {
            Err(_) if entry.is_unfinished => return,
            Err(report) => console.show_errors(&report),
            Ok(program) => {
                self.remember();
                self.present.source = source;
                self.run(program, console);
            }
        }
        self.pending.clear();
    }

    fn command(&mut self, command: &str, console: &mut dyn Console) -> Result<(), String> {
        let (name, argument) = command.split_once(' ').unwrap_or((command, ""));
        match name {
            "help" => console.show(HELP),
            "quit" | "q" => self.has_quit = true,
            "source" => self.present.source.lines().for_each(|line| console.show(&(visible(line) + "\n"))),
            "undo" if self.cancel() => {}
            "undo" => {
                self.present = self.earlier.pop_back().ok_or("there is nothing to undo")?;
                self.show_cells("", console)?;
            }
            "reset" => {
                *self = Self::new(self.options.clone()).expect("these options were accepted before");
                self.show_cells("", console)?;
            }
            "tape" | "memory" => self.show_cells(argument.trim(), console)?,
            _ => return Err(format!("there is no command :{name}; :help lists them")),
        }
        Ok(())
    }

    fn show_cells(&self, cell: &str, console: &mut dyn Console) -> Result<(), String> {
        let Snapshot { source, state } = &self.present;
        // An import may have changed since it was entered.
        let program = load(source, &self.options, &mut Entry::default()).map_err(|_| "an entry no longer compiles")?;
        let focus = program.cell_named(cell, state)?.address().unwrap_or(state.pointer);
        console.show(&view::memory(&program, state, focus));
        Ok(())
    }

    fn remember(&mut self) {
        self.earlier.push_back(self.present.clone());
        let bytes = |snapshot: &Snapshot| snapshot.source.len() + snapshot.state.memory.bytes();
        while self.earlier.len() > 1 && self.earlier.iter().map(bytes).sum::<usize>() > UNDO_BYTES {
            self.earlier.pop_front();
        }
    }

    fn run(&mut self, program: Program, console: &mut dyn Console) {
        let problem = self.evaluate(&program, console);
        let cells = view::memory(&program, &self.present.state, self.present.state.pointer);
        if let Some(problem) = problem {
            let mut diagnostics = Diagnostics::default();
            diagnostics.report(problem);
            console.show_errors(&Report::new(program.report.into_sources(), diagnostics));
        }
        console.show(&cells);
    }

    /// Gives what stopped the entry before its end.
    fn evaluate(&mut self, program: &Program, console: &mut dyn Console) -> Option<Diagnostic> {
        let state = &mut self.present.state;
        (state.steps, state.next, state.done) = (0, program.evaluator.start().next, 0);
        state.stack.clear();
        // As on a terminal, there can be more input after its end has been typed.
        self.world.has_input_ended = false;
        console.is_interrupted();
        let limit = program.layout.step_limit.unwrap_or(u64::MAX);
        let message = loop {
            let end = limit.min(state.steps + SLICE_STEPS);
            let pause = program.evaluator.run(state, &mut self.world, end, &Marks::default());
            console.write_output(&self.world.take_new_output());
            match pause {
                Pause::Finished => return None,
                Pause::Fault(fault) => return Some(Diagnostic::error(fault.span, fault.message)),
                Pause::NeedsInput => match console.read_input() {
                    Typed::Line(line) => self.world.add_input((line + "\n").as_bytes()).expect("it has not ended"),
                    Typed::End => self.world.has_input_ended = true,
                    Typed::Interruption => break "interrupted while waiting for input".to_owned(),
                },
                _ if state.steps == limit => {
                    break format!("this would pass the limit of {limit} steps (see --max-steps)");
                }
                _ if console.is_interrupted() => break format!("interrupted after {} steps", state.steps),
                _ => {}
            }
        };
        let error = Diagnostic { span: program.layout.next_step(state), ..Diagnostic::general(message) };
        Some(error.hint(":undo takes back what the entry has done"))
    }
}

fn load(source: &str, options: &Options, entry: &mut Entry) -> Result<Program, Box<Report>> {
    Program::load(Source::new("<repl>", source), options, entry)
}

fn complain(reason: String, console: &mut dyn Console) {
    console.show_errors(&Report::from(Diagnostic::general(reason)));
}
