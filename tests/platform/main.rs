//! Compiled programs among real files, sockets and faults, on every target that can run here.

#![cfg(target_os = "linux")]

mod erratum;
mod faults;
mod files;
mod harness;
mod linking;
mod macos;
mod names;
mod progress;
mod runtimes;
mod sockets;
#[path = "../support/mod.rs"]
mod support;
mod targets;
mod toolchains;
mod windows;
