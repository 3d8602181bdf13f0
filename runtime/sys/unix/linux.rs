//! What a libc would do: start the process, hold its environment, take signals and end it.

use super::{ARGUMENTS, strings};
use crate::global::Global;
use alloc::vec::Vec;
use core::arch::asm;
use core::cell::Cell;
use core::ffi::{CStr, c_char};
use core::time::Duration;
use rustix::fd::OwnedFd;
use rustix::net::{self, AddressFamily, SocketType};
use rustix::rand::GetRandomFlags;

const CLOCK_GETTIME: usize = if cfg!(target_arch = "x86_64") { 228 } else { 113 };
const EXIT_GROUP: usize = if cfg!(target_arch = "x86_64") { 231 } else { 94 };
const GETITIMER: usize = if cfg!(target_arch = "x86_64") { 36 } else { 102 };
const PRCTL: usize = if cfg!(target_arch = "x86_64") { 157 } else { 167 };
const RT_SIGACTION: usize = if cfg!(target_arch = "x86_64") { 13 } else { 134 };
const RT_SIGPROCMASK: usize = if cfg!(target_arch = "x86_64") { 14 } else { 135 };
const SETITIMER: usize = if cfg!(target_arch = "x86_64") { 38 } else { 103 };
const UNAME: usize = if cfg!(target_arch = "x86_64") { 63 } else { 160 };

const SIGNAL_SET_BYTES: usize = 8;

pub(crate) fn has_variable(name: &CStr) -> bool {
    environment_variable(name).is_some()
}

pub(crate) fn environment_variable(name: &CStr) -> Option<&'static CStr> {
    // SAFETY: the kernel puts the list of `NAME=value` strings right after that of the arguments.
    let mut entries = unsafe { strings(after(ARGUMENTS.get())) };
    let value =
        entries.find_map(|entry| entry.to_bytes_with_nul().strip_prefix(name.to_bytes())?.strip_prefix(b"="))?;
    // SAFETY: it is the end of a string.
    Some(unsafe { CStr::from_bytes_with_nul_unchecked(value) })
}

/// The time since some fixed moment.
pub(crate) fn now() -> Duration {
    const MONOTONIC: usize = 1;
    let mut time = [0_u64; 2];
    // SAFETY: the kernel writes seconds and nanoseconds.
    unsafe { system_call(CLOCK_GETTIME, [MONOTONIC, time.as_mut_ptr().expose_provenance(), 0, 0]) };
    Duration::new(time[0], time[1] as u32)
}

/// A number that is hard to guess. It never waits.
pub(crate) fn random_seed() -> u64 {
    let mut bytes = [0; 8];
    match rustix::rand::getrandom(&mut bytes, GetRandomFlags::NONBLOCK) {
        Ok(_) => u64::from_ne_bytes(bytes),
        Err(_) => now().as_nanos() as u64 ^ bytes.as_ptr().addr() as u64,
    }
}

pub(crate) fn host_name() -> Vec<u8> {
    let mut fields = [[0_u8; 65]; 6];
    // SAFETY: the kernel fills that many strings of that size.
    unsafe { system_call(UNAME, [fields.as_mut_ptr().expose_provenance(), 0, 0, 0]) };
    fields[1].into_iter().take_while(|&byte| byte != 0).collect()
}

pub(crate) fn interface_index(name: &str) -> Option<u32> {
    net::netdevice::name_to_index(net::socket(AddressFamily::INET, SocketType::DGRAM, None).ok()?, name).ok()
}

pub(crate) fn exit(status: u8) -> ! {
    loop {
        // SAFETY: `exit_group` takes one integer.
        unsafe { system_call(EXIT_GROUP, [status.into(), 0, 0, 0]) };
    }
}

pub(super) fn backlog(socket: &OwnedFd) -> Option<i32> {
    const SIOCOUTQ: rustix::ioctl::Opcode = 0x5411;
    // SAFETY: this request gives an `int`.
    unsafe { rustix::ioctl::ioctl(socket, rustix::ioctl::Getter::<SIOCOUTQ, i32>::new()) }.ok()
}

/// Gives what the signal did until now. A handler cuts short the call that it interrupts.
#[inline(never)]
pub(super) fn set_disposition(signal: u8, disposition: Option<usize>) -> usize {
    const SA_SIGINFO: usize = 4;
    // The other processors return from a handler through the vDSO.
    #[cfg(target_arch = "x86_64")]
    let [flags, restorer] = {
        const SA_RESTORER: usize = 0x0400_0000;
        /// Debuggers know `rt_sigreturn` by exactly these instructions.
        #[unsafe(naked)]
        extern "C" fn restore() {
            core::arch::naked_asm!("mov rax, 15", "syscall");
        }
        [SA_RESTORER, (restore as *const ()).expose_provenance()]
    };
    #[cfg(not(target_arch = "x86_64"))]
    let [flags, restorer] = [0, 0];
    let (new, mut old) = (disposition.map(|disposition| [disposition, flags | SA_SIGINFO, restorer, 0]), [0_usize; 4]);
    let addresses =
        [new.as_ref().map_or(0, |new| new.as_ptr().expose_provenance()), old.as_mut_ptr().expose_provenance()];
    // SAFETY: the kernel reads the one and fills the other.
    unsafe { system_call(RT_SIGACTION, [signal.into(), addresses[0], addresses[1], SIGNAL_SET_BYTES]) };
    old[0]
}

#[inline(never)]
pub(super) fn unblock(signal: u8) {
    const SIG_UNBLOCK: usize = 1;
    let set = 1_u64 << (signal - 1);
    // SAFETY: the kernel reads the set.
    unsafe { system_call(RT_SIGPROCMASK, [SIG_UNBLOCK, (&raw const set).expose_provenance(), 0, SIGNAL_SET_BYTES]) };
}

