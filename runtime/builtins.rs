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
    // SAFETY: the caller's ranges, each time with a piece that is at least half as long.
    unsafe {
        match length {
            33.. => move_chunks(to, from, length),
            16.. => move_ends::<u128>(to, from, length),
            8.. => move_ends::<u64>(to, from, length),
            4.. => move_ends::<u32>(to, from, length),
            2.. => move_ends::<u16>(to, from, length),
            1 => to.write(from.read()),
            0 => {}
        }
    }
    to
}

/// Moves the first piece and the last, which may overlap.
#[inline(always)]
unsafe fn move_ends<Piece>(to: *mut u8, from: *const u8, length: usize) {
    let last = length - size_of::<Piece>();
    // SAFETY: both pieces lie within `length`, and are read before either is written.
    unsafe {
        let pieces = (from.cast::<Piece>().read_unaligned(), from.add(last).cast::<Piece>().read_unaligned());
        to.cast::<Piece>().write_unaligned(pieces.0);
        to.add(last).cast::<Piece>().write_unaligned(pieces.1);
    }
}

#[inline(always)]
unsafe fn move_chunks(to: *mut u8, from: *const u8, length: usize) {
    #[cfg(target_arch = "x86_64")]
    if length >= STRING_MOVE_BYTES && to.addr().abs_diff(from.addr()) >= length {
        // SAFETY: the ranges are the caller's, and are apart. The ABI keeps the direction flag clear.
        return unsafe {
            core::arch::asm!("rep movsb", inout("rdi") to => _, inout("rsi") from => _, inout("rcx") length => _, options(nostack, preserves_flags));
        };
    }
    // SAFETY: every chunk ends within `length`, and is read before it is written over.
    let read = |offset: usize| unsafe { from.add(offset).cast::<Chunk>().read_unaligned() };
    // SAFETY: as above.
    let write = |offset: usize, chunk: Chunk| unsafe {
        keep_loop();
        to.add(offset).cast::<Chunk>().write_unaligned(chunk);
    };
    let last = read(length - CHUNK);
    let copy = |index: usize| write(index * CHUNK, read(index * CHUNK));
    if to.addr().wrapping_sub(from.addr()) >= length {
        (0..(length - 1) / CHUNK).for_each(copy);
    } else {
        (0..(length - 1) / CHUNK).rev().for_each(copy);
    }
    write(length - CHUNK, last);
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
    let Some(last) = length.checked_sub(size_of::<u64>()) else {
        // SAFETY: the offset is below `length`.
        let difference = |offset| unsafe { i32::from(*left.add(offset)) - i32::from(*right.add(offset)) };
        return (0..length).inspect(|_| keep_loop()).map(difference).find(|&difference| difference != 0).unwrap_or(0);
    };
    let mut offset = 0;
    loop {
        keep_loop();
        // SAFETY: the word ends within `length`.
        let [left, right] = [left, right].map(|side| unsafe { side.add(offset).cast::<u64>().read_unaligned() });
        if left != right || offset == last {
            return u64::from_be(left).cmp(&u64::from_be(right)) as i32;
        }
        offset = last.min(offset + size_of::<u64>());
    }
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
