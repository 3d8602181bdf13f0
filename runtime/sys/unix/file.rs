//! Files.

use super::pipe::Pipe;
use super::{Error, Handle, clear_of_standard_streams};
use crate::sys;
use core::ffi::CStr;
use rustix::fd::OwnedFd;
use rustix::fs::{FileType, Mode, OFlags};

const WRITERS: Mode = Mode::WUSR.union(Mode::WGRP).union(Mode::WOTH);

pub(crate) struct File {
    kind: Kind,
    pub(crate) is_writable: bool,
}

enum Kind {
    Plain(OwnedFd),
    Pipe(Pipe),
}

impl File {
    /// Opens for reading and, if it may be written, for writing. It truncates nothing.
    pub(crate) fn open(name: &CStr, create: bool) -> Option<Self> {
        if let Ok(status) = rustix::fs::stat(name)
            && FileType::from_raw_mode(status.st_mode) == FileType::Fifo
        {
            let (pipe, may_write) = Pipe::open(name, &status)?;
            let is_writable = may_write && Mode::from_raw_mode(status.st_mode).intersects(WRITERS);
            return Some(Self { kind: Kind::Pipe(pipe), is_writable });
        }
        let create = if create { OFlags::CREATE } else { OFlags::empty() };
        Self::open_as(name, OFlags::RDWR | create).or_else(|| Self::open_to_read(name))
    }

    pub(crate) fn open_to_read(name: &CStr) -> Option<Self> {
        Self::open_as(name, OFlags::RDONLY)
    }

    /// Goes before a read, and before the flush that precedes that.
    pub(crate) fn prepare_to_read(&self) {
        if let Kind::Pipe(pipe) = &self.kind {
            pipe.prepare_to_read();
        }
    }

    pub(crate) fn read(&self, buffer: &mut [u8]) -> Result<usize, Error> {
        match &self.kind {
            Kind::Plain(descriptor) => sys::read(Handle::of(descriptor), buffer),
            Kind::Pipe(pipe) => pipe.read(buffer),
        }
    }

    /// Whether a write may have to wait until some other program opens the file.
    pub(crate) fn awaits_reader(&self) -> bool {
        matches!(&self.kind, Kind::Pipe(pipe) if pipe.awaits_reader())
    }

    pub(crate) fn write_all(&self, bytes: &[u8]) -> Result<(), Error> {
        match &self.kind {
            Kind::Plain(descriptor) => sys::write_all(Handle::of(descriptor), bytes),
            Kind::Pipe(pipe) => pipe.write_all(bytes),
        }
    }

    /// Moves the position back. A pipe or a terminal has none.
    pub(crate) fn rewind_by(&self, bytes: usize) -> bool {
        matches!(&self.kind, Kind::Plain(descriptor) if sys::rewind(Handle::of(descriptor), bytes))
    }

    /// A pipe or a terminal has none.
    pub(crate) fn position(&self) -> Option<u64> {
        if let Kind::Plain(descriptor) = &self.kind { rustix::fs::tell(descriptor).ok() } else { None }
    }

    /// It does nothing to what has no length, such as a device.
    pub(crate) fn set_length(&self, bytes: u64) {
        if let Kind::Plain(descriptor) = &self.kind {
            let _ = rustix::io::retry_on_intr(|| rustix::fs::ftruncate(descriptor, bytes));
        }
    }

    /// Goes before closing, whether the program does that or the system.
    pub(crate) fn finish(&self) {
        if let Kind::Pipe(pipe) = &self.kind {
            pipe.release_reader();
        }
    }

    fn open_as(name: &CStr, flags: OFlags) -> Option<Self> {
        let everyone = WRITERS | Mode::RUSR | Mode::RGRP | Mode::ROTH;
        let descriptor = rustix::io::retry_on_intr(|| rustix::fs::open(name, flags | OFlags::NOCTTY, everyone));
        let descriptor = clear_of_standard_streams(descriptor.ok()?)?;
        let mode = rustix::fs::fstat(&descriptor).ok()?.st_mode;
        // The system lets root write to anything, but a file marked read-only is meant to stay as it is.
        let is_writable = flags.contains(OFlags::RDWR) && Mode::from_raw_mode(mode).intersects(WRITERS);
        let file = Self { kind: Kind::Plain(descriptor), is_writable };
        (FileType::from_raw_mode(mode) != FileType::Directory).then_some(file)
    }
}
