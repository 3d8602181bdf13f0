//! Analyses that the passes and the verifier share. Nothing here changes the code.

pub(super) mod calls;
pub(super) mod clobbers;
pub(super) mod digits;
pub(super) mod facts;

pub(super) mod liveness;
pub(super) mod order;
pub(super) mod range;
