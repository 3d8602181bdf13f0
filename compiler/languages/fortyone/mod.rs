//! 41++: text is cut into clauses, clauses are parsed into statements, and statements are checked.
//!
//! What a phrase means depends on the functions that a program defines and on the types of its
//! arguments, so the parser leaves each phrase as a list of terms, for the checker to match.

mod check;
mod clauses;
mod parse;
mod syntax;
#[cfg(test)]
mod tests;

use super::Context;
use crate::models::{Model, typed};

/// The ready structures.
const READY: &str = include_str!("ready.41pp");

pub(super) fn translate(context: &mut Context) -> Option<Box<dyn Model>> {
    Some(Box::new(program(context)?))
}

fn program(context: &mut Context) -> Option<typed::Program> {
    let text = &context.sources.main().text;
    let ready_clauses = clauses::read(READY, context.sources, context.diagnostics)?;
    let clauses = clauses::read(text, context.sources, context.diagnostics)?;
    let ready = parse::document(&ready_clauses, context.diagnostics)?;
    let document = parse::document(&clauses, context.diagnostics)?;
    check::program(&ready, &document, text, context.diagnostics)
}
