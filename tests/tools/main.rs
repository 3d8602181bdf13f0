//! The language server, the debuggers, the REPL, the dialect finder, the profiler and coverage, each through the real tool.

mod coverage;
mod debug_adapter;
mod debugging;
mod dialects;
mod language_server;
#[cfg(target_os = "linux")]
mod profiling;
mod stepping;
#[path = "../support/mod.rs"]
mod support;

#[track_caller]
fn expect_in_order(text: &str, pieces: &[&str]) {
    let found = pieces.iter().try_fold(text, |rest, piece| rest.split_once(piece).map(|(_, after)| after));
    assert!(found.is_some(), "expected {pieces:?} in:\n{text}");
}
