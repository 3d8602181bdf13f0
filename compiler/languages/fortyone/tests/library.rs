//! The library's phrases, and their run-time errors. Each program also runs on the reference evaluator.

use super::{at_each_level, options};
use crate::models::typed::reference::{self, Stop};
use crate::testing;
use proptest::collection::vec;
use proptest::prelude::*;

const PET: &str = "
Define a structure called pet; which contains a string called name and a number called age.
Define a function called _a < _b that takes a pet called _a and a pet called _b and outputs a bool.
    Exit the function and output (the age of _a) < (the age of _b).
";

/// The output, and the line and column of the failure if there is one.
fn evaluate(source: &str) -> (String, Option<String>) {
    testing::with_context(source, &options(), |context| {
        let program = crate::languages::fortyone::program(context);
        let program = program.unwrap_or_else(|| panic!("{}", testing::diagnostics(source, &options())));
        let (output, stop) = reference::evaluate(&program, "");
        assert_ne!(stop, Some(Stop::GaveUp), "{source}");
        let place = if let Some(Stop::Failed(span)) = stop { Some(context.sources.locate(span.start)) } else { None };
        (output, place.map(|place| format!("{}:{}", place.line, place.column)))
    })
}

#[track_caller]
fn check(source: &str, expected: &str) {
    assert_eq!(evaluate(source), (expected.to_owned(), None), "{source}");
    assert_eq!(testing::diagnostics(source, &options()), "");
    super::check(source, expected);
}

/// Each phrase, and what `Tell me what` shows for it.
#[track_caller]
fn check_values(definitions: &str, cases: &[(&str, &str)]) {
    let sentences: String = cases.iter().map(|(phrase, _)| format!("\nTell me what ({phrase}) is.")).collect();
    check(
        &(definitions.to_owned() + &sentences),
        &cases.iter().map(|(_, shown)| format!("{shown}\n")).collect::<String>(),
    );
}

#[track_caller]
fn check_failure_at(source: &str, place: &str) {
    assert_eq!(evaluate(source).1.as_deref(), Some(place), "{source}");
    let outcome = testing::run(source, &options(), b"");
    assert_eq!(outcome.status, Some(70), "{source}");
    assert!(outcome.errors.starts_with(&format!("main.41pp:{place}: error: ")), "{source}\n{}", outcome.errors);
}

#[test]
fn numbers() {
    check_values(
        "",
        &[
            ("2.675 rounded to 2 places", "2.68"),
            ("-0.05 rounded to 1 place", "-0.1"),
            ("-2.5 rounded", "-3"),
            ("0.49 rounded", "0"),
            ("1250 rounded to -2 places", "1300"),
            ("49 rounded to -2 places", "0"),
            ("2 / 3 written with 4 places", "'0.6667'"),
            ("-0.001 written with 2 places", "'0.00'"),
            ("-9.96 written with 1 place", "'-10.0'"),
            ("9.5 written with 0 places", "'10'"),
            ("the absolute value of -1.5", "1.5"),
            ("the square root of 0.0625", "0.25"),
            ("(the square root of 3) rounded to 20 places", "1.73205080756887729353"),
            ("-2 to the power of 65", "-36893488147419103232"),
            ("0.5 to the power of -3", "8"),
            ("(3 to the power of -1) = 1 / 3", "true"),
            ("0 to the power of 0", "1"),
        ],
    );
}

#[test]
fn text() {
    check_values(
        "Define a string called _s with a value of 'naïve café'.",
        &[
            ("the 3rd letter of _s", "'ï'"),
            ("the type of (the 1st letter of 'x')", "character"),
            ("the letters 7 to 10 of _s", "'café'"),
            ("the letters 11 to 10 of _s", "''"),
            ("the position of 'caf' in _s", "7"),
            ("the position of 'tea' in _s", "0"),
            ("the position of '' in _s", "1"),
            ("the position of 'café' in (_s split into words)", "2"),
            ("',a,,b' split at ','", "['', 'a', '', 'b']"),
            ("'' split at '--'", "['']"),
            ("' to\\tbe\\u00A0 or ' split into words", "['to', 'be', 'or']"),
            ("('x--y--z' split at '--') joined by ', '", "'x, y, z'"),
            ("'\\u2003in  side\\n' trimmed", "'in  side'"),
            ("'straße' in upper case", "'STRASSE'"),
            ("'ΟΔΟΣ' in lower case", "'οδος'"),
        ],
    );
}

