//! What is under the cursor: hover, definition and references.

use super::Answer;
use super::documents::Analysis;
use crate::source::Span;
use crate::source::outline::SymbolKind;
use gen_lsp_types::{
    Contents, Hover, Location, MarkupContent, MarkupKind, Position, ReferenceParams, TextDocumentPositionParams,
};

pub(super) fn hover(analysis: &Analysis, at: TextDocumentPositionParams) -> Answer<Option<Hover>> {
    let (offset, outline, has_markdown) =
        (analysis.offset(at.position), &analysis.outline, analysis.client.has_markdown);
    let notes = outline.notes.iter().map(|(span, note)| (*span, note));
    let symbols = occurrences(analysis).map(|(span, symbol)| (span, &outline.symbols[symbol].description));
    let (value, range) = match innermost(notes.chain(symbols).filter(|(span, _)| span.holds(offset)), offset) {
        Some((span, text)) => (if has_markdown { fenced(text) } else { text.clone() }, Some(analysis.range(span))),
        None => {
            let Some(text) = analysis.explain(offset) else { return Ok(None) };
            let plain = text.lines().filter(|line| !line.starts_with("```")).collect::<Vec<_>>().join("\n");
            (if has_markdown { text } else { plain }, None)
        }
    };
    let kind = if has_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    Ok(Some(Hover { contents: Contents::MarkupContent(MarkupContent { kind, value }), range }))
}

pub(super) fn definition(analysis: &Analysis, at: TextDocumentPositionParams) -> Answer<Option<Location>> {
    Ok(symbol_at(analysis, at.position).map(|(_, symbol)| analysis.location(analysis.outline.symbols[symbol].span)))
}

pub(super) fn references(analysis: &Analysis, asked: ReferenceParams) -> Answer<Option<Vec<Location>>> {
    let Some((_, symbol)) = symbol_at(analysis, asked.text_document_position_params.position) else { return Ok(None) };
    let is_wanted = |&span: &Span| asked.context.include_declaration || span != analysis.outline.symbols[symbol].span;
    Ok(Some(uses(analysis, symbol).into_iter().filter(is_wanted).map(|span| analysis.location(span)).collect()))
}

pub(super) fn symbol_at(analysis: &Analysis, position: Position) -> Option<(Span, usize)> {
    innermost(occurrences(analysis), analysis.offset(position))
}

pub(super) fn uses(analysis: &Analysis, symbol: usize) -> Vec<Span> {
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
