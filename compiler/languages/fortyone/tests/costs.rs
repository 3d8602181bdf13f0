//! Programs that would take hours if an operation cost more than the manual says. The benchmark times their like.

use super::check;

#[test]
fn values_that_share_their_parts_are_compared_once() {
    check(
        "Define a structure called node; which contains an array of node called parts and a number called mark.
Define a function called a tower on _mark that takes a number called _mark and outputs a node.
    Define a node called _top with a mark of _mark.
    For each _i from 1 to 200: Set the value of _top to a new node with a parts of the list of _top and _top.
    Exit the function and output _top.
Say (a tower on 1) = (a tower on 1).
Say (the list of a tower on 1 and a tower on 1) = (the list of a tower on 1 and a tower on 2).",
        "true\nfalse\n",
    );
}

#[test]
fn strings_that_share_their_bytes_are_read_by_position() {
    check(
        "Define a string called _s with a value of 'abc' repeated 200 times.
Define a string called _rest with a value of the letters 3 to 600 of _s.
Define a string called _longer with a value of _s joined with 'd'.
Define a string called _other with a value of _longer joined with 'e'.
Define a string called _third with a value of '<' joined with _longer joined with 'f'.
For each _text in the list of _s and _rest and _longer and _other and _third:
    Define a number called _sum.
    For each _letter in _text: Set the value of _sum to _sum + (the code of _letter).
    Write the 1st letter of _text. Write the (the length of _text) th letter of _text. Say _sum.",
        "ac58800\ncc58605\nad58900\nae59001\n<f59062\n",
    );
}
