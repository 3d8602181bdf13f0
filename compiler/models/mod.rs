//! The machines that the languages describe. A model knows no syntax.

pub(crate) mod lines;
pub(crate) mod tape;
pub(crate) mod typed;

use crate::backend::{Level, Module};
use crate::source::Sources;

/// A whole program in one model's IR.
pub(crate) trait Model {
    fn optimise(&mut self, level: Level, is_debugged: bool);

    /// What `--emit ir` shows.
    fn listing(&self, sources: &Sources) -> String;

    /// What the model can say, in Markdown, of the code at an offset. It is asked before [`Model::optimise`].
    fn explain(&self, _: &Sources, _offset: u32) -> Option<String> {
        None
    }

    /// Whether Cranelift's own optimiser improves what [`Model::lower`] gives it.
    fn wants_rewrites(&self) -> bool {
        true
    }

    /// Defines the program's functions, [`Module::define_main`] among them.
    fn lower(&self, module: &mut Module);
}
