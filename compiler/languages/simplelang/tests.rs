use super::{Rule, read};
use crate::Options;
use crate::models::tape::testing as tape;
use crate::testing::{self, LEVELS};
use proptest::prelude::*;
use proptest::sample::select;

/// Every flag that changes meaning, but for the tape's length and start.
fn flags() -> impl Strategy<Value = [String; 6]> {
    let choice = |flag: &'static str, values: &'static [&'static str]| {
        select(values).prop_map(move |value| format!("--{flag}={value}"))
    };
    [
        choice("cell-bits", &["8", "8", "8", "16", "32", "64"]),
        choice("tape-ends", &["error", "error", "error", "error", "wrap"]),
        choice("overflow", &["wrap", "wrap", "wrap", "wrap", "wrap", "error"]),
        choice("eof", &["zero", "minus-one", "unchanged"]),
        choice("newlines", &["raw", "lf"]),
        choice("deny", &["file,net"]),
    ]
}

#[test]
fn differential() {
    const EXTRA: &[&str] = &[",", ",", ",", ",", ",", ",", ",", ",", ".", ".", ".+.>.<-.", "\n", ":;^!", "#", "%"];
    let source = prop_oneof![
        2 => (tape::source(EXTRA, &[], "."), tape::cells(), 0..40),
        1 => tape::cramped_source(EXTRA, &[], ".").prop_map(|(text, cells)| (text, cells, 0)),
    ];
    testing::for_all(200, (source, flags(), tape::input()), |((text, cells, start), flags, input)| {
        let shape = [format!("--cells={cells}"), format!("--start={}", start % cells)];
        let options =
            testing::options("simplelang++", &shape.iter().chain(&flags).map(String::as_str).collect::<Vec<_>>());
        let program = testing::with_context(&text, &options, |context| read(Rule::extended, context)).unwrap();
        tape::compare(&text, &program, &options, &input)
    });
}

fn check(text: &str, flags: &[&str], input: &[u8], output: &[u8], status: i32) {
    for level in LEVELS {
        let outcome = testing::run(text, &Options { level, ..testing::options("simplelang", flags) }, input);
        assert_eq!(
            (outcome.output.as_slice(), outcome.status),
            (output, Some(status)),
            "at {level:?}: {}",
            outcome.errors
        );
    }
}

#[test]
fn a_scan_stops_at_the_first_zero_or_the_end_of_the_tape() {
    for (bits, stride) in [("8", 1), ("8", 2), ("8", 3), ("8", 5), ("8", 9), ("16", 1), ("16", 2), ("32", 1), ("64", 1)]
    {
        let (right, left) = (">".repeat(stride), "<".repeat(stride));
        // Each length in turn: add a cell to the row, cross it both ways, and write where that ends.
        let text = format!("{right}+[[{right}],[{left}]{right}.[{right}]{left}.]");
        let input: Vec<u8> = (2..60).collect();
        let output: Vec<u8> = input.iter().flat_map(|&byte| [1, byte]).take(2 * 56).collect();
        check(
            &text,
            &["--cell-bits", bits, "--cells", &(59 * stride).to_string()],
            &input,
            &[output, vec![1]].concat(),
            70,
        );
    }
}

#[test]
fn a_program_too_large_for_one_function_keeps_its_state() {
    let text = format!(",[{}-]>.", ">,[.>+<[-]]>[-<+>]<[>]<<".repeat(400));
    let options = testing::options("simplelang", &[]);
    let program = testing::with_context(&text, &options, |context| read(Rule::classic, context)).unwrap();
    tape::compare(&text, &program, &options, &[2; 900]).unwrap();
}

#[test]
fn moves_further_than_any_offset() {
    let (right, left) = (">".repeat(40_000), "<".repeat(40_000));
    let text = format!(",[-{right}++{left}]{right}.{right}.");
    check(&text, &["--cells", "80000"], &[3], &[6], 70);
    check(&text, &["--cells", "80001"], &[3], &[6, 0], 0);
    check(&text, &["--cells", "80000", "--tape-ends", "wrap"], &[3], &[6, 0], 0);
}

#[test]
fn a_chain_of_scans_off_the_tape_is_stopped_within_the_padding() {
    let text = format!(",[>]{}", format!("+[{}]", ">".repeat(4_000)).repeat(200));
    check(&text, &["--cells", "9"], &[1], &[], 70);
}

