//! `esoc test --coverage`.

use crate::expect_in_order;
use crate::support::{Folder, finish, has_tool};

/// Each file's name and then `line=count` for its lines, with spaces between.
fn counts(folder: &Folder, flags: &[&str], status: i32) -> String {
    folder.esoc(&[&["test", ".", "--coverage", "lcov.info"], flags].concat()).expect_status(status);
    let lcov = String::from_utf8(folder.read("lcov.info")).unwrap();
    let listed = lcov.lines().filter_map(|line| line.strip_prefix("SF:").or(line.strip_prefix("DA:")));
    listed.collect::<Vec<_>>().join(" ").replace(',', "=").replace('\\', "/")
}

#[track_caller]
fn check(name: &str, source: &str, output: &str, expected: &str) {
    let folder = Folder::new();
    folder.write(name, source).write("a.out", output);
    for level in ["-O0", "-O2"] {
        assert_eq!(counts(&folder, &[level], 0), format!("{name} {expected}"), "at {level}");
    }
}

#[test]
fn a_line_of_a_tape_program_counts_even_where_it_is_optimised_away() {
    check("a.b", "three\n+++[\n>+<-\n]\n[\n>>.<<\n] >[-]\n", "", "2=1 3=3 4=3 5=1 6=0 7=1");
}

#[test]
fn numbered_lines_count() {
    check(
        "a.shift",
        "// two turns\n$A+#1>$A\n$A _LT_ #2?^2:^5\n_PRINT_ #7\n!\n_PRINT_ #8\n",
        "",
        "2=2 3=2 4=0 5=1 6=0",
    );
    check("a.ppp", "(+){end}\n(+)!;\nend:\n(++)!;\n", "++\n", "1=1 2=0 4=1");
}

#[test]
fn a_function_that_is_never_called_counts_nothing() {
    let source = "\
Define a function called Show _x that takes a _T called _x.
    Say _x.
Define a function called Hide _x that takes a _T called _x.
    Say 0.
For each _i from 1 to 3:
    If _i = 1: Show _i.
    Otherwise if _i < 9:
        Show true.
    Otherwise:
        Say 'never'.
If false:
    Say 'folded'.
";
    check("a.41pp", source, "1\ntrue\ntrue\n", "2=3 4=0 5=1 6=3 7=2 8=2 10=0 11=1 12=0");
}

#[test]
fn each_loop_and_each_if_is_counted_as_entered_and_not() {
    let fortyone = "\
For each _i from 1 to 3:
    If _i = 1: Say 1.
    Otherwise if _i < 9: Say 2.
    For each _j from 3 to _i: Say 3.
While false:
    If true: Say 4.
";
    for (name, source, expected) in [
        ("a.b", "++[>[-]<-]\n[[]]", "1,0,0,1 1,0,1,0 1,1,0,0 1,1,1,2 2,0,0,0 2,0,1,1 2,1,0,- 2,1,1,-"),
        ("a.bfpp", "|if:()|{if}{if}+{if}", "1,0,0,2 1,0,1,1"),
        ("a.shift", "$A+#1>$A\n$A_LT_#3?^1:#0", "2,0,0,2 2,0,1,1"),
        ("a.ppp", "(+){(+-)}\n[(-)]{(+)}", "2,0,0,0 2,0,1,1"),
        (
            "a.41pp",
            fortyone,
            "1,0,0,1 1,0,1,0 2,0,0,1 2,0,1,2 3,0,0,2 3,0,1,0 4,0,0,1 4,0,1,2 5,0,0,0 5,0,1,1 6,0,0,- 6,0,1,-",
        ),
    ] {
        let folder = Folder::new();
        folder.write(name, source).write("a.toml", "status = 0");
        for level in ["-O0", "-O2"] {
            counts(&folder, &[level], 0);
            let lcov = String::from_utf8(folder.read("lcov.info")).unwrap();
            let branches: Vec<&str> = lcov.lines().filter_map(|line| line.strip_prefix("BRDA:")).collect();
            assert_eq!(branches.join(" "), expected, "{name} at {level}");
        }
        if has_tool(&["genhtml", "--version"]) {
            let made = finish(folder.command("genhtml").args(["--branch-coverage", "lcov.info", "-o", "pages"]), b"");
            expect_in_order(made.expect_status(0).text(), &[&format!("of {} branches", expected.split(' ').count())]);
        }
    }
}

#[test]
fn cases_programs_and_imports_are_summed() {
    let folder = Folder::new();
    folder.write("lib/shared.bfpp", "|about: what both programs use|\n|show:p|\n|spare:+p|\n");
    folder.write("a.bfpp", "@lib/shared.bfpp\n~[\n{show}\n-]\n").write("a.in", "2").write("a.out", "21");
    folder.write("a.none.in", "0").write("a.none.out", "");
    folder.write("b.bfpp", "@lib/../lib/shared.bfpp\n{show}\n").write("b.out", "0");
    assert_eq!(counts(&folder, &[], 0), "a.bfpp 2=2 3=2 4=2 b.bfpp 2=1 lib/shared.bfpp 2=3 3=0");

    let summary = "coverage: 5 of 6 lines ran (83.3%), in 3 files";
    folder.esoc(&["test", ".", "--coverage", "lcov.info"]).expect_status(0).expect_message(summary);
    if has_tool(&["genhtml", "--version"]) {
        let made = finish(folder.command("genhtml").args(["lcov.info", "-o", "pages"]), b"").expect_status(0);
        expect_in_order(made.text(), &["83.3% (5 of 6 lines)"]);
    }
}

#[test]
fn a_test_that_fails_or_times_out_still_counts() {
    let folder = Folder::new();
    folder.write("a.b", ",.\n<\n.\n").write("a.out", "");
    assert_eq!(counts(&folder, &[], 1), "a.b 1=1 2=1 3=0");
    if cfg!(unix) {
        assert_eq!(counts(folder.write("a.b", "+\n[]\n.\n"), &["--timeout", "1"], 1), "a.b 1=1 2=1 3=0");
    }
    folder.esoc(&["test", ".", "--coverage", "a.b"]).expect_status(1).expect_message("would overwrite");
}
