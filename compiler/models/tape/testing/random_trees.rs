//! Random IR, given straight to lowering, which so meets shapes that the passes seldom leave. Such IR has no source,
//! so it is held to the IR's interpreter, which the tests of the passes hold to the reference.

use super::tree_generator::Generator;
use crate::backend::Module;
use crate::models::Model;
use crate::models::tape::interpreter::{Interpreter, Stop};
use crate::models::tape::ir::Node;
use crate::models::tape::{Machine, Width, listing, lower, verify};
use crate::passes::PassManager;
use crate::source::{Source, Sources};
use crate::testing::{self, Executable, Random};
use crate::{Level, Options};

const TREES_PER_EXECUTABLE: usize = 50;
const STEPS_PER_TREE: usize = 3_000;

#[test]
fn differential_random_trees() {
    let mut random = Random::seeded();
    let executables = (testing::cases(2_000) as usize).div_ceil(TREES_PER_EXECUTABLE);
    for number in 0..executables {
        let width = Width([8, 8, 16, 32, 64][number % 5]);
        let (cells, wraps) =
            [(90, false), (40, false), (8, true), (90, false), (11, true), (1 << 21, false)][number % 6];
        let machine = Machine { wraps, start: cells.min(90) as i64 / 2, ..Machine::new(width, cells) };
        let input: Vec<u8> =
            (0..random.below(4_000)).map(|_| random.pick(&[0, 0, 1, 1, 2, 3, 5, 8, 128, 255])).collect();
        let level = if number % 7 == 6 { Level::None } else { Level::Full };

        let trees = any_trees(&machine, &input, &mut random);
        if disagrees(&trees.concat(), &machine, &input, level) {
            let shortest =
                (1..=trees.len()).find(|&count| disagrees(&trees[..count].concat(), &machine, &input, level));
            let mut sources = Sources::default();
            sources.add(Source::new("main", " ")).unwrap();
            let last = listing::render(&trees[shortest.unwrap() - 1], &machine, &sources);
            panic!("executable {number}, at {level:?}, on {machine:?}, goes wrong in:\n{last}");
        }
    }
    println!("{} trees agree with the interpreter", executables * TREES_PER_EXECUTABLE);
}

/// Trees to run one after another. Each ends soon and touches only the tape, but the last may fail a check.
fn any_trees(machine: &Machine, input: &[u8], random: &mut Random) -> Vec<Vec<Node>> {
    let mut generator = Generator::new(machine, random);
    let (mut trees, mut state) = (Vec::new(), Interpreter::new(machine, Some(input), 0));
    while trees.len() < TREES_PER_EXECUTABLE {
        let tree = generator.tree(machine.start - state.index);
        verify::verify_structure(&tree, machine).unwrap();
        let mut after = state.clone();
        after.steps_left = STEPS_PER_TREE;
        let is_usable = match after.run(&tree) {
            Ok(()) => true,
            Err(stop) => stop == Stop::Fault && trees.len() + 1 == TREES_PER_EXECUTABLE,
        };
        if is_usable && after.stray.get() == 0 {
            after.output.clear();
            state = after;
            trees.push(tree);
        }
    }
    trees
}

fn disagrees(nodes: &[Node], machine: &Machine, input: &[u8], level: Level) -> bool {
    let mut interpreter = Interpreter::new(machine, Some(input), usize::MAX);
    let status = if interpreter.run(nodes).is_ok() { 0 } else { 70 };
    let options = Options { level, ..testing::options("simplelang", &[]) };
    let outcome = Executable::of_model(&mut Unoptimised { nodes, machine }, " ", &options).run(input);
    (outcome.output, outcome.status) != (interpreter.output, Some(status))
}

struct Unoptimised<'a> {
    nodes: &'a [Node],
    machine: &'a Machine,
}

impl Model for Unoptimised<'_> {
    fn pass_names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    fn optimise(&mut self, _: &PassManager) {}

    fn listing(&self, sources: &Sources) -> String {
        listing::render(self.nodes, self.machine, sources)
    }

    fn wants_rewrites(&self) -> bool {
        false
    }

    fn lower(&self, module: &mut Module) {
        lower::program(self.nodes, self.machine, None, module);
    }
}
