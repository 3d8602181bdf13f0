//! The machine of 41++: typed functions over exact numbers, strings, and shared arrays, maps and structures.
//!
//! The front end gives a checked syntax tree (`tree`). `split` divides its large functions, and `build`
//! translates it into a control-flow graph (`ir`). The passes of `optimise` rewrite that, with `verify` after
//! each, and `lower` translates the result into Cranelift's IR.

mod analysis;
mod build;
mod components;
mod constants;
mod cycles;
mod ir;
mod listing;
mod lower;
mod optimise;
mod primitives;
#[cfg(test)]
pub(crate) mod reference;
mod split;
mod tree;
mod verify;

pub(crate) use optimise::Pass;
pub(crate) use primitives::{Effect, Primitive};
pub(crate) use tree::{
    Arithmetic, Comparison, Function, FunctionId, Node, Operation, Program, Shape, Storage, Type, TypeId, Variable,
    VariableId,
};

use super::Model;
use crate::backend::{Level, Module};
use crate::passes::PassManager;
use crate::source::Sources;

/// How a program is optimised.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub folds_constants: bool,
    /// The most nodes that one piece of a function has, give or take a small factor.
    pub piece_nodes: u32,
    /// Whether a variable keeps its value to the end of its scope, for a debugger to see.
    pub keeps_variables: bool,
    pub passes: Vec<Pass>,
}

impl Plan {
    pub fn at(level: Level) -> Self {
        Self {
            folds_constants: level >= Level::Basic,
            piece_nodes: 1_000,
            keeps_variables: false,
            passes: Pass::all_at(level),
        }
    }
}

/// A checked program, and the IR that optimising makes of it.
pub(crate) struct TypedModel {
    tree: Program,
    code: ir::Code,
}

impl TypedModel {
    pub fn new(tree: Program) -> Self {
        Self { tree, code: ir::Code::default() }
    }

    pub fn optimise_by(&mut self, plan: &Plan) {
        let tree = &mut self.tree;
        if plan.folds_constants {
            constants::propagate(tree);
        }
        split::split_large_functions(tree, plan.piece_nodes);
        let mut code = build::build(tree, plan.keeps_variables);
        verify_after("building", &code);
        for &pass in &plan.passes {
            pass.run(&mut code);
            verify_after(pass, &code);
        }
        self.code = code;
    }
}

impl Model for TypedModel {
    fn pass_names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    fn optimise(&mut self, manager: &PassManager) {
        let PassManager { level, is_debugged, .. } = *manager;
        self.optimise_by(&Plan { keeps_variables: is_debugged && level == Level::None, ..Plan::at(level) });
    }

    fn listing(&self, sources: &Sources) -> String {
        listing::list(&self.tree, &self.code, sources)
    }

    fn lower(&self, module: &mut Module) {
        lower::lower(&self.tree, &self.code, module);
    }
}

fn verify_after(stage: impl std::fmt::Debug, code: &ir::Code) {
    if cfg!(any(test, debug_assertions))
        && let Err(fault) = verify::verify(code)
    {
        panic!("after {stage:?}, {fault}");
    }
}
