//! Waits on a standard stream that another program has made non-blocking.
//!
//! The mode belongs to every process that shares the stream, so esoc must not change it.

use std::io::{self, Read, Write};

#[cfg(unix)]
pub(super) use std::os::fd::AsFd as Stream;
#[cfg(windows)]
pub(super) use std::os::windows::io::AsHandle as Stream;

pub(super) struct Patient<S>(pub S);

#[derive(Clone, Copy)]
enum Direction {
    In,
    Out,
}

impl<S: Stream + Read> Read for Patient<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.persist(Direction::In, |stream| stream.read(buffer))
    }
}

impl<S: Stream + Write> Write for Patient<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.persist(Direction::Out, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.persist(Direction::Out, Write::flush)
    }
}

impl<S: Stream> Patient<S> {
    fn persist<T>(&mut self, direction: Direction, mut attempt: impl FnMut(&mut S) -> io::Result<T>) -> io::Result<T> {
        loop {
            match attempt(&mut self.0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => wait(&self.0, direction),
                result => return result,
            }
        }
    }
}

#[cfg(unix)]
fn wait(stream: &impl Stream, direction: Direction) {
    use rustix::event::{PollFd, PollFlags, poll};
    let event = match direction {
        Direction::In => PollFlags::IN,
        Direction::Out => PollFlags::OUT,
    };
    // Whatever is wrong with the stream, the next attempt reports it.
    let _ = poll(&mut [PollFd::new(stream, event)], None);
}

#[cfg(windows)]
fn wait(_: &impl Stream, _: Direction) {
    std::thread::sleep(std::time::Duration::from_millis(1));
}
