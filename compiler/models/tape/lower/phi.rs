//! A phi that is made only if it is used, since Cranelift would keep an unused block parameter in a register.
//!
//! It rests on one of Cranelift's variables, which can be assigned again at any time. The two types here rule that
//! out: a phi is given values only while it is open, and is read only once it is closed.

use crate::backend::Builder;
use cranelift_codegen::ir::{Type, Value};
use cranelift_frontend::Variable;

pub(super) struct OpenPhi(Variable);

#[derive(Clone, Copy)]
pub(super) struct Phi(Variable);

impl OpenPhi {
    pub fn new(builder: &mut Builder, value_type: Type) -> Self {
        Self(builder.declare_var(value_type))
    }

    /// Gives its value for when the join is reached from the current block.
    pub fn add_incoming(&mut self, builder: &mut Builder, value: Value) {
        builder.def_var(self.0, value);
    }

    pub fn close(self) -> Phi {
        Phi(self.0)
    }
}

impl Phi {
    pub fn value(self, builder: &mut Builder) -> Value {
        builder.use_var(self.0)
    }
}
