//! Hints that offer code, habits from other languages, and warnings.

use super::options;
use crate::source::Diagnostic;
use crate::testing;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

const DEFINITIONS: &str = "\
Define a structure called point; which contains a number called x and a number called y.
Define a function called the f of _n that takes a number called _n and outputs a number.
    Exit the function and output _n * _n.
Define a point called _p. Define a number called _n. Define a number called _count. Define a bool called _b.
Define a string called _s. Define a character called _c. Define an array of number called _a.
Define a map from string to number called _m.
";

fn found(source: &str) -> Vec<Diagnostic> {
    testing::with_context(source, &options(), |context| {
        crate::languages::fortyone::program(context);
        std::mem::take(context.diagnostics).into_kept()
    })
}

/// The source with each of the diagnostic's replacements made.
fn mended(source: &str, diagnostic: &Diagnostic) -> Vec<String> {
    let each = diagnostic.replacements.iter().map(|replacement| {
        let range = replacement.span.range();
        [&source[..range.start], &replacement.text, &source[range.end..]].concat()
    });
    each.collect()
}

/// There is one diagnostic, with these replacements, and after any of them there is none.
#[track_caller]
fn check(sentences: &str, expected: &[&str]) {
    let source = format!("{DEFINITIONS}{sentences}");
    let shown = testing::diagnostics(&*source, &options());
    let [diagnostic] = &*found(&source) else { panic!("{sentences}\n{shown}") };
    let mended = mended(&source, diagnostic);
    assert_eq!(mended.iter().map(|text| &text[DEFINITIONS.len()..]).collect::<Vec<_>>(), expected, "{shown}");
    mended.iter().for_each(|text| assert_eq!(testing::diagnostics(&**text, &options()), ""));
}

#[track_caller]
fn check_silent(sentences: &str) {
    assert_eq!(testing::diagnostics(format!("{DEFINITIONS}{sentences}"), &options()), "");
}

#[test]
fn both_readings_are_given_and_the_likelier_is_first() {
    check("Say _n * the f of _n - 1.", &["Say _n * (the f of _n - 1).", "Say _n * (the f of _n) - 1."]);
    check("Say not _n = 2 and _n > 5.", &["Say (not _n = 2) and _n > 5.", "Say not (_n = 2 and _n > 5)."]);
    check("Say _b or _b and _n > 1.", &["Say _b or (_b and _n > 1).", "Say (_b or _b) and _n > 1."]);
}

#[test]
fn types_decide_between_readings() {
    check("If the length of _a > 0: Say 1.", &["If (the length of _a) > 0: Say 1."]);
    check("Say 1 + the 1st element of _a * 2.", &["Say 1 + (the 1st element of _a) * 2."]);
}

#[test]
fn several_pairs_are_found_at_once() {
    let first = |sentence: &str| {
        let source = format!("{DEFINITIONS}{sentence}");
        mended(&source, &found(&source)[0])[0][DEFINITIONS.len()..].to_owned()
    };
    assert_eq!(first("Say the f of _n - 1 + the f of _n - 2."), "Say (the f of _n - 1) + (the f of _n - 2).");
    assert_eq!(
        first("Say the square root of the x of _p * the x of _p + the y of _p * the y of _p."),
        "Say the square root of (the x of _p) * (the x of _p) + (the y of _p) * (the y of _p)."
    );
}

#[test]
fn one_replacement_cures_all_that_it_uncovers() {
    check("If the length of _a != 0: Say 1.", &["If the length of _a is not equal to 0: Say 1."]);
    check("If _n == 1 && _count != 2: Say 1.", &["If _n = 1 and _count is not equal to 2: Say 1."]);
    check("Say 'size ' joined with the length of _a.", &["Say 'size ' joined with ((the length of _a) as a string)."]);
    check("Say 'is ' + _n + ' now'.", &["Say 'is ' joined with (_n as a string) joined with ' now'."]);
}

#[test]
fn code_that_would_not_compile_is_not_offered() {
    check("Say the length of _a + _b.", &[]);
    check("If _n == 'ab': Say 1.", &[]);
    check("Else: Say 1.", &[]);
    check("Say _cuont and _b.", &[]);
}

