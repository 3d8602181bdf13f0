//! 41++: text is split into clauses, clauses are parsed into statements, and statements are checked.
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
mod tokens;

use super::Context;
use crate::models::{Model, typed};
use crate::source::{Diagnostics, Outline, Sources, Span};
use std::sync::LazyLock;
use tokens::Tokens;

/// The ready structures, and the part of the library that is written in 41++.
const READY: &str = include_str!("ready.41pp");
/// Each hint that is tried, and each edit in an editor, analyses it again.
static READY_TOKENS: LazyLock<Tokens> = LazyLock::new(|| Tokens::read(READY));

pub(super) fn translate(context: &mut Context) -> Option<Box<dyn Model>> {
    Some(Box::new(typed::TypedModel::new(program(context)?)))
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
    instruments: check::Instruments<'w>,
    outline: Option<&'w mut Outline>,
    /// Whether a line that starts like a sentence ends an unfinished one. It makes more of a text with
    /// errors. The first pass leaves that open.
    leniency: Option<bool>,
}

fn program(context: &mut Context) -> Option<typed::Program> {
    let (main, sources) = (context.sources.main(), Some(&*context.sources));
    let (counters, outline) = (context.counters.as_deref_mut(), context.outline.as_deref_mut());
    let instruments = check::Instruments { counters, step_limit: context.settings.max_steps };
    let wishes = Wishes { focus: main.span(), instruments, outline, leniency: None };
    let tokens = Tokens::read(&main.text);
    let analysis = analyse(&main.text, &tokens, sources, wishes, context.diagnostics);
    let (program, own_words) = analysis.map(|analysis| (analysis.program, analysis.own_words)).unwrap_or_default();
    context.diagnostics.revise(|found| advice::revise(&main.text, &tokens, &own_words, found));
    program
}

/// It gives nothing if the text nests past the limit.
fn analyse(
    text: &str,
    tokens: &Tokens,
    sources: Option<&Sources>,
    wishes: Wishes,
    diagnostics: &mut Diagnostics,
) -> Option<Analysis> {
    let Wishes { focus, instruments, outline, leniency } = wishes;
    let ready_clauses = clauses::read(READY, &READY_TOKENS, None, false, diagnostics)?;
    let clauses = clauses::read(text, tokens, sources, leniency == Some(true), diagnostics)?;
    let ready = parse::document(&ready_clauses, READY, diagnostics)?;
    let document = parse::document(&clauses, text, diagnostics)?;
    let is_outlined_now =
        outline.is_some() && (leniency.is_some() || !clauses.iter().any(clauses::Clause::may_have_run_on));
    let mut findings = is_outlined_now.then(check::Findings::default);
    let (program, work) = check::program(&ready, &document, text, focus, instruments, findings.as_mut(), diagnostics);
    match (outline, findings) {
        (Some(outline), Some(findings)) => outline::describe(text, tokens, &clauses, &document, findings, outline),
        (None, _) => {}
        (outline, None) => {
            let wishes = Wishes { outline, leniency: Some(program.is_none()), ..Wishes::default() };
            analyse(text, tokens, None, wishes, &mut Diagnostics::default().keeping(0));
        }
    }
    let own_words = if program.is_some() { Vec::new() } else { document.own_words() };
    Some(Analysis { program, own_words, work })
}
