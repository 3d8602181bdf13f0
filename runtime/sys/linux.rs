//! Linux, by system calls alone.

use super::Error;
use core::arch::asm;
use core::ptr::{self, NonNull};
use rustix::event::{PollFd, PollFlags};
use rustix::fd::BorrowedFd;
use rustix::io::Errno;
use rustix::mm::{MapFlags, ProtFlags};

#[derive(Clone, Copy)]
pub(crate) struct Handle(i32);

impl Handle {
    fn descriptor(self) -> BorrowedFd<'static> {
        // SAFETY: at worst the descriptor is closed, and the call that it is passed to fails.
        unsafe { BorrowedFd::borrow_raw(self.0) }
    }
}

#[cfg(all(feature = "standalone", target_arch = "x86_64"))]
#[unsafe(no_mangle)]
#[unsafe(naked)]
extern "C" fn _start() -> ! {
    core::arch::naked_asm!("xor ebp, ebp", "call {run}", run = sym crate::start::run)
}

pub(crate) fn exit(status: u8) -> ! {
    // SAFETY: `exit_group` takes one integer and does not return.
    unsafe { asm!("syscall", in("rax") 231, in("rdi") u64::from(status), options(noreturn)) }
}

pub(crate) fn standard_input() -> Handle {
    Handle(0)
}

pub(crate) fn standard_output() -> Handle {
    Handle(1)
}

pub(crate) fn standard_error() -> Handle {
    Handle(2)
}

pub(crate) fn is_terminal(handle: Handle) -> bool {
    rustix::termios::isatty(handle.descriptor())
}

pub(crate) fn read(handle: Handle, buffer: &mut [u8]) -> Result<usize, Error> {
    retry(handle, PollFlags::IN, || rustix::io::read(handle.descriptor(), &mut *buffer))
}

pub(crate) fn write(handle: Handle, bytes: &[u8]) -> Result<usize, Error> {
    retry(handle, PollFlags::OUT, || rustix::io::write(handle.descriptor(), bytes))
}

/// Zeroed memory, aligned to a page, that is backed only once it is touched.
pub(crate) fn map(bytes: usize) -> Option<NonNull<u8>> {
    let protection = ProtFlags::READ | ProtFlags::WRITE;
    let flags = MapFlags::PRIVATE | MapFlags::NORESERVE;
    // SAFETY: the kernel chooses the address, so no existing memory is affected.
    let address = unsafe { rustix::mm::mmap_anonymous(ptr::null_mut(), bytes, protection, flags) };
    NonNull::new(address.ok()?.cast())
}

fn retry(handle: Handle, ready: PollFlags, mut call: impl FnMut() -> Result<usize, Errno>) -> Result<usize, Error> {
    loop {
        match call() {
            Ok(count) => return Ok(count),
            Err(Errno::INTR) => {}
            // The parent may have left the descriptor non-blocking.
            Err(Errno::AGAIN) => {
                let _ = rustix::event::poll(&mut [PollFd::from_borrowed_fd(handle.descriptor(), ready)], None);
            }
            Err(Errno::PIPE) => return Err(Error::ClosedPipe),
            Err(Errno::BADF) => return Err(Error::NotOpen),
            Err(Errno::NOSPC | Errno::DQUOT | Errno::FBIG) => return Err(Error::NoSpace),
            Err(_) => return Err(Error::Other),
        }
    }
}
