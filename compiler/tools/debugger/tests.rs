use super::commands::{self, Effect};
use super::timeline::{Limits, Timeline};
use super::{Debugger, Motion, Program, Stop, Stride};
use crate::languages::Entry;
use crate::models::stepping::{Cell, Marks, Pause, Sealed, State};
use crate::models::tape::testing as tape;
use crate::testing;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use std::io::{Read, Write};

/// So tight that a short run takes and drops many checkpoints.
const TIGHT: Limits = Limits { spacing: 3, spacing_per_byte: 0, checkpoints: 5, bytes: usize::MAX };
const STEP_LIMIT: u64 = 700;

fn debugger(language: &str, flags: &[&str], text: &str) -> Debugger {
    let options = testing::options(language, flags);
    let program = Program::load(testing::source(text, &options), &options, &mut Entry::default());
    let mut debugger = Debugger::new(program.unwrap_or_else(|_| panic!("{}", testing::diagnostics(text, &options))));
    debugger.timeline = Timeline::new(&debugger.program, TIGHT);
    debugger
}

fn go(debugger: &mut Debugger, motion: Motion) -> Stop {
    debugger.start(motion);
    std::iter::repeat_with(|| debugger.proceed()).flatten().next().unwrap()
}

/// Gives each command, and the first line of what it says.
fn session(debugger: &mut Debugger, expected: &[(&str, &str)]) {
    for &(command, answer) in expected {
        let said = match commands::execute(command, debugger) {
            Ok(Effect::Move(motion)) => {
                let stop = go(debugger, motion);
                commands::describe(debugger, &stop)
            }
            Ok(Effect::Show(text)) | Err(text) => text,
            Ok(other) => panic!("{other:?}"),
        };
        assert_eq!(said.lines().next().unwrap_or_default(), answer, "after `{command}`");
    }
}

/// A language and a program in it.
fn programs() -> impl Strategy<Value = (&'static str, String)> {
    const SHIFT: &[&str] =
        &["$A+#1>$A", "$A*#3>@($A%#4)", "_PRINT_ $A @1", "$A%#3?^2:@1+$A>@0", "$A_LT_#40?^1:#0", "#9|(#7+~$A)>$B", ""];
    const PLUS: &[&str] =
        &["[(-)]++;", "[(+)] [(-)]???;", "[(+)]!;", "[(-)]-+(+-+-){(+)}", "[[(-)]] [(+)]++;", "[(+)]{(++)}"];
    prop_oneof![
        2 => (Just("simplelang"), tape::source(&[",", ",", ".", "+++"], &[], ".")),
        1 => (Just("brainfck++"), tape::source(&["#3", "\"ab\"", "\"\"", "^", "v", "!", "_", "p"], &[("(", ")")], "p")),
        1 => (Just("shift"), vec(select(SHIFT), 1..9).prop_map(|lines| lines.join("\n"))),
        1 => (Just("plus++"), vec(select(PLUS), 1..9).prop_map(|lines| lines.join("\n"))),
    ]
}

fn motions() -> impl Strategy<Value = Motion> {
    let stride = || {
        let long = select(&[Stride::Over, Stride::Out, Stride::Unlimited][..]);
        prop_oneof![Just(Stride::Steps(1)), (0..60u64).prop_map(Stride::Steps), long]
    };
    prop_oneof![
        4 => stride().prop_map(Motion::Forward),
        3 => stride().prop_map(Motion::Backward),
        1 => (0..STEP_LIMIT).prop_map(Motion::ToStep),
        1 => (0..9u64).prop_map(|address| Motion::ToLastChange(Cell::Memory(address))),
    ]
}

/// The state and the output after each step that does not fail, each from one run straight to it.
fn history(program: &Program, input: &[u8]) -> Vec<(State, Vec<u8>)> {
    let straight_to = |step: u64| {
        let (mut state, mut world) = (program.evaluator.start(), Sealed::new(&[], input));
        let pause = program.evaluator.run(&mut state, &mut world, step, &Marks::default());
        (state.steps == step && !matches!(pause, Pause::Fault(_))).then_some((state, world.output))
    };
    (0..=STEP_LIMIT).map_while(straight_to).collect()
}

