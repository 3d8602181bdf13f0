//! Mutable statics for a program with one thread.

use core::ops::Deref;

/// Lets a `Cell` or `RefCell` be a static.
pub(crate) struct Global<T>(pub(crate) T);

// SAFETY: compiled programs never start a thread or handle a signal.
unsafe impl<T> Sync for Global<T> {}

impl<T> Deref for Global<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
