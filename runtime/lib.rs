//! The library that every program compiled by esoc is linked with.
//!
//! It is built twice. With the `standalone` feature it is the static library that goes into
//! executables. Without it, it is an ordinary dependency of the compiler, which reads the
//! [`abi::Function`] constants to learn how to call it, and runs none of it.

#![cfg_attr(not(test), no_std)]

extern crate alloc;

#[macro_use]
pub mod abi;

pub mod console;
pub mod fault;
pub mod file;
pub mod lines;
pub mod memory;
pub mod probes;
pub mod process;
pub mod ring;
pub mod socket;
pub mod steps;
pub mod tape;
pub mod typed;

#[cfg(all(feature = "standalone", not(target_os = "macos")))]
mod builtins;
mod channel;
mod global;
#[cfg(feature = "standalone")]
mod heap;
#[cfg(feature = "standalone")]
mod start;
mod streams;
mod sys;
