//! The aids for contributors: `--skip-pass`, `--print-after` and `esoc bisect`.

use crate::support::Folder;

const TRIPLE: &str = ",[->+++<]>.";

#[test]
fn a_skipped_pass_changes_the_code_and_not_the_result() {
    let folder = Folder::new();
    folder.write("main.b", TRIPLE);
    let listing =
        |flags: &[&str]| folder.esoc(&[&["build", "main.b", "--emit", "ir"], flags].concat()).text().to_owned();
    assert!(!listing(&[]).contains("while") && !listing(&["--skip-pass", "merging"]).contains("while"));
    for skipped in ["merging,simplify", "all"] {
        assert!(listing(&["--skip-pass", skipped]).contains("while"));
        assert_eq!(folder.build_and_run("main.b", TRIPLE, &["--skip-pass", skipped], &[5]).stdout, [15]);
    }
}

#[test]
fn the_program_is_printed_after_the_passes_that_are_named() {
    let folder = Folder::new();
    folder.write("main.b", TRIPLE);
    let printed = |name: &str| folder.esoc(&["build", "main.b", "--print-after", name]).expect_status(0).stderr;
    assert_eq!(printed("dead-stores"), "; after dead-stores\n1:1      [0] = read\n1:11     write 3*[0]\n");
    assert_eq!(printed("all").matches("; after simplify\n").count(), 3);
}

#[test]
fn an_unknown_pass_is_an_error_that_lists_the_known_ones() {
    let folder = Folder::new();
    folder.write("main.b", TRIPLE);
    let failure = folder.esoc(&["build", "main.b", "--skip-pass", "simplfy"]).expect_status(1);
    failure.expect_message("did you mean simplify?").expect_message("check-motion");
}

#[test]
fn bisect_finds_nothing_in_a_program_that_is_compiled_rightly() {
    let folder = Folder::new();
    folder.write("main.b", TRIPLE).write("input", [5]).write("endless.b", "+[]").write("broken.b", "[");
    assert!(folder.esoc(&["bisect", "main.b", "--input", "input"]).expect_status(0).text().contains("the same result"));
    folder.esoc(&["bisect", "endless.b", "--timeout", "1"]).expect_status(1).expect_message("does not end in time");
    folder.esoc(&["bisect", "broken.b"]).expect_status(1).expect_message("broken.b:1:1");
}

/// The runner stands for a faulty pass: it spoils the output of an executable that holds the constant text `@qZ`, which
/// only `simplify` or `partial-evaluation` can have worked out.
#[cfg(unix)]
#[test]
fn bisect_names_the_pass_and_shrinks_the_program() {
    let folder = Folder::new();
    folder
        .write("main.bfpp", ">>+[-<]>\n'~o'@o'qo'Zo\n#5p")
        .write("spoil", "if grep -q @qZ \"$1\"; then echo; fi; exec \"$1\"");
    let finished = folder.esoc(&["bisect", "main.bfpp", "--runner", &format!("sh {}", folder.path("spoil").display())]);
    let report = finished.expect_status(1).text().to_owned();
    assert!(report.starts_with("The first pass that breaks it is simplify.\nIt needs only: simplify\n"), "{report}");
    assert!(report.contains("\n\n'@o'qo'Zo\n\n"), "{report}");
}
