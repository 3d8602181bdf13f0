//! What a compilation tells whoever is waiting for it.

use crate::backend::Target;

/// What a compilation is doing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Parsing,
    Optimising,
    /// The program after a pass that `--print-after` names.
    AfterPass {
        name: &'static str,
        listing: String,
    },
    Generating(Target),
    /// With the crate that cargo has got to, once it has begun.
    BuildingRuntime(Target, Option<String>),
    Linking(Target),
}

/// How the compiler's thread says that it has entered a stage.
pub(crate) type Announce<'a> = &'a dyn Fn(Stage);

/// Runs on the thread that asked for the compilation, which has nothing else to do meanwhile.
pub(crate) trait Watcher {
    fn enter(&mut self, _: Stage) {}

    /// Called several times a second while a stage lasts.
    fn tick(&mut self) {}
}

pub(crate) struct Unwatched;

impl Watcher for Unwatched {}
