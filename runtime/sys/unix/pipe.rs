//! A pipe that is opened by name.
//!
//! A program that held both of its ends would never see the end of what it reads, and would write
//! to itself when nobody else reads. Only use shows which end it wants. So it starts with those that
//! it can have without waiting, and gives up one at its first read or write.

use super::{Error, Handle, Readiness, clear_of_standard_streams, persist, standard_input, wait_for};
use crate::global::Global;
use crate::sys::{self, PATH_CAPACITY};
use core::cell::{Cell, RefCell};
use core::ffi::CStr;
use rustix::fd::OwnedFd;
use rustix::fs::{Mode, OFlags, Stat};
use rustix::io::Errno;

/// That of the one pipe that is open.
static NAME: Global<RefCell<[u8; PATH_CAPACITY]>> = Global(RefCell::new([0; PATH_CAPACITY]));

/// An interruption may write, so the ends change only where none can come.
pub(super) struct Pipe {
    reader: RefCell<Option<OwnedFd>>,
    writer: RefCell<Option<OwnedFd>>,
    is_read: Cell<bool>,
    has_met_writer: Cell<bool>,
}

impl Pipe {
    /// Also gives whether the system would let it be written.
    pub(super) fn open(name: &CStr, status: &Stat) -> Option<(Self, bool)> {
        let name = name.to_bytes_with_nul();
        NAME.borrow_mut().get_mut(..name.len())?.copy_from_slice(name);
        // This end comes first, so that it opens only if another program reads.
        let writer = open_end(OFlags::WRONLY | OFlags::NONBLOCK);
        let may_write = matches!(writer, Ok(_) | Err(Errno::NXIO));
        let reader = open_end(OFlags::RDONLY | OFlags::NONBLOCK).ok();
        // Holding it would keep standard input from ending.
        let is_input = rustix::fs::fstat(standard_input().descriptor())
            .is_ok_and(|input| (input.st_dev, input.st_ino) == (status.st_dev, status.st_ino));
        let writer = if is_input { None } else { writer.ok() };
        (may_write || reader.is_some()).then(|| {
            let (is_read, has_met_writer) = Default::default();
            (Self { reader: reader.into(), writer: writer.into(), is_read, has_met_writer }, may_write)
        })
    }

    /// What the program has written and nobody has taken is then its own to read.
    pub(super) fn prepare_to_read(&self) {
        sys::uninterrupted(|| {
            self.is_read.set(true);
            if self.reader.borrow().is_none() {
                self.reader.replace(open_end(OFlags::RDONLY | OFlags::NONBLOCK).ok());
            }
        });
    }

    pub(super) fn read(&self, buffer: &mut [u8]) -> Result<usize, Error> {
        sys::uninterrupted(|| drop(self.writer.take()));
        let reader = self.reader.borrow().as_ref().map(Handle::of).ok_or(Error::NotOpen)?;
        let count = sys::read(reader, buffer)?;
        if self.has_met_writer.replace(true) || count > 0 {
            return Ok(count);
        }
        // A pipe also reads as empty before its first writer has come.
        if cfg!(target_os = "linux") {
            // Unlike `open`, this knows of a writer that has come and gone.
            persist(|| wait_for(reader, Readiness::ToRead))?;
        } else {
            persist(|| open_end(OFlags::RDONLY))?;
        }
        sys::read(reader, buffer)
    }

    pub(super) fn awaits_reader(&self) -> bool {
        self.writer.borrow().is_none()
    }

    /// Waits for a reader, as a shell's redirection does.
    pub(super) fn write_all(&self, bytes: &[u8]) -> Result<(), Error> {
        sys::uninterrupted(|| {
            if !self.is_read.get() {
                self.reader.take();
            }
            let writer = self.writer.take().map_or_else(|| persist(|| open_end(OFlags::WRONLY)), Ok)?;
            let result = sys::write_all(Handle::of(&writer), bytes);
            self.writer.replace(Some(writer));
            result
        })
    }

    /// Shows a program that is waiting for a writer that there is nothing to read.
    pub(super) fn release_reader(&self) {
        if !self.is_read.get() && self.awaits_reader() {
            let _ = open_end(OFlags::WRONLY | OFlags::NONBLOCK);
        }
    }
}

fn open_end(flags: OFlags) -> Result<OwnedFd, Errno> {
    let name = NAME.borrow();
    let name = CStr::from_bytes_until_nul(&*name).map_err(|_| Errno::NAMETOOLONG)?;
    loop {
        match rustix::fs::open(name, flags, Mode::empty()) {
            // One that may wait is made again by `persist`, which knows when to give up.
            Err(Errno::INTR) if flags.contains(OFlags::NONBLOCK) => {}
            opened => return clear_of_standard_streams(opened?).ok_or(Errno::MFILE),
        }
    }
}
