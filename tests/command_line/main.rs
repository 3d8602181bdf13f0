//! The `esoc` command, as a user or a CI job meets it.

mod building;
mod examples;
mod messages;
#[cfg(unix)]
mod output;
mod passes;
#[cfg(target_os = "linux")]
mod processes;
mod reports;
#[cfg(target_os = "linux")]
mod streams;
#[path = "../support/mod.rs"]
mod support;
mod target_lists;
mod testing;
mod warnings;

const CAT: &str = ",[.,]";
const PRINT_A: &str = "++++++++[>++++++++<-]>+.";
const ENDLESS: &str = "+[]";
const ENDLESS_PRINTING: &str = "+[.]";
