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
