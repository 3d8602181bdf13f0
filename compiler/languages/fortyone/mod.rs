//! 41++: text is cut into clauses, clauses are parsed into statements, and statements are checked.
//!
//! What a phrase means depends on the functions that a program defines and on the types of its
//! arguments, so the parser leaves each phrase as a list of terms, for the checker to match.

mod advice;
mod check;
mod clauses;
mod literal;
mod outline;
mod parse;
mod syntax;
#[cfg(test)]
mod tests;

use super::Context;
use crate::models::{Model, typed};
use crate::source::{Counters, Diagnostics, Outline, Sources, Span};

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

/// What is asked of a pass, beyond its diagnostics.
#[derive(Default)]
struct Wishes<'w> {
    /// Where hints are searched for.
    focus: Span,
    counters: Option<&'w mut Counters>,
    outline: Option<&'w mut Outline>,
    /// Whether a line that starts like a sentence ends an unfinished one. It makes more of a text with errors.
    is_lenient: bool,
}

fn program(context: &mut Context) -> Option<typed::Program> {
    let (main, sources) = (context.sources.main(), Some(&*context.sources));
    let (counters, outline) = (context.counters.as_deref_mut(), context.outline.as_deref_mut());
    let wishes = Wishes { focus: main.span(), counters, outline, is_lenient: false };
    let analysis = analyse(&main.text, sources, wishes, context.diagnostics);
    let (program, own_words) = analysis.map(|analysis| (analysis.program, analysis.own_words)).unwrap_or_default();
    context.diagnostics.revise(|found| advice::revise(&main.text, &own_words, found));
    program
}

/// It gives nothing if the text nests past the limit.
fn analyse(text: &str, sources: Option<&Sources>, wishes: Wishes, diagnostics: &mut Diagnostics) -> Option<Analysis> {
    let Wishes { focus, counters, mut outline, is_lenient } = wishes;
    let ready_clauses = clauses::read(READY, None, false, diagnostics)?;
    let clauses = clauses::read(text, sources, is_lenient, diagnostics)?;
    let ready = parse::document(&ready_clauses, READY, diagnostics)?;
    let document = parse::document(&clauses, text, diagnostics)?;
    let mut findings = outline.as_ref().map(|_| check::Findings::default());
    let (program, work) = check::program(&ready, &document, text, focus, counters, findings.as_mut(), diagnostics);
    if program.is_none() && !is_lenient && outline.is_some() && clauses.iter().any(clauses::Clause::may_have_run_on) {
        let wishes = Wishes { outline: outline.take(), is_lenient: true, ..Wishes::default() };
        analyse(text, None, wishes, &mut Diagnostics::default().keeping(0));
    }
    if let Some((outline, findings)) = outline.zip(findings) {
        outline::describe(text, &clauses, &document, findings, outline);
    }
    let own_words = if program.is_some() { Vec::new() } else { document.own_words() };
    Some(Analysis { program, own_words, work })
}
