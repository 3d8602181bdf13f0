//! Tells the user why a first build for a target is slow.

use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

static IS_HIDDEN: AtomicBool = AtomicBool::new(false);

/// For a process whose standard error is read by a program.
pub(crate) fn hide_progress() {
    IS_HIDDEN.store(true, Ordering::Relaxed);
}

/// A spinner on a terminal, and elsewhere one line.
pub(super) fn show(message: String) -> ProgressBar {
    if IS_HIDDEN.load(Ordering::Relaxed) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})").expect("the template is valid");
    let progress = ProgressBar::new_spinner().with_style(style);
    if progress.is_hidden() {
        // A closed standard error is no reason to stop.
        let _ = writeln!(io::stderr(), "{message}");
    } else {
        progress.set_message(message);
        progress.enable_steady_tick(Duration::from_millis(100));
    }
    progress
}
