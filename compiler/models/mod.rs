//! The machines that the languages describe. A model knows no syntax.

mod dataflow;
pub(crate) mod lines;
pub(crate) mod stepping;
pub(crate) mod tape;
pub(crate) mod typed;

use crate::backend::Module;
use crate::passes::PassManager;
use crate::source::Sources;

/// A whole program in one model's IR.
pub(crate) trait Model {
    /// The passes that can be skipped, in the order in which they first run.
    fn pass_names(&self) -> Vec<&'static str>;

    fn optimise(&mut self, manager: &PassManager);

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
