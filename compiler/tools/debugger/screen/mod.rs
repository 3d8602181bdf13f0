//! The debugger's full-screen view: what each key does. `draw` paints it, and `listing` lays out the source.

mod draw;
mod listing;

use super::commands::{self, Effect};
use super::{Debugger, Motion, Stop, Stride, view};
use crate::models::stepping::Cell;
use crate::source::Span;
use listing::Listing;
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

const KEYS: &str = "\
s n o c   step, next (over a loop), out of a loop, continue. Esc interrupts
S N O C   the same, backwards       W   back to the cell's last change
arrows    move the cursor           b   set or clear a breakpoint there
w         watch the current cell    i   type input      :   type a command

";

pub(crate) struct Screen {
    debugger: Debugger,
    mode: Mode,
    /// What the last key or motion led to.
    message: String,
    is_error: bool,
    /// Text that covers the screen until the next key.
    page: Option<String>,
    listing: Listing,
}

#[derive(PartialEq, Eq)]
enum Mode {
    Waiting,
    Running,
    TypingCommand(String),
    /// A motion that is waiting for this input goes on afterwards.
    TypingInput {
        text: String,
        resumes: bool,
    },
    Closed,
}

impl Screen {
    pub fn new(debugger: Debugger) -> Self {
        let (message, listing) = (String::new(), Listing::default());
        let mut screen = Self { debugger, mode: Mode::Waiting, message, is_error: false, page: None, listing };
        screen.follow_program();
        screen
    }

    pub fn is_running(&self) -> bool {
        self.mode == Mode::Running
    }

    pub fn is_closed(&self) -> bool {
        self.mode == Mode::Closed
    }

    /// While the program runs, any other key can wait until it has stopped.
    pub fn interrupts(key: KeyEvent) -> bool {
        is_control(key, 'c') || matches!(key.code, KeyCode::Esc | KeyCode::Char('q'))
    }

    /// Runs one slice of the motion.
    pub fn proceed(&mut self) {
        let stop = self.debugger.proceed();
        // The screen shows the output up to the present step instead.
        self.debugger.world_mut().take_new_output();
        self.follow_program();
        let Some(stop) = stop else { return };
        let waits = stop == Stop::NeedsInput;
        self.mode = if waits { Mode::TypingInput { text: String::new(), resumes: true } } else { Mode::Waiting };
        self.message = view::reason(&self.debugger, &stop).unwrap_or_default();
        self.is_error = matches!(stop, Stop::Fault(_) | Stop::StepLimit);
    }

    pub fn press(&mut self, key: KeyEvent) {
        if self.page.take().is_some() {
            return;
        }
        let is_cancel = is_control(key, 'c') || key.code == KeyCode::Esc;
        match (std::mem::replace(&mut self.mode, Mode::Waiting), key.code) {
            (Mode::Waiting, _) => self.press_while_waiting(key),
            (Mode::Running, code) => {
                self.debugger.interrupt();
                self.mode = if code == KeyCode::Char('q') { Mode::Closed } else { Mode::Running };
            }
            (_, _) if is_cancel => {}
            (Mode::TypingCommand(line), KeyCode::Enter) => self.execute(&line),
            (Mode::TypingInput { text, resumes }, KeyCode::Enter) => self.give_input(&(text + "\n"), false, resumes),
            (Mode::TypingInput { text, resumes }, _) if is_control(key, 'd') => self.give_input(&text, true, resumes),
            (mut mode, code) => {
                if let Mode::TypingCommand(text) | Mode::TypingInput { text, .. } = &mut mode {
                    match code {
                        KeyCode::Backspace => drop(text.pop()),
                        KeyCode::Char(character) if !key.modifiers.contains(KeyModifiers::CONTROL) => {
                            text.push(character)
                        }
                        _ => {}
                    }
                }
                self.mode = mode;
            }
        }
    }

    fn press_while_waiting(&mut self, key: KeyEvent) {
        (self.message, self.is_error) = (String::new(), false);
        if key.modifiers.contains(KeyModifiers::CONTROL) {
            self.message = "q quits".to_owned();
            return;
        }
        let cell = Cell::Memory(self.debugger.state().pointer);
        match key.code {
            KeyCode::Char('s' | ' ') => self.start(Motion::Forward(Stride::Steps(1))),
            KeyCode::Char('n') => self.start(Motion::Forward(Stride::Over)),
            KeyCode::Char('o') => self.start(Motion::Forward(Stride::Out)),
            KeyCode::Char('c') => self.start(Motion::Forward(Stride::Unlimited)),
            KeyCode::Char('S') | KeyCode::Backspace => self.start(Motion::Backward(Stride::Steps(1))),
            KeyCode::Char('N') => self.start(Motion::Backward(Stride::Over)),
            KeyCode::Char('O') => self.start(Motion::Backward(Stride::Out)),
            KeyCode::Char('C') => self.start(Motion::Backward(Stride::Unlimited)),
            KeyCode::Char('W') => self.start(Motion::ToLastChange(cell)),
            KeyCode::Char('w') => self.execute(if self.debugger.watches.contains(&cell) { "unwatch" } else { "watch" }),
            KeyCode::Char('b') => self.toggle_breakpoint(),
            KeyCode::Char('i') => self.mode = Mode::TypingInput { text: String::new(), resumes: false },
            KeyCode::Char(':') => self.mode = Mode::TypingCommand(String::new()),
            KeyCode::Char('?' | 'h') => self.execute("help"),
            KeyCode::Char('q') => self.mode = Mode::Closed,
            code => self.listing.move_cursor(code, self.debugger.program.sources()),
        }
    }

    fn start(&mut self, motion: Motion) {
        self.debugger.start(motion);
        self.mode = Mode::Running;
    }

    fn execute(&mut self, line: &str) {
        match commands::execute(line, &mut self.debugger) {
            Ok(Effect::Move(motion)) => self.start(motion),
            Ok(Effect::Show(text)) if text.lines().count() > 1 => self.page = Some(text),
            Ok(Effect::Show(text)) => self.message = text.trim_end().to_owned(),
            Ok(Effect::Help) => self.page = Some(KEYS.to_owned() + commands::HELP),
            Ok(Effect::Quit) => self.mode = Mode::Closed,
            Err(reason) => (self.message, self.is_error) = (reason, true),
        }
    }

    fn give_input(&mut self, text: &str, is_last: bool, resumes: bool) {
        let world = self.debugger.world_mut();
        if let Err(reason) = world.add_input(text.as_bytes()) {
            (self.message, self.is_error) = (reason, true);
        }
        world.has_input_ended |= is_last;
        if resumes {
            self.mode = Mode::Running;
        }
    }

    fn toggle_breakpoint(&mut self) {
        let (program, cursor) = (&self.debugger.program, self.listing.cursor);
        let file = &program.sources().files()[program.sources().locate(cursor).file];
        let Some(offset) = program.first_step_in(Span { start: cursor, ..file.span() }) else {
            (self.message, self.is_error) = ("there is no command at or after the cursor".to_owned(), true);
            return;
        };
        if !self.debugger.breakpoints.remove(&offset) {
            self.message = format!("breakpoint at {}", program.location(offset));
            self.debugger.breakpoints.insert(offset);
        }
    }

    fn follow_program(&mut self) {
        if let Some(span) = self.debugger.current_span() {
            self.listing.cursor = span.start;
        }
    }
}

fn is_control(key: KeyEvent, letter: char) -> bool {
    key.modifiers.contains(KeyModifiers::CONTROL) && key.code == KeyCode::Char(letter)
}