#[test]
fn slips() {
    check("Say _cuont.", &["Say _count."]);
    check("Say the lenght of _a.", &["Say the length of _a."]);
    check("Apend 1 to _a.", &["Append 1 to _a."]);
    check("Set _n to 1.", &["Set the value of _n to 1."]);
    check("Say \"it's me\".", &["Say 'it\\'s me'."]);
    check("Say 1\nSay 2.", &["Say 1.\nSay 2."]);
    check("say 1.", &["Say 1."]);
    check("Define a list of int called _l.", &[]);
    check("Define a list of bool called _l.", &["Define a array of bool called _l."]);
    check(
        "Set the value of _n to _c.",
        &["Set the value of _n to (the code of _c).", "Set the value of _n to (_c as a number)."],
    );
    check("Set the value of _n to '12'.", &["Set the value of _n to 12."]);
    check("Set the value of _n to 'ten'.", &[]);
    check("Say _n + _s.", &["Say _n + (_s as a number).", "Say (_n as a string) joined with _s."]);
    check("Say _s > 2.", &["Say (_s as a number) > 2."]);

    check("Say the 1st element of _s.", &["Say the 1st letter of _s."]);
    check("For each _key in _m: Say _key.", &["For each _key in the keys of _m: Say _key."]);
}

#[test]
fn habits() {
    check("If _b: Say 1.\nElse: Say 2.", &["If _b: Say 1.\nOtherwise: Say 2."]);
    check("If _b:\n  Say 1.\nelse if _b:\n  Say 2.", &["If _b:\n  Say 1.\nOtherwise if _b:\n  Say 2."]);
    check("Say 'don't'.", &["Say 'don\\'t'."]);
    check("Say 'I don't know. It's late: go'.", &["Say 'I don\\'t know. It\\'s late: go'."]);
    check("Say 'n = ', _n.", &["Say 'n = ' joined with (_n as a string)."]);
    check(
        "Print _s, 'has', the length of _s.",
        &["Say _s joined with 'has' joined with ((the length of _s) as a string)."],
    );
    check("If _n is 0 and _count is 1: Say 1.", &["If _n = 0 and _count = 1: Say 1."]);
    check("If _n is not 0: Say 1.", &["If _n is not equal to 0: Say 1."]);
    check("Say _n==1.", &["Say _n = 1."]);
    check("If !_b: Say 1.", &["If not _b: Say 1."]);
    check("Say 2 ^ 10.", &["Say (2 to the power of 10)."]);
    check("Say 1 + _count^2 * 3.", &["Say 1 + (_count to the power of 2) * 3."]);
    check("Say (_n + 1) ** -2.", &["Say ((_n + 1) to the power of -2)."]);
    check("_n = 1.", &["Set the value of _n to 1."]);
    check("_new = 'ab'.", &["Define a string called _new with a value of 'ab'."]);
    check("While _n < 9: _n *= _n + 2.", &["While _n < 9: Set the value of _n to _n * (_n + 2)."]);
    check("Define a bool called _z=true.", &["Define a bool called _z with a value of true."]);
    check("If _b then Say 1.", &["If _b: Say 1."]);
    check("If _b then: Say 1.", &["If _b: Say 1."]);
    check("Print \"no count\".", &["Say 'no count'."]);
    check("While _b: Break.", &["While _b: Leave the loop."]);
}

#[test]
fn habits_of_writing_values() {
    check("Say 1,000,000.", &["Say 1000000."]);
    check("Set the value of _n to 12,500.25 * 2.", &["Set the value of _n to 12500.25 * 2."]);
    check("Say 1e-9.", &["Say 0.000000001."]);
    check("If _n < 2.5E3: Say 1.", &["If _n < 2500: Say 1."]);
    check("Say 1e100.", &["Say (1 * (10 to the power of 100))."]);
    check("Set the value of _a to (1,2,3).", &["Set the value of _a to (the list of 1 and 2 and 3)."]);
    check("Set the value of _a to [1, _n + 1].", &["Set the value of _a to (the list of 1 and (_n + 1))."]);
    check("Say len(_a) + 1.", &["Say (the length of _a) + 1."]);
    check("Say max(_n, 2).", &["Say (the larger of _n and 2)."]);
    check("Increase _n by 2.", &["Set the value of _n to _n + 2."]);
    check("For each _i from 1 to 9 step 2: Say _i.", &["For each _i from 1 to 9 by 2: Say _i."]);
}

#[test]
fn nothing_far_off_is_offered() {
    for sentence in ["Say _n by 2.", "Say the sine of 1.", "Say the cube root of 8.", "Say _n e 2.", "Say _b _b _b."] {
        let shown = testing::diagnostics(format!("{DEFINITIONS}{sentence}"), &options());
        assert!(shown.contains("error") && !shown.contains("did you mean"), "{shown}");
    }
}

