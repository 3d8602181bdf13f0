//! 41++: text is cut into clauses, clauses are parsed into statements, and statements are checked.
//!
//! What a phrase means depends on the functions that a program defines and on the types of its
//! arguments, so the parser leaves each phrase as a list of terms, for the checker to match.

mod advice;
mod check;
mod clauses;
mod literal;
mod parse;
mod syntax;
#[cfg(test)]
mod tests;

use super::Context;
use crate::models::{Model, typed};
use crate::source::{Diagnostics, Sources, Span};

/// The ready structures, and the part of the library that is written in 41++.
const READY: &str = include_str!("ready.41pp");

pub(super) fn translate(context: &mut Context) -> Option<Box<dyn Model>> {
    Some(Box::new(program(context)?))
}

/// What one pass over a text found, apart from its diagnostics.
struct Analysis {
    program: Option<typed::Program>,
    /// The words to which its functions give a meaning.
    own_words: Vec<String>,
    /// What it cost beyond reading the text, in the bytes that could have been read meanwhile.
    work: usize,
}

fn program(context: &mut Context) -> Option<typed::Program> {
    let main = context.sources.main();
    let analysis = analyse(&main.text, Some(context.sources), main.span(), context.diagnostics);
    let (program, own_words) = analysis.map(|analysis| (analysis.program, analysis.own_words)).unwrap_or_default();
    context.diagnostics.revise(|found| advice::revise(&main.text, &own_words, found));
    program
}

/// Hints are searched for only within `focus`. It gives nothing if the text nests past the limit.
fn analyse(text: &str, sources: Option<&Sources>, focus: Span, diagnostics: &mut Diagnostics) -> Option<Analysis> {
    let ready_clauses = clauses::read(READY, None, diagnostics)?;
    let clauses = clauses::read(text, sources, diagnostics)?;
    let ready = parse::document(&ready_clauses, READY, diagnostics)?;
    let document = parse::document(&clauses, text, diagnostics)?;
    let (program, work) = check::program(&ready, &document, text, focus, diagnostics);
    let own_words = if program.is_some() { Vec::new() } else { document.own_words() };
    Some(Analysis { program, own_words, work })
}
