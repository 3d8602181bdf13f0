//! What a libc would do: start the process, hold its environment and end it.

use super::{ARGUMENTS, strings};
use core::arch::asm;
use core::ffi::CStr;
use core::time::Duration;
use rustix::rand::GetRandomFlags;

const CLOCK_GETTIME: usize = if cfg!(target_arch = "x86_64") { 228 } else { 113 };
const EXIT_GROUP: usize = if cfg!(target_arch = "x86_64") { 231 } else { 94 };
const RT_SIGACTION: usize = if cfg!(target_arch = "x86_64") { 13 } else { 134 };

pub(crate) fn has_variable(name: &CStr) -> bool {
    environment_variable(name).is_some()
}

pub(crate) fn environment_variable(name: &CStr) -> Option<&'static CStr> {
    // SAFETY: the kernel puts the list of `NAME=value` strings right after that of the arguments.
    let mut entries = unsafe { strings(ARGUMENTS.get().add(strings(ARGUMENTS.get()).count() + 1)) };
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

pub(in crate::sys) fn end_process(status: u8) -> ! {
    loop {
        // SAFETY: `exit_group` takes one integer.
        unsafe { system_call(EXIT_GROUP, [status.into(), 0, 0, 0]) };
    }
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
    // The handler comes first on every architecture, and 1 is SIG_IGN.
    let ignore: [usize; 4] = [1, 0, 0, 0];
    for signal in super::IGNORED_SIGNALS {
        // SAFETY: the kernel reads `ignore`, and writes nothing.
        unsafe { system_call(RT_SIGACTION, [signal.into(), ignore.as_ptr().expose_provenance(), 0, 8]) };
    }
    crate::start::run()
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
