//! One run of the program, which notices each setting that makes a difference to it.
//!
//! A run has the widest of several widths of cell, and stands for the others too. Addition agrees in the low bits, and
//! only the low byte is written, so they behave alike until a bracket tests a value such as 256, which is zero in a
//! narrower cell. The narrower widths then need a run of their own.

use super::folding::Folder;
use super::{Clue, Dialect, EndOfInput, Setting, Tape};
use crate::models::stepping::{Evaluator, Fault, Memory, Pause, Sealed, State};
use crate::models::tape::reference::{Observer, Reference};
use crate::models::tape::{Command, Input, Program};
use crate::{Options, Report, Settings, Source, driver};

/// A run is given up once it has written so much more than it could have read, or has used so much memory.
const SURPLUS_OUTPUT: usize = 1 << 20;
const MEMORY_BYTES: usize = 64 << 20;
/// The work between two looks at those.
const SLICE: u64 = 1 << 20;

pub(super) struct Run {
    pub dialect: Dialect,
    /// In bits, the narrowest first.
    pub widths: Vec<u32>,
    /// The size of the largest value that has told two widths apart.
    pub needed_bits: u32,
    /// There is none while it can go on.
    pub ending: Option<Ending>,
    pub clues: Vec<Clue>,
    /// The runs that the clues call for, with the setting in which each differs.
    pub wanted: Vec<(Setting, Dialect, Vec<u32>)>,
    reference: Reference,
    step_limit: u64,
    state: State,
    world: Sealed,
    watcher: Watcher,
}

#[derive(PartialEq, Eq)]
pub(super) enum Ending {
    Finished,
    Fault(Fault),
    /// It has reached a limit on its steps, its output or its memory.
    GivenUp,
}

struct Watcher {
    folder: Folder,
    /// How many commands have been executed, and how many may be.
    work: u64,
    work_limit: u64,
    /// All the bits of the narrowest cell.
    narrow_mask: u64,
    /// Lets the `,` that was paused at go ahead.
    is_resuming: bool,
    /// The command that was paused at for a closer look, and the value of its cell.
    suspect: Option<(Command, u64)>,
}

impl Run {
    pub fn start(
        source: &Source,
        given: &Options,
        dialect: Dialect,
        widths: Vec<u32>,
        input: &[u8],
    ) -> Result<(Self, Report), Box<Report>> {
        let mut flags = dialect.flags(&widths[widths.len() - 1].to_string());
        flags.extend(given.settings.flags(|_| true));
        let settings = Settings::from_flags(flags.iter().map(String::as_str)).expect("they are all valid flags");
        let options = Options { settings, ..given.clone() };
        let (program, report) =
            driver::run_front_end(source.clone(), &options, |context| options.language.tape_program(context));
        let Some(program) = program else { return Err(Box::new(report)) };
        Ok((Self::new(&program, dialect, widths, input), report))
    }

    fn new(program: &Program, dialect: Dialect, widths: Vec<u32>, input: &[u8]) -> Self {
        let (reference, machine) = (Reference::new(program), &program.machine);
        let narrowest = if widths.len() > 1 { widths[0] } else { machine.width.0.into() };
        let watcher = Watcher {
            folder: Folder::new(program),
            work: 0,
            work_limit: 0,
            narrow_mask: mask(narrowest),
            is_resuming: false,
            suspect: None,
        };
        Self {
            dialect,
            widths,
            needed_bits: 0,
            ending: None,
            clues: Vec::new(),
            wanted: Vec::new(),
            step_limit: machine.step_limit.unwrap_or(u64::MAX),
            state: reference.start(),
            reference,
            world: Sealed::new(&machine.preset_input, input),
            watcher,
        }
    }

    pub fn work(&self) -> u64 {
        self.watcher.work
    }

    pub fn steps(&self) -> u64 {
        self.state.steps
    }

    pub fn output(&self) -> &[u8] {
        &self.world.output
    }

    /// Where the next step is written.
    pub fn offset(&self) -> u32 {
        self.reference.site(self.state.next).step(self.state.done).start
    }

    /// Runs until it has done this much work in all.
    pub fn advance(&mut self, work: u64) {
        while self.ending.is_none() && self.watcher.work < work {
            self.watcher.work_limit = work.min(self.watcher.work + SLICE);
            match self.reference.run_observed(&mut self.state, &mut self.world, self.step_limit, &mut self.watcher) {
                Pause::Finished => self.ending = Some(Ending::Finished),
                Pause::Fault(fault) => self.fail(fault),
                Pause::Marked if !self.is_too_large() => self.look_closer(),
                _ => self.ending = Some(Ending::GivenUp),
            }
        }
    }

