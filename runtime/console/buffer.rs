//! The buffer of a stream, laid out so that generated code can use it without a call.

use crate::sys;
use core::cell::Cell;
use core::ops::Range;
use core::sync::atomic::{Ordering, compiler_fence};

pub(super) const CAPACITY: usize = 1 << 16;

/// While `next < limit`, a byte may be taken from `bytes[next]`, or put there, and `next` advanced.
/// Otherwise the runtime must be called.
///
/// An interruption may come between any two instructions, and delivers the bytes before `next`.
/// So a byte is stored first and `next` after it, and `next` is never kept only in a register.
#[repr(C)]
pub struct Buffer {
    pub next: Cell<usize>,
    pub limit: Cell<usize>,
    pub bytes: Cell<[u8; CAPACITY]>,
}

impl Buffer {
    pub(crate) const fn new() -> Self {
        Self { next: Cell::new(0), limit: Cell::new(0), bytes: Cell::new([0; CAPACITY]) }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.next.get() == 0
    }

    pub(crate) fn is_full(&self) -> bool {
        self.next.get() == CAPACITY
    }

    /// The caller drains it whenever it is full.
    #[inline]
    pub(crate) fn push(&self, byte: u8) {
        let next = self.next.get();
        self.current().set(byte);
        self.publish(next + 1);
    }

    /// Hands over all that was put in, exactly once whenever an interruption comes.
    pub(crate) fn drain<T>(&self, deliver: impl FnOnce(&[u8]) -> T) -> T {
        sys::uninterrupted(|| {
            let result = deliver(self.part(0..self.next.get()));
            self.next.set(0);
            result
        })
    }

    pub(super) fn is_ready(&self) -> bool {
        self.next.get() < self.limit.get()
    }

    pub(super) fn current(&self) -> &Cell<u8> {
        let bytes: &Cell<[u8]> = &self.bytes;
        &bytes.as_slice_of_cells()[self.next.get() % CAPACITY]
    }

    /// Puts in as many of the bytes as the limit allows, and gives the others.
    pub(super) fn push_some<'a>(&self, bytes: &'a [u8]) -> &'a [u8] {
        let next = self.next.get();
        let (fitting, later) = bytes.split_at(bytes.len().min(self.limit.get().saturating_sub(next)));
        // SAFETY: the limit is at most the capacity, and `fitting` is the caller's own.
        unsafe { self.bytes.as_ptr().cast::<u8>().add(next).copy_from_nonoverlapping(fitting.as_ptr(), fitting.len()) };
        self.publish(next + fitting.len());
        later
    }

    /// Bytes that stay as they are until the buffer is next drained or filled.
    pub(super) fn part(&self, range: Range<usize>) -> &[u8] {
        let end = range.end.min(CAPACITY);
        let start = range.start.min(end);
        // SAFETY: the range is within the buffer.
        unsafe { core::slice::from_raw_parts(self.bytes.as_ptr().cast::<u8>().add(start), end - start) }
    }

    /// Moves `next`, after every store that came before.
    #[inline]
    pub(super) fn publish(&self, next: usize) {
        compiler_fence(Ordering::Release);
        // SAFETY: it is the address of a cell.
        unsafe { self.next.as_ptr().write_volatile(next) };
    }
}