#[test]
fn diagnostics() {
    let options = testing::options("simplelang++", &[]);
    let cases = [
        "+]\n[[-]",
        "+.<>",
        ">>,[.,]<<<<",
        "+[>+]",
        "Hello there! Usage: none\n# a remark\n+.",
        "[<]+[-]>:. open#.",
        "+[]<",
    ];
    insta::assert_snapshot!(
        cases.map(|text| format!("----- {text:?}\n{}", testing::diagnostics(text, &options))).concat()
    );
}

#[test]
fn input_after_a_bang_comes_before_standard_input() {
    check("[a comment!],[.,]!hi ]!", &["--bang-input"], b" there", b"hi ]! there", 0);
    check(",[.,]", &["--bang-input"], b"plain", b"plain", 0);
    let long = "0123456789".repeat(20_000);
    check(&format!(",[.,]!{long}"), &["--bang-input"], b".", format!("{long}.").as_bytes(), 0);
    let options = testing::options("simplelang", &["--bang-input"]);
    let executable = crate::compile(testing::source(&b",[.,]!\xE9\xC3\xA9"[..], &options), &options).output.unwrap();
    assert_eq!(testing::execute(executable, &options, b"").output, b"\xE9\xC3\xA9");
}

#[test]
fn an_unclosed_loop_is_found_by_its_layout() {
    for (text, likelier) in [
        ("+[\n  >[-<+>\n  <-\n]", Some("2:4")),
        ("+[\n  [\n    >[-]\n    [\n      -\n  ]\n]\n[\n]", Some("4:5")),
        ("+[\n>[->+<\n>[-]<<-\n]", Some("2:2")),
        ("+[\n  [\n    -\n  ]\n", None),
        ("+[[-]", None),
    ] {
        let said = testing::diagnostics(text, &testing::options("simplelang", &[]));
        let note = said.split_once("more likely the one left open\n --> main.b:").map(|(_, rest)| &rest[..3]);
        assert_eq!(note, likelier, "{said}");
    }
}

#[test]
fn a_hash_that_opens_or_closes_a_file_may_have_a_comment() {
    let warnings = |text: &str| testing::diagnostics(text, &testing::options("simplelang++", &[]));
    assert_eq!(warnings("+>+<\n# open it\n:[.:]\n# close it\n"), "");
    assert!(warnings("# a remark\n+>+<#:#").contains("remove it"));
    let unsure = warnings("+>+<\n# is it there\n.");
    assert!(unsure.contains("if it is meant") && !unsure.contains("remove it"), "{unsure}");
}

#[test]
fn a_folded_loop_counts_more_steps_than_could_be_run() {
    // 2^32 - 1 iterations of five steps, after two, and then two more.
    let steps = 5 * u64::from(u32::MAX) + 4;
    for (bits, limit, status) in [("32", steps, 0), ("32", steps - 1, 124), ("64", 1 << 62, 124)] {
        let options = testing::options(
            "simplelang",
            &["--cell-bits", bits, "--eof", "minus-one", "--max-steps", &limit.to_string()],
        );
        assert_eq!(testing::run(",[->+<]>.", &options, b"").status, Some(status));
    }
}

#[test]
fn a_count_of_steps_does_not_wrap() {
    // So many iterations of nine steps that their product, in 64 bits, would be 3.
    let options = testing::options("simplelang", &["--cell-bits", "64", "--max-steps", "1000"]);
    assert_eq!(testing::run(",[--->+-+<]>.", &options, &[1]).status, Some(124));
}

#[test]
fn a_tape_whose_length_is_known_only_at_run_time_ends_at_its_last_cell() {
    let cells = (1 << 20) + 3;
    check("+[.>+]", &["--cells", &cells.to_string()], &[], &vec![1; cells], 70);
}

#[test]
fn more_copies_of_a_stretch_than_a_cell_can_count() {
    check(&"[.[-]],".repeat(600), &[], &[7; 600], &[7; 599], 0);
}

#[test]
fn leaving_the_tape_is_not_reported_as_an_overflow() {
    let options = testing::options("simplelang", &["--cells", "3", "--overflow", "error"]);
    let outcome = testing::run(",>,>,<<[>->]", &options, &[1, 1, 1]);
    assert!(outcome.errors.contains("right of the last cell"), "{}", outcome.errors);
}