/// Where a motion must stop, by a plain search through every state. It is not asked about loops.
fn expected_step(debugger: &Debugger, history: &[(State, Vec<u8>)], motion: Motion) -> Option<usize> {
    let now = debugger.state().steps as usize;
    let changes = |step: usize, cell: &Cell| history[step].0.get(*cell) != history[step + 1].0.get(*cell);
    let is_watched = |step: usize| debugger.watches.iter().any(|cell| changes(step, cell));
    let is_breakpoint = |step: usize| {
        debugger
            .program
            .layout
            .next_step(&history[step].0)
            .is_some_and(|span| debugger.breakpoints.contains(&span.start))
    };
    let length = |stride| if let Stride::Steps(count) = stride { count as usize } else { STEP_LIMIT as usize };
    Some(match motion {
        _ if now >= history.len() => return None,
        Motion::Forward(Stride::Over | Stride::Out) | Motion::Backward(Stride::Over | Stride::Out) => return None,
        Motion::Forward(stride) => {
            let end = (now + length(stride)).min(history.len() - 1);
            (now + 1..end).find(|&step| is_breakpoint(step) || is_watched(step - 1)).unwrap_or(end)
        }
        Motion::Backward(stride) => {
            let floor = now.saturating_sub(length(stride));
            (floor..now).rfind(|&step| is_breakpoint(step) || is_watched(step)).unwrap_or(floor)
        }
        Motion::ToStep(step) => (step as usize).min(history.len() - 1),
        Motion::ToLastChange(cell) => (0..now).rfind(|&step| changes(step, &cell)).unwrap_or(now),
    })
}

#[test]
fn any_mix_of_motions_gives_the_state_that_running_straight_there_gives() {
    let stops = (vec(any::<Index>(), 0..3), vec(0..9u64, 0..2));
    testing::for_all(150, (programs(), tape::input(), stops, vec(motions(), 1..30)), |case| {
        let ((language, text), input, (breakpoints, watches), motions) = case;
        let limit = format!("--max-steps={STEP_LIMIT}");
        let flags = [limit.as_str(), "--cells=14"];
        let mut debugger = debugger(language, &flags[..if language == "plus++" { 1 } else { 2 }], &text);
        debugger.world_mut().give_all_input(&input);
        let history = history(&debugger.program, &input);
        let visited = breakpoints.iter().filter_map(|index| debugger.program.layout.next_step(&index.get(&history).0));
        debugger.breakpoints = visited.map(|span| span.start).collect();
        debugger.watches = watches.into_iter().map(Cell::Memory).collect();
        let (mut delivered, mut furthest) = (Vec::new(), 0);
        for motion in motions {
            let expected = expected_step(&debugger, &history, motion);
            let stop = go(&mut debugger, motion);
            delivered.extend(debugger.world_mut().take_new_output());
            prop_assert!(debugger.timeline.checkpoint_count() <= TIGHT.checkpoints);
            let step = debugger.state().steps as usize;
            furthest = furthest.max(step).min(history.len() - 1);
            if debugger.fault().is_some() {
                prop_assert!(step + 1 >= history.len());
                continue;
            }
            prop_assert_eq!(step, expected.unwrap_or(step), "{:?} gave {:?}", motion, stop);
            let (state, output) = &history[step];
            prop_assert!(debugger.state() == state, "the state differs at step {}", step);
            prop_assert_eq!(debugger.world().output().0, &output[..]);
        }
        prop_assert_eq!(&delivered, &history[furthest].1, "each byte is delivered once");
        Ok(())
    });
}

#[test]
fn loops_are_stepped_over_and_out_of_in_both_directions() {
    session(
        &mut debugger("simplelang", &[], "++[>++[-]<-]>+"),
        &[
            ("step 2", "step 2 at main.b:1:3"),
            ("next", "step 25 at main.b:1:13"),
            ("back next", "step 2 at main.b:1:3"),
            ("goto 19", "step 19 at main.b:1:9"),
            ("back out", "step 17 at main.b:1:7"),
            ("out", "step 25 at main.b:1:13"),
            ("changed 1", "step 20 at main.b:1:8: this step changes cell 1 from 1 to 0"),
            ("out", "step 22 at main.b:1:10"),
            ("back out", "step 2 at main.b:1:3"),
            ("back next", "step 1 at main.b:1:2"),
            ("changed 5", "step 1 at main.b:1:2: cell 5 has not changed since the start"),
            ("back 9", "step 0 at main.b:1:1: this is the start of the program"),
            ("continue", "step 27 at the end: the program has ended"),
        ],
    );
    session(
        &mut debugger("shift", &[], "#0>$N\n$N+#1>$N\n$N_LT_#3?^2:#0\n_PRINT_ $N\n#1|#0"),
        &[
            ("next", "step 1 at main.shift:2:1"),
            ("next", "step 7 at main.shift:4:1"),
            ("back next", "step 1 at main.shift:2:1"),
            ("watch n", "watching $N"),
            ("continue", "step 2 at main.shift:3:1: $N has changed from 0 to 1"),
            ("unwatch $N", ""),
            ("continue", "step 8 at main.shift:5:3: error: division by zero"),
            ("back", "step 7 at main.shift:4:1"),
        ],
    );
}

