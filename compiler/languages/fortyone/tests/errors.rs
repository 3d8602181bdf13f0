//! Each kind of compile error, beside its source.

use super::options;
use crate::testing;

const POINT: &str =
    "Define a structure called point; which contains a number called width.\nDefine a point called _p.\n";
const ARRAY: &str = "Define an array of number called _a.\n";

pub(super) fn explanations(sources: &[&str]) -> String {
    let explain = |source: &&str| {
        let diagnostics = testing::diagnostics(*source, &options());
        assert!(!diagnostics.is_empty(), "{source}");
        format!("---\n{source}\n\n{diagnostics}")
    };
    sources.iter().map(explain).collect()
}

#[test]
fn text() {
    insta::assert_snapshot!(explanations(&[
        "Say 1",
        "Say 1\nSay 2.",
        "say 1. _x = 2.",
        "Say 'open.\nSay (\"x).",
        "Say 'a\\q'. Say '\\u12'. Say '\\uD800'.",
        "Say ‘hi’. Say 1 – 2. Say\u{A0}1. Say 'it’.",
        "Say _1st. Say _.",
        "Say (1. Say 1). Say ().",
        "[a [b] c] Say 1. [open",
        "Say 1.; Say 2; .",
    ]));
}

#[test]
fn a_string_in_a_legacy_encoding() {
    let diagnostics = testing::diagnostics(&b"[caf\xE9]\nSay 'caf\xE9'."[..], &options());
    assert!(diagnostics.contains("main.41pp:2:9") && diagnostics.matches("not UTF-8").count() == 1, "{diagnostics}");
}

#[test]
fn a_no_break_space_causes_no_other_error() {
    let source = "Define\u{A0}a function called F.\n\u{A0} Say 1.\n\u{2003}Say 2.\nF.";
    let diagnostics = testing::diagnostics(source, &options());
    assert_eq!(diagnostics.matches("error:").count(), 3, "{diagnostics}");
    assert_eq!(diagnostics.matches("use an ordinary space").count(), 3, "{diagnostics}");
}

#[test]
fn bodies() {
    insta::assert_snapshot!(explanations(&[
        "If true Say 1.",
        "If true:",
        "If: Say 1.",
        "Say: 1.",
        "Say 1. Otherwise: Say 2.",
        "If true:\n  Say 1.\n  Otherwise: Say 2.",
        "While true: Do the following: Say 1.",
        "That's all.",
        "If true: Define a structure called unit.",
        "Exit the function.",
    ]));
}

#[test]
fn definitions() {
    insta::assert_snapshot!(explanations(&[
        "Define a number called x.",
        "Define a number _x.",
        "Define a number called _x with value 3.",
        "Define a bool called _x with a value of the length of 'ab' trimmed.",
        "Define a numbr called _x. Define an array of int called _y.",
        "Define an array of array of number called _x.",
        "Define a number called _x. Define a string called \"x\".",
        &format!("{POINT}Define a point called _q with a value of _p and a width of 1."),
        &format!("{POINT}Define a point called _q with a width of 1, a width of 2 and a widht of 3."),
        "Define a structure called box; which contains a (pair of box and bool) called inner.",
        "Define a structure called box; which contains a _T called x and a bool called x.",
        "Define a structure called string. Define a type called unit. Define a type called unit.",
        "Define a structure called nest of _T; which contains an (array of (nest of (array of _T))) called inner.",
    ]));
}

#[test]
fn functions() {
    insta::assert_snapshot!(explanations(&[
        "Define a function called Greet.\nSay 'hi'.",
        "Define a function called Greet:\n  Say 'hi'.",
        "Define a function called greet.\n  Say 'hi'.",
        "Define a function called Greet.\n  Exit the function.\n  Say 'hi'.",
        "Define a function called Greet _x that takes a bool called _y.\n  Say 1.",
        "Define a function called Greet.\n  Say 1.\nDefine a function called Greet.\n  Exit the function and output 1.",
        "Define a function called one that outputs a number.\n  While true: Exit the function and output 1.",
        "Define a function called One that outputs a number.\n  Exit the function.\nOne. Run Say 1.",
        "Define a function called twice _a + _b that takes a bool called _a and a bool called _b and outputs a bool.\n  Say 1.",
        "Define a function called Double _x that takes a _T called _x.\n  Say _x * 2.\nDouble 1. Double true.",
        "Define a function called Unused _x that takes a _T called _x.\n  Say _y.",
        "Define a function called Grow _x that takes a _T called _x.\n  Define a pair of _T and _T called _p. Grow _p.\nGrow 1.",
        "Define a function called Mix _a _b that takes a _T called _a and a bool called _b.\n  Say 1.\n\
         Define a function called Mix _a _b that takes a bool called _a and a _T called _b.\n  Say 2.\nMix true true.",
    ]));
}

#[test]
fn names() {
    insta::assert_snapshot!(explanations(&[
        "Define a number called _count.\nSay _cuont. Say count. Say count + 1. Say \"hello\".",
        "If true: Define a number called _x.\nSay _x.",
        "Say _x. Define a number called _x.",
        "Tell us what 1 is. Print 1. Jump.",
        "Define a number called _x. Set _x to 1.",
        &format!("{POINT}Say the widht of _p. Say the colour of _p."),
        &format!("{ARRAY}Say the lenght of _a. Set the length of _a to 2."),
    ]));
}

#[test]
fn types() {
    insta::assert_snapshot!(explanations(&[
        "Define a number called _x with a value of 'ten'.\nSet the value of _x to true.",
        "If 1: Say -'ab'.",
        "Say 1 = 'ab'. Say 'ab' + 'cd'. Say 'ab' < 'cd'. Say true * 2.",
        "Say 'total: ' joined with 1 + 2.",
        "Say 1 +. Say 1 == 1. Say 1 != 1.",
        &format!("{POINT}Set the width of _p to 'ab'. Set the value of 1 to 2."),
        &format!("{ARRAY}Append 'ab' to _a."),
    ]));
}

#[test]
fn parentheses() {
    insta::assert_snapshot!(explanations(&[
        &format!("{ARRAY}If the length of _a > 0: Say 1."),
        &format!("{ARRAY}Say 1 + the length of _a."),
        &format!("{ARRAY}Set the 1st element of _a to the 2nd element of _a + 1."),
        &format!("{ARRAY}Append the length of 7 rounded to _a."),
        "Say the square root of 2.25 rounded.",
        "Say true and false or true.",
    ]));
}

#[test]
fn library() {
    insta::assert_snapshot!(explanations(&[
        "Leave the loop.\nDefine a function called F.\n  Skip to the next turn.\nWhile true: F.",
        "For each _x: Say _x.\nFor _i from 1 to 2: Say _i.\nFor each x in 'ab': Say _x.",
        "For each _x in 3: Say _x.\nFor each _i from 'ab' to 2: Define a bool called _i.",
        &format!("{ARRAY}For each _i from 1 to the length of _a by 'ab': Say _i.\nSay _i."),
        "Define a map from string to bool called _m.\nFor each _x in _m: Say _x.\nSet the entry for 1 in _m to true.",
        &format!("{POINT}Define a map from point to bool called _m. Define a dictionary called _d."),
        "Define a function called Index _x that takes a _T called _x.\n  Define a map from _T to bool called _m.\nIndex 1. Index bool.",
        &format!("{POINT}Define an array of point called _ps. Sort _ps."),
    ]));
}
