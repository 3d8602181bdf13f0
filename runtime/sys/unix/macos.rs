//! What rustix does not cover on macOS. The linker's list of libSystem's symbols names every import.

use alloc::vec::Vec;
use core::ffi::CStr;
use core::net::IpAddr;
use core::{mem, ptr};

/// Asks the system's resolver.
pub(crate) fn look_up(name: &CStr) -> Vec<IpAddr> {
    let mut addresses = Vec::new();
    let mut list = ptr::null_mut();
    // SAFETY: all zeros is a valid `addrinfo`. The list is read as its families say, and then freed once.
    unsafe {
        let hints = libc::addrinfo { ai_socktype: libc::SOCK_STREAM, ..mem::zeroed() };
        if libc::getaddrinfo(name.as_ptr(), ptr::null(), &hints, &mut list) != 0 {
            return addresses;
        }
        for entry in core::iter::successors(list.as_ref(), |entry| entry.ai_next.as_ref()) {
            addresses.push(match entry.ai_family {
                libc::AF_INET => (*entry.ai_addr.cast::<libc::sockaddr_in>()).sin_addr.s_addr.to_ne_bytes().into(),
                libc::AF_INET6 => (*entry.ai_addr.cast::<libc::sockaddr_in6>()).sin6_addr.s6_addr.into(),
                _ => continue,
            });
        }
        libc::freeaddrinfo(list);
    }
    addresses
}

pub(crate) fn has_variable(name: &CStr) -> bool {
    // SAFETY: the name ends with a zero.
    !unsafe { libc::getenv(name.as_ptr()) }.is_null()
}

/// A number that is hard to guess. It never waits.
pub(crate) fn random_seed() -> u64 {
    let mut bytes = [0; 8];
    // SAFETY: the bytes have the length that is given.
    unsafe { libc::arc4random_buf(bytes.as_mut_ptr().cast(), bytes.len()) };
    u64::from_ne_bytes(bytes)
}

pub(in crate::sys) fn end_process(status: u8) -> ! {
    // SAFETY: it has no preconditions.
    unsafe { libc::_exit(status.into()) }
}

#[cfg(feature = "standalone")]
#[unsafe(no_mangle)]
extern "C" fn main(_: libc::c_int, arguments: *const *const libc::c_char) -> ! {
    super::ARGUMENTS.set(arguments);
    for signal in super::IGNORED_SIGNALS {
        // SAFETY: no handler is installed.
        unsafe { libc::signal(signal.into(), libc::SIG_IGN) };
    }
    crate::start::run()
}

/// The prebuilt `core` names it in its unwind tables. Nothing unwinds.
#[cfg(feature = "standalone")]
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
