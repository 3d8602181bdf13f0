//! The platforms that esoc compiles for.

use target_lexicon::Triple;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target(());

impl Target {
    pub fn host() -> Self {
        Self(())
    }

    pub(crate) fn triple(self) -> Triple {
        Triple::host()
    }
}