/// The period is under a second.
pub(super) fn start_timer(timer: u8, period: Duration) {
    let times = [[0, u64::from(period.subsec_micros())]; 2];
    // SAFETY: the kernel reads the period and the first delay.
    unsafe { system_call(SETITIMER, [timer.into(), times.as_ptr().expose_provenance(), 0, 0]) };
}

pub(super) fn is_timer_running(timer: u8) -> bool {
    let mut times = [[0_u64; 2]; 2];
    // SAFETY: the kernel writes the period and the time that is left.
    unsafe { system_call(GETITIMER, [timer.into(), times.as_mut_ptr().expose_provenance(), 0, 0]) };
    times[1] != [0; 2]
}

/// Has `action` called with the address of the instruction at hand, as often as the system's clock
/// ticks, while the program itself computes. So it cuts no system call short.
pub(crate) fn sample_while_computing(action: fn(usize)) {
    const VIRTUAL_TIMER: u8 = 1;
    const VIRTUAL_ALARM: u8 = 26;
    /// Where the program counter is in a `ucontext_t`.
    const ADDRESS_OFFSET: usize = if cfg!(target_arch = "x86_64") {
        168
    } else if cfg!(target_arch = "aarch64") {
        440
    } else {
        176
    };
    static ACTION: Global<Cell<fn(usize)>> = Global(Cell::new(drop));

    /// # Safety
    /// Only the kernel calls it.
    unsafe extern "C" fn handle(_: i32, _: usize, context: *const usize) {
        // SAFETY: the kernel passes the state that it interrupted.
        ACTION.get()(unsafe { context.byte_add(ADDRESS_OFFSET).read() });
    }
    ACTION.set(action);
    set_disposition(VIRTUAL_ALARM, Some((handle as *const ()).expose_provenance()));
    unblock(VIRTUAL_ALARM);
    start_timer(VIRTUAL_TIMER, Duration::from_millis(1));
}

/// With no libc there is no `errno` to keep.
pub(super) fn keeping_errno(work: impl FnOnce()) {
    work();
}

/// Hands `start` the stack as the kernel left it.
#[cfg(feature = "standalone")]
#[unsafe(no_mangle)]
#[unsafe(naked)]
extern "C" fn _start() -> ! {
    #[cfg(target_arch = "x86_64")]
    core::arch::naked_asm!("xor ebp, ebp", "mov rdi, rsp", "call {}", sym start);
    #[cfg(target_arch = "aarch64")]
    core::arch::naked_asm!("mov x29, xzr", "mov x0, sp", "bl {}", sym start);
    // Another linker may turn addresses into offsets from `gp`. A weak symbol is 0 where none does.
    #[cfg(target_arch = "riscv64")]
    core::arch::naked_asm!(
        ".weak __global_pointer$",
        ".option push",
        ".option norelax",
        "lui gp, %hi(__global_pointer$)",
        "addi gp, gp, %lo(__global_pointer$)",
        ".option pop",
        "mv a0, sp",
        "call {}",
        sym start,
    );
}

/// # Safety
/// `stack` holds the number of arguments, the arguments, a null pointer and then the environment.
#[cfg(feature = "standalone")]
unsafe extern "C" fn start(stack: *const usize) -> ! {
    ARGUMENTS.set(stack.wrapping_add(1).cast());
    name_process();
    crate::start::run()
}

/// The kernel names a process after the end of the path that started it. `esoc run` starts a program from memory, as
/// `/proc/self/fd/3`, so such a process takes its name from its first argument instead.
fn name_process() {
    const AT_NULL: usize = 0;
    const AT_EXECFN: usize = 31;
    const PR_SET_NAME: usize = 15;
    // SAFETY: the environment is followed by the auxiliary vector: pairs of a key and a value, up to `AT_NULL`.
    // The value of `AT_EXECFN` is a string, and so is each argument.
    unsafe {
        let pairs = after(after(ARGUMENTS.get())).cast::<[usize; 2]>();
        let mut pairs = (0..).map(|index| pairs.add(index).read()).take_while(|&[key, _]| key != AT_NULL);
        if let Some([_, path]) = pairs.find(|&[key, _]| key == AT_EXECFN)
            && CStr::from_ptr(core::ptr::with_exposed_provenance(path)).to_bytes().starts_with(b"/proc/self/fd/")
        {
            system_call(PRCTL, [PR_SET_NAME, ARGUMENTS.get().read().expose_provenance(), 0, 0]);
        }
    }
}

/// What follows a list and its null pointer.
///
/// # Safety
/// The list is one of those that the kernel put on the stack.
unsafe fn after(list: *const *const c_char) -> *const *const c_char {
    // SAFETY: the caller's promise.
    unsafe { list.add((0..).take_while(|&index| !list.add(index).read().is_null()).count() + 1) }
}

/// For the calls that rustix keeps out of its stable interface, and for the clock, which it would
/// read through the vDSO, at the price of a parser for that and of a libc's `getauxval`.
///
/// # Safety
/// The arguments are what the call requires.
unsafe fn system_call(number: usize, [first, second, third, fourth]: [usize; 4]) {
    // SAFETY: the caller's promise, and every register that the kernel changes is named.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!(
            "syscall", inout("rax") number => _, in("rdi") first, in("rsi") second, in("rdx") third, in("r10") fourth,
            out("rcx") _, out("r11") _, options(nostack),
        );
        #[cfg(target_arch = "aarch64")]
        asm!("svc 0", in("x8") number, inout("x0") first => _, in("x1") second, in("x2") third, in("x3") fourth);
        #[cfg(target_arch = "riscv64")]
        asm!("ecall", in("a7") number, inout("a0") first => _, in("a1") second, in("a2") third, in("a3") fourth);
    }
}
