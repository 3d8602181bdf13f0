//! The machine of 41++: typed functions over exact numbers, strings, and shared arrays and structures.

mod bounds;
mod constants;
mod cycles;
mod graph;
mod ir;
mod listing;
mod lower;
mod primitives;
mod quick;
#[cfg(test)]
pub(crate) mod reference;
mod split;

pub(crate) use ir::{
    Arithmetic, Comparison, Function, FunctionId, Node, Operation, Program, Shape, Storage, Type, TypeId, Variable,
    VariableId,
};
pub(crate) use primitives::Primitive;

use super::Model;
use crate::backend::{Level, Module};
use crate::source::Sources;

impl Model for Program {
    fn optimise(&mut self, level: Level, _: bool) {
        if level >= Level::Basic {
            constants::propagate(self);
        }
        split::cut_large_functions(self);
        if level >= Level::Full {
            bounds::find_small_integers(self);
        }
    }

    fn listing(&self, sources: &Sources) -> String {
        listing::list(self, sources)
    }

    fn lower(&self, module: &mut Module) {
        lower::lower(self, module);
    }
}
