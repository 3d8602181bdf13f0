//! What programs do, where the reference evaluator cannot tell: the front end's choices, and the runtime's limits.

use super::{at_each_level, check, check_failure, check_with_input, options};
use crate::{Emit, Options, testing};

const TREE: &str = "Define a structure called tree; which contains an (array of tree) called kids.\n";

#[test]
fn a_period_belongs_to_a_number_only_where_the_sentence_goes_on() {
    check(
        "Say 12. Say 12.. Say 12. + 1. Say (12.). Tell me what 12. is. Say 1.; say -.50. Say - - +3.",
        "12\n12\n13\n12\n12\n1\n-0.5\n3\n",
    );
}

#[test]
fn escapes() {
    check(r#"Write '\'\"\\\b\f\0\01234\08\u00e9\uD83D\uDE00 [x]'."#, "'\"\\\u{8}\u{C}\0S4\08é😀 [x]");
}

#[test]
fn both_spellings_name_one_variable_or_field() {
    check(
        r#"
           Define a type called box that contains a number called "width" and a string called "full name".
           Define a box called "b" with a _width of 2 and a "full name" of 'x'.
           Set the "width" of _b to the _width of "b". Say the width of _b. Say the _length of (the "full name" of _b)."#,
        "2\n1\n",
    );
}

#[test]
fn otherwise_belongs_to_the_nearest_open_if() {
    check("If true: If false: Say 1; otherwise: Say 2; otherwise: Say 3.", "2\n");
    check("If false: If true: Say 1. Otherwise: Say 2. Otherwise: Say 3.", "3\n");
    check("If false:\n  If false: Say 1.\nOtherwise:\n  Say 2.", "2\n");
    check("If true:\n  If false: Say 1.\n  Otherwise: Say 2.\nSay 3.", "2\n3\n");
    check("If false: Do the following: If true: Say 1. That's all. Otherwise: Say 2.", "2\n");
    check("If false: Say 1. Otherwise: If false: Say 2. Otherwise: Say 3; Say 4.", "3\n4\n");
    check("If true: Say 1; otherwise: If true: Do the following: Say 2. That's all; Say 3.", "1\n");
}

#[test]
fn an_indented_body_is_measured_with_tab_stops() {
    check("If false: [why]\n\tSay 1.\n\n[note]\n        Say 2.\nSay 3.", "3\n");
    check("    If false:\n\tSay 1.\n    Say 2.", "2\n");
    check("If false:\nSay 1.\n  Say 2.", "2\n");
}

#[test]
fn the_most_specific_function_wins_and_letters_stay_characters() {
    check(
        "
         Define a function called Show _x that takes a _T called _x. Say _T. Exit the function.
         Define a function called Show _x that takes an array of _T called _x. Say 'array'. Exit the function.
         Define a function called Show _x that takes an array of bool called _x. Say 'flags'. Exit the function.
         Define a function called Show _x that takes a string called _x. Say 'text'. Exit the function.
         Define a function called Show number. Say 'word'. Exit the function.
         Define an array of bool called _b. Define an array of type called _t with a size of 1.
         Show 1. Show _b. Show _t. Show 'ab'. Show 'a'; show number. Show bool. Show (number). Say _t.",
        "number\nflags\narray\ntext\ncharacter\nword\ntype\ntype\n[number]\n",
    );
}

#[test]
fn a_function_that_fits_the_whole_sentence_is_tried_first() {
    check(
        "
         Define a function called Say _a and _b that takes a number called _a and a number called _b. Say _a + _b. Exit the function.
         Define a function called Run home. Say 'home'. Exit the function.
         Define a function called Set the _i th element of _s to _n that takes a number called _i, a string called _s and a number called _n.
             Say _n.
         Say 1 and 2. Say true and false. Run home. Set the 1st element of 'ab' to the length of 'abc'.",
        "3\nfalse\nhome\n3\n",
    );
}

#[test]
fn a_program_replaces_what_is_ready() {
    check(
        "
         Define a structure called matrix; which contains a bool called width.
         Define a function called _a % _b that takes a number called _a and a number called _b and outputs a string.
             Exit the function and output 'mine'.
         Define a function called the key of _p that takes a pair of _K and _V called _p and outputs a _V.
             Exit the function and output the value of _p.
         Define a matrix called _m. Define a pair of number and bool called _p.
         Say _m. Say 1 % 2. Say the key of _p. Say the _key of _p.",
        "{matrix: \"width\" <= false}\nmine\nfalse\n0\n",
    );
}

#[test]
fn value_is_a_field_only_for_the_fields_type() {
    check(
        "
         Define a pair of number and string called _p with a value of 'a'.
         Define a pair of number and string called _q with a value of _p.
         Define a pair of number and string called _r with a key of 1.
         Set the value of _q to 'b'. Set the value of _q to _r. Say the value of _p. Say the key of _q.",
        "b\n1\n",
    );
}

#[test]
fn types_are_written_as_they_were_named() {
    check(
        "
         Define a type called triple of _a, _b, and _c. Define a structure called linked list.
         Define a triple of char, integer and (array of bool) called _t. Define a linked list called _l.
         Say _t. Say _l. Say (the type of _l) = (linked list). Say array of (pair of type and matrix).",
        "{(triple of character, number, and (array of bool))}\n{(linked list)}\ntrue\n(array of (pair of type and matrix))\n",
    );
}

#[test]
fn a_global_holds_its_default_until_its_definition_runs() {
    check(
        "
         Define a function called Peek. Say _n. Say _a. Exit the function.
         Peek. Define a number called _n with a value of 5. Define an array of bool called _a with a size of 1. Peek.",
        "0\n[]\n5\n[false]\n",
    );
}

#[test]
fn a_byte_that_is_not_utf8_stays_one_letter() {
    let source = "Define a string called _s with a value of (the next line of input).
                  Set the value of _s to _s joined with (the next line of input).
                  Say the length of _s. Say _s split into individual letters. Say the next line of input.";
    check_with_input(source, b"\xED\x9F\xBF\xC3\r\n\xA9\nend\r", b"3\n['\xED\x9F\xBF', '\xC3', '\xA9']\nend\r\n");
}

#[test]
fn a_loop_goes_on_when_its_numbers_outgrow_a_word() {
    check(
        "
         Define a function called _n ! that takes a number called _n and outputs a number.
             If _n = 0: Exit the function and output 1.
             Exit the function and output _n * (_n - 1 !).
         Define an array of number called _a. Define a number called _i with a value of 18.
         While _i < 23: Append _i to _a; Define a number called _f with a value of (_i !); Append _f % 1000 + _f // (_i - 1 !) to _a;
             Set the value of _i to _i + 1.
         Say _a. Say 5!.",
        "[18, 18, 19, 19, 20, 20, 21, 21, 22, 22]\n120\n",
    );
}

#[test]
fn a_loop_resumes_in_the_middle_of_a_turn() {
    check(
        "
Define an array of number called _a with a size of 3. Define a number called _x with a value of 1.
Define a number called _i.
While _i < 3:
    Set the value of _i to _i + 1.
    Define a number called _j.
    While _j < 2:
        Set the value of _j to _j + 1.
        Define a number called _step with a value of 1000 * _i + _j.
        Set the _i th element of _a to (the _i th element of _a) + _step.
        If _i = 2: Write _step; Write ' '.
        Set the value of _x to _x * _step * 1000 + _step.
        If _x > 1000000000000000000000: Set the value of _x to _x % 7 + 0.5.
Say _a. Say _x.",
        "2001 2002 [2003, 4003, 6003]\n4513510005002\n",
    );
}

#[test]
fn very_deep_structures_are_compared_written_and_freed() {
    let source = "Define a function called a chain that outputs a tree.
    Define a tree called _top. Define a number called _i.
    While _i < 300000:
        Define a tree called _next. Append _top to (the kids of _next).
        Set the value of _top to _next. Set the value of _i to _i + 1.
    Exit the function and output _top.
Say (a chain) = (a chain). Say the length of ((a chain) as a string).";
    check(&format!("{TREE}{source}"), &format!("true\n{}\n", 300_001 * "{tree: \"kids\" <= []}".len()));
}

#[test]
fn a_shared_part_is_no_cycle() {
    let source = "Define a tree called _t. Define an array of tree called _a. Append _t to _a. Append _t to _a. Say _a = _a. Say _a.";
    check(&format!("{TREE}{source}"), "true\n[{tree: \"kids\" <= []}, {tree: \"kids\" <= []}]\n");
}

#[test]
fn run_time_errors_name_their_place() {
    let cycle = format!("{TREE}Define a tree called _t. Append _t to (the kids of _t).\n");
    let array = "Define an array of number called _a with a size of 2.\n";
    let matrix = "Define a matrix called _m with a width of 2 and a height of 1.\n";
    for (start, line, error) in [
        ("", "Say 1 % 0.", "1:7: error: cannot divide by zero"),
        ("", "Say ' 1\\n' as a number.", "1:5: error: ' 1\\n' is not a number"),
        ("", "Say 'ab' as a character.", "1:5: error: 'ab' is not a single character"),
        ("", "Say 55296 as a character.", "1:5: error: there is no character with the code 55296"),
        ("", "Say 'a' - 'b'.", "1:9: error: there is no character with the code -1"),
        (
            "",
            "Define an array of bool called _a with a size of -1.",
            "1:1: error: the size of an array must be a whole number, 0 or more, and is -1",
        ),
        (
            "",
            "Define an array of type called _a with a size of 4000000000000000000.",
            "1:1: error: there is no memory left",
        ),
        (
            "",
            "Define an array of bool called _a. Remove the last element of _a.",
            "1:36: error: cannot remove the last element of an empty array",
        ),
        (array, "Say the 3rd element of _a.", "2:5: error: there is no element 3: the array has 2"),
        (array, "Set the 0th element of _a to 1.", "2:1: error: there is no element 0: counting starts at 1"),
        (array, "Say the 1.5th element of _a.", "2:5: error: there is no element 1.5: it is not a whole number"),
        (matrix, "Say the element at row 1 and column 3 of _m.", "2:5: error: there is no column 3: the matrix has 2"),
        (
            matrix,
            "Set the height of _m to .5.",
            "2:1: error: the height of a matrix must be a whole number, 0 or more, and is 0.5",
        ),
        (&cycle, "Say _t.", "3:1: error: cannot write a value that contains itself"),
        (&cycle, "Say _t = _t.", "3:8: error: cannot compare a value that contains itself"),
    ] {
        check_failure(&format!("{start}{line}"), error);
    }
}

#[test]
fn endless_recursion_is_an_error_whose_calls_are_folded() {
    for options in at_each_level() {
        let outcome = testing::run("Define a function called Dig.\n  Dig.\nDig.", &options, b"");
        let lines: Vec<&str> = outcome.errors.lines().collect();
        let [error, innermost, folded, outermost] = lines[..] else { panic!("{}", outcome.errors) };
        assert_eq!(error, "main.41pp:2:3: error: there is no stack left for this call: the recursion may never end");
        assert_eq!(innermost, "main.41pp:2:3: note: in this call of `Dig`");
        assert!(folded.starts_with("note: that call is repeated "), "{folded}");
        assert_eq!((outermost, outcome.status), ("main.41pp:3:1: note: in this call of `Dig`", Some(70)));
    }
}

#[test]
fn an_error_lists_its_calls_whether_or_not_they_are_inlined() {
    let source = "\
Define a function called the share of _n that takes a number called _n and outputs a number.
    Exit the function and output 12 // _n.
Define a function called Show _n that takes a number called _n.
    Say the share of _n.
For each _i from -1 to 1: Show _i.";
    let calls =
        "main.41pp:4:9: note: in this call of `the share of _n`\nmain.41pp:5:27: note: in this call of `Show _n`";
    check_failure(source, &format!("2:37: error: cannot divide by zero\n{calls}"));
}

#[test]
fn a_sum_that_is_tried_on_estimates_is_exact() {
    let summed = |term: &str, seen: &str| {
        let source = format!(
            "Define a number called _sum.\nFor each _k from 1 to 1000: Set the value of _sum to _sum + {term}.\nSay {seen}."
        );
        let listing = crate::compile(testing::source(&*source, &options()), &Options { emit: Emit::Ir, ..options() });
        assert!(String::from_utf8(listing.output.unwrap()).unwrap().contains("= estimate "), "{source}");
        source
    };
    check(&summed("1 / _k", "_sum written with 12 places"), "7.485470860550\n");
    // No estimate settles these two: the first has too many digits, and the second falls just short of 1,000.
    check(&summed("1 / _k", "_sum * 1000000000000000000000000 // 1"), "7485470860550344912656518\n");
    check(&summed("_k / _k / 3", "_sum * 3 // 1"), "999\n");
    check_failure(&summed("1 / (_k - 500)", "_sum rounded"), "2:63: error: cannot divide by zero");
}
