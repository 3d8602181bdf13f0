//! Holds what a body claims of itself to what happens when it runs. The verifier can only see that a summary is the
//! one that `Summary::of` gives, and not that `Summary::of` is right.

use crate::models::tape::interpreter::{Interpreter, Stop};
use crate::models::tape::ir::{Body, Kind};
use crate::models::tape::known::Value;
use crate::models::tape::slots::Slot;
use crate::models::tape::summary::Write;
use std::cell::Cell;

thread_local! {
    /// An audit copies the tape, so only the first bodies of a run get one.
    static AUDITS_LEFT: Cell<u32> = const { Cell::new(0) };
}

pub fn attach(interpreter: &mut Interpreter) {
    AUDITS_LEFT.set(60);
    interpreter.run_body = run_and_audit;
}

fn run_and_audit(interpreter: &mut Interpreter, body: &Body) -> Result<(), Stop> {
    // Inside an indexed access, offsets are not those of the cells.
    if AUDITS_LEFT.get() == 0 || interpreter.displacement.is_some() {
        return interpreter.run(&body.nodes);
    }
    AUDITS_LEFT.set(AUDITS_LEFT.get() - 1);
    let (before, machine) = (interpreter.clone(), interpreter.machine);
    let nearby = (-10..=10).map(|offset| Slot::cell(machine.normalise(offset))).chain([Slot::SAVE]);
    for slot in nearby {
        let actual = Value::Exactly(value_in(&before, &before, slot));
        assert!(actual.implies(body.entry.get(slot)), "{slot:?} is {actual:?} on entry to {body:?}");
    }

    assert_eq!(body.summary.has_loop, has_loop(body), "{body:?}");

    interpreter.run(&body.nodes)?;
    let (after, summary) = (&*interpreter, &body.summary);
    let distance = after.index - before.index;
    match summary.distance() {
        Some(claimed) => assert_eq!(machine.normalise(distance), claimed, "the distance of {body:?}"),
        None => {
            assert!(machine.wraps || (summary.drift.0..=summary.drift.1).contains(&distance), "the drift of {body:?}")
        }
    }
    assert!(summary.has_input_or_output || after.output == before.output, "{body:?} writes");
    if summary.footprint.is_some() {
        let cells = after.cells.keys().map(|position| Slot::cell(machine.normalise(position - before.index)));
        for slot in cells.chain([Slot::SAVE]) {
            let (old, new) = (value_in(&before, &before, slot), value_in(after, &before, slot));
            let is_as_claimed = match summary.write_to(slot) {
                Write::Never => new == old,
                Write::Sometimes(value) => new == old || new == value,
                Write::Always(value) => new == value,
                Write::Unknown => true,
            };
            assert!(is_as_claimed, "{slot:?} goes from {old} to {new} in {body:?}");
        }
    }
    Ok(())
}

fn has_loop(body: &Body) -> bool {
    body.nodes.iter().any(|node| match &node.kind {
        Kind::Loop(_) => true,
        Kind::Call(routine, _) => has_loop(&routine.body),
        _ => node.bodies().iter().any(has_loop),
    })
}

/// The value in one state of a slot that is named from the index of another.
fn value_in(state: &Interpreter, named_from: &Interpreter, slot: Slot) -> u64 {
    match slot.offset() {
        Some(offset) => state.cells.get(&named_from.position(offset)).copied().unwrap_or(0),
        None => state.registers[slot.register() as usize],
    }
}