#[test]
fn a_character_serves_as_a_string() {
    check_values(
        "Define a character called _c with a value of 'é'. Define an array of character called _both.
         Append _c to _both. Append 'b' to _both.",
        &[
            ("_c joined with _c joined with 'st' joined with _c", "'éésté'"),
            ("_c in upper case", "'É'"),
            ("'aéb' split at _c", "['a', 'b']"),
            ("the position of _c in 'café'", "4"),
            ("the position of _c in ('a é' split into words)", "2"),
            ("the position of 'b' in _both", "2"),
            ("_both joined by _c", "'ééb'"),
        ],
    );
}

#[test]
fn maps() {
    check(
        "Define a map from string to number called _m. Define a (map from string to number) called _same with a value of _m.
         Tell me what _m is.
         For each _key in 'a b c a' split into words: Set the entry for _key in _same to the size of _m.
         Remove the entry for 'b' from _m. Remove the entry for 'z' from _m. Set the entry for 'b' in _m to 9.
         Say _m. Say the keys of _m. Say _m has an entry for 'z'. Say the type of _m.
         Define a map from string to number called _other.
         For each _key in 'b a c' split into words: Set the entry for _key in _other to the entry for _key in _m.
         Say _m = _other. Set the entry for 'c' in _other to 0. Say _m = _other.
         Define a map from number to bool called _n.
         Set the entry for 1 in _n to false. Set the entry for 0.5 * 2 in _n to true. Say _n.",
        "{map:}\n{map: 'a' <= 3, 'c' <= 2, 'b' <= 9}\n['a', 'c', 'b']\nfalse\n(map from string to number)\ntrue\nfalse\n\
         {map: 1 <= true}\n",
    );
}

#[test]
fn maps_inside_other_types() {
    check(
        "Define a structure called trie of _K; which contains a (map from _K to (trie of _K)) called next.
         Define a function called Grow _t by _key that takes a trie of _K called _t and a _K called _key.
             Define a trie of _K called _leaf. Set the entry for _key in (the next of _t) to _leaf.
         Define a trie of character called _root. Grow _root by 'x'. Say _root.
         Define an array of (map from bool to number) called _two with a size of 2.
         Set the entry for true in (the 1st element of _two) to 1. Say _two.",
        "{(trie of character): \"next\" <= {map: 'x' <= {(trie of character): \"next\" <= {map:}}}}\n\
         [{map: true <= 1}, {map:}]\n",
    );
}

#[test]
fn sorting_what_has_an_order_of_its_own() {
    check(
        "Define an array of number called _n. Define an array of character called _c.
         For each _w in '10 -0.5 100000000000000000000 2 2.25' split into words: Append (_w as a number) to _n.
         For each _letter in 'béA': Append _letter to _c.
         Define an array of string called _s with a value of ('pear Plum apple app' split into words).
         Sort _n. Sort _c. Sort _s. Say _n. Say _c. Say _s.",
        "[-0.5, 2, 2.25, 10, 100000000000000000000]\n['A', 'b', 'é']\n['Plum', 'app', 'apple', 'pear']\n",
    );
}

