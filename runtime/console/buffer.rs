//! The buffer of a standard stream, laid out so that generated code can use it without a call.

use core::cell::Cell;

pub(super) const CAPACITY: usize = 1 << 16;

/// While `next < limit`, a byte may be taken from `bytes[next]`, or put there, and `next` advanced.
/// Otherwise the runtime must be called.
#[repr(C)]
pub struct Buffer {
    pub next: Cell<usize>,
    pub limit: Cell<usize>,
    pub bytes: Cell<[u8; CAPACITY]>,
}

impl Buffer {
    pub(super) const fn new() -> Self {
        Self { next: Cell::new(0), limit: Cell::new(0), bytes: Cell::new([0; CAPACITY]) }
    }

    pub(super) fn is_ready(&self) -> bool {
        self.next.get() < self.limit.get()
    }

    pub(super) fn current(&self) -> &Cell<u8> {
        let bytes: &Cell<[u8]> = &self.bytes;
        &bytes.as_slice_of_cells()[self.next.get() % CAPACITY]
    }

    pub(super) fn advance(&self, count: usize) {
        self.next.set(self.next.get() + count);
    }

    /// # Safety
    /// `access` does not reach this buffer in any other way.
    pub(super) unsafe fn with_bytes<T>(&self, access: impl FnOnce(&mut [u8]) -> T) -> T {
        // SAFETY: the caller's promise, in a program with one thread.
        access(unsafe { &mut *self.bytes.as_ptr() })
    }
}
