//! Numbered lines over flat memory: Plus++ and shift.
//!
//! A front end gives each [`Line`] as postfix code. `build` turns the lines into a control-flow
//! graph, the passes of `optimise` rewrite and annotate that, and `lower` gives it to Cranelift.

mod build;
mod code;
mod graph;
mod listing;
mod lower;
mod machine;
mod optimise;
mod reference;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod verify;

pub(crate) use code::{Code, Input, Line, Operation, Output, Statement};
pub(crate) use graph::Graph;
pub(crate) use machine::{Machine, Operator, Word};
pub(crate) use reference::Reference;

use super::Model;
use crate::backend::Module;
use crate::passes::PassManager;
use crate::source::{Diagnostic, Diagnostics, Sources, Span};
use graph::{Exit, Value};

impl Graph {
    /// Warns of each jump that can only fail.
    pub fn warn(&self, diagnostics: &mut Diagnostics) {
        for block in &self.blocks {
            if let Exit::Jump(Value::Constant(line), span) = block.exit {
                let message = format!("this jumps to line {line}, which is a run-time error");
                let hint = "lines count from 1; to end the program, jump past the last line";
                diagnostics.report(Diagnostic::warning(span, message).hint(hint));
            }
        }
    }

    /// From each line that is jumped back to, up to the last that does so.
    pub fn loop_spans(&self) -> impl Iterator<Item = Span> {
        self.loops().into_iter().map(|blocks| self.blocks[blocks.start].span.to(self.blocks[blocks.end - 1].span))
    }
}

impl Model for Graph {
    fn pass_names(&self) -> Vec<&'static str> {
        optimise::names()
    }

    fn optimise(&mut self, manager: &PassManager) {
        optimise::run(self, manager);
    }

    fn listing(&self, sources: &Sources) -> String {
        listing::Listing { graph: self, sources }.to_string()
    }

    fn lower(&self, module: &mut Module) {
        lower::program(self, module);
    }
}
