//! The reference evaluator: it runs the commands one by one, with no optimisation.
//!
//! It defines what a tape program means. The tests hold the optimiser and the generated code to it,
//! and the debugger, the REPL and the dialect finder run programs with it.

mod input;

use super::{Bracket, Command, Machine, Output, Program};
use crate::models::stepping::{
    Cell, Device, Evaluator, Fault, Layout, Loop, Marks, Memory, Pause, Request, Site, State, World,
};
use crate::source::Span;

/// The index of SAVE among the registers.
const SAVE: usize = 0;

pub(crate) struct Reference {
    machine: Machine,
    instructions: Vec<Instruction>,
    spans: Vec<Span>,
}

#[derive(Clone, Copy)]
struct Instruction {
    command: Command,
    steps: u32,
    /// A bracket that jumps goes to just after this command.
    partner: u32,
}

/// Follows a run. Its methods are inlined into the evaluator's loop, so one that does nothing costs nothing.
pub(crate) trait Observer {
    /// Whether to pause before a command that takes a step. `value` is that of the cell at `pointer`.
    fn pauses_before(&mut self, index: usize, command: Command, pointer: u64, value: u64) -> bool;

    /// Called when a loop has been entered. The observer may run all its iterations in the evaluator's place, if
    /// they take at most `room` steps. It then leaves the pointer on a zero, and gives the number of steps.
    fn run_loop(&mut self, _index: usize, _pointer: &mut u64, _: &mut Memory, _room: u64) -> Option<u64> {
        None
    }
}

impl Reference {
    pub fn new(program: &Program) -> Self {
        let commands = program.commands.iter().zip(program.step_counts());
        let mut instructions: Vec<_> =
            commands.map(|(&(command, _), steps)| Instruction { command, steps, partner: 0 }).collect();
        let mut open = Vec::new();
        for index in 0..instructions.len() {
            match instructions[index].command {
                Command::Open(_) => open.push(index),
                Command::Close => {
                    let start = open.pop().expect("the front end has matched the brackets");
                    let repeats = instructions[start].command == Command::Open(Bracket::While);
                    instructions[start].partner = index as u32;
                    instructions[index].partner = if repeats { start } else { index } as u32;
                }
                _ => {}
            }
        }
        let spans = program.commands.iter().map(|&(_, span)| span).collect();
        Self { machine: program.machine.clone(), instructions, spans }
    }

    pub fn command(&self, index: usize) -> Command {
        self.instructions[index].command
    }

    pub fn site(&self, index: usize) -> Site {
        Site { span: self.spans[index], steps: self.instructions[index].steps }
    }

    /// [`Evaluator::run`], with any observer.
    pub fn run_observed(
        &self,
        state: &mut State,
        world: &mut dyn World,
        limit: u64,
        observer: &mut impl Observer,
    ) -> Pause {
        let (mask, cells) = (self.machine.width.mask(), self.machine.cells as u64);
        // These change at every step, and as locals they stay in registers.
        let (mut next, mut done, mut pointer) = (state.next, state.done, state.pointer);
        let (mut room, mut value) = (limit - state.steps, state.memory.get(pointer));
        let pause = loop {
            let Some(&Instruction { mut command, steps, partner }) = self.instructions.get(next) else {
                break Pause::Finished;
            };
            if steps > 0 && room == 0 {
                break Pause::AtLimit;
            }
            if steps > 0 && observer.pauses_before(next, command, pointer, value) {
                break Pause::Marked;
            }
            // Only a run of moves or additions can be taken in parts.
            let is_whole = done == 0 && u64::from(steps) <= room;
            let taken = if is_whole { steps } else { u64::from(steps - done).min(room) as u32 };
            if !is_whole {
                command = part_of(command, taken);
            }
            let mut jumps = false;
            match command {
                Command::Add(amount) => {
                    if self.machine.checks_overflow && self.machine.width.overflows(value, amount) {
                        let fitting = if amount < 0 { value } else { mask - value };
                        state.memory.set(pointer, if amount < 0 { 0 } else { mask });
                        (done, room) = (done + fitting as u32, room - fitting);
                        break self.fault(next, done, overflow_message(amount, mask));
                    }
                    value = value.wrapping_add(amount as u64) & mask;
                    state.memory.set(pointer, value);
                }
                Command::Move(distance) => {
                    let target = pointer.wrapping_add(distance as u64);
                    if target < cells {
                        pointer = target;
                    } else if self.machine.wraps {
                        pointer = (target as i64).rem_euclid(cells as i64) as u64;
                    } else {
                        let end = if distance < 0 { 0 } else { cells - 1 };
                        let fitting = end.abs_diff(pointer);
                        (pointer, done, room) = (end, done + fitting as u32, room - fitting);
                        break self.fault(next, done, self.escape_message(distance));
                    }
                    value = state.memory.get(pointer);
                }
                Command::Open(bracket) => {
                    jumps = (value == 0) != (bracket == Bracket::IfZero);
                    if !jumps && let Some(taken) = observer.run_loop(next, &mut pointer, &mut state.memory, room - 1) {
                        (room, value, jumps) = (room - taken, 0, true);
                    }
                }
                Command::Close => jumps = value != 0,
                _ => {
                    (state.next, state.pointer) = (next, pointer);
                    let result = self.other_command(command, state, world);
                    pointer = state.pointer;
                    value = state.memory.get(pointer);
                    if let Err(pause) = result {
                        break pause;
                    }
                }
            }
            room -= u64::from(taken);
            if is_whole || done + taken == steps {
                (next, done) = (if jumps { partner as usize + 1 } else { next + 1 }, 0);
            } else {
                done += taken;
            }
        };
        (state.next, state.done, state.pointer, state.steps) = (next, done, pointer, limit - room);
        pause
    }

