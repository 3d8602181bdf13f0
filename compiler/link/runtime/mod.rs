//! A target's runtime library: embedded in esoc, or else built on first use and cached.

mod cache;
mod recipe;

use crate::backend::{Platform, System, Target};
use crate::progress::{Announce, Stage};
use crate::source::Diagnostic;
use cache::Entry;
use recipe::{Package, Toolchain};
use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::LazyLock;

/// By the target's name.
static EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/libraries.rs"));
static PACKAGE: &Package = include!(concat!(env!("OUT_DIR"), "/package.rs"));

static SYSROOTS: LazyLock<Vec<PathBuf>> = LazyLock::new(|| recipe::sysroots(PACKAGE));

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RuntimeState {
    Embedded,
    Cached,
    Buildable,
    NoToolchain,
}

pub(crate) fn library(target: Target, announce: Announce) -> Result<Cow<'static, [u8]>, Diagnostic> {
    if let Some(library) = embedded(target) {
        return Ok(Cow::Borrowed(library));
    }
    let entry = entry(target).ok_or_else(|| {
        Diagnostic::general(format!("there is no folder in which to keep the runtime for {target}"))
            .hint("set ESOC_CACHE to one")
    })?;
    entry.read().map_or_else(|| build(target, &entry, announce), Ok).map(Cow::Owned)
}

pub(crate) fn runtime_state(target: Target) -> RuntimeState {
    if embedded(target).is_some() {
        RuntimeState::Embedded
    } else if entry(target).is_some_and(|entry| entry.read().is_some()) {
        RuntimeState::Cached
    } else if Toolchain::find(&SYSROOTS, target.platform()).is_some() {
        RuntimeState::Buildable
    } else {
        RuntimeState::NoToolchain
    }
}

/// What to do about [`RuntimeState::NoToolchain`].
pub(crate) fn toolchain_advice(target: Target) -> String {
    let command = format!("run `rustup target add {}`", target.platform().triple);
    if SYSROOTS.is_empty() { format!("install a current Rust from https://rustup.rs, then {command}") } else { command }
}

fn embedded(target: Target) -> Option<&'static [u8]> {
    EMBEDDED.iter().find(|(name, _)| *name == target.name()).map(|&(_, library)| library)
}

fn entry(target: Target) -> Option<Entry> {
    let mut key = blake3::Hasher::new();
    key.update(include_bytes!("recipe.rs"));
    for (path, contents) in PACKAGE {
        key.update(path.as_bytes()).update(blake3::hash(contents).as_bytes());
    }
    Some(Entry::new(&cache::root()?, target, key.finalize()))
}

fn build(target: Target, entry: &Entry, announce: Announce) -> Result<Vec<u8>, Diagnostic> {
    let toolchain = Toolchain::find(&SYSROOTS, target.platform()).ok_or_else(|| {
        Diagnostic::general(format!("the runtime for {target} is not built yet, and no Rust on PATH can build it"))
            .hint(format!(
                "{}; on Debian, `apt install rustc-web cargo-web rust-web-src` also works",
                toolchain_advice(target)
            ))
    })?;
    announce(Stage::BuildingRuntime(target, None));
    let on_crate = |name: &str| announce(Stage::BuildingRuntime(target, Some(name.to_owned())));
    let library = entry.fill(|folder| toolchain.build(PACKAGE, target.platform(), folder, &on_crate));
    library.map_err(|error| super::failure(&format!("cannot build the runtime for {target}"), &error.to_string()))
}
