//! `#` on a pipe.

use crate::harness::{Program, each, long_text, open_file, runnable_linux_targets};
use esoc::Target;

/// Runs a shell command beside a named pipe, with a limit on the time that it may hang.
#[track_caller]
fn check(target: Target, source: &str, script: &str, input: &[u8], expected: &[u8]) {
    let program = Program::new(target, source, &[]);
    program.folder.write("script", format!("set -e; mkfifo pipe; {script}"));
    assert!(
        program.run_in_shell(r#"timeout 60 sh script "$@""#, input).expect_status(0).stdout == expected,
        "{script}"
    );
}

#[test]
fn a_named_pipe_is_read_to_its_end_whoever_comes_first() {
    let source = format!("{}:[.:]", open_file("pipe"));
    for target in runnable_linux_targets() {
        check(target, &source, r#"printf early >pipe & sleep 0.1; "$@""#, b"", b"early");
        check(target, &source, r#""$@" & sleep 0.3; printf late >pipe; wait $!"#, b"", b"late");
        check(target, &source, r#": >pipe & "$@""#, b"", b"");
    }
}

#[test]
fn standard_input_is_read_to_its_end_by_its_name() {
    let (source, text) = (format!("{}:[.:]", open_file("/dev/stdin")), long_text(200_000));
    for target in runnable_linux_targets() {
        check(target, &source, r#""$@""#, &text, &text);
    }
    check(Target::host(), &source, r#"printf gone >pipe & { wait; "$@"; } <pipe"#, b"", b"gone");
    check(Target::host(), &source, r#": >pipe & { wait; "$@"; } <pipe"#, b"", b"");
    check(Target::host(), &format!("{},[.,]", open_file("/dev/stdin")), r#""$@""#, b"comma", b"comma");
}

#[test]
fn written_bytes_wait_for_their_reader() {
    let source = format!("{}{}", open_file("pipe"), each(b"kept", ";"));
    for target in runnable_linux_targets() {
        check(target, &source, r#""$@" & sleep 0.3; cat pipe; wait $!"#, b"", b"kept");
        check(target, &source, r#"cat pipe & sleep 0.1; "$@"; wait"#, b"", b"kept");
    }
    let announced = source + &each(b"ready\n", ".");
    check(Target::host(), &announced, r#""$@" | { read -r line; cat pipe; }"#, b"", b"kept");
}

#[test]
fn a_reader_sees_the_end_of_a_pipe_that_was_never_written() {
    let source = format!("{}+.,", open_file("pipe"));
    check(
        Target::host(),
        &source,
        r#"mkfifo gate; "$@" <gate >log & { until [ -s log ]; do sleep 0.01; done; cat pipe 3>&- & sleep 0.5; } 3>gate; wait"#,
        b"",
        b"",
    );
}

#[test]
fn a_reader_that_leaves_is_one_warning() {
    let program = Program::new(Target::host(), &format!("{}\n,[;,]", open_file("pipe")), &[]);
    let finished = program.run_in_shell(r#"mkfifo pipe; head -c 1 pipe & timeout 60 "$@""#, &long_text(500_000));
    assert_eq!(
        finished.expect_status(0).stderr,
        "main.bpp:2:3: warning: what `;` wrote to the file is lost: its reader has gone\n"
    );
}

#[test]
fn a_program_may_read_what_it_has_written_and_keeps_what_it_read_ahead() {
    check(Target::host(), &format!("{}{}:.;:.:.", open_file("pipe"), each(b"ab", ";")), r#""$@""#, b"", b"aba");
}
