//! The commands that bring something in from outside.

use super::{Reference, SAVE};
use crate::models::stepping::{Device, Pause, Reply, Request, State, Unread, World, is_white_space};
use crate::models::tape::{AtEnd, Input};

/// No system takes a longer name of a file or a host.
const LONGEST_NAME: usize = 4095;

impl Reference {
    pub(super) fn read(&self, input: Input, state: &mut State, world: &mut dyn World) -> Result<(), Pause> {
        let machine = &self.machine;
        let request = match input {
            Input::Byte(_) | Input::Integer | Input::Line | Input::Word => {
                return self.read_console(input, state, world);
            }
            Input::Dump => return Ok(()),
            Input::File => Request::Read { device: Device::File, folds_newlines: machine.folds_newlines },
            Input::Socket => Request::Read { device: Device::Socket, folds_newlines: machine.folds_newlines },
            Input::ToggleFile => Request::ToggleFile {
                name: take_name(&mut self.named_cells(state)),
                creates: machine.creates_files,
                truncates: machine.truncates_files,
            },
            Input::ToggleSocket => {
                Request::ToggleSocket { peer: take_peer(&mut self.named_cells(state)), listen: machine.listen }
            }
        };
        match world.request(request).ok_or(Pause::Blocked)? {
            Reply::Nothing => {}
            Reply::Byte(byte) => self.set(state, byte.into()),
            Reply::End => self.store_end(machine.stream_end, state),
            Reply::Opened => self.set(state, 0),
            Reply::Failed => self.set(state, u64::MAX),
        }
        Ok(())
    }

    fn read_console(&self, input: Input, state: &mut State, world: &dyn World) -> Result<(), Pause> {
        let mut unread = Unread::new(world, state.input_position);
        let save = self.machine.width.signed(state.registers[SAVE]).max(0) as usize;
        match input {
            Input::Byte(at_end) => {
                let folds = self.machine.folds_newlines;
                if folds && state.after_carriage_return {
                    unread.next_if(|byte| byte == b'\n')?;
                }
                let byte = unread.byte()?;
                state.after_carriage_return = byte == Some(b'\r');
                match byte {
                    Some(b'\r') if folds => self.set(state, b'\n'.into()),
                    Some(byte) => self.set(state, byte.into()),
                    None => self.store_end(at_end, state),
                }
            }
            Input::Integer => {
                let word = unread.text_until(is_white_space)?;
                let number = integer(word).map_err(|message| self.fault(state.next, 0, message.to_owned()))?;
                self.set(state, number as u64);
            }
            Input::Line => {
                let mut line = unread.text_until(|byte| byte == b'\n')?;
                if unread.byte()?.is_some() {
                    line = line.strip_suffix(b"\r").unwrap_or(line);
                }
                self.store_text(line, save, state)?;
            }
            _ => self.store_text(unread.text_until(is_white_space)?, if save > 0 { usize::MAX } else { 1 }, state)?,
        }
        state.input_position = unread.position;
        Ok(())
    }

    fn store_end(&self, at_end: AtEnd, state: &mut State) {
        match at_end {
            AtEnd::Zero => self.set(state, 0),
            AtEnd::MinusOne => self.set(state, u64::MAX),
            AtEnd::Unchanged => {}
        }
    }

    fn store_text(&self, text: &[u8], limit: usize, state: &mut State) -> Result<(), Pause> {
        for &byte in text.iter().take(limit) {
            self.set(state, byte.into());
            if state.pointer + 1 == self.machine.cells as u64 {
                return Err(self.fault(state.next, 0, self.escape_message(1)));
            }
            state.pointer += 1;
        }
        Ok(())
    }

    /// From as far to the right as the current cell says, to the end of the tape or once round it.
    fn named_cells(&self, state: &State) -> impl Iterator<Item = u64> {
        let (cells, distance) = (self.machine.cells as u64, state.memory.get(state.pointer));
        let addresses = if self.machine.wraps {
            let first = (state.pointer + distance % cells) % cells;
            (first..cells).chain(0..first)
        } else {
            (state.pointer.saturating_add(distance)..cells).chain(0..0)
        };
        addresses.map(|address| state.memory.get(address))
    }
}

fn integer(word: &[u8]) -> Result<i32, &'static str> {
    if word.is_empty() {
        return Err("`~` needs an integer, but the input has ended");
    }
    let number = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
    number.ok_or("`~` needs an integer from -2147483648 to 2147483647, but the input holds something else")
}

/// The low bytes of the cells before the first that is zero.
fn take_name(cells: &mut impl Iterator<Item = u64>) -> Option<Vec<u8>> {
    let mut name = Vec::new();
    loop {
        match cells.next()? {
            0 => return Some(name),
            cell if cell as u8 == 0 || name.len() == LONGEST_NAME => return None,
            cell => name.push(cell as u8),
        }
    }
}

fn take_peer(cells: &mut impl Iterator<Item = u64>) -> Option<(Vec<u8>, u16)> {
    Some((take_name(cells)?, u16::from_be_bytes([cells.next()? as u8, cells.next()? as u8])))
}
