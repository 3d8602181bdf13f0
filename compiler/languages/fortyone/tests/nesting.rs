//! Phrases as arguments without parentheses.

use super::{check, check_with_input, options};
use crate::languages::fortyone::program;
use crate::models::typed::{Operation, VariableId};
use crate::testing;
use proptest::collection::vec;
use proptest::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

const DEFINITIONS: &str = "\
Define a structure called point; which contains a number called x and a string called name.
Define a structure called pin; which contains a point called spot and a string called name.
Define a function called twice _n that takes a number called _n and outputs a number.
    Exit the function and output _n * 2.
Define a function called _n is odd that takes a number called _n and outputs a bool.
    Exit the function and output _n % 2 = 1.
Define a function called the first of _all that takes an array of _T called _all and outputs a _T.
    Exit the function and output the 1st element of _all.
Define a function called three that outputs a number.
    Exit the function and output 3.
Define a point called _p with an x of 4 and a name of 'pea'. Define a number called _n with a value of 2.25.
Define a string called _s with a value of ' ab '. Define a bool called _b.
Define an array of number called _a with a size of 2. Define a map from string to number called _m.
";

#[track_caller]
fn check_sentences(sentences: &str, expected: &str) {
    check(&format!("{DEFINITIONS}{sentences}"), expected);
}

fn diagnostics(sentences: &str) -> String {
    testing::diagnostics(format!("{DEFINITIONS}{sentences}"), &options())
}

#[test]
fn a_phrase_is_an_argument_wherever_one_reading_fits() {
    check_with_input("While not the input has ended: Say the length of the next line of input.", b"a\nbc\n", b"1\n2\n");
    check_sentences(
        "Append twice three to _a. Tell me what the last element of _a is. Run twice twice 1.
Set the x of _p to the length of the name of _p. Set the the x of _p th element of _a to 9. Say _a.
Say 'x = ' joined with the x of _p as a string joined with '!'.
Say three is odd and _s contains 'a' and not _b. Say the first of the list of the list of 1 and 2.",
        "6\n[0, 0, 9]\nx = 3!\ntrue\n[1, 2]\n",
    );
}

#[test]
fn values_in_define_and_for_each_may_be_phrases() {
    check_sentences(
        "Define an array of number called _c with a value of a copy of _a. Say _c.
Define a number called _k with a value of the length of a copy of _a. Say _k.
Define a point called _q with a value of a new point with an x of three and a name of _s trimmed. Say _q.
Define a pin called _pin with a name of 'n' and a spot of a new point with an x of twice 2. Say _pin.
For each _i from 2 to the power of 2 to twice three by the length of _a: Say _i.
For each _i from the length of _a down to 1: Say _i.",
        "[0, 0]\n2\n{point: \"x\" <= 3, \"name\" <= 'ab'}\n\
         {pin: \"spot\" <= {point: \"x\" <= 4, \"name\" <= ''}, \"name\" <= 'n'}\n4\n6\n2\n1\n",
    );
}

#[test]
fn the_type_that_is_wanted_decides_too() {
    check_sentences(
        "Define a number called _k with a value of the length of _a as a string. Say _k.
Set the value of _s to the length of _a as a string. Say _s.",
        "6\n2\n",
    );
}

#[test]
fn two_readings_are_an_error_that_shows_both() {
    for (sentence, readings) in [
        ("Say the square root of _n rounded.", ["root of (_n rounded)", "(the square root of _n) rounded"]),
        ("If not _b and _b: Say 1.", ["not (_b and _b)", "(not _b) and _b"]),
        ("For each _i from _n rounded down to 1: Say _i.", ["(_n rounded down) to", "(_n rounded) down to"]),
        (
            "Define a pin called _z with a spot of a new point with an x of 1 and a name of 'a'.",
            ["x of 1) and", "'a')"],
        ),
    ] {
        let shown = diagnostics(sentence);
        assert!(shown.contains("more than one way") && readings.iter().all(|each| shown.contains(each)), "{shown}");
    }
}

#[test]
fn with_no_reading_the_error_is_about_the_phrase_that_is_wrong() {
    let shown = diagnostics("Append twice the length of _b to _a.");
    assert!(shown.contains("`the length of _` cannot take a bool") && shown.matches("error").count() == 1, "{shown}");
    assert_eq!(diagnostics("Say twice the length of _typo trimmed.").matches("error").count(), 1);
}

#[test]
fn generic_functions_may_leave_parentheses_out() {
    check_sentences(
        "Define a function called _x boxed that takes a _T called _x and outputs an array of _T.
    Define an array of _T called _all with a value of a new array of _T.
    Append the first of the list of _x to _all.
    Exit the function and output _all.
Say _s boxed.",
        "[' ab ']\n",
    );
}

#[test]
fn two_hundred_phrases_nest() {
    let chain = " joined with three as a string".repeat(200);
    check_sentences(
        &format!(
            "Say {}-1. Say {}7. Say the length of (''{chain}).",
            "the absolute value of ".repeat(200),
            "the larger of 1 and ".repeat(200)
        ),
        "1\n7\n200\n",
    );
    assert!(diagnostics(&format!("Say 1{}.", " to the power of 1".repeat(200))).contains("more than one way"));
}

