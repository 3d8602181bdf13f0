//! `esoc dialects`, and the errors that point to it.

use crate::expect_in_order;
use crate::support::{ESOC, Folder, finish};

const PRINT_A: &str = "++++++++[>++++++++<-]>+.";

/// The step limit keeps a debug build quick.
#[track_caller]
fn check(text: &str, input: &str, pieces: &[&str], flags: &str) {
    let folder = Folder::new();
    let mut command = folder.write("a b.b", text).command(ESOC);
    let found = finish(command.args(["dialects", "a b.b", "--max-steps", "300K"]), input.as_bytes()).expect_status(0);
    expect_in_order(found.text(), pieces);
    assert_eq!(found.text().lines().last(), Some(format!("esoc run 'a b.b' {flags}").trim_end()), "{}", found.text());
    assert_eq!(found.text().contains("Cannot tell"), pieces.concat().contains("Cannot tell"), "{}", found.text());
}

#[test]
fn a_portable_program_needs_no_flag() {
    check(PRINT_A, "", &["Ends", "8|16|32|64", "\"A\"", "depends on none"], "");
    check("-[->+<]>[-]+[-],.,[-]", "a", &["depends on none"], "");
}

#[test]
fn the_end_of_input_is_found() {
    check(",[.,]", "hi", &["reads past the end of input at 1:4"], "");
    check(",+[-.,+]", "hi", &["reads past the end of input at 1:6"], "--eof minus-one");
}

#[test]
fn the_width_of_a_cell_is_found() {
    let sixteen = "+".repeat(16);
    check(
        &format!("{sixteen}[>{sixteen}<-]>\n[[-]{PRINT_A}>]"),
        "",
        &["holds 256, which is 0 in 8 bits, at 2:1"],
        "--cell-bits 16",
    );
    // This counts up in threes until the cell wraps.
    check("+[+++>+<]>.", "", &["\"U\"", "width of a cell"], "");
}

#[test]
fn the_shape_of_the_tape_is_found() {
    check(&format!("<{PRINT_A}"), "", &["Fails at 1:1", "moves left of the first cell at 1:1"], "--start 1K");
    check(&format!("{}{PRINT_A}", ">".repeat(40_000)), "", &["moves right of the last cell"], "--cells max");
}

#[test]
fn line_ends_are_found() {
    // It writes 32 less than each byte of a line, so a CR gives rubbish.
    let text = format!(",----------[{}.,----------]", "-".repeat(22));
    check(&text, "abc\r\n", &["\"ABC\"", "reads a carriage return"], "--newlines lf");
}

#[test]
fn doubt_is_admitted() {
    check("+[]", "", &["Still running after 307200 steps, at 1:3", "Cannot tell"], "");
    check(",[.,]", "a\r\n", &["Cannot tell", "more than one result"], "");
}

#[test]
fn a_slow_run_in_wide_cells_beats_an_early_end_in_narrow_ones() {
    // It makes 256. If that is not 0 it prints A and goes on for ever, and otherwise it prints B and ends.
    let text = format!("+{}[[-]{PRINT_A}[]]>+<{PRINT_A}", "[->++++++++++++++++<]>".repeat(2));
    check(&text, "", &["Still running", "\"A\"", "Ends", "\"B\"", "Cannot tell"], "--cell-bits 16");
}

#[test]
fn no_file_is_touched() {
    let folder = Folder::new();
    folder.write("a.bpp", format!("+>{}<#;#", "+".repeat(100))).write("d", "data").write("a.shift", "!");
    folder.esoc(&["dialects", "a.bpp"]).expect_status(0);
    assert_eq!(folder.read("d"), b"data");
    folder.esoc(&["dialects", "a.shift"]).expect_status(2).expect_message("is for SimpleLang");
}

#[test]
fn leaving_the_tape_points_to_it() {
    let folder = Folder::new();
    for text in [",[<]", ",[>+]"] {
        folder.build_and_run("a.b", text, &[], b"a").expect_status(70).expect_message("`esoc dialects`");
    }
    assert!(
        !folder.build_and_run("a.bfpp", "~[>+]", &["--cells=9"], b"1").expect_status(70).stderr.contains("dialects")
    );
}
