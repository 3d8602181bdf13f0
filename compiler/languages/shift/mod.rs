use super::Context;
use crate::models::Model;
use crate::source::Diagnostic;

pub(super) fn translate(context: &mut Context) -> Option<Box<dyn Model>> {
    context.diagnostics.report(Diagnostic::general("this language is not implemented yet"));
    None
}