#[test]
fn past_the_limits_a_sentence_is_refused() {
    assert!(diagnostics(&format!("Say {}true.", "not ".repeat(3_000))).contains("may have 3000 words"));
    let pairing = "Define a function called _x with _y that takes a _T called _x and a _U called _y and outputs a pair of _T and _U.
    Exit the function and output a new pair of _T and _U.";
    assert!(diagnostics(&format!("{pairing}\nSay 1{}.", " with 1".repeat(40))).contains("too many ways"));
}

/// For each type, its values and its phrases. A capital is an argument: a Number, String, Bool, Array or Point.
const PHRASES: [(&str, &[&str], &[&str]); 5] = [
    (
        "N",
        &["_n", "2", "_n + 1"],
        &[
            "twice N",
            "three",
            "N rounded",
            "N rounded down",
            "N rounded to N places",
            "the square root of N",
            "N to the power of N",
            "the larger of N and N",
            "the length of S",
            "the length of A",
            "the N th element of A",
            "the first of A",
            "the x of P",
            "S as a number",
            "the position of S in S",
            "the entry for S in _m",
            "the entry for S in _m defaulting to N",
            "the last element of A",
        ],
    ),
    (
        "S",
        &["_s", "'ab'", "'c'"],
        &[
            "N as a string",
            "B as a string",
            "S trimmed",
            "S joined with S",
            "the name of P",
            "the letters N to N of S",
            "S repeated N times",
            "S with S replaced by S",
            "S padded on the left to N",
            "the next line of input",
            "N written with N places",
        ],
    ),
    (
        "B",
        &["_b", "_n > 1"],
        &[
            "not B",
            "B and B",
            "B or B",
            "N is odd",
            "N is less than N",
            "N is less than or equal to N",
            "B is equal to B",
            "S contains S",
            "A contains N",
            "the input has ended",
        ],
    ),
    ("A", &["_a"], &["the list of N", "the list of N and N and N", "a copy of A"]),
    ("P", &["_p"], &["a new point", "a new point with an x of N and a name of S", "a copy of P"]),
];

const SENTENCES: [&str; 9] = [
    "Say N .",
    "Say S .",
    "If B : Say 1 .",
    "Append N to A .",
    "Set the x of P to N .",
    "Set the entry for S in _m to N .",
    "Define a point called _q with an x of N and a name of S .",
    "Define a pin called _q with a spot of P and a name of S .",
    "For each _i from N to N by N : Say 1 .",
];

/// Fills in the arguments of a pattern. It gives the text with every phrase in parentheses, and with only some.
fn fill(pattern: &str, depth: usize, choices: &mut impl Iterator<Item = usize>) -> [String; 2] {
    let mut texts = [String::new(), String::new()];
    for word in pattern.split(' ') {
        let choice = choices.next().unwrap_or(0);
        let parts = match PHRASES.iter().find(|(name, ..)| *name == word) {
            None => [word; 2].map(str::to_owned),
            Some((_, values, _)) if depth == 0 || choice.is_multiple_of(3) => {
                [values[choice / 3 % values.len()]; 2].map(str::to_owned)
            }
            Some((_, _, phrases)) => {
                let phrase = phrases[choice / 15 % phrases.len()];
                let [full, light] = fill(phrase, depth - 1, choices);
                // A chain inside its like would only be regrouped.
                let is_chain = phrase == pattern && ["B and B", "B or B", "S joined with S"].contains(&phrase);
                [format!("({full})"), if is_chain || choice.is_multiple_of(5) { format!("({light})") } else { light }]
            }
        };
        texts.iter_mut().zip(parts).for_each(|(text, part)| *text += &format!("{part} "));
    }
    texts
}

/// The top level's tree, with variables numbered as they appear. It gives nothing after an error.
fn tree(sentence: &str) -> Option<Vec<(Operation, usize)>> {
    let program = testing::with_context(format!("{DEFINITIONS}{sentence}").as_str(), &options(), program)?;
    let (mut steps, mut variables) = (Vec::new(), Vec::new());
    program.functions[0].body.visit(&mut |node| {
        let mut operation = node.operation.clone();
        match &mut operation {
            Operation::Read(variable) | Operation::Define(variable) | Operation::Assign(variable) => {
                variables.push(*variable);
                *variable = VariableId(variables.iter().position(|known| known == variable).unwrap() as u32);
            }
            Operation::Call(callee) => operation = Operation::Text(program[*callee].name.as_str().into()),
            _ => {}
        }
        steps.push((operation, node.operands.len()));
    });
    Some(steps)
}

#[test]
fn taking_out_parentheses_never_silently_changes_the_meaning() {
    let (same, refused) = (AtomicUsize::new(0), AtomicUsize::new(0));
    testing::for_all(400, (0..SENTENCES.len(), vec(0..100_000_usize, 200)), |(sentence, choices)| {
        let [full, light] = fill(SENTENCES[sentence], 3, &mut choices.into_iter());
        let expected = tree(&full);
        prop_assert!(expected.is_some(), "{}", diagnostics(&full));
        match tree(&light) {
            None => {
                prop_assert!(diagnostics(&light).contains("more than one way"), "{full}\n{}", diagnostics(&light));
                refused.fetch_add(1, Ordering::Relaxed);
            }
            found => {
                prop_assert!(found == expected, "{full}\n{light}");
                same.fetch_add(usize::from(full != light), Ordering::Relaxed);
            }
        }
        Ok(())
    });
    assert!(same.into_inner() > 0 && refused.into_inner() > 0);
}
