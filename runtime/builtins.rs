//! The C functions that Rust's `core` expects of a libc. Each has C's contract.

use core::sync::atomic::{Ordering, compiler_fence};

/// An integer, since where unaligned access is slow LLVM would copy an array by calling `memcpy`.
type Chunk = u128;
const CHUNK: usize = size_of::<Chunk>();
/// From this length on, the processor's own copy repays the time that it takes to start.
#[cfg(target_arch = "x86_64")]
const STRING_MOVE_BYTES: usize = 1024;

/// Keeps LLVM from turning a loop into a call to the very function that holds it.
fn keep_loop() {
    compiler_fence(Ordering::SeqCst);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcpy(to: *mut u8, from: *const u8, length: usize) -> *mut u8 {
    // SAFETY: the same contract, less the freedom to overlap.
    unsafe { memmove(to, from, length) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memmove(to: *mut u8, from: *const u8, length: usize) -> *mut u8 {
    #[cfg(target_arch = "x86_64")]
    if length >= STRING_MOVE_BYTES && to.addr().abs_diff(from.addr()) >= length {
        // SAFETY: the ranges are the caller's, and are apart. The ABI keeps the direction flag clear.
        unsafe {
            core::arch::asm!("rep movsb", inout("rdi") to => _, inout("rsi") from => _, inout("rcx") length => _, options(nostack, preserves_flags));
        }
        return to;
    }
    let whole = length - length % CHUNK;
    // SAFETY: every offset is below `length`, and each piece is read before it is written.
    let copy_chunk = |index: usize| unsafe {
        keep_loop();
        to.cast::<Chunk>().add(index).write_unaligned(from.cast::<Chunk>().add(index).read_unaligned());
    };
    // SAFETY: as above.
    let copy_byte = |offset: usize| unsafe {
        keep_loop();
        to.add(offset).write(from.add(offset).read());
    };
    if to.addr().wrapping_sub(from.addr()) >= length {
        (0..length / CHUNK).for_each(copy_chunk);
        (whole..length).for_each(copy_byte);
    } else {
        (whole..length).rev().for_each(copy_byte);
        (0..length / CHUNK).rev().for_each(copy_chunk);
    }
    to
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memset(to: *mut u8, byte: i32, length: usize) -> *mut u8 {
    for index in 0..length / CHUNK {
        keep_loop();
        // SAFETY: the chunk ends within `length`.
        unsafe { to.cast::<u128>().add(index).write_unaligned(u128::MAX / 0xFF * u128::from(byte as u8)) };
    }
    for offset in length - length % CHUNK..length {
        keep_loop();
        // SAFETY: the offset is below `length`.
        unsafe { to.add(offset).write(byte as u8) };
    }
    to
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcmp(left: *const u8, right: *const u8, length: usize) -> i32 {
    for offset in 0..length {
        keep_loop();
        // SAFETY: the offset is below `length`.
        let difference = unsafe { i32::from(*left.add(offset)) - i32::from(*right.add(offset)) };
        if difference != 0 {
            return difference;
        }
    }
    0
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bcmp(left: *const u8, right: *const u8, length: usize) -> i32 {
    // SAFETY: the same contract.
    unsafe { memcmp(left, right, length) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn strlen(text: *const u8) -> usize {
    let mut length = 0;
    // SAFETY: it stops at the zero.
    while unsafe { *text.add(length) } != 0 {
        keep_loop();
        length += 1;
    }
    length
}

/// The prebuilt `core` names it in its unwind tables. Nothing unwinds.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}

/// What a prebuilt standard library's atomics refer to. They come with a constructor, written in C,
/// that looks for newer instructions. No constructor is run, so they keep to the old ones.
#[cfg(all(target_os = "linux", target_arch = "aarch64"))]
mod outlined_atomics {
    #[unsafe(no_mangle)]
    extern "C" fn getauxval(_: usize) -> usize {
        0
    }

    #[unsafe(export_name = "__stack_chk_guard")]
    static STACK_GUARD: usize = 0;

    #[unsafe(export_name = "__stack_chk_fail")]
    extern "C" fn stack_was_overwritten() -> ! {
        unreachable!()
    }
}
