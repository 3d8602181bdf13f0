//! A program at a limit compiles, and one past it is refused by the limit's name.

use crate::support::{ESOC, Finished, Folder, finish};

const SOURCE_LIMIT: usize = 256 << 20;

/// On Linux, with 2 GB of address space and a main stack of 1 MB.
fn run(name: &str, source: impl AsRef<[u8]>) -> Finished {
    let folder = Folder::new();
    folder.write(name, source);
    if cfg!(target_os = "linux") {
        let script = r#"ulimit -v 2000000 && ulimit -s 1024 && exec "$0" run -w "$1""#;
        finish(folder.command("sh").args(["-c", script, ESOC, name]), b"")
    } else {
        folder.esoc(&["run", "-w", name])
    }
}

/// `program` takes a depth, and writes 1.
#[track_caller]
fn check_depth(name: &str, limit: usize, program: impl Fn(usize) -> String) {
    assert_eq!(run(name, program(limit)).expect_status(0).text().trim_end(), "1");
    for depth in [limit + 1, limit * 50] {
        let errors = run(name, program(depth)).expect_status(1).stderr.replace(',', "");
        assert!(errors.contains(&limit.to_string()) && errors.contains("limit"), "{errors}");
    }
}

fn nest(open: &str, inside: &str, close: &str, depth: usize) -> String {
    format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn nested_loops() {
    check_depth("a.b", 10_000, |depth| format!(",+{}", nest("[", "[>+++++++<-]>[<+++++++>-]<.[-]", "]", depth - 1)));
}

#[test]
fn loops_and_ifs_share_the_limit() {
    check_depth("a.bfpp", 10_000, |depth| nest("#(+[", &nest("(", "", ")", depth % 2), "#])", depth / 2) + "#1p");
}

#[test]
fn nested_plus_expressions() {
    check_depth("a.ppp", 1_000, |depth| nest("(", "(+)", ")", depth) + "!!;");
    check_depth("a.ppp", 1_000, |depth| nest("[", "(+)", "]", depth) + "++!!;");
}

#[test]
fn nested_shift_values() {
    check_depth("a.shift", 1_000, |depth| format!("_PRINT_ {}", nest("($A+", "#1", ")", depth)));
    check_depth("a.shift", 1_000, |depth| format!("_PRINT_ {}", nest("~", "#1", "", depth)));
}

#[test]
fn nested_fortyone_expressions_and_blocks() {
    check_depth("a.41pp", 1_000, |depth| format!("Say {}.", nest("(0 + ", "1", ")", depth)));
    check_depth("a.41pp", 1_000, |depth| nest("If true: Do the following:\n", "Say 1.\n", "That's all.\n", depth));
}

#[test]
fn the_size_of_a_source() {
    for extension in ["b", "bfpp", "ppp", "shift", "41pp"] {
        run(&format!("a.{extension}"), vec![b' '; SOURCE_LIMIT + 1]).expect_status(1).expect_message("256 MiB");
    }
    let mut source = b"_PRINT_ #1 //".to_vec();
    source.resize(SOURCE_LIMIT, b'x');
    assert_eq!(run("a.shift", source).expect_status(0).text(), "1\n");
}

#[test]
fn the_size_of_an_expansion() {
    let doubling: String = (0..16).map(|n| format!("|d{}:{{d{n}}}{{d{n}}}|", n + 1)).collect();
    let source = format!("|d0:{}|{doubling}{{d16}}p", "+".repeat(SOURCE_LIMIT >> 16));
    run("a.bfpp", source).expect_status(1).expect_message("64 MiB more than its source");
}
