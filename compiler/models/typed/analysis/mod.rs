//! What the passes and the verifier find out about code. Nothing here changes it.

pub(super) mod calls;
pub(super) mod digits;
pub(super) mod facts;
pub(super) mod flow;
pub(super) mod liveness;
pub(super) mod order;
pub(super) mod range;
pub(super) mod threats;
