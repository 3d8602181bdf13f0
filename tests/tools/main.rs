//! The language server, the debugger's view, the profiler and coverage, each through the real tool.

mod coverage;
mod debugging;
mod language_server;
#[cfg(target_os = "linux")]
mod profiling;
#[path = "../support/mod.rs"]
mod support;

#[track_caller]
fn expect_in_order(text: &str, pieces: &[&str]) {
    let found = pieces.iter().try_fold(text, |rest, piece| rest.split_once(piece).map(|(_, after)| after));
    assert!(found.is_some(), "expected {pieces:?} in:\n{text}");
}
