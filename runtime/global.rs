//! Mutable statics for a program with one thread.

use crate::sys;
use core::cell::UnsafeCell;
use core::ops::Deref;

/// Lets a `Cell` or `RefCell` be a static.
pub(crate) struct Global<T>(pub(crate) T);

// SAFETY: the program's own code has one thread. An interruption only delivers output. It reads bytes
// that a `Buffer` has published, and otherwise only what changes within `sys::uninterrupted`.
unsafe impl<T> Sync for Global<T> {}

impl<T> Deref for Global<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// Holds an open file or socket. Unlike a `RefCell`, it can be looked into by an interruption.
pub(crate) struct Slot<T>(UnsafeCell<Option<T>>);

impl<T> Slot<T> {
    pub(crate) const fn new() -> Self {
        Self(UnsafeCell::new(None))
    }

    pub(crate) fn get(&self) -> Option<&T> {
        // SAFETY: the promise of whoever calls `set`.
        unsafe { &*self.0.get() }.as_ref()
    }

    /// # Safety
    /// Nothing that [`Slot::get`] has given is used again.
    pub(crate) unsafe fn set(&self, value: Option<T>) {
        // SAFETY: the caller's promise.
        sys::uninterrupted(|| unsafe { *self.0.get() = value });
    }
}
