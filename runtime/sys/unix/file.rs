//! Files.

use super::{Handle, clear_of_standard_streams};
use core::ffi::CStr;
use rustix::fd::{AsRawFd, OwnedFd};
use rustix::fs::{FileType, Mode, OFlags, SeekFrom};

pub(crate) struct File {
    descriptor: OwnedFd,
    pub(crate) is_writable: bool,
}

impl File {
    /// Opens for reading and, if it may be written, for writing. It truncates nothing.
    pub(crate) fn open(name: &CStr, create: bool) -> Option<Self> {
        let create = if create { OFlags::CREATE } else { OFlags::empty() };
        Self::open_as(name, OFlags::RDWR | create).or_else(|| Self::open_to_read(name))
    }

    pub(crate) fn open_to_read(name: &CStr) -> Option<Self> {
        Self::open_as(name, OFlags::RDONLY)
    }

    pub(crate) fn handle(&self) -> Handle {
        Handle(self.descriptor.as_raw_fd())
    }

    /// Moves the position back. A pipe or a terminal has none.
    pub(crate) fn rewind_by(&self, bytes: usize) -> bool {
        rustix::fs::seek(&self.descriptor, SeekFrom::Current(-(bytes as i64))).is_ok()
    }

    fn open_as(name: &CStr, flags: OFlags) -> Option<Self> {
        let writers = Mode::WUSR | Mode::WGRP | Mode::WOTH;
        let everyone = writers | Mode::RUSR | Mode::RGRP | Mode::ROTH;
        let descriptor = rustix::io::retry_on_intr(|| rustix::fs::open(name, flags | OFlags::NOCTTY, everyone));
        let descriptor = clear_of_standard_streams(descriptor.ok()?)?;
        let mode = rustix::fs::fstat(&descriptor).ok()?.st_mode;
        // The system lets root write to anything, but a file marked read-only is meant to stay as it is.
        let is_writable = flags.contains(OFlags::RDWR) && Mode::from_raw_mode(mode).intersects(writers);
        (FileType::from_raw_mode(mode) != FileType::Directory).then_some(Self { descriptor, is_writable })
    }
}
