//! What is under the cursor: hover, definition, references and renaming.

use super::documents::Analysis;
use super::{Answer, Refusal};
use crate::source::Span;
use crate::source::outline::{Symbol, SymbolKind};
use lsp_server::ErrorCode;
use serde_json::{Value, json};

pub(super) fn hover(analysis: &Analysis, parameters: &Value) -> Answer {
    let (offset, outline) = (analysis.cursor(parameters)?, &analysis.outline);
    let notes = outline.notes.iter().map(|(span, note)| (*span, note));
    let symbols = occurrences(analysis).map(|(span, symbol)| (span, &outline.symbols[symbol].description));
    let markdown = |text: String| json!({ "kind": "markdown", "value": text });
    Ok(match innermost(notes.chain(symbols).filter(|(span, _)| span.holds(offset)), offset) {
        Some((span, text)) => json!({ "contents": markdown(fenced(text)), "range": analysis.range(span) }),
        None => analysis.explain(offset).map_or(Value::Null, |text| json!({ "contents": markdown(text) })),
    })
}

pub(super) fn definition(analysis: &Analysis, parameters: &Value) -> Answer {
    Ok(symbol_at(analysis, parameters)?
        .map_or(Value::Null, |(_, symbol)| analysis.location(analysis.outline.symbols[symbol].span)))
}

pub(super) fn references(analysis: &Analysis, parameters: &Value) -> Answer {
    let Some((_, symbol)) = symbol_at(analysis, parameters)? else { return Ok(Value::Null) };
    let declaration = analysis.outline.symbols[symbol].span;
    let is_wanted = |&span: &Span| span != declaration || parameters["context"]["includeDeclaration"] != false;
    Ok(uses(analysis, symbol).into_iter().filter(is_wanted).map(|span| analysis.location(span)).collect())
}

pub(super) fn prepare_rename(analysis: &Analysis, parameters: &Value) -> Answer {
    variable_at(analysis, parameters).map(|(span, _)| json!(analysis.range(span)))
}

pub(super) fn rename(analysis: &Analysis, parameters: &Value) -> Answer {
    let (_, symbol) = variable_at(analysis, parameters)?;
    let wanted = parameters["newName"].as_str().ok_or_else(|| Refusal::lacking("newName"))?;
    let refuse = |message: String| Refusal(ErrorCode::RequestFailed, message);
    let spelled = analysis.outline.spell_variable.and_then(|spell| spell(wanted));
    let name = spelled.ok_or_else(|| refuse(format!("`{wanted}` cannot be the name of a variable")))?;

    // Where the scopes meet, one would hide the other, and the program might mean something else.
    let own = &analysis.outline.symbols[symbol];
    let is_rival = |other: &&Symbol| {
        other.name == name
            && other.span != own.span
            && reach(other).zip(reach(own)).is_some_and(|(one, other)| one.start < other.end && other.start < one.end)
    };
    if let Some(rival) = analysis.outline.symbols.iter().find(is_rival) {
        let line = analysis.sources().locate(rival.span.start).line;
        return Err(refuse(format!("there is already a variable called {name}, on line {line}")));
    }
    let edits =
        uses(analysis, symbol).into_iter().map(|span| json!({ "range": analysis.range(span), "newText": name }));
    Ok(json!({ "changes": { &analysis.uri: edits.collect::<Vec<_>>() } }))
}

/// All the text in which a variable's name may mean it.
fn reach(symbol: &Symbol) -> Option<Span> {
    let SymbolKind::Variable { scope, is_global } = symbol.kind else { return None };
    Some(if is_global { Span { start: 0, ..scope } } else { scope })
}

fn variable_at(analysis: &Analysis, parameters: &Value) -> Result<(Span, usize), Refusal> {
    let variable =
        symbol_at(analysis, parameters)?.filter(|&(_, symbol)| reach(&analysis.outline.symbols[symbol]).is_some());
    variable.ok_or_else(|| Refusal(ErrorCode::RequestFailed, "only a variable can be renamed".to_owned()))
}

fn symbol_at(analysis: &Analysis, parameters: &Value) -> Result<Option<(Span, usize)>, Refusal> {
    Ok(innermost(occurrences(analysis), analysis.cursor(parameters)?))
}

fn uses(analysis: &Analysis, symbol: usize) -> Vec<Span> {
    // Each jump to a line makes a symbol of its own.
    let symbols = &analysis.outline.symbols;
    let mentions = analysis.outline.mentions.iter().filter(|&&(_, other)| symbols[other].span == symbols[symbol].span);
    let mut spans: Vec<Span> = mentions.map(|&(span, _)| span).chain([symbols[symbol].span]).collect();
    spans.sort();
    spans
}

/// Each place where a symbol is named or used, with its index.
fn occurrences(analysis: &Analysis) -> impl Iterator<Item = (Span, usize)> {
    let named = analysis.outline.symbols.iter().enumerate().filter(|(_, symbol)| symbol.kind != SymbolKind::Anchor);
    named.map(|(index, symbol)| (symbol.span, index)).chain(analysis.outline.mentions.iter().copied())
}

/// A cursor just after a word still counts as on it, unless it is on something as short.
fn innermost<T>(candidates: impl Iterator<Item = (Span, T)>, offset: u32) -> Option<(Span, T)> {
    let touched = candidates.filter(|(span, _)| span.holds(offset) || span.end == offset);
    touched.min_by_key(|(span, _)| (span.range().len(), !span.holds(offset)))
}

/// The fence is longer than any in the text, so that all of it stays text.
fn fenced(text: &str) -> String {
    let longest = text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}\n{text}\n{fence}")
}
