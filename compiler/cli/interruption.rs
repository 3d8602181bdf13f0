//! Turns signals into a flag, for a command that has to stop something or tidy up and not simply die.

use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(super) struct Interruption(Arc<AtomicBool>);

impl Interruption {
    pub fn of_control_c() -> Self {
        Self::of(&[SIGINT])
    }

    pub fn of_termination() -> Self {
        Self::of(&[SIGINT, SIGTERM])
    }

    /// Whether a signal has come since this was last called.
    pub fn take(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }

    fn of(signals: &[i32]) -> Self {
        let flag = Arc::<AtomicBool>::default();
        for &signal in signals {
            // If it cannot be caught, it ends esoc as usual.
            let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
        }
        Self(flag)
    }
}

/// A write past the limit on the size of files then fails, and can be reported. A program that esoc starts is not affected.
pub(super) fn survive_file_size_limit() {
    #[cfg(unix)]
    Interruption::of(&[signal_hook::consts::SIGXFSZ]);
}
