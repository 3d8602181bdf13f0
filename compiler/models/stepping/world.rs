//! What lies outside a running program: its input, its output, and SimpleLang++'s file and connection.

use super::Pause;
use std::net::IpAddr;

pub(crate) trait World {
    /// All the input that has come so far, read or not.
    fn input(&self) -> &[u8];

    /// Whether no more input will come.
    fn has_input_ended(&self) -> bool;

    fn write(&mut self, bytes: &[u8]);

    /// Gives nothing, and does nothing, if the request would have to wait.
    fn request(&mut self, request: Request) -> Option<Reply>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Device {
    File,
    Socket,
}

#[derive(Debug)]
pub(crate) enum Request {
    /// Closes the open file, or else opens this one. There is no name if the tape holds no valid one.
    ToggleFile {
        name: Option<Vec<u8>>,
        creates: bool,
        truncates: bool,
    },
    /// The same for a connection to a host and a port. An empty host waits for a client at `listen`.
    ToggleSocket {
        peer: Option<(Vec<u8>, u16)>,
        listen: IpAddr,
    },
    Read {
        device: Device,
        folds_newlines: bool,
    },
    Write(Device, u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    /// The cell keeps its value.
    Nothing,
    Byte(u8),
    End,
    Opened,
    Failed,
}

/// A world whose input is known from the start, and in which no file or connection can be opened.
pub(crate) struct Sealed {
    pub input: Vec<u8>,
    pub output: Vec<u8>,
}

impl Sealed {
    pub fn new(preset_input: &[u8], input: &[u8]) -> Self {
        Self { input: [preset_input, input].concat(), output: Vec::new() }
    }
}

impl World for Sealed {
    fn input(&self) -> &[u8] {
        &self.input
    }

    fn has_input_ended(&self) -> bool {
        true
    }

    fn write(&mut self, bytes: &[u8]) {
        self.output.extend_from_slice(bytes);
    }

    fn request(&mut self, request: Request) -> Option<Reply> {
        Some(match request {
            Request::ToggleFile { .. } | Request::ToggleSocket { .. } => Reply::Failed,
            Request::Read { .. } | Request::Write(..) => Reply::Nothing,
        })
    }
}

/// A cursor over the input. A step keeps its position only if it does not have to wait, so a step
/// that waits has read nothing.
pub(in crate::models) struct Unread<'a> {
    input: &'a [u8],
    has_ended: bool,
    pub position: usize,
}

impl<'a> Unread<'a> {
    pub fn new(world: &'a dyn World, position: usize) -> Self {
        Self { input: world.input(), has_ended: world.has_input_ended(), position }
    }

    /// Takes the next byte if it is wanted.
    pub fn next_if(&mut self, is_wanted: impl Fn(u8) -> bool) -> Result<Option<u8>, Pause> {
        match self.input.get(self.position) {
            Some(&byte) if is_wanted(byte) => {
                self.position += 1;
                Ok(Some(byte))
            }
            None if !self.has_ended => Err(Pause::NeedsInput),
            _ => Ok(None),
        }
    }

    pub fn byte(&mut self) -> Result<Option<u8>, Pause> {
        self.next_if(|_| true)
    }

    /// Skips white space, and then takes the bytes before the first that ends them.
    pub fn text_until(&mut self, is_end: impl Fn(u8) -> bool) -> Result<&'a [u8], Pause> {
        while self.next_if(is_white_space)?.is_some() {}
        let start = self.position;
        while self.next_if(|byte| !is_end(byte))?.is_some() {}
        Ok(&self.input[start..self.position])
    }
}

/// As C's `isspace` has it.
pub(in crate::models) fn is_white_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}
