//! 41++ programs under a cap on memory, and their size.

#![cfg(target_os = "linux")]

mod support;

use support::{Finished, Folder, finish};

fn run_capped(source: &str, kilobytes: u32) -> Finished {
    let folder = Folder::new();
    let executable = folder.build("main.41pp", source, &[]);
    finish(folder.command("sh").args(["-c", &format!("ulimit -v {kilobytes} && exec \"$0\"")]).arg(executable), b"")
}

#[test]
fn deep_recursion_fits_in_200_megabytes() {
    let source = "
Define a function called the depth of _n that takes a number called _n and outputs a string.
    If _n = 0: Exit the function and output 'bottom'.
    Exit the function and output the depth of _n - 1.
Say the depth of 100000.";
    assert_eq!(run_capped(source, 200_000).expect_status(0).text(), "bottom\n");
}

#[test]
fn what_is_dropped_is_reused() {
    let source = "
Define a number called _i.
While _i < 10000000:
    Define a string called _text with a value of ('a string of some length ' joined with (_i as a string)).
    Define an array of string called _texts with a size of 2.
    Set the 1st element of _texts to _text.
    Define a pair of (array of string) and number called _pair with a key of _texts.
    Set the value of _i to _i + 1.
Say _i.";
    assert_eq!(run_capped(source, 20_000).expect_status(0).text(), "10000000\n");
}

#[test]
fn three_million_cycles_fit_in_30_megabytes() {
    let source = "
Define a structure called node; which contains an (array of node) called others.
For each _i from 1 to 3000000:
    Define a node called _a. Define a node called _b.
    Append _b to (the others of _a). Append _a to (the others of _b).
Say 'done'.";
    assert_eq!(run_capped(source, 30_000).expect_status(0).text(), "done\n");
}

#[test]
fn a_program_pays_only_for_what_it_uses() {
    let folder = Folder::new();
    assert!(folder.build("hello.41pp", "Say 'Hello'.", &[]).metadata().unwrap().len() < 30_000);
}

#[test]
fn running_out_of_memory_is_an_error_with_a_line() {
    for growth in [
        "Set the value of _text to _text joined with _text.",
        "Append (_text joined with ' and more') to _texts.",
        "Set the value of _tiny to _tiny * _tiny.",
    ] {
        let source = format!(
            "Define a string called _text with a value of 'ab'. Define an array of string called _texts.
             Define a number called _tiny with a value of 0.1. Say 'start'.
             While true: {growth}"
        );
        let finished = run_capped(&source, 60_000).expect_status(70).expect_message("there is no memory left");
        assert_eq!((finished.text(), &finished.stderr[..12]), ("start\n", "main.41pp:3:"));
    }
}
