//! Programs that would take hours if an operation cost more than the manual says. The benchmark times their like.

use super::{check, options};
use crate::{Emit, Options, testing};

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

fn listing(source: &str) -> String {
    let compiled = crate::compile(testing::source(source, &options()), &Options { emit: Emit::Ir, ..options() });
    String::from_utf8(compiled.output.unwrap()).unwrap()
}

#[test]
fn a_search_works_out_only_the_root_that_it_keeps() {
    // The two least differ in their 61st place, and one root is whole although its square is long.
    let source = "Define a number called _tiny with a value of 0.1 to the power of 60.
For each _squares in the list of (the list of 3 and 2 + _tiny and 2 and 2 and 5) and (the list of 7 and (10 to the power of 80) and 4):
    Define a number called _least with a value of 9.
    Define a number called _where.
    For each _i from 1 to the length of _squares:
        Define a number called _d with a value of the square root of the _i th element of _squares.
        If _d < _least: Set the value of _least to _d; set the value of _where to _i.
    Say _where. Say _least = 2. Say the list of _least. Say _least + 1 > 2.5.";
    let root = "1.4142135623730950488016887242096980785696718753769480731766797379907324784621070388503875343276415727";
    check(source, &format!("3\nfalse\n[{root}]\nfalse\n3\ntrue\n[2]\ntrue\n"));
    assert!(listing(source).contains("defer"));
}

#[test]
fn output_between_a_loop_and_its_rounding_leaves_it_on_estimates() {
    let source = "Define a number called _sum.
For each _k from 1 to 1000: Set the value of _sum to _sum + 1 / _k.
Say 'The sum is'. Say _sum written with 6 places.";
    check(source, "The sum is\n7.485471\n");
    assert!(listing(source).contains("estimate"));
}
