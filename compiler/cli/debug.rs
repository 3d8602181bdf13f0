//! `esoc debug`.

use super::flags::LanguageFlags;
use super::input::InputFlags;
use super::interruption::Interruption;
use super::patient::Patient;
use super::{Failure, Outcome, saved, terminal};
use crate::MessageFormat;
use crate::languages::Entry;
use crate::source::Diagnostic;
use crate::tools::debugger::commands::{self, Effect};
use crate::tools::debugger::screen::Screen;
use crate::tools::debugger::{Debugger, Program, Stop, view};
use clap::{Args, ValueHint};
use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, Event, KeyEventKind};
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, IsTerminal};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

pub(super) const EXAMPLES: &str = "\
Examples:
  esoc debug sort.b --input sort.in             Step through it on the screen; ? shows the keys
  printf 'continue\\nchanged\\ntape\\n' | esoc debug sort.b
                                                Run to an error, and find what last changed the cell";

/// How often the screen is painted while the program runs.
const FRAME: Duration = Duration::from_millis(100);

#[derive(Args)]
pub(super) struct Debug {
    #[command(flatten)]
    source: InputFlags,
    /// The program's whole input [default: the debugger asks for it]
    #[arg(long = "input", value_name = "FILE", value_hint = ValueHint::FilePath)]
    input_file: Option<PathBuf>,
    #[command(flatten)]
    flags: LanguageFlags,
}

impl Debug {
    pub fn execute(self) -> Outcome {
        let source = self.source.input();
        let options = self.flags.options_for_stepping(source.language(self.flags.lang)?)?;
        saved::warn_of_unused_flags(source, &options, MessageFormat::Human);
        let program = match Program::load(source.read()?, &options, &mut Entry::default()) {
            Ok(program) => program,
            Err(report) => {
                terminal::show(&report, MessageFormat::Human);
                return Ok(ExitCode::FAILURE);
            }
        };
        terminal::show(&program.report, MessageFormat::Human);
        let mut debugger = Debugger::new(program);
        if let Some(path) = &self.input_file {
            let input =
                std::fs::read(path).map_err(|error| Failure::cannot(format!("read {}", path.display()), &error))?;
            debugger.world_mut().give_all_input(&input);
        }
        if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
            return obey_lines(debugger);
        }
        let ending = Interruption::of_termination();
        let shown =
            ratatui::try_init().and_then(|mut terminal| show_screen(Screen::new(debugger), &mut terminal, &ending));
        // If this fails, the terminal has gone.
        let _ = ratatui::try_restore();
        shown.map(|()| ExitCode::SUCCESS).map_err(|error| Failure::cannot("use the terminal", &error))
    }
}

fn show_screen(mut screen: Screen, terminal: &mut DefaultTerminal, ending: &Interruption) -> io::Result<()> {
    let (mut typed_ahead, mut painted) = (VecDeque::new(), Instant::now());
    let mut is_stale = true;
    while !screen.is_closed() && !ending.take() {
        if screen.is_running() {
            screen.proceed();
            is_stale = true;
        }
        if is_stale && (!screen.is_running() || painted.elapsed() >= FRAME) {
            terminal.draw(|frame| screen.draw(frame))?;
            (painted, is_stale) = (Instant::now(), false);
        }
        if !screen.is_running()
            && let Some(key) = typed_ahead.pop_front()
        {
            screen.press(key);
            is_stale = true;
        } else if event::poll(if screen.is_running() { Duration::ZERO } else { FRAME })? {
            match event::read()? {
                Event::Key(key) if key.kind == KeyEventKind::Release => {}
                Event::Key(key) if screen.is_running() && Screen::interrupts(key) => {
                    typed_ahead.clear();
                    screen.press(key);
                }
                Event::Key(key) => typed_ahead.push_back(key),
                _ => is_stale = true,
            }
        }
    }
    Ok(())
}

/// The status is 1 if any line was not a valid command.
fn obey_lines(mut debugger: Debugger) -> Outcome {
    let mut status = ExitCode::SUCCESS;
    terminal::print(commands::describe(&debugger, &Stop::Stepped).as_bytes())?;
    for line in BufReader::new(Patient(io::stdin())).split(b'\n') {
        let line = line.map_err(|error| Failure::cannot("read standard input", &error))?;
        let line = String::from_utf8_lossy(&line);
        let text = match commands::execute(line.trim_start_matches('\u{FEFF}').trim_end_matches('\r'), &mut debugger) {
            Ok(Effect::Move(motion)) => {
                debugger.start(motion);
                let stop = run_printing(&mut debugger)?;
                commands::describe(&debugger, &stop)
            }
            Ok(Effect::Show(text)) => text,
            Ok(Effect::Help) => commands::HELP.to_owned(),
            Ok(Effect::Quit) => break,
            Err(reason) => {
                status = Failure::Error(Diagnostic::general(reason)).report(MessageFormat::Human);
                continue;
            }
        };
        terminal::print(text.as_bytes())?;
    }
    Ok(status)
}

/// Prints a line for each line that the program writes for the first time.
fn run_printing(debugger: &mut Debugger) -> Result<Stop, Failure> {
    const LONGEST_LINE: usize = 1 << 16;
    let mut output = Vec::new();
    loop {
        let stop = debugger.proceed();
        output.extend(debugger.world_mut().take_new_output());
        let whole = match output.iter().rposition(|&byte| byte == b'\n') {
            _ if stop.is_some() || output.len() > LONGEST_LINE => output.len(),
            Some(end) => end + 1,
            None => 0,
        };
        let lines = output[..whole].split_inclusive(|&byte| byte == b'\n');
        let text: String = lines.map(|line| format!("output: {}\n", view::escaped(line))).collect();
        terminal::print(text.as_bytes())?;
        output.drain(..whole);
        if let Some(stop) = stop {
            return Ok(stop);
        }
    }
}