#[test]
fn a_difference_of_characters_is_no_digit() {
    check("Say (_c - '0') * 2.", &["Say (the code of (_c - '0')) * 2."]);
    check("Set the value of _n to _c - '0'.", &["Set the value of _n to (the code of (_c - '0'))."]);
    check("Set the value of _n to _s joined with 'x'.", &[]);
    check("Say _c * 2.", &["Say (the code of _c) * 2.", "Say (_c as a number) * 2."]);
}

#[test]
fn unlikely_arithmetic_on_characters() {
    for sentence in
        ["Say '1' + '2'.", "Say _c + _c.", "Set the value of _c to _c + '!'.", "Say _c - '0'.", "Say '5' + 1."]
    {
        check(sentence, &[]);
    }
    check_silent("Say _c - 'a' + 'A'. Say _c + 'A' - 'a'. Say the code of (_c - '0'). Say ('0' + 1) as a character.");
    check_silent("Say _c - 48. Say (the code of '5') + 1. Say _c - ' '.");
}

#[test]
fn a_count_that_never_runs() {
    check("For each _i from 10 to 1: Say _i.", &["For each _i from 10 down to 1: Say _i."]);
    check("For each _i from 0.5 down to 2 by 2: Say _i.", &["For each _i from 0.5 to 2 by 2: Say _i."]);
    check("For each _i from 10 to 1 by -1: Say _i.", &[]);
    check_silent("For each _i from 1 to 1: Say _i. For each _i from 10 to _n: Say _i.");
}

#[test]
fn digits_that_double() {
    let looped = |body: &str| format!("Set the value of _n to 0.5. For each _i from 1 to 99: {body}.");
    check(&looped("Set the value of _n to 3.7 * _n * (1 - _n)"), &[]);
    check(&looped("Define a number called _t with a value of _n * _n; set the value of _n to _t - 1"), &[]);
    check(&looped("If _b: Set the value of _n to _n to the power of 2"), &[]);
    check_silent(&looped("Set the value of _n to _n * _n rounded to 9 places"));
    check_silent(&looped("Set the value of _n to _n * _n; set the value of _n to _n / 1"));
    check_silent(&looped("Set the value of _n to _n * 1.05; set the value of _count to _count + _n * _n"));
    check_silent(&looped("Set the value of _count to _count * _count"));
    check_silent(&looped("Set the value of _n to _n * _n").replace("99", "5"));
}

#[test]
fn a_foreign_comment_is_one_error() {
    check(
        "# It's the start. Really.\n\n# And [more]\nDefine a bool called _z.\nSay _z.",
        &["[It's the start. Really.]\n\n[And (more)]\nDefine a bool called _z.\nSay _z."],
    );
    check("Say 5. // five\nSay '#'.", &["Say 5. [five]\nSay '#'."]);
    check("Say /* one */ 1.", &["Say [one] 1."]);
}

#[test]
fn a_habit_is_not_blamed_for_another_error() {
    let power = "Define a function called _x ^ _y that takes a bool called _x and a bool called _y and outputs a bool.\n  \
                 Exit the function and output _x.\n";
    check(&format!("{power}Say _b ^ _bb."), &[&format!("{power}Say _b ^ _b.")]);
    check("Say _cuont // 2.", &["Say _count // 2."]);
}

#[test]
fn an_index_in_brackets() {
    check("Say _a[2].", &["Say (the 2nd element of _a)."]);
    check("Say _s[_n + 1].", &["Say (the _n + 1 th letter of _s)."]);
    check("Say _m['key'].", &["Say (the entry for 'key' in _m)."]);
    check("Say _a[0].", &[]);
    check_silent("Say _a [1]. Say _a[all of it]. Say _n[metres].");
}

#[test]
fn an_indented_line_after_a_short_body() {
    check("If _b: Say 1.\n    Say 2.", &["If _b:\n    Say 1.\n    Say 2."]);
    check("If _b: Say 0.\nOtherwise: Say 1.\n\tSay 2.", &["If _b: Say 0.\nOtherwise:\n\tSay 1.\n\tSay 2."]);
    check("For each _x in _a: Say 1.\n  Say 2.", &["For each _x in _a:\n  Say 1.\n  Say 2."]);
    check_silent("If _b: Say 1;\n    say 2.\n    Otherwise: Say 3.\nSay 4.");
    check_silent("If _b: Do the following:\n    If _b: Say 1.\n    Say 2.\n    That's all.\n  Say 3.");
}