#[test]
fn a_breakpoint_may_be_within_a_run_or_a_definition() {
    session(
        &mut debugger("brainfck++", &[], "|up:+++|\n\"hi\"{up}(p){up}"),
        &[
            ("break 1:7", "breakpoint at main.bfpp:1:7"),
            ("continue", "step 3 at main.bfpp:1:7: breakpoint"),
            ("continue", "step 7 at main.bfpp:1:7: breakpoint"),
            ("print", "cell 2 = 5"),
            ("back continue", "step 3 at main.bfpp:1:7: breakpoint"),
            ("break main.bfpp:2:2", "breakpoint at main.bfpp:2:1"),
            ("break 3", "there is no command at or after 3"),
            ("print x", "there is no cell called x: give its number, or SAVE"),
            ("contnue", "there is no command `contnue`; did you mean `continue`?"),
        ],
    );
}

#[test]
fn a_step_that_waits_for_input_goes_on_where_it_was() {
    let mut debugger = debugger("plus++", &[], "[(-)]++??!!;");
    let waiting = "step 0 at main.ppp:1:1: the program is waiting for input; give it `input TEXT` or `eof`";
    let commands = [("step", waiting), ("input 41", ""), ("step", "step 1 at the end: the program has ended")];
    session(&mut debugger, &commands);
    session(&mut debugger, &[("back", "step 0 at main.ppp:1:1"), commands[2], ("print 0", "cell 0 = 1")]);
    assert_eq!(debugger.world_mut().take_new_output(), b"1\n41\n");
}

/// Puts text on the tape after the current cell, and comes back.
fn lay(text: &[u8]) -> String {
    text.iter().map(|&byte| format!(">{}", "+".repeat(byte.into()))).collect::<String>() + &"<".repeat(text.len())
}

#[test]
fn going_back_repeats_no_effect_on_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data");
    std::fs::write(&path, "aXcX and more").unwrap();
    let text = format!("+{}#:.;:.;#", lay(path.to_str().unwrap().as_bytes()));
    let mut debugger = debugger("simplelang++", &["--truncate-files"], &text);
    assert_eq!(go(&mut debugger, Motion::Forward(Stride::Unlimited)), Stop::Finished);
    assert_eq!(std::fs::read(&path).unwrap(), b"aacc");
    std::fs::write(&path, "something else").unwrap();
    go(&mut debugger, Motion::ToStep(0));
    assert_eq!(go(&mut debugger, Motion::Forward(Stride::Unlimited)), Stop::Finished);
    assert_eq!((debugger.world().output().0, &std::fs::read(&path).unwrap()[..]), (&b"ac"[..], &b"something else"[..]));
}

#[test]
fn going_back_repeats_no_effect_on_a_connection() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let peer = [&b"127.0.0.1\0"[..], &listener.local_addr().unwrap().port().to_be_bytes()].concat();
    let mut debugger = debugger("simplelang++", &[], &format!("+{}%!.^!.^%", lay(&peer)));
    let server = std::thread::spawn(move || {
        let (mut connection, mut heard) = (listener.accept().unwrap().0, Vec::new());
        connection.write_all(b"hi").unwrap();
        connection.read_to_end(&mut heard).unwrap();
        heard
    });
    while go(&mut debugger, Motion::Forward(Stride::Steps(3))) != Stop::Finished {
        // Most of the program lays out the address.
        if !debugger.world().output().0.is_empty() {
            let now = debugger.state().steps;
            go(&mut debugger, Motion::ToStep(0));
            go(&mut debugger, Motion::ToStep(now));
        }
    }
    assert_eq!((server.join().unwrap(), debugger.world().output().0), (b"hi".to_vec(), &b"hi"[..]));
}
