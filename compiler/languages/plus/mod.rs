//! Plus++: one statement on each line, with numbers written in `+` and `-`.

mod grammar;
mod labels;
mod outline;
mod parse;
mod slips;
mod surprises;
#[cfg(test)]
mod tests;

use super::{Context, Settings};
use crate::models::Model;
use crate::models::lines::{Graph, Line, Machine, Reference, Word};
use crate::source::{Sources, Span};
use labels::Labels;
use parse::Parser;

pub(super) fn translate(context: &mut Context) -> Option<Box<dyn Model>> {
    let graph = Graph::build(machine(context.settings), lines(context));
    graph.warn(context.diagnostics);
    if let Some(outline) = &mut context.outline {
        outline::describe(context.sources, &graph, outline);
    }
    Some(Box::new(graph))
}

pub(super) fn reference(context: &mut Context) -> Reference {
    let (machine, start) = (machine(context.settings), context.entry.start);
    Reference::new(machine, lines(context), start)
}

/// The statements that have no error.
fn lines<'a>(context: &'a mut Context) -> impl Iterator<Item = Line> + 'a {
    let (sources, mut counters) = (&*context.sources, context.counters.as_deref_mut());
    let mut parser = Parser::new(sources, Labels::find(sources.main()), context.diagnostics);
    sources.main().trimmed_lines().filter_map(move |(number, span)| {
        if is_comment(sources, span) {
            parser.comment(span);
            return None;
        }
        Some(Line { number, span, statement: parser.statement(span)? }.counted(counters.as_deref_mut()))
    })
}

fn machine(settings: &Settings) -> Machine {
    Machine { word: Word::Unsigned16, cells: 1 << 16, step_limit: settings.max_steps }
}

/// A label is a comment too. So is a line that starts with a letter of a legacy code page, which
/// cannot be decoded; but if code follows that character, it was a no-break space or the like.
fn is_comment(sources: &Sources, line: Span) -> bool {
    let text = &sources.main().text[line.range()];
    let rest = text.trim_start_matches(char::REPLACEMENT_CHARACTER);
    let is_code = rest.trim_start().starts_with(['(', '[']) && rest.ends_with([';', '}']);
    text.starts_with(char::is_alphabetic) || (rest.len() < text.len() && !is_code)
}
