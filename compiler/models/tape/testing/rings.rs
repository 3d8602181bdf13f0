//! Random programs on a ring that is long enough to be recentred, and short enough that they lap it.

use super::reference::{self, Ending};
use super::{IDIOMS, notation, optimised};
use crate::models::tape::optimise::recentring;
use crate::models::tape::{Machine, Width};
use crate::testing::{self, Executable, Random};
use crate::{Level, Options};

const STEPS: usize = 3_000_000;

/// Each is driven by the input, or stops at a zero. They fill rows and cross them, so that scans skip and use vectors.
const JOURNEYS: &[&str] = &[
    ",[>,]",
    ",[<,]",
    ",[>>,]",
    ",[<<<,]",
    "<[<]",
    ">[>]",
    "<<[<<]>>",
    ">>>[>>>]",
    "<[p<]",
    ">[->]",
    "<[<]>[>]<+[<]>p[>]",
    ">[>]<[<]>p[>]<-[<]",
    "<[<]>[[-<+>]>]",
    "<[[->+<]<]",
    ",[>[>]+<[<]>,]",
];

#[test]
fn differential_rings() {
    let (mut random, mut tested, mut recentred) = (Random::seeded(), 0, 0);
    while tested < testing::cases(120) {
        let cells = random.pick(&[512, 601, 700]);
        let machine = Machine { wraps: true, ..Machine::new(Width(random.pick(&[8, 8, 16, 64])), cells) };
        let mut text = String::new();
        for _ in 0..4 + random.below(12) {
            let piece = if random.one_in(4) { random.pick(IDIOMS) } else { random.pick(JOURNEYS) };
            text += &format!("{piece}>p<<p>{}", notation::walk(random.pick(&[0, 0, 1, -1, 2, 9, -9])));
        }
        // Enough copies of a long loop make a routine.
        if random.one_in(6) {
            let copies = (0..25).map(|number| format!("{},[{text},]", "+".repeat(number)));
            text = copies.collect();
        }
        text += &"p>".repeat(12);
        let mut input = Vec::new();
        for _ in 0..12 {
            input.extend((0..random.pick(&[3, 40, 150, 260, 400])).map(|_| 1 + random.below(4) as u8).chain([0]));
        }

        let program = notation::parse(&text, &machine);
        let expected = reference::evaluate(&program, &input, STEPS);
        if expected.ending == Ending::Finished {
            let options = Options {
                level: random.pick(&[Level::Basic, Level::Full, Level::Full]),
                ..testing::options("simplelang", &[])
            };
            let outcome = Executable::of_model(&mut *program.into_model(), &text, &options).run(&input);
            assert!(
                (outcome.output, outcome.status) == (expected.output, Some(0)),
                "{text} on {input:?} and {machine:?}"
            );
            tested += 1;
            recentred += u32::from(recentring::margin(&optimised(&text, &machine, &[]), &machine).is_some());
        }
    }
    assert!(recentred > tested / 2, "only {recentred} of {tested} programs were recentred");
}