#[test]
fn sorting_by_the_programs_order_is_stable() {
    testing::for_all(2, vec(vec(0..6_u8, 0..40), 30), |lists| {
        let source = format!(
            "{PET}While not (the input has ended):
                Define an array of pet called _pets.
                For each _age in (the next line of input) split into words:
                    Define a pet called _pet with a name of ((the length of _pets) as a string) and an age of (_age as a number).
                    Append _pet to _pets.
                Sort _pets.
                For each _pet in _pets: Write (the name of _pet) joined with ' '.
                Say ''."
        );
        let line = |numbers: Vec<usize>| numbers.iter().map(|number| format!("{number} ")).collect::<String>() + "\n";
        let (mut input, mut expected) = (String::new(), String::new());
        for ages in lists {
            let mut order: Vec<usize> = (0..ages.len()).collect();
            order.sort_by_key(|&index| ages[index]);
            input += &line(ages.into_iter().map(usize::from).collect());
            expected += &line(order);
        }
        for options in at_each_level() {
            prop_assert_eq!(
                str::from_utf8(&testing::run(&source, &options, input.as_bytes()).output).map(str::to_owned),
                Ok(expected.clone())
            );
        }
        Ok(())
    });
}

#[test]
fn an_error_inside_sort_points_at_that_call_of_it() {
    let source = "Define an array of bool called _a with a size of 2. Define a bool called _shrinks.
Define a function called _x < _y that takes a bool called _x and a bool called _y and outputs a bool.
    If _shrinks: Remove the last element of _a.
    Exit the function and output false.
Sort _a. Set the value of _shrinks to true.
  Sort _a.";
    check_failure_at(source, "6:3");
}

#[test]
fn for_each() {
    check(
        "Define a number called _n with a value of 3.
         For each _i from 1 to _n: Write _i; set the value of _i to 9; set the value of _n to 0.
         For each _i from 0.5 to 2: Write _i.
         For each _i from 3 to _n: Say 'never'.
         For each _i from 4611686018427387903 to 4611686018427387904: Write _i % 10.
         For each _letter in 'x': Write the code of _letter.
         Define a string called _s with a value of 'añb'.
         For each _letter in _s: Write _letter; set the value of _s to ''.
         Define an array of number called _a with a size of 1.
         For each _x in _a:
             If _x < 3: Append _x + 1 to _a.
             Write _x.",
        "1230.51.534120añb0123",
    );
}

#[test]
fn leaving_and_skipping() {
    check(
        "For each _i from 1 to 9:
             Define a string called _held with a value of ('held for a turn ' joined with (_i as a string)).
             If _i = 2: Skip to the next turn.
             Otherwise if _i = 5: Leave the loop.
             Define a number called _j.
             While true:
                 Set the value of _j to _j + 1.
                 If _j = 1: Skip to the next turn; otherwise if _j = 3: Leave the loop; otherwise: Write '-'.
             Write _i.",
        "-1-3-4",
    );
}

#[test]
fn warning_and_stopping() {
    let source = "Define a function called half _n that takes a number called _n and outputs a number.
        If _n % 2 = 0: Exit the function and output _n / 2.
        Warn _n as a string. Warn the arguments.
        Stop with status _n.
Write half 4. Write half 255. Say 'never'.";
    for options in at_each_level() {
        let outcome = testing::run(source, &options, b"");
        assert_eq!((&*outcome.output, &*outcome.errors, outcome.status), (&b"2"[..], "255\n[]\n", Some(255)));
    }
}

#[test]
fn run_time_errors() {
    for phrase in [
        "the square root of -0.1",
        "2 to the power of 0.5",
        "0 to the power of -1",
        "1 rounded to 1.5 places",
        "1 written with -1 places",
        "the 0th letter of 'ab'",
        "the 3rd letter of 'ab'",
        "the letters 3 to 1 of 'ab'",
        "the letters 1 to 3 of 'ab'",
        "'ab' split at ''",
        "the entry for 1 in _m",
    ] {
        check_failure_at(&format!("Define a map from number to bool called _m.\nSay {phrase}."), "2:5");
    }
    for status in ["256", "-1", "0.5"] {
        check_failure_at(&format!("Stop with status {status}."), "1:1");
    }
}
