//! A world that remembers what it has answered, so that a step can be taken again with no effect outside.
//!
//! The first time that a step uses the file or the connection, the request goes to the real one and the
//! reply is logged. Later it gets the logged reply. Output is likewise passed on only the first time.

use super::devices::Devices;
use crate::models::stepping::{Reply, Request, World};

/// How much of the output, at least, a cursor keeps to show.
const KEPT_OUTPUT: usize = 8 << 10;

pub(crate) struct Recording {
    pub(super) cursor: Cursor,
    input: Vec<u8>,
    pub has_input_ended: bool,
    /// Each reply, and how many times in a row it was given.
    replies: Vec<(Reply, u16)>,
    /// The most output that any step has reached.
    furthest_output: u64,
    new_output: Vec<u8>,
    devices: Devices,
}

/// How far into the recording a run is.
#[derive(Clone, Default)]
pub(super) struct Cursor {
    output_length: u64,
    output_tail: Vec<u8>,
    /// The index of an entry of `replies`, and how many of its repeats have been used.
    entry: usize,
    repeats: u16,
}

impl Recording {
    pub fn new(input: &[u8]) -> Self {
        Self {
            cursor: Cursor::default(),
            input: input.to_vec(),
            has_input_ended: false,
            replies: Vec::new(),
            furthest_output: 0,
            new_output: Vec::new(),
            devices: Devices::default(),
        }
    }

    /// A step may have seen that the input has ended, so none can be added after that.
    pub fn add_input(&mut self, bytes: &[u8]) -> Result<(), String> {
        if self.has_input_ended {
            return Err("the input has already ended".to_owned());
        }
        self.input.extend_from_slice(bytes);
        Ok(())
    }

    pub fn give_all_input(&mut self, bytes: &[u8]) {
        self.input.extend_from_slice(bytes);
        self.has_input_ended = true;
    }

    /// What has been written for the first time, since this was last called.
    pub fn take_new_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.new_output)
    }

    /// The last part of the output up to the present step, and the number of bytes before that part.
    pub fn output(&self) -> (&[u8], u64) {
        (&self.cursor.output_tail, self.cursor.output_length - self.cursor.output_tail.len() as u64)
    }

    pub(super) fn close_devices(&mut self) {
        self.devices = Devices::default();
    }

    fn logged_reply(&mut self) -> Option<Reply> {
        let Cursor { entry, repeats, .. } = &mut self.cursor;
        if *repeats == self.replies.get(*entry)?.1 {
            self.replies.get(*entry + 1)?;
            (*entry, *repeats) = (*entry + 1, 0);
        }
        *repeats += 1;
        Some(self.replies[*entry].0)
    }
}

impl World for Recording {
    fn input(&self) -> &[u8] {
        &self.input
    }

    fn has_input_ended(&self) -> bool {
        self.has_input_ended
    }

    fn write(&mut self, bytes: &[u8]) {
        let Cursor { output_length, output_tail, .. } = &mut self.cursor;
        // A replay writes the same pieces, so each is either wholly old or wholly new.
        *output_length += bytes.len() as u64;
        if *output_length > self.furthest_output {
            self.furthest_output = *output_length;
            self.new_output.extend_from_slice(bytes);
        }
        output_tail.extend_from_slice(bytes);
        if output_tail.len() > 2 * KEPT_OUTPUT {
            output_tail.drain(..output_tail.len() - KEPT_OUTPUT);
        }
    }

    fn request(&mut self, request: Request) -> Option<Reply> {
        if let Some(reply) = self.logged_reply() {
            return Some(reply);
        }
        let reply = self.devices.serve(request)?;
        match self.replies.last_mut() {
            Some((last, repeats)) if *last == reply && *repeats < u16::MAX => *repeats += 1,
            _ => self.replies.push((reply, 1)),
        }
        self.logged_reply()
    }
}
