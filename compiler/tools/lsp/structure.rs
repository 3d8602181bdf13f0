//! A whole document: its tokens, what can be folded, and what it defines.

use super::Answer;
use super::documents::Analysis;
use crate::source::Span;
use crate::source::outline::{Symbol, SymbolKind, Token};
use serde_json::{Value, json};

/// The protocol's name for each kind.
const TOKEN_TYPES: [(Token, &str); 9] = [
    (Token::Comment, "comment"),
    (Token::Keyword, "keyword"),
    (Token::Operator, "operator"),
    (Token::Number, "number"),
    (Token::Text, "string"),
    (Token::Variable, "variable"),
    (Token::Field, "property"),
    (Token::Device, "function"),
    (Token::Name, "macro"),
];

pub(super) fn legend() -> Value {
    json!({ "tokenTypes": TOKEN_TYPES.map(|(_, name)| name), "tokenModifiers": [] })
}

/// Each is five numbers, and says where it is from the one before. None has several lines.
pub(super) fn tokens(analysis: &Analysis, _: &Value) -> Answer {
    let (text, encoding) = (&analysis.sources().main().text, analysis.client.encoding);
    // A line may be very long, so it is measured a piece at a time.
    let (mut cursor, mut measured) = (analysis.position(0), 0);
    let (mut previous, mut data) = ((0, 0), Vec::new());
    for &(span, token) in &analysis.outline.tokens {
        let kind = TOKEN_TYPES.iter().position(|&(listed, _)| listed == token).unwrap_or_default() as u32;
        let mut start = span.range().start;
        for piece in text[span.range()].split('\n') {
            for (index, passed) in text[measured..start].split('\n').enumerate() {
                if index > 0 {
                    (cursor.line, cursor.character) = (cursor.line + 1, 0);
                }
                cursor.character += encoding.length(passed);
            }
            if !piece.is_empty() {
                let along = cursor.character - if cursor.line == previous.0 { previous.1 } else { 0 };
                data.extend([cursor.line - previous.0, along, encoding.length(piece), kind, 0]);
                previous = (cursor.line, cursor.character);
            }
            (measured, start) = (start, start + piece.len() + 1);
        }
    }
    Ok(json!({ "data": data }))
}

pub(super) fn folds(analysis: &Analysis, _: &Value) -> Answer {
    let regions = analysis.outline.regions.iter().map(|&(span, _)| (span, "region"));
    let comments = analysis.outline.tokens.iter().filter(|&&(_, token)| token == Token::Comment);
    let line = |offset: u32| analysis.sources().locate(offset).line - 1;
    let all =
        regions.chain(comments.map(|&(span, _)| (span, "comment"))).filter(|&(span, _)| analysis.is_in_main_file(span));
    let mut folds: Vec<_> = all.map(|(span, kind)| (line(span.start), line(span.end), kind)).collect();
    folds.retain(|(first, last, _)| first < last);
    // An editor has one fold for each line, which should be the longest.
    folds.sort_by_key(|&(first, last, _)| (first, std::cmp::Reverse(last)));
    folds.dedup_by_key(|&mut (first, ..)| first);
    Ok(folds
        .into_iter()
        .map(|(first, last, kind)| json!({ "startLine": first, "endLine": last, "kind": kind }))
        .collect())
}

pub(super) fn symbols(analysis: &Analysis, _: &Value) -> Answer {
    let mut listed: Vec<&Symbol> =
        analysis.outline.symbols.iter().filter(|symbol| analysis.is_in_main_file(symbol.span)).collect();
    listed.sort_by_key(|symbol| symbol.span);
    let mut tree: Vec<(Span, Value)> = Vec::new();
    for symbol in listed.into_iter().filter(|symbol| !symbol.name.trim().is_empty()) {
        let kind = match symbol.kind {
            SymbolKind::Field => 8,
            SymbolKind::Function | SymbolKind::Definition => 12,
            SymbolKind::Variable { is_global: true, .. } => 13,
            SymbolKind::Label => 14,
            SymbolKind::Structure => 23,
            SymbolKind::Variable { .. } | SymbolKind::Anchor => continue,
        };
        let (range, selection) = (analysis.range(symbol.whole), analysis.range(symbol.span));
        let item =
            json!({ "name": symbol.name, "kind": kind, "range": range, "selectionRange": selection, "children": [] });
        let parent = tree.last_mut().filter(|(whole, _)| whole.covers(symbol.whole));
        match parent.and_then(|(_, parent)| parent["children"].as_array_mut()) {
            Some(children) => children.push(item),
            None => tree.push((symbol.whole, item)),
        }
    }
    Ok(tree.into_iter().map(|(_, item)| item).collect())
}
