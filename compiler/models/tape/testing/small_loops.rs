//! Small-scope testing: short loops, made from an alphabet of meaningful pieces, run on a tape of a few cells.
//!
//! Loops are numbered, shortest first. A long run takes all those of up to three pieces in order, and longer ones at
//! random. Hundreds go into one executable, each under an if that the input decides, so that a run can leave out
//! those that would not end on its input.

use super::notation::{self, at, walk};
use super::{status, telling_limit};
use crate::models::tape::reference::{self, Ending};
use crate::models::tape::{Machine, Width};
use crate::testing::{self, Executable, Random};
use crate::{Level, Options};
use std::panic::{AssertUnwindSafe, catch_unwind};

const PIECES: &[&str] = &[
    "+",
    "-",
    "[-]",
    "[->+<]",
    "[-<+>]",
    "[->+<<+>]",
    "[-<-->]",
    "[->+>+<<]>>[-<<+>>]<<",
    "^>v<",
    "^<v>",
    "[->>+<<]>[-<+>]>[-<+>]<<",
    "[<+>[-]]",
    "(<->)",
    "{>}",
    "[>]",
    "+[-<+]-",
    ",",
    "p",
];
/// Where a piece may stand, from the tested cell.
const OFFSETS: &[i32] = &[0, 1, 2];
/// How an iteration ends.
const ENDINGS: &[&str] = &["-", "", ">", "<", ">>", "-<"];
const LETTERS: u64 = (PIECES.len() * OFFSETS.len()) as u64;
const EXHAUSTED_LENGTH: u32 = 3;

const LOOPS_PER_EXECUTABLE: usize = 200;
const INPUTS: usize = 8;
/// A run-time error ends a run, so each one that is tested costs a run of its own.
const FAULTS_PER_EXECUTABLE: usize = 12;
const STEPS: usize = 4_000;
/// Ends the bytes that a loop may read.
const SENTINEL: u8 = 9;

#[test]
fn differential_small_loops() {
    let (wanted, mut random) = (testing::cases(2_400) as usize, Random::seeded());
    let exhausted: u64 = (0..=EXHAUSTED_LENGTH).map(loops_of_length).sum();
    let mut in_order = 0..if wanted as u64 >= exhausted { exhausted } else { 0 };
    let (mut tested, mut number) = (0, 0);
    while tested < wanted || !in_order.is_empty() {
        let machine = machine(number);
        let level =
            [Level::Full, Level::Full, Level::Basic, Level::Full, Level::Full, Level::Basic, Level::None][number % 7];
        let limit_choice = (number % 13 == 8).then(|| random.below(2));
        let mut cases = Vec::new();
        while cases.len() < LOOPS_PER_EXECUTABLE {
            let text = loop_numbered(in_order.next().unwrap_or_else(|| any_longer_loop(&mut random)));
            cases.extend(Case::new(&text, &machine, &mut random));
        }
        if disagreement(&cases, &machine, level, limit_choice).is_some() {
            let alone = cases.chunks(1).find_map(|case| disagreement(case, &machine, level, limit_choice));
            let report = alone.or_else(|| disagreement(&cases, &machine, level, limit_choice)).unwrap();
            panic!("at {level:?}, on {machine:?}: {report}");
        }
        (tested, number) = (tested + cases.len(), number + 1);
    }
    println!("{tested} loops agree with the reference");
}

/// Every width, on a tape with ends and on rings whose length is and is not a power of two.
fn machine(number: usize) -> Machine {
    let width = Width([8, 16, 8, 32, 8, 64][number % 6]);
    let (cells, wraps) = [(9, false), (9, false), (8, true), (9, false), (7, true)][number % 5];
    Machine { wraps, checks_overflow: number % 11 == 10, ..Machine::new(width, cells) }
}

fn loops_of_length(pieces: u32) -> u64 {
    LETTERS.pow(pieces) * ENDINGS.len() as u64
}

fn any_longer_loop(random: &mut Random) -> u64 {
    let length = random.pick(&[3, 4, 4, 5]);
    (0..length).map(loops_of_length).sum::<u64>() + random.below(loops_of_length(length))
}

fn loop_numbered(mut number: u64) -> String {
    let mut length = 0;
    while number >= loops_of_length(length) {
        (number, length) = (number - loops_of_length(length), length + 1);
    }
    let mut digit = |base: usize| {
        let digit = number % base as u64;
        number /= base as u64;
        digit as usize
    };
    let ending = ENDINGS[digit(ENDINGS.len())];
    let pieces: String = (0..length).map(|_| at(OFFSETS[digit(OFFSETS.len())], PIECES[digit(PIECES.len())])).collect();
    format!("[{pieces}{ending}]")
}

/// A loop, with code around it that fills the tape and then writes it out. It starts and ends on the first cell.
struct Case {
    text: String,
    /// For each run, the input on which it finishes, if it has one.
    inputs: Vec<Option<Vec<u8>>>,
    faulting_input: Option<Vec<u8>>,
}

