//! Pages and stacks.

use core::arch::asm;
use core::ptr::{self, NonNull};
use rustix::mm::{MapFlags, MprotectFlags, ProtFlags};

/// A multiple of the page size on every target.
const GUARD_BYTES: usize = 1 << 16;

type Body<'a> = &'a mut dyn FnMut(usize);

/// Zeroed memory, aligned to a page, that is backed only once it is touched.
pub(crate) fn map(bytes: usize) -> Option<NonNull<u8>> {
    map_with(bytes, MapFlags::PRIVATE | MapFlags::NORESERVE)
}

/// Like [`map`], for memory that will all be used: the system refuses more than it could ever back.
pub(crate) fn map_backed(bytes: usize) -> Option<NonNull<u8>> {
    map_with(bytes, MapFlags::PRIVATE)
}

fn map_with(bytes: usize, flags: MapFlags) -> Option<NonNull<u8>> {
    let protection = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: the kernel chooses the address, so no existing memory is affected.
    let address = unsafe { rustix::mm::mmap_anonymous(ptr::null_mut(), bytes, protection, flags) };
    NonNull::new(address.ok()?.cast())
}

/// Hands memory back, and says whether the system took it. Windows takes only whole mappings.
///
/// # Safety
/// The pages came from [`map`] or [`remap`], and nothing uses them any more.
pub(crate) unsafe fn unmap(address: NonNull<u8>, bytes: usize) -> bool {
    // SAFETY: the caller's promise.
    unsafe { rustix::mm::munmap(address.as_ptr().cast(), bytes).is_ok() }
}

/// Resizes a mapping, perhaps moving it, without copying. Only Linux can. After a failure the
/// mapping is as it was.
///
/// # Safety
/// The pages came from [`map`] or [`remap`], and after a success nothing uses the old address.
#[cfg(target_os = "linux")]
pub(crate) unsafe fn remap(address: NonNull<u8>, bytes: usize, new_bytes: usize) -> Option<NonNull<u8>> {
    let flags = rustix::mm::MremapFlags::MAYMOVE;
    // SAFETY: the caller's promise.
    let moved = unsafe { rustix::mm::mremap(address.as_ptr().cast(), bytes, new_bytes, flags) };
    NonNull::new(moved.ok()?.cast())
}

#[cfg(not(target_os = "linux"))]
pub(crate) unsafe fn remap(_: NonNull<u8>, _: usize, _: usize) -> Option<NonNull<u8>> {
    None
}

pub(in crate::sys) fn switch_stack(bytes: usize, mut body: Body) -> Option<()> {
    extern "C" fn enter(body: &mut Body, limit: usize) {
        body(limit);
    }

    let bytes = bytes.checked_next_multiple_of(GUARD_BYTES)?.checked_add(GUARD_BYTES)?;
    let stack = map(bytes)?;
    let (limit, top) = (stack.addr().get() + GUARD_BYTES, stack.addr().get() + bytes);
    // SAFETY: the stack is fresh and aligned. A register that `enter` preserves holds the old stack
    // pointer, and once that is back nothing refers to the new stack.
    unsafe {
        let _ = rustix::mm::mprotect(stack.as_ptr().cast(), GUARD_BYTES, MprotectFlags::empty());
        #[cfg(target_arch = "x86_64")]
        asm!(
            "xchg rsp, r12", "call {}", "mov rsp, r12", sym enter,
            in("rdi") &raw mut body, in("rsi") limit, inout("r12") top => _, clobber_abi("C"),
        );
        #[cfg(target_arch = "aarch64")]
        asm!(
            "mov x20, sp", "mov sp, x2", "bl {}", "mov sp, x20", sym enter,
            in("x0") &raw mut body, in("x1") limit, in("x2") top, out("x20") _, clobber_abi("C"),
        );
        #[cfg(target_arch = "riscv64")]
        asm!(
            "mv s2, sp", "mv sp, a2", "call {}", "mv sp, s2", sym enter,
            in("a0") &raw mut body, in("a1") limit, in("a2") top, out("s2") _, clobber_abi("C"),
        );
        unmap(stack, bytes);
    }
    Some(())
}
