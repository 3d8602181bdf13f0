//! Runs every command and program in the README and the docs, and compares what they print.
//!
//! "Writing docs" in CONTRIBUTING.md describes the conventions. `ESOC_PAGE=shift` picks pages by name, and
//! `ESOC_HOST_ONLY` skips the blocks that would have to build the runtime of another target.

#![cfg(target_os = "linux")]

mod checker;
mod page;
mod references;
mod session;
#[path = "../support/mod.rs"]
mod support;
mod transcript;

use page::Page;
use std::path::Path;
use std::{env, fs};

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The Markdown files at the top of the repository and in `docs/`.
fn pages() -> Vec<Page> {
    let filter = env::var("ESOC_PAGE").unwrap_or_default();
    let mut pages = Vec::new();
    for folder in ["", "docs"] {
        for entry in fs::read_dir(repository().join(folder)).unwrap() {
            let path = Path::new(folder).join(entry.unwrap().file_name());
            if path.extension() == Some("md".as_ref()) && path.to_string_lossy().contains(&filter) {
                pages.push(Page::parse(&path, &fs::read_to_string(repository().join(&path)).unwrap()));
            }
        }
    }
    assert!(!pages.is_empty(), "no page has {filter:?} in its path");
    pages.sort_by(|left, right| left.path.cmp(&right.path));
    pages
}

#[track_caller]
fn check_pages(check: fn(&Page) -> Vec<String>) {
    let problems: Vec<String> = pages().iter().flat_map(check).collect();
    assert!(problems.is_empty(), "\n{}\n", problems.join("\n\n"));
}

#[test]
fn commands_and_programs_print_what_is_shown() {
    check_pages(session::run);
}

#[test]
fn links_lead_somewhere() {
    check_pages(references::broken_links);
}

#[test]
fn files_in_prose_exist() {
    check_pages(references::missing_files);
}

#[test]
fn commands_and_flags_in_prose_exist() {
    check_pages(references::unknown_flags);
}
