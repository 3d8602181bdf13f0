//! What a libc would do: start the process, hold its environment and end it.

use crate::global::Global;
use core::arch::asm;
use core::cell::Cell;
use core::ffi::{CStr, c_char};
use core::ptr;
use core::time::Duration;
use rustix::rand::GetRandomFlags;
use rustix::time::ClockId;

const EXIT_GROUP: usize = if cfg!(target_arch = "x86_64") { 231 } else { 94 };
const RT_SIGACTION: usize = if cfg!(target_arch = "x86_64") { 13 } else { 134 };

/// `NAME=value` strings, ended by a null pointer.
static ENVIRONMENT: Global<Cell<*const *const c_char>> = Global(Cell::new(ptr::null()));

pub(crate) fn environment_variable(name: &str) -> Option<&'static CStr> {
    let mut entry = ENVIRONMENT.get();
    // SAFETY: the kernel laid out the list and its strings, and nothing changes them.
    unsafe {
        while !entry.as_ref()?.is_null() {
            let text = CStr::from_ptr(*entry).to_bytes_with_nul();
            if let Some([b'=', value @ ..]) = text.strip_prefix(name.as_bytes()) {
                return CStr::from_bytes_with_nul(value).ok();
            }
            entry = entry.add(1);
        }
    }
    None
}

/// The time since some fixed moment.
pub(crate) fn now() -> Duration {
    rustix::time::clock_gettime(ClockId::Monotonic).try_into().unwrap_or_default()
}

pub(crate) fn random() -> u16 {
    let mut bytes = [0; 2];
    match rustix::rand::getrandom(&mut bytes, GetRandomFlags::NONBLOCK) {
        Ok(_) => u16::from_ne_bytes(bytes),
        Err(_) => now().subsec_nanos() as u16,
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
    // SAFETY: the caller's promise.
    ENVIRONMENT.set(unsafe { stack.add(*stack + 2).cast() });
    // The handler comes first on every architecture, and 1 is SIG_IGN.
    let ignore: [usize; 4] = [1, 0, 0, 0];
    for signal in super::IGNORED_SIGNALS {
        // SAFETY: the kernel reads `ignore`, and writes nothing.
        unsafe { system_call(RT_SIGACTION, [signal.into(), ignore.as_ptr().expose_provenance(), 0, 8]) };
    }
    crate::start::run()
}

/// For the two calls that rustix keeps out of its stable interface.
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
