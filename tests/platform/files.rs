//! `#`, `:` and `;`.

mod pipes;

use crate::harness::{Program, each, long_text, open_file, runnable_targets, set};
use esoc::Target;
use proptest::prelude::{Just, Strategy, any, prop_oneof};
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

#[test]
fn a_file_larger_than_the_buffers_is_written_and_read_back() {
    let (open, text) = (open_file("café notes.txt"), long_text(200_000));
    for target in runnable_targets() {
        let program = Program::new(target, &format!("{open},[;,]#{open}:[.:]"), &["--create-files"]);
        assert!(program.run(&text).expect_status(0).stdout == text);
        assert!(program.folder.read("café notes.txt") == text);
    }
}

#[test]
fn any_mix_of_commands_shares_one_position() {
    #[derive(Clone, Debug)]
    enum Step {
        Read,
        Write(u8),
        Reopen,
    }
    let step = prop_oneof![20 => Just(Step::Read), 20 => any::<u8>().prop_map(Step::Write), 1 => Just(Step::Reopen)];
    let steps = proptest::collection::vec(step, 600).new_tree(&mut TestRunner::deterministic()).unwrap().current();

    let (mut source, mut contents, mut position, mut output) = (open_file("f"), long_text(30), 0, Vec::new());
    for step in steps {
        match step {
            Step::Read => {
                source += ":.";
                output.push(contents.get(position).copied().unwrap_or(0));
                position = contents.len().min(position + 1);
            }
            Step::Write(byte) => {
                source += &each(&[byte], ";");
                contents.splice(position..contents.len().min(position + 1), [byte]);
                position += 1;
            }
            Step::Reopen => {
                source += &format!("#{}", open_file("f"));
                position = 0;
            }
        }
    }
    for target in runnable_targets() {
        let program = Program::new(target, &source, &[]);
        program.folder.write("f", long_text(30));
        assert_eq!(program.run(b"").expect_status(0).stdout, output);
        assert_eq!(program.folder.read("f"), contents);
    }
}

#[test]
fn what_is_not_a_file_does_not_open() {
    let source = ["missing", "folder", "", "folder/file/more"].map(|name| open_file(name) + ".").concat();
    for target in runnable_targets() {
        let program = Program::new(target, &source, &[]);
        program.folder.write("folder/file", "");
        assert_eq!(program.run(b"").expect_status(0).stdout, [0xFF; 4]);
        assert!(!program.folder.path("missing").exists());
    }
}

#[test]
fn a_read_only_file_is_read_and_left_alone_even_by_root() {
    for target in runnable_targets() {
        let program = Program::new(target, &format!("{}.\n:.;;:.", open_file("f")), &["--create-files"]);
        program.folder.write("f", "ab");
        fs::set_permissions(program.folder.path("f"), Permissions::from_mode(0o444)).unwrap();
        let finished = program.run(b"").expect_status(0);
        assert_eq!(finished.stdout, b"\0ab");
        assert_eq!(finished.stderr, "main.bpp:2:3: warning: what `;` wrote is lost, because the file is read-only\n");
        assert_eq!(program.folder.read("f"), b"ab");
    }
}

#[test]
fn a_file_that_the_system_will_not_let_anyone_write_opens_for_reading() {
    let program = Program::new(Target::host(), &format!("{}.:.:.", open_file("main.bpp.exe")), &[]);
    assert_eq!(program.run(b"").expect_status(0).stdout, b"\0\x7FE");
}

#[test]
fn with_no_file_open_nothing_happens_but_one_warning() {
    let finished = Program::new(Target::host(), "+++:.;.:.", &[]).run(b"").expect_status(0);
    assert_eq!(finished.stdout, [3; 3]);
    assert_eq!(finished.stderr, "main.bpp:1:4: warning: `:` does nothing, because no file is open\n");
}

#[test]
fn written_bytes_survive_a_run_time_error() {
    for target in runnable_targets() {
        let program = Program::new(target, &format!("{}{}<", open_file("f"), each(b"kept", ";")), &["--create-files"]);
        program.run(b"").expect_status(70);
        assert_eq!(program.folder.read("f"), b"kept");
    }
}

#[test]
fn newlines_are_folded_only_on_request() {
    for (mode, expected) in [("raw", "a\r\nb\rc\n\r\r\n"), ("lf", "a\nb\nc\n\n\n")] {
        let program = Program::new(Target::host(), &format!("{}:[.:]", open_file("f")), &["--newlines", mode]);
        program.folder.write("f", "a\r\nb\rc\n\r\r\n");
        assert_eq!(program.run(b"").text(), expected);
    }
}

#[test]
fn with_wide_cells_failure_sets_every_bit_and_only_a_zero_cell_ends_a_name() {
    let source = format!(">{}>{}+<<+#+[[-]+.-]{}.", set(b'f'), set(255), set(2));
    let program = Program::new(Target::host(), &source, &["--cell-bits", "16"]);
    program.folder.write("f", "");
    assert_eq!(program.run(b"").stdout, [2]);
}

#[test]
fn a_file_is_truncated_after_the_last_byte_written_however_it_is_closed() {
    let (open, write) = (open_file("f"), each(b"X", ";"));
    for target in runnable_targets() {
        for (commands, expected) in [
            (format!(":{write}::#"), "aX"),
            (format!("{write}:{write}"), "XbX"),
            (format!("{write}+[<+]"), "X"),
            (format!("{write}#{}:#", open_file("g")), "X"),
            ("::#".to_owned(), "abcdef"),
        ] {
            let program = Program::new(target, &format!("{open}{commands}"), &["--truncate-files"]);
            program.folder.write("f", "abcdef").write("g", "other");
            program.run(b"");
            assert_eq!([program.folder.read("f"), program.folder.read("g")], [expected.as_bytes(), b"other"]);
        }
    }
}

#[test]
fn the_end_of_a_file_stores_what_is_asked() {
    for target in runnable_targets() {
        for (rule, last) in [("zero", 0), ("minus-one", 255), ("unchanged", 7)] {
            let program = Program::new(target, &format!("{}:.:.:.", open_file("f")), &["--stream-eof", rule]);
            program.folder.write("f", [0, 7]);
            assert_eq!(program.run(b"").expect_status(0).stdout, [0, 7, last]);
        }
    }
}
