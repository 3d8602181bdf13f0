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

pub(crate) use primitives::{Effect, Primitive};
pub(crate) use tree::{
    Arithmetic, Comparison, Function, FunctionId, Node, Operation, Program, Shape, Storage, Type, TypeId, Variable,
    VariableId,
};

use super::Model;
use crate::backend::Module;
use crate::passes::PassManager;
use crate::source::Sources;

/// A checked program, and the IR that optimising makes of it.
pub(crate) struct TypedModel {
    tree: Program,
    /// About the most nodes of the tree that go into one procedure. Tests lower it, to stand in for large programs.
    pub part_size: u32,
    code: ir::Code,
}

impl TypedModel {
    pub fn new(tree: Program) -> Self {
        Self { tree, part_size: 1_000, code: ir::Code::default() }
    }
}

impl Model for TypedModel {
    fn pass_names(&self) -> Vec<&'static str> {
        optimise::names()
    }

    fn optimise(&mut self, manager: &PassManager) {
        self.code = optimise::run(&mut self.tree, self.part_size, manager);
    }

    fn listing(&self, sources: &Sources) -> String {
        listing::list(&self.tree, &self.code, sources)
    }

    fn lower(&self, module: &mut Module) {
        lower::lower(&self.tree, &self.code, module);
    }
}