    /// Any command but a move, an addition or a bracket.
    #[inline(never)]
    fn other_command(&self, command: Command, state: &mut State, world: &mut dyn World) -> Result<(), Pause> {
        let value = state.memory.get(state.pointer);
        let mut send = |device| world.request(Request::Write(device, value as u8)).map(drop).ok_or(Pause::Blocked);
        match command {
            Command::Set(value) => self.set(state, value as u64),
            Command::Not => self.set(state, (value == 0).into()),
            Command::Save => state.registers[SAVE] = value,
            Command::Load => self.set(state, state.registers[SAVE]),
            Command::Output(Output::File) => send(Device::File)?,
            Command::Output(Output::Socket) => send(Device::Socket)?,
            Command::Output(Output::Byte) => world.write(&[value as u8]),
            Command::Output(Output::Decimal) => world.write(self.machine.width.signed(value).to_string().as_bytes()),
            Command::Input(input) => self.read(input, state, world)?,
            Command::Output(Output::Count(_) | Output::CountTest { .. }) | Command::String(_) => {}
            Command::Add(_) | Command::Move(_) | Command::Open(_) | Command::Close => {
                unreachable!("the loop runs them")
            }
        }
        Ok(())
    }

    fn set(&self, state: &mut State, value: u64) {
        state.memory.set(state.pointer, value & self.machine.width.mask());
    }

    #[cold]
    fn fault(&self, index: usize, done: u32, message: String) -> Pause {
        Pause::Fault(Fault { span: self.site(index).step(done), message })
    }

    #[cold]
    fn escape_message(&self, distance: i32) -> String {
        match distance {
            ..0 => "the pointer moved left of the first cell".to_owned(),
            _ => format!("the pointer moved right of the last cell (see --cells, which is {})", self.machine.cells),
        }
    }
}

impl Evaluator for Reference {
    fn layout(&self) -> Layout {
        let openings =
            self.instructions.iter().enumerate().filter(|(_, each)| matches!(each.command, Command::Open(_)));
        Layout {
            sites: (0..self.instructions.len()).map(|index| self.site(index)).collect(),
            loops: openings.map(|(head, open)| Loop { head, body: head + 1..open.partner as usize + 1 }).collect(),
            cells: self.machine.cells as u64,
            cell_bits: self.machine.width.0.into(),
            is_signed: self.machine.is_signed,
            is_tape: true,
            registers: if self.machine.has_save { vec![(SAVE, "SAVE".to_owned())] } else { Vec::new() },
            preset_input: self.machine.preset_input.clone(),
            step_limit: self.machine.step_limit,
        }
    }

    fn start(&self) -> State {
        State { pointer: self.machine.start as u64, ..State::default() }
    }

    fn run(&self, state: &mut State, world: &mut dyn World, limit: u64, mut marks: &Marks) -> Pause {
        self.run_observed(state, world, limit, &mut marks)
    }
}

impl Observer for &Marks {
    #[inline]
    fn pauses_before(&mut self, index: usize, command: Command, pointer: u64, _: u64) -> bool {
        if self.has_command(index) {
            return true;
        }
        if self.watched.is_empty() {
            return false;
        }
        match command {
            Command::Move(_) | Command::Open(_) | Command::Close | Command::Output(_) => false,
            Command::Add(_) | Command::Set(_) | Command::Not | Command::Load => {
                self.watched.contains(&Cell::Memory(pointer))
            }
            Command::Save | Command::String(_) | Command::Input(_) => true,
        }
    }
}

fn part_of(run: Command, steps: u32) -> Command {
    match run {
        Command::Add(amount) => Command::Add(amount.signum() * steps as i32),
        Command::Move(distance) => Command::Move(distance.signum() * steps as i32),
        _ => unreachable!("no other command has several steps"),
    }
}

#[cold]
fn overflow_message(amount: i32, largest: u64) -> String {
    if amount < 0 { "`-` took the cell below 0".to_owned() } else { format!("`+` took the cell past {largest}") }
}

#[cfg(test)]
#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    pub output: Vec<u8>,
    pub ending: Ending,
    /// As `--max-steps` counts them. A step that fails is not counted.
    pub steps: u64,
}

#[cfg(test)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Finished,
    /// A run-time error, at this offset in the source.
    Fault(u32),
    /// The machine's step limit stopped the step at this offset.
    AtLimit(u32),
    /// The evaluator gave up.
    OutOfSteps,
}

/// Runs a program for a test, and gives up after so many `commands`, of which a run such as `+++` is one.
/// No file or connection can be opened: the tests of those use real ones.
#[cfg(test)]
pub fn evaluate(program: &Program, input: &[u8], commands: usize) -> Run {
    struct Patience(usize);

    impl Observer for Patience {
        fn pauses_before(&mut self, _: usize, _: Command, _: u64, _: u64) -> bool {
            self.0.checked_sub(1).map(|left| self.0 = left).is_none()
        }
    }

    let reference = Reference::new(program);
    let mut state = reference.start();
    let mut world = crate::models::stepping::Sealed::new(&program.machine.preset_input, input);
    let limit = program.machine.step_limit.unwrap_or(u64::MAX);
    let ending = match reference.run_observed(&mut state, &mut world, limit, &mut Patience(commands)) {
        Pause::Finished => Ending::Finished,
        Pause::Fault(fault) => Ending::Fault(fault.span.start),
        Pause::AtLimit => Ending::AtLimit(reference.site(state.next).step(state.done).start),
        Pause::Marked => Ending::OutOfSteps,
        Pause::NeedsInput | Pause::Blocked => unreachable!("nothing waits in a sealed world"),
    };
    Run { output: world.output, ending, steps: state.steps }
}
