//! Counts, floors, extremes, lists, new values, copies and the further phrases for text.

use super::{check, check_failure};

#[test]
fn counting_down_and_by_steps() {
    check(
        "For each _i from 3 down to 1: Write _i. For each _i from 0 to 1 by 0.4: Write ' '; write _i.
Define a number called _step with a value of 4.
For each _i from 9 down to 1 by _step: Set the value of _step to 1; write ' '; write _i.
For each _i from 2 to _step by 3: Say 'never'.",
        "321 0 0.4 0.8 9 5 1",
    );
    check_failure("For each _i from 1 to 2 by 1 - 3: Say _i.", "1:30: error: the step must be more than 0, and is -2");
}

#[test]
fn floors_and_extremes() {
    check(
        "For each _x in the list of -2.5 and -2 and -0.1 and 0 and 0.1 and 2 and 99999999999999999999.5:
    Say the list of _x rounded down and _x rounded up.
Say the larger of 2 and -3. Say the smaller of 0.5 and 0.25. Say the smaller of 'pear' and 'apple'.
Tell me what the list of the larger of 'a' and 'b' is. Say the larger of 'b' and 'ab'.",
        "[-3, -2]\n[-2, -2]\n[-1, 0]\n[0, 0]\n[0, 1]\n[2, 2]\n[99999999999999999999, 100000000000000000000]\n\
         2\n0.25\napple\n['b']\nb\n",
    );
}

#[test]
fn more_text() {
    check(
        "Say the list of ('é b' starts with 'é') and ('ab' starts with 'abc') and ('ab' ends with '') and ('ab' contains 'b').
Say 'aaaaa' with 'aa' replaced by 'é'. Say 'ab' repeated 3 times. Say 'ab' repeated 0 times.
Say 'é1' padded on the left to 4. Say ('a' padded on the right to 3) joined with ('long' padded on the left to -2).
For each _text in the list of '-1.5' and '1 5' and '' and '7': Write _text reads as a number.",
        "[true, false, true, true]\nééa\nababab\n\n  é1\na  long\ntruefalsefalsetrue",
    );
    check_failure("Say 'a' with '' replaced by 'b'.", "1:5: error: cannot replace an empty string");
    check_failure(
        "Say 'a' repeated -1 times.",
        "1:5: error: the number of times must be a whole number, 0 or more, and is -1",
    );
    check_failure("Say 'ab' repeated 1000000000000000000 times.", "1:5: error: there is no memory left");
    check_failure(
        "Say 'a' padded on the left to 1.5.",
        "1:5: error: the width must be a whole number, 0 or more, and is 1.5",
    );
}

#[test]
fn lists_and_new_values() {
    check(
        "Define a character called _c with a value of 'c'.
Say the list of _c and 'long enough'. Say the list of true and false. Say (the list of true) contains false.
Say a new array of bool with a size of 2. Say a new map from string to number. Say a new number.
Say a new pair of string and number with a value of 2 and a key of 'k'. Say a new matrix with a width of 2.",
        "['c', 'long enough']\n[true, false]\nfalse\n[false, false]\n{map:}\n0\n\
         {(pair of string and number): \"key\" <= 'k', \"value\" <= 2}\n{matrix: \"width\" <= 2, \"height\" <= 0}\n",
    );
    check_failure("Say the last element of a new array of bool.", "1:5: error: an empty array has no last element");
}

#[test]
fn a_copy_is_new_and_what_it_holds_is_shared() {
    check(
        "Define an array of (array of string) called _rows with a value of the list of the list of 'long enough'.
Define an array of (array of string) called _copy with a value of a copy of _rows.
Append 'ab' to the last element of _rows. Empty _rows. Say _rows. Say _copy.
Define a map from string to string called _m. Set the entry for 'a long key' in _m to 'a long value'.
Define a map from string to string called _n with a value of a copy of _m.
Empty _m. Set the entry for 'b' in _m to 'c'. Say _m. Say _n. Say the entry for 'b' in _n defaulting to 'none'.
Define a matrix called _x with a width of 1 and a height of 1. Define a matrix called _y with a value of a copy of _x.
Set the element at row 1 and column 1 of _x to 5. Say the element at row 1 and column 1 of _y.
Define a structure called node; which contains an array of node called links.
Define a node called _node. Append a copy of _node to the links of _node.
Set the links of _node to a copy of the links of _node. Append _node to the links of _node.",
        "[]\n[['long enough', 'ab']]\n{map: 'b' <= 'c'}\n{map: 'a long key' <= 'a long value'}\nnone\n0\n",
    );
}

#[test]
fn emptying_an_array_ends_a_visit_and_fails_an_index() {
    check("Define an array of bool called _a with a size of 9. For each _x in _a: Say _x; empty _a.", "false\n");
    check_failure(
        "Define an array of number called _a with a size of 9.\nFor each _i from 1 to 9:\n  Run the _i th element of _a.\n  If _i = 5: Empty _a.",
        "3:7: error: there is no element 6: the array has none",
    );
}

#[test]
fn a_matrix_keeps_what_fits_however_it_has_grown() {
    check(
        "Define a matrix called _m with a height of 2. Define a matrix called _n with a width of 3 and a height of 2.
For each _width from 1 to 9:
    Set the width of _m to _width. Set the element at row 2 and column _width of _m to _width / 3.
Set the width of _m to 3. Say _m = _n.
For each _i from 1 to 3: Set the element at row 2 and column _i of _n to _i / 3.
Say _m = _n. Set the width of _m to 4. Say _m = _n. Say the element at row 2 and column 4 of _m.
Set the height of _m to 1. Set the height of _m to 2. Say the element at row 2 and column 3 of _m.",
        "false\ntrue\nfalse\n0\n0\n",
    );
}
