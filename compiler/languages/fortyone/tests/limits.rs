//! Programs that are very deep, very long or very wrong.

use super::{check, options};
use crate::source::NESTING_LIMIT;
use crate::{Emit, Options, testing};

fn nested_parentheses(depth: usize) -> String {
    format!("Say {}0{}.", "(1 + ".repeat(depth), ")".repeat(depth))
}

fn nested_blocks(depth: usize) -> String {
    format!("{}Say 1.", "If true: ".repeat(depth))
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn nesting_up_to_the_limit_compiles() {
    check(&(nested_parentheses(NESTING_LIMIT) + " " + &nested_blocks(NESTING_LIMIT)), "1000\n1\n");
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for source in [nested_parentheses(NESTING_LIMIT + 1), nested_blocks(NESTING_LIMIT + 1), "(".repeat(100_000)] {
        let diagnostics = testing::diagnostics(source, &options());
        assert!(diagnostics.contains("limit of 1000") && diagnostics.matches("error").count() == 1, "{diagnostics}");
    }
}

#[test]
fn unclosed_parentheses_are_one_error() {
    let diagnostics = testing::diagnostics(format!("Say {}1.", "(".repeat(40)), &options());
    assert!(diagnostics.contains("never closed") && diagnostics.matches("error").count() == 1, "{diagnostics}");
}

#[test]
fn chains_are_not_nesting() {
    let sum = format!("Say _x{}.", " + _x".repeat(1_499));
    let joined = format!("Say the length of ('a'{}).", " joined with 'bc'".repeat(1_500));
    let all = format!("Say true{} and 1 // 0 = 0.", " and _x < 0".repeat(1_500));
    let arms = numbered(1_500, |arm| format!("If _x * 700 = {arm}: Say {arm}; otherwise: "));
    check(
        &format!("Define a number called _x. Set the value of _x to 2. {sum} {joined} {all} {arms} Say 0."),
        "3000\n3001\nfalse\n1400\n",
    );
}

#[test]
fn a_large_function_is_cut_into_parts_and_still_recurses() {
    let filler =
        numbered(400, |index| format!("  Define a string called _s{index} with a value of (_n as a string).\n"));
    let source = format!(
        "Define a function called the sum to _n that takes a number called _n and outputs a number.\n{filler}  \
         While _n = 0: Exit the function and output 0.\n  Exit the function and output (_s7 as a number) + (the sum to _n - 1).\n\
         Say the sum to 1000."
    );
    check(&source, "500500\n");
    let listing = crate::compile(testing::source(source, &options()), &Options { emit: Emit::Ir, ..options() });
    assert!(String::from_utf8(listing.output.unwrap()).unwrap().contains("part"));
}

#[test]
fn words_that_are_also_values_do_not_multiply_the_work() {
    let parameters = numbered(60, |index| format!(" _p{index}"));
    let takes = numbered(60, |index| format!(" a type called _p{index}"));
    let heading = format!("Define a function called Take{parameters} that takes{takes}.");
    check(&format!("{heading}\n  Say _p59.\nTake{}.", " bool".repeat(60)), "bool\n");
}

#[test]
fn many_errors_are_counted() {
    let diagnostics = testing::diagnostics("Say _x. Jump.\n".repeat(5_000), &options());
    assert!(diagnostics.contains("9980 more errors"), "{diagnostics}");
}
