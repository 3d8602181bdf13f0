//! Source files as people save them, at the limits, and badly broken.

mod broken;
mod limits;
mod saved;
#[path = "../support/mod.rs"]
mod support;
