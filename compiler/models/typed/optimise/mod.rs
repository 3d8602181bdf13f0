//! The passes, and their order. None needs another to have run, though most gain from it.

mod available;
mod budget;
mod common_subexpressions;
mod dead_code;
mod deferred_evaluation;
mod estimated_loops;
mod fast_paths;
mod formula_fusion;
mod guarded_path;
mod inlining;
mod loop_outlining;
mod loop_rotation;
mod loop_versioning;
mod partial_inlining;
mod range_analysis;
mod redundant_checks;
mod reference_counting;
mod register_promotion;

use super::ir::{Code, Procedure};
use super::{Program, build, constants, listing, split, verify};
use crate::backend::Level;
use crate::passes::{self, Pass, PassManager};
use budget::Budget;

enum Step {
    /// A pass over the tree, before there is any IR.
    Tree(fn(&mut Program)),
    /// Splits the tree's large functions, and translates it into the IR. It cannot be skipped.
    Build,
    Whole(fn(&mut Code)),
    Each(fn(&mut Procedure)),
    /// A pass that copies code.
    Growing(fn(&mut Code, &mut Budget)),
    /// It cannot be skipped.
    Required(fn(&mut Code)),
}

const PASSES: &[Pass<Step>] = &[
    pass("constant-propagation", Level::Basic, Step::Tree(constants::propagate)),
    pass("building", Level::None, Step::Build),
    pass("dead-code", Level::Basic, Step::Whole(dead_code::run)),
    pass("inlining", Level::Full, Step::Growing(inlining::run)),
    pass("partial-inlining", Level::Full, Step::Growing(partial_inlining::run)),
    pass("dead-code", Level::Full, Step::Whole(dead_code::run)),
    pass("register-promotion", Level::Basic, Step::Whole(register_promotion::run)),
    pass("common-subexpressions", Level::Basic, Step::Each(common_subexpressions::run)),
    pass("dead-code", Level::Basic, Step::Whole(dead_code::run)),
    pass("range-analysis", Level::Basic, Step::Each(range_analysis::run)),
    pass("dead-code", Level::Basic, Step::Whole(dead_code::run)),
    pass("formula-fusion", Level::Basic, Step::Each(formula_fusion::run)),
    pass("estimated-loops", Level::Full, Step::Each(estimated_loops::run)),
    pass("deferred-evaluation", Level::Basic, Step::Each(deferred_evaluation::run)),
    pass("fast-paths", Level::Basic, Step::Each(fast_paths::run)),
    pass("loop-versioning", Level::Full, Step::Growing(loop_versioning::run)),
    pass("range-analysis", Level::Basic, Step::Each(range_analysis::run)),
    pass("redundant-checks", Level::Basic, Step::Whole(redundant_checks::run)),
    pass("dead-code", Level::Basic, Step::Whole(dead_code::run)),
    pass("loop-rotation", Level::Basic, Step::Each(loop_rotation::run)),
    pass("dead-code", Level::Basic, Step::Whole(dead_code::run)),
    pass("reference-counting", Level::None, Step::Required(reference_counting::run)),
    pass("loop-outlining", Level::Full, Step::Each(loop_outlining::run)),
];

pub(super) fn names() -> Vec<&'static str> {
    passes::names(PASSES.iter().filter(|pass| is_optional(pass)))
}

/// `part_size` is about the most nodes of the tree that go into one procedure.
pub(super) fn run(tree: &mut Program, part_size: u32, manager: &PassManager) -> Code {
    // A debugger shows a variable to the end of its scope, so its value must not be released sooner.
    let keeps_variables = manager.is_debugged && manager.level == Level::None;
    let (mut code, mut budget) = (Code::default(), Budget::default());
    for pass in PASSES.iter().filter(|pass| !is_optional(pass) || manager.runs(pass)) {
        match pass.run {
            Step::Tree(run) => {
                run(tree);
                manager.print_after(pass.name, |sources| listing::list(tree, &build::build(tree, false), sources));
                continue;
            }
            Step::Build => {
                split::split_large_functions(tree, part_size);
                code = build::build(tree, keeps_variables);
                budget = Budget::of(&code);
            }
            Step::Whole(run) | Step::Required(run) => run(&mut code),
            Step::Growing(run) => run(&mut code, &mut budget),
            Step::Each(run) => code.procedures.iter_mut().for_each(run),
        }
        manager.print_after(pass.name, |sources| listing::list(tree, &code, sources));
        if cfg!(any(test, debug_assertions))
            && let Err(fault) = verify::verify(&code)
        {
            panic!("after {}, {fault}", pass.name);
        }
    }
    code
}

fn is_optional(pass: &Pass<Step>) -> bool {
    !matches!(pass.run, Step::Build | Step::Required(_))
}

const fn pass(name: &'static str, level: Level, run: Step) -> Pass<Step> {
    Pass { name, level, run }
}
