//! Compiled programs in a hostile process: full disks, closed streams, limits and interruptions.

mod signals;
mod terminals;

use crate::harness::{
    Program, SEVENS, each, long_text, open_file, open_socket, runnable_linux_targets, runnable_targets,
    runnable_unix_targets,
};
use crate::sockets::listen;
use crate::support::has_tool;
use esoc::Target;
use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::thread;

const CAT: &str = ",[.,]";

fn in_each_language() -> impl Iterator<Item = (&'static str, Program)> {
    SEVENS.into_iter().map(|(name, source)| (name, Program::named(Target::host(), name, source, &[])))
}

fn closed_pipe() -> io::PipeWriter {
    io::pipe().unwrap().1
}

#[test]
fn a_full_disk_is_a_run_time_error_in_every_language() {
    for (name, program) in in_each_language() {
        let errors = program.run_in_shell(r#""$@" >/dev/full"#, b"").expect_status(70).stderr;
        assert!(errors.starts_with(&format!("{name}:1:")), "{errors}");
        assert!(errors.ends_with(": error: cannot write to standard output: no space is left on the device\n"));
    }
}

#[test]
fn a_full_disk_under_a_file_is_one_warning() {
    let program = Program::new(Target::host(), &format!("{}\n,[;,]+.", open_file("/dev/full")), &[]);
    let finished = program.run(&long_text(200_000)).expect_status(0);
    assert_eq!(finished.stdout, [1]);
    assert_eq!(
        finished.stderr,
        "main.bpp:2:3: warning: what `;` wrote to the file is lost: no space is left on the device\n"
    );
}

#[test]
fn a_closed_pipe_ends_the_program_quietly_and_loses_nothing_else() {
    for target in runnable_targets() {
        let program = Program::new(target, &format!("{}{}[.]", open_file("f"), each(b"k", ";")), &["--create-files"]);
        let output = program.command().stdout(closed_pipe()).output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(141), &b""[..]));
        assert_eq!(program.folder.read("f"), b"k");
    }
}

#[test]
fn an_error_that_cannot_be_reported_keeps_its_status() {
    let program = Program::new(Target::host(), "<", &["-w"]);
    assert_eq!(program.command().stderr(closed_pipe()).status().unwrap().code(), Some(70));
    program.run_in_shell(r#""$@" 2>&-"#, b"").expect_status(70);
}

#[test]
fn a_closed_standard_input_is_empty_and_a_file_does_not_take_its_place() {
    let program = Program::new(Target::host(), &format!("{}+,.:.", open_file("f")), &[]);
    program.folder.write("f", "ab");
    assert_eq!(program.run_in_shell(r#""$@" <&-"#, b"").expect_status(0).stdout, b"\0a");
}

#[test]
fn a_file_does_not_take_the_place_of_a_closed_output() {
    let program = Program::new(Target::host(), &format!("{}.", open_file("f")), &[]);
    program.folder.write("f", "intact");
    let errors = program.run_in_shell(r#""$@" >&-"#, b"").expect_status(70).stderr;
    assert!(errors.ends_with("cannot write to standard output: it is closed\n"), "{errors}");
    program.run_in_shell(r#""$@" <&- >&- 2>&-"#, b"").expect_status(70);
    assert_eq!(program.folder.read("f"), b"intact");
}

#[test]
fn a_socket_does_not_take_the_place_of_a_closed_output() {
    let (listener, port) = listen();
    let program = Program::new(Target::host(), &format!("{}.", open_socket("127.0.0.1", port)), &[]);
    program.run_in_shell(r#""$@" >&- 2>&-"#, b"").expect_status(70);
    assert_eq!(io::read_to_string(listener.accept().unwrap().0).unwrap(), "");
}

#[test]
fn a_limit_on_file_size_is_reported_and_raises_no_signal() {
    let text = long_text(5000);
    for target in runnable_linux_targets() {
        let program = Program::new(target, &format!("{},[;.,]", open_file("f")), &["--create-files"]);
        let errors = program.run_in_shell(r#"ulimit -f 2 && "$@" >out"#, &text).expect_status(70).stderr;
        assert_eq!(errors.matches("it has reached the limit on the size of files").count(), 2, "{errors}");
        for written in [program.folder.read("f"), program.folder.read("out")] {
            assert!(!written.is_empty() && text.starts_with(&written));
        }
    }
}

#[test]
fn small_programs_run_in_little_memory() {
    for (_, program) in in_each_language() {
        assert_eq!(program.run_in_shell(r#"ulimit -v 200000 && "$@""#, b"").expect_status(0).text(), "7\n");
    }
}

#[test]
fn a_tape_that_does_not_fit_is_a_run_time_error() {
    let program = Program::new(Target::host(), ",[>,]", &["--cells", "1000000000", "--tape-ends", "wrap"]);
    let errors = program.run_in_shell(r#"ulimit -v 200000 && "$@""#, b"a").expect_status(70).stderr;
    assert!(errors.contains("there is no memory left"), "{errors}");
}

#[test]
fn short_reads_and_writes_on_streams_that_do_not_block_lose_nothing() {
    let text = long_text(1 << 20);
    for target in runnable_unix_targets() {
        let program = Program::new(target, CAT, &[]);
        let [(mut feed, input), (mut drain, output)] = [(); 2].map(|()| UnixStream::pair().unwrap());
        let [input, output] =
            [input, output].map(|end| end.set_nonblocking(true).map(|()| OwnedFd::from(end)).unwrap());
        let mut child = program.command().stdin(input).stdout(output).spawn().unwrap();
        let mut copied = Vec::<u8>::new();
        thread::scope(|scope| {
            let text = &text;
            scope.spawn(move || text.chunks(30_011).for_each(|piece| feed.write_all(piece).unwrap()));
            // Reading in small pieces keeps the program's output full.
            let mut piece = [0; 61];
            while let count @ 1.. = drain.read(&mut piece).unwrap() {
                copied.extend(&piece[..count]);
            }
        });
        assert!(child.wait().unwrap().success() && copied == text);
    }
}

#[test]
fn interrupted_calls_are_made_again() {
    if !has_tool(&["strace", "true"]) {
        return;
    }
    let (listener, port) = listen();
    thread::spawn(move || {
        let stream = listener.accept().unwrap().0;
        io::copy(&mut &stream, &mut &stream).unwrap();
    });
    let open = open_file("f");
    let source = format!("{open},[;,]#{open}{}:[^!.:]", open_socket("127.0.0.1", port));
    let program = Program::new(Target::host(), &source, &["--create-files"]);
    let script = r#"strace -o trace -e 'inject=read,write,?open,openat:error=EINTR:when=1+2' "$@""#;
    assert_eq!(program.run_in_shell(script, b"every byte").expect_status(0).text(), "every byte");
    assert!(String::from_utf8_lossy(&program.folder.read("trace")).matches("INJECTED").count() > 20);
}

#[test]
fn input_that_was_not_used_is_left_for_the_next_program() {
    for target in runnable_targets() {
        for source in [",.,.", ",.,.<"] {
            let program = Program::new(target, source, &[]);
            program.folder.write("input", "abcd");
            assert_eq!(program.run_in_shell(r#"{ "$@"; printf '|'; cat; } <input"#, b"").text(), "ab|cd");
        }
    }
}

#[test]
fn a_folder_as_input_is_called_one() {
    for target in runnable_linux_targets() {
        let finished = Program::new(target, ",.", &[]).run_in_shell(r#""$@" <."#, b"").expect_status(70);
        assert_eq!(finished.stderr, "main.bpp:1:1: error: cannot read standard input: it is a folder\n");
    }
}
