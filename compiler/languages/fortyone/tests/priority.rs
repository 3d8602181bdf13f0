//! The library changes no program that compiles without it.

use super::{check, options};
use crate::testing;

#[test]
fn a_programs_function_wins_however_general_it_is() {
    check(
        "Define a function called _x rounded that takes a _T called _x and outputs a string.
    Exit the function and output 'own'.
Define a function called _a joined with _b that takes a _T called _a and a _U called _b and outputs a string.
    Exit the function and output 'mine'.
Define a function called Sort _x that takes a _T called _x.
    Say 'unsorted'.
Define a function called Leave the loop.
    Say 'left'.
Define a character called _c. Define an array of number called _a.
Say 2.5 rounded. Say _c joined with 'ab'. Say 'ab' joined with 'cd'. Sort _a. Leave the loop.",
        "own\nmine\nabcd\nunsorted\nleft\n",
    );
}

#[test]
fn the_library_fills_in_where_the_programs_types_do_not_fit() {
    check(
        "Define a function called _x trimmed that takes a number called _x and outputs a number.
    Exit the function and output _x // 1.
Say 2.5 trimmed. Say ' a ' trimmed.",
        "2\na\n",
    );
}

#[test]
fn a_letter_is_a_string_for_the_program_before_it_is_a_character_for_the_library() {
    check(
        "Define a function called _s in upper case that takes a string called _s and outputs a string.
    Exit the function and output 'own'.
Say 'a' in upper case.",
        "own\n",
    );
}

#[test]
fn no_word_is_reserved() {
    check(
        "Define a structure called map; which contains a number called keys and a number called size.
Define a structure called _A from _B to _C; which contains a _A called first.
Define a structure called words.
Define a function called For each _x that takes a number called _x.
    Say _x.
Define a function called Otherwise if _x that takes a bool called _x.
    Say _x.
Define a (map from number to string) called _odd.
Say the keys of (the first of _odd). Say words. For each 7. If false: Say 0. Otherwise if true.
Say 'a b' split into words.",
        "0\nwords\n7\ntrue\n['a', 'b']\n",
    );
}

#[test]
fn a_programs_own_map_replaces_the_ready_one() {
    check(
        "Define a structure called map from _K to _V; which contains a _K called key.
Define a map from (array of bool) to number called _m. Say _m.",
        "{(map from (array of bool) to number): \"key\" <= []}\n",
    );
}

#[test]
fn sort_uses_nothing_of_the_program_but_its_order() {
    check(
        "Define a function called _a < _b that takes a _T called _a and a _T called _b and outputs a bool.
    Exit the function and output _b and (not _a).
Define a function called _a + _b that takes a number called _a and a number called _b and outputs a number.
    Exit the function and output 0.
Define a function called Append _x to _all that takes a bool called _x and an array of bool called _all.
    Say 'own'.
Define an array of bool called _items with a size of 3. Define a string called _runs.
Set the 1st element of _items to true. Sort _items. Say _items.",
        "[false, false, true]\n",
    );
}

#[test]
fn a_programs_own_stop_ends_no_path() {
    let source = "Define a function called Stop with status _n that takes a number called _n.
    Say _n.
Define a function called one that outputs a number.
    Stop with status 1.";
    assert!(testing::diagnostics(source, &options()).contains("can reach its end"));
}
