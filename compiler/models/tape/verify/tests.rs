//! Each test damages a right tree in one way.

use super::{Start, verify};
use crate::backend::Level;
use crate::models::tape::ir::{Kind, Node, Registers, edit_inner_first};
use crate::models::tape::known::Known;
use crate::models::tape::optimise::{self, Budget, Context};
use crate::models::tape::testing::notation;
use crate::models::tape::{Machine, Width, tree};
use crate::passes::Selection;

fn machine() -> Machine {
    Machine::new(Width(8), 100)
}

#[track_caller]
fn check(mut nodes: Vec<Node>, damage: impl FnOnce(&mut Vec<Node>), expected: &str) {
    assert_eq!(verify(&nodes, &machine(), Start::OfRoutine), Ok(()));
    damage(&mut nodes);
    assert_eq!(verify(&nodes, &machine(), Start::OfRoutine).unwrap_err().message, expected);
}

fn plain(text: &str) -> Vec<Node> {
    tree::build(&notation::parse(text, &machine()).commands, &machine(), true)
}

fn optimised(text: &str) -> Vec<Node> {
    let (mut nodes, selection, budget) = (plain(text), Selection::default(), Budget::of(usize::MAX));
    optimise::run_on_routine(&mut nodes, Known::default(), &Context::new(&machine(), Level::Full, &selection, &budget));
    nodes
}

fn remove_checks(nodes: &mut Vec<Node>) {
    edit_inner_first(nodes, &machine(), &mut |nodes: &mut Vec<Node>| {
        nodes.retain(|node| !matches!(node.kind, Kind::Check(_)));
        true
    });
}

const LATE: &str = "a bounds check is late, or missing";

#[test]
fn a_write_needs_a_check() {
    check(plain("<+"), remove_checks, LATE);
    check(plain(",[-<+>]"), remove_checks, LATE);
}

#[test]
fn a_check_may_follow_its_write_but_not_output_or_a_loop() {
    for text in ["<+>.", "<+>,", "<+>[]"] {
        let mut nodes = plain(text);
        nodes.swap(0, 1);
        check(nodes, |nodes| nodes.swap(1, 2), LATE);
    }
}

#[test]
fn a_scan_and_a_loop_that_the_padding_stops_need_a_check_after_them() {
    for text in [",[>].", ",[->]."] {
        check(optimised(text), remove_checks, LATE);
    }
}

#[test]
fn a_loop_that_the_padding_does_not_stop_needs_a_check_inside() {
    check(optimised(",[.>]"), remove_checks, "no check covers the cell that the pointer is on");
}

#[test]
fn unchecked_loops_in_a_row_would_pass_the_padding() {
    let text = format!(",{}.", format!("[-{}]+", ">".repeat(50)).repeat(20));
    check(optimised(&text), remove_checks, "an access may land beyond the padding");
}

#[test]
fn a_summary_must_be_that_of_its_body() {
    let damage = |nodes: &mut Vec<Node>| drop(nodes[1].bodies_mut()[0].nodes.pop());
    check(plain(",[.-]"), damage, "a body's summary is out of date");
}

#[test]
fn a_loop_that_moves_cannot_be_promoted() {
    let damage = |nodes: &mut Vec<Node>| {
        let Kind::Loop(repeat) = &mut nodes[1].kind else { panic!("it is a loop") };
        repeat.registers = Registers::Promoted;
    };
    check(plain(",[>[--]<-]"), damage, "a promoted loop may reach its cells in memory");
}
