//! What rustix does not cover on macOS. Each import is also in `tests/macos`: in its list of libSystem's symbols, and
//! in its emulator.

use alloc::vec::Vec;
use core::ffi::CStr;
use core::net::{Ipv4Addr, SocketAddr, SocketAddrV6};
use core::time::Duration;
use core::{mem, ptr};
use rustix::fd::{AsRawFd, OwnedFd};
use rustix::io::Errno;

/// Asks the system's resolver.
pub(crate) fn look_up(name: &CStr, port: u16) -> Vec<SocketAddr> {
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
                libc::AF_INET => {
                    let address = *entry.ai_addr.cast::<libc::sockaddr_in>();
                    (Ipv4Addr::from(address.sin_addr.s_addr.to_ne_bytes()), port).into()
                }
                libc::AF_INET6 => {
                    let address = *entry.ai_addr.cast::<libc::sockaddr_in6>();
                    SocketAddrV6::new(address.sin6_addr.s6_addr.into(), port, 0, address.sin6_scope_id).into()
                }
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

/// The time since some fixed moment.
pub(crate) fn now() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it fills the structure that it is given.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

pub(crate) fn exit(status: u8) -> ! {
    // SAFETY: it has no preconditions.
    unsafe { libc::_exit(status.into()) }
}

pub(super) fn backlog(socket: &OwnedFd) -> Option<i32> {
    let (mut bytes, mut length) = (0_i32, size_of::<i32>() as libc::socklen_t);
    let value = (&raw mut bytes).cast();
    // SAFETY: this option is an `int`.
    let result = unsafe { libc::getsockopt(socket.as_raw_fd(), libc::SOL_SOCKET, libc::SO_NWRITE, value, &mut length) };
    (result == 0).then_some(bytes)
}

/// Waits until a descriptor can be written or read. On macOS `poll` does not wait for a device, such as a terminal.
/// Gives `None` for a descriptor that is too high for `select`.
pub(super) fn select(descriptor: i32, is_for_writing: bool) -> Option<Result<usize, Errno>> {
    let mut set = [0_u32; libc::FD_SETSIZE / 32];
    *set.get_mut(descriptor as usize / 32)? = 1 << (descriptor % 32);
    let (set, none) = (set.as_mut_ptr().cast(), ptr::null_mut());
    let (reading, writing) = if is_for_writing { (none, set) } else { (set, none) };
    // SAFETY: an `fd_set` is that many bits, and the address of `errno` is this thread's.
    unsafe {
        let ready = libc::select(descriptor + 1, reading, writing, none, ptr::null_mut());
        Some(usize::try_from(ready).map_err(|_| Errno::from_raw_os_error(*libc::__error())))
    }
}

/// Gives what the signal did until now. A handler cuts short the call that it interrupts.
pub(super) fn set_disposition(signal: u8, disposition: Option<usize>) -> usize {
    let action = |disposition| libc::sigaction { sa_sigaction: disposition, sa_mask: 0, sa_flags: 0 };
    let (new, mut old) = (disposition.map(action), action(libc::SIG_DFL));
    // SAFETY: it reads the one and fills the other.
    unsafe { libc::sigaction(signal.into(), new.as_ref().map_or(ptr::null(), ptr::from_ref), &mut old) };
    old.sa_sigaction
}

pub(super) fn unblock(signal: u8) {
    // SAFETY: it reads the set.
    unsafe { libc::sigprocmask(libc::SIG_UNBLOCK, &(1 << (signal - 1)), ptr::null_mut()) };
}

/// The period is under a second.
pub(super) fn start_timer(timer: u8, period: Duration) {
    let period = libc::timeval { tv_sec: 0, tv_usec: period.subsec_micros() as _ };
    // SAFETY: it reads the times.
    unsafe {
        libc::setitimer(timer.into(), &libc::itimerval { it_interval: period, it_value: period }, ptr::null_mut())
    };
}

pub(super) fn is_timer_running(timer: u8) -> bool {
    let zero = libc::timeval { tv_sec: 0, tv_usec: 0 };
    let mut times = libc::itimerval { it_interval: zero, it_value: zero };
    // SAFETY: it fills the structure that it is given.
    unsafe { libc::getitimer(timer.into(), &mut times) };
    (times.it_value.tv_sec, times.it_value.tv_usec) != (0, 0)
}

/// A handler may come between a call that fails and the look at why.
pub(super) fn keeping_errno(work: impl FnOnce()) {
    // SAFETY: the address is that of this thread's `errno`.
    unsafe {
        let errno = *libc::__error();
        work();
        *libc::__error() = errno;
    }
}

#[cfg(feature = "standalone")]
#[unsafe(no_mangle)]
extern "C" fn main(_: libc::c_int, arguments: *const *const libc::c_char) -> ! {
    super::ARGUMENTS.set(arguments);
    crate::start::run()
}

/// The prebuilt `core` names it in its unwind tables. Nothing unwinds.
#[cfg(feature = "standalone")]
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
