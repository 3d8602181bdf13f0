//! shift: one statement on each line, with 26 variables and a memory of 64-bit words.

mod grammar;
mod outline;
mod parse;
mod slips;
mod surprises;
#[cfg(test)]
mod tests;

use super::settings::ErrorOrWrap;
use super::{Context, Settings};
use crate::models::Model;
use crate::models::lines::{Graph, Line, Machine, Reference, Word};
use crate::source::{SourceFile, Span};

const DEFAULT_CELLS: u32 = 1 << 24;

pub(super) fn translate(context: &mut Context) -> Option<Box<dyn Model>> {
    let graph = Graph::build(machine(context.settings), lines(context));
    graph.warn(context.diagnostics);
    if let Some(outline) = &mut context.outline {
        outline::describe(context.sources.main(), &graph, outline);
    }
    Some(Box::new(graph))
}

fn machine(settings: &Settings) -> Machine {
    Machine {
        word: if settings.overflow == Some(ErrorOrWrap::Wrap) { Word::Wrapping64 } else { Word::Checked64 },
        cells: settings.cells.map_or(DEFAULT_CELLS, |cells| cells as u32),
        step_limit: settings.max_steps,
    }
}

pub(super) fn reference(context: &mut Context) -> Reference {
    let (machine, start) = (machine(context.settings), context.entry.start);
    Reference::new(machine, lines(context), start)
}

/// The statements that have no error.
fn lines<'a>(context: &'a mut Context) -> impl Iterator<Item = Line> + 'a {
    let (sources, diagnostics) = (&*context.sources, &mut *context.diagnostics);
    let mut counters = context.counters.as_deref_mut();
    sources.main().trimmed_lines().filter_map(move |(number, line)| {
        let (code, span) = without_comment(sources.main(), line);
        if code.is_empty() {
            return None;
        }
        let statement = parse::statement(code, span, diagnostics);
        let statement = statement.map_err(|error| diagnostics.report(sources.stray_character(span).unwrap_or(error)));
        Some(Line { number, span, statement: statement.ok()? }.counted(counters.as_deref_mut()))
    })
}

fn without_comment(file: &SourceFile, line: Span) -> (&str, Span) {
    let text = &file.text[line.range()];
    let code = text.split_once("//").map_or(text, |(code, _comment)| code);
    (code, Span::new(0, code.len()).shifted(line.start as usize))
}
