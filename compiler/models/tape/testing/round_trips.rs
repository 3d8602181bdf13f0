//! Loops that scan out and back, on rows that the input lays out. They write near the rows, and sometimes in them.

use super::notation::{self, at, walk};
use super::{optimised, status};
use crate::models::tape::reference::{self, Ending};
use crate::models::tape::{Machine, Width};
use crate::testing::{self, Executable, Random};
use crate::{Level, Options};

const CELLS: i32 = 40;
const HOME: i32 = 8;
const STEPS: usize = 20_000;
const INPUTS: usize = 12;

#[test]
fn differential_round_trips() {
    let (mut random, mut fired) = (Random::seeded(), 0);
    let cases = testing::cases(150);
    for _ in 0..cases {
        let machine = Machine::new(Width(random.pick(&[8, 8, 16, 64])), CELLS as u64);
        // One row, or two with different strides. Each is its stride, and how far it starts from the last one's end.
        let rows: Vec<(i32, i32)> =
            (0..=random.below(2)).map(|_| (random.pick(&[1, 2, 2, 3]), random.pick(&[1, 2, 3]))).collect();
        let the_loop = any_loop(&rows, &mut random);
        let (fill, show) = (vec![","; CELLS as usize].join(">"), "p>".repeat(CELLS as usize));
        let text = format!("{fill}{}{the_loop}{}{show}", walk(HOME + 1 - CELLS), walk(-HOME));
        fired += u32::from(format!("{:?}", optimised(&text, &machine, &[])).contains("hazards"));

        let options = Options { level: Level::Full, ..testing::options("simplelang", &[]) };
        let executable = Executable::of_model(&mut *notation::parse(&text, &machine).into_model(), &text, &options);
        for _ in 0..INPUTS {
            let input = any_tape(&rows, &mut random);
            let expected = reference::evaluate(&notation::parse(&text, &machine), &input, STEPS);
            if expected.ending != Ending::OutOfSteps {
                let outcome = executable.run(&input);
                let expected = (expected.output, Some(status(expected.ending)));
                assert!((outcome.output, outcome.status) == expected, "{the_loop} on {input:?} and {machine:?}");
            }
        }
    }
    assert!(fired > cases / 5, "only {fired} loops were taken as round trips");
}

fn any_loop(rows: &[(i32, i32)], random: &mut Random) -> String {
    let mut work = |chance: u64| match random.one_in(chance) {
        true => at(random.pick(&[-9, -6, -4, -3, -2, -1, 1, 1, 2, 3, 4, 6]), random.pick(&["+", "+", "-", "-", "++"])),
        false => String::new(),
    };
    let (mut out, mut back) = (work(2), work(4));
    for &(stride, gap) in rows {
        out += &format!("{}[{}]{}", walk(gap + stride), walk(stride), work(4));
        back = format!("{}[{}]{}{}{back}", walk(-stride), walk(-stride), walk(-gap), work(4));
    }
    let far = work(1);
    let (step, slip) = (random.pick(&["-", "-", "-", "---", "--"]), walk(random.pick(&[0, 0, 0, 0, 0, 0, 0, 1, -1])));
    if random.one_in(2) { format!("[{step}{out}{far}{back}{slip}]") } else { format!("[{out}{far}{back}{step}{slip}]") }
}

/// Each row lies between two zeros, and its cells are small enough to be counted down to 0.
fn any_tape(rows: &[(i32, i32)], random: &mut Random) -> Vec<u8> {
    let mut tape: Vec<u8> = (0..CELLS).map(|_| random.pick(&[0, 1, 2, 3])).collect();
    let mut position = HOME as usize;
    tape[position] = random.pick(&[1, 2, 3, 6, 6, 12]);
    for &(stride, gap) in rows {
        position += gap as usize;
        // Without it, the way back ends somewhere else.
        tape[position] = u8::from(random.one_in(12));
        for _ in 0..random.below(4) {
            position += stride as usize;
            tape[position] = random.pick(&[1, 2, 3, 3]);
        }
        position += stride as usize;
        tape[position] = 0;
    }
    tape
}