#[test]
fn a_loop_that_cannot_end() {
    check("While _n < 3: Say the f of _n.", &[]);
    check("While _n < 3:\n  Define a number called _n.\n  Set the value of _n to 5.", &[]);
    check("While _n < 3:\n  While _b: Leave the loop.", &[]);
    check("While not (the input has ended): Append 1 to _a.", &[]);
    check("While (the length of _a) < 3: Set the value of _n to 1.", &[]);
    check_silent("While true: Say 1. While _b: Leave the loop. While _b: Stop with status 1.");
    check_silent(
        "While (the length of _a) < 3: Append 1 to _a. While (the size of _m) = 0: Set the entry for 'a' in _m to 1.",
    );
    check_silent("While (the next line of input) = '': Say 1. While (the f of _n) = 0: Say 1.");
    check_silent("Define a function called Step.\n  Set the value of _n to _n + 1.\nWhile _n < 3: Step.");
    check_silent("Define a function called Wait.\n  While _b: Exit the function.");
}

#[test]
fn parentheses_that_look_like_a_call() {
    check("Say the f of (3) + 1.", &["Say (the f of 3) + 1.", "Say the f of (3 + 1)."]);
    check("Say the f of(_n - 1) + 1.", &["Say (the f of _n - 1) + 1.", "Say the f of (_n - 1 + 1)."]);
    check_silent("Say the f of (3). Say the f of (_n + 1) * 2. Say the f of (the f of 3) + 1. Say (3) + 1.");
    check_silent("Say the square root of (_n * _n) + (_count * _count). Say not (_n) = 1.");
}

#[test]
fn messages() {
    let sources = [
        "If true: Say 1.\nElse: Say 2.",
        "Say 'don't'.",
        "Say 'n = ', 1.",
        "Say 1 is 0. Say 2 ^ 10.",
        "# one\nSay 1. // two",
        "_x = 1.",
        "Define an array of number called _a with a value of [1, 2].",
        "Say 1 < 2 < 3.",
        "Define an array of bool called _a.\nSay _a[1].",
        "If false: Say 1.\n    Say 2.",
        "Define a number called _i.\nWhile _i < 3: Say _i.",
        "Say the square root of (9) + 16.",
        "Say 1,000. Say 1e-9. Say (1, 2). Say the sine of 1.",
        "For each _i from 10 to 1: Say '1' + '2'.",
        "Define a number called _x with a value of 0.5.\nWhile true: Set the value of _x to _x * _x.",
    ];
    insta::assert_snapshot!(super::errors::explanations(&sources));
}

/// Right sentences lose or gain a few tokens. A sentence has a line to itself, so no error may be left on that.
#[test]
fn whatever_is_offered_compiles() {
    const SENTENCES: [&str; 6] = [
        "If ( the length of _a ) > 0 and ( not _b ) : Say 'é' .",
        "Set the x of _p to _n * ( the f of _n - 1 ) + ( the y of _p ) .",
        "Say 'sum ' joined with ( ( the f of 2 ) as a string ) joined with _c .",
        "Define a number called _z with a value of ( the entry for _s in _m ) .",
        "For each _i from 1 to ( the position of 'a' in ( _s trimmed ) ) : Append _i to _a .",
        "Tell me what ( ( _n to the power of 2 ) rounded ) is .",
    ];
    const STRAYS: [&str; 16] = ["", "", "", "", "(", ")", "==", "!=", "^", "#", "//", "'", ",", "is", "[1]", "é"];
    testing::for_all(
        60,
        (select(&SENTENCES[..]), any::<bool>(), vec((any::<Index>(), select(&STRAYS[..])), 0..3)),
        |(sentence, is_bare, edits)| {
            let mut tokens: Vec<&str> =
                sentence.split(' ').filter(|token| !(is_bare && "()".contains(token))).collect();
            edits.into_iter().for_each(|(index, stray)| *index.get_mut(&mut tokens) = stray);
            let source = DEFINITIONS.to_owned() + &tokens.join(" ");
            if let [only] = &*found(&source) {
                for text in mended(&source, only) {
                    prop_assert!(!found(&text).iter().any(Diagnostic::is_error), "{source}\n{text}");
                }
            }
            Ok(())
        },
    );
}