    fn is_too_large(&self) -> bool {
        self.world.output.len() > SURPLUS_OUTPUT + 4 * self.world.input.len()
            || self.state.memory.bytes() > MEMORY_BYTES
    }

    fn look_closer(&mut self) {
        let Some((command, value)) = self.watcher.suspect.take() else { return };
        if !matches!(command, Command::Input(_)) {
            let narrower: Vec<u32> = self.widths.extract_if(.., |width| value & mask(*width) == 0).collect();
            let (widest, unused) = (narrower[narrower.len() - 1], 64 - self.widths[self.widths.len() - 1]);
            let signed = (value << unused) as i64 >> unused;
            self.needed_bits = self.needed_bits.max(u64::BITS - signed.unsigned_abs().leading_zeros());
            self.note(Setting::Width, format!("tests a cell that holds {signed}, which is 0 in {widest} bits,"));
            self.wanted.push((Setting::Width, self.dialect, narrower));
            self.watcher.narrow_mask = mask(self.widths[0]);
            return;
        }
        self.watcher.is_resuming = true;
        let dialect = self.dialect;
        match &self.world.input[self.state.input_position..] {
            [b'\r', ..] => {
                self.branch(
                    Setting::Newlines,
                    "reads a carriage return",
                    &[Dialect { folds_newlines: true, ..dialect }],
                );
            }
            // Folding takes the rest of a CRLF only at the next read.
            rest if rest.is_empty()
                || (rest == b"\n" && dialect.folds_newlines && self.state.after_carriage_return) =>
            {
                let others = [EndOfInput::Unchanged, EndOfInput::MinusOne]
                    .map(|end_of_input| Dialect { end_of_input, ..dialect });
                self.branch(Setting::EndOfInput, "reads past the end of input", &others);
            }
            _ => {}
        }
    }

    fn fail(&mut self, fault: Fault) {
        if let Command::Move(distance) = self.reference.command(self.state.next) {
            let tapes: &[Tape] = match (self.dialect.tape, distance < 0) {
                (Tape::Usual, true) => &[Tape::RoomOnTheLeft, Tape::Ring],
                (Tape::Usual, false) => &[Tape::Long, Tape::Ring],
                (Tape::RoomOnTheLeft, _) | (Tape::Long, true) => &[Tape::LongBothWays],
                _ => &[],
            };
            let others: Vec<Dialect> = tapes.iter().map(|&tape| Dialect { tape, ..self.dialect }).collect();
            let deed = if distance < 0 { "moves left of the first cell" } else { "moves right of the last cell" };
            self.branch(Setting::Tape, deed, &others);
        }
        self.ending = Some(Ending::Fault(fault));
    }

    /// Asks for other runs, the first time that a setting is met.
    fn branch(&mut self, setting: Setting, deed: &str, others: &[Dialect]) {
        if self.clues.iter().all(|clue| clue.setting != setting) {
            self.note(setting, deed.to_owned());
            self.wanted.extend(others.iter().map(|&dialect| (setting, dialect, self.widths.clone())));
        }
    }

    fn note(&mut self, setting: Setting, deed: String) {
        self.clues.push(Clue { setting, deed, offset: self.offset() });
    }
}

impl Observer for Watcher {
    #[inline]
    fn pauses_before(&mut self, _: usize, command: Command, _: u64, value: u64) -> bool {
        if self.work >= self.work_limit {
            return true;
        }
        let is_suspect = match command {
            Command::Open(_) | Command::Close => value != 0 && value & self.narrow_mask == 0,
            Command::Input(Input::Byte(_)) => !std::mem::take(&mut self.is_resuming),
            _ => false,
        };
        if is_suspect {
            self.suspect = Some((command, value));
        }
        self.work += 1;
        is_suspect
    }

    #[inline]
    fn run_loop(&mut self, index: usize, pointer: &mut u64, memory: &mut Memory, room: u64) -> Option<u64> {
        self.folder.run(index, pointer, memory, room, self.narrow_mask, &mut self.work)
    }
}

fn mask(bits: u32) -> u64 {
    u64::MAX >> (64 - bits)
}
