//! Every call to the operating system. Each platform's file offers the same functions.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
mod platform;

pub(crate) use platform::*;

/// Why a read or a write failed. Interruptions are retried, and never reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Error {
    ClosedPipe,
    NotOpen,
    NoSpace,
    Other,
}

impl Error {
    pub(crate) fn text(self) -> &'static [u8] {
        match self {
            Self::ClosedPipe => b"its reader has gone",
            Self::NotOpen => b"it is closed",
            Self::NoSpace => b"no space is left on the device",
            Self::Other => b"the system reports an input/output error",
        }
    }
}

pub(crate) fn write_all(handle: Handle, mut bytes: &[u8]) -> Result<(), Error> {
    while !bytes.is_empty() {
        match write(handle, bytes)? {
            0 => return Err(Error::NoSpace),
            written => bytes = bytes.get(written..).unwrap_or_default(),
        }
    }
    Ok(())
}