impl Case {
    /// None if the loop ends on none of the inputs that were tried.
    fn new(the_loop: &str, machine: &Machine, random: &mut Random) -> Option<Self> {
        let cells = machine.cells as i32;
        let start = random.pick(&[0, 1, 2, 2, 3, 3, 4, 6]);
        // Some cells are constants, for the optimiser to know.
        let known_zeros = if random.one_in(3) { random.below(1 << cells) & !(1 << start) } else { 0 };
        let is_read = |cell: &i32| known_zeros >> cell & 1 == 0;
        let fill: Vec<&str> = (0..cells).map(|cell| if is_read(&cell) { "," } else { ",[-]" }).collect();
        let mut text = format!("{}{}{the_loop}", fill.join(">"), walk(start + 1 - cells));
        let reads = the_loop.contains(',');
        if reads && !machine.checks_overflow {
            let next = format!(",{}", "-".repeat(SENTINEL.into()));
            text += &format!("^{next}[{next}]v");
        } else if reads {
            return None;
        }

        // Where this last move fails tells where the loop left the pointer.
        let alone = notation::parse(&format!("{text}p{}", walk(-cells)), machine);
        let mut case = Self { text, inputs: Vec::new(), faulting_input: None };
        let is_still = !the_loop.contains("{>}")
            && !the_loop.contains("[>]")
            && !the_loop.contains("+[-<+]-")
            && the_loop.matches('>').count() == the_loop.matches('<').count();
        let is_steered = !is_still && !machine.wraps;
        for _ in 0..INPUTS {
            let mut input = any_cells(cells, start, random);
            if reads {
                input.extend((0..6).map(|_| random.pick(&[0, 1, 1, 2, 3])).chain([SENTINEL]));
            }
            let pointer = match reference::evaluate(&alone, &input, STEPS).ending {
                Ending::Finished => Some(0),
                Ending::Fault(offset) if offset as usize > case.text.len() => {
                    Some(offset as usize - case.text.len() - 1)
                }
                Ending::Fault(_) => {
                    case.faulting_input = Some(input.clone());
                    None
                }
                Ending::OutOfSteps | Ending::AtLimit(_) => None,
            };
            case.inputs.push(pointer.map(|pointer| {
                if is_steered {
                    input.extend(std::iter::repeat_n(1, pointer).chain([0]));
                }
                input
            }));
        }
        // After a loop that travels, the input steers the pointer home.
        case.text += &if is_steered { "^,[v<^,]v".to_owned() } else { walk(-start) };
        case.text += &(vec!["p"; cells as usize].join(">") + &walk(1 - cells));
        (case.faulting_input.is_some() || case.inputs.iter().any(Option::is_some)).then_some(case)
    }
}

/// Small values, so that loops end, and seldom 0 on the tested cell, so that they start.
fn any_cells(cells: i32, start: i32, random: &mut Random) -> Vec<u8> {
    let mut value = |cell: i32| match cell {
        _ if cell == start && !random.one_in(12) => random.pick(&[1, 1, 2, 3, 5]),
        _ if (cell == 0 || cell >= cells - 3) && random.one_in(2) => 0,
        _ => random.pick(&[0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 7, 255]),
    };
    (0..cells).map(&mut value).collect()
}

/// Compiles the cases as one program, and describes the first run that differs from the reference's. With
/// `limit_choice`, the program has a step limit that is near the length of the first run.
fn disagreement(cases: &[Case], machine: &Machine, level: Level, limit_choice: Option<u64>) -> Option<String> {
    let enabled = |input: Option<&Vec<u8>>| input.map_or(vec![0], |input| [&[1], &input[..]].concat());
    let finishing = (0..INPUTS).map(|run| cases.iter().flat_map(|case| enabled(case.inputs[run].as_ref())).collect());
    let faulting = cases.iter().enumerate().filter_map(|(position, case)| {
        Some([vec![0; position], enabled(Some(case.faulting_input.as_ref()?))].concat())
    });
    let inputs: Vec<Vec<u8>> = finishing.chain(faulting.take(FAULTS_PER_EXECUTABLE)).collect();

    let text: String = cases.iter().map(|case| format!(",{{{}}}", case.text)).collect();
    let mut program = notation::parse(&text, machine);
    if let Some(choice) = limit_choice {
        let steps = reference::evaluate(&program, &inputs[0], usize::MAX).steps;
        program.machine.step_limit = Some(telling_limit(steps, choice));
    }
    let options = Options { level, ..testing::options("simplelang", &[]) };
    let build = || Executable::of_model(&mut *notation::parse(&text, &program.machine).into_model(), &text, &options);
    let Ok(executable) = catch_unwind(AssertUnwindSafe(build)) else { return Some(format!("{text} does not compile")) };
    inputs.iter().find_map(|input| {
        let (outcome, expected) = (executable.run(input), reference::evaluate(&program, input, usize::MAX));
        let status = status(expected.ending);
        if (&outcome.output, outcome.status) == (&expected.output, Some(status)) {
            return None;
        }
        let [right, wrong] = [&expected.output, &outcome.output].map(|output| output.escape_ascii());
        let (limit, wrong_status) = (program.machine.step_limit, outcome.status);
        Some(format!(
            "{text} on {input:?}, within {limit:?}, gives {wrong} and {wrong_status:?}, not {right} and {status}"
        ))
    })
}
