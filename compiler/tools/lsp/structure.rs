//! A whole document: its tokens, what can be folded, and what it defines.

use super::Answer;
use super::documents::Analysis;
use crate::source::Span;
use crate::source::outline::{Symbol, SymbolKind, Token};
use gen_lsp_types as lsp;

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

pub(super) fn legend() -> lsp::SemanticTokensLegend {
    lsp::SemanticTokensLegend {
        token_types: TOKEN_TYPES.map(|(_, name)| name.to_owned()).into(),
        token_modifiers: Vec::new(),
    }
}

/// Each says where it is from the one before. None has several lines.
pub(super) fn tokens(analysis: &Analysis, _: lsp::SemanticTokensParams) -> Answer<lsp::SemanticTokens> {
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
                data.push(lsp::SemanticToken {
                    delta_line: cursor.line - previous.0,
                    delta_start: along,
                    length: encoding.length(piece),
                    token_type: kind,
                    token_modifiers_bitset: 0,
                });
                previous = (cursor.line, cursor.character);
            }
            (measured, start) = (start, start + piece.len() + 1);
        }
    }
    Ok(lsp::SemanticTokens { result_id: None, data })
}

pub(super) fn folds(analysis: &Analysis, _: lsp::FoldingRangeParams) -> Answer<Vec<lsp::FoldingRange>> {
    let regions = analysis.outline.regions.iter().map(|&(span, _)| (span, lsp::FoldingRangeKind::Region));
    let comments = analysis.outline.tokens.iter().filter(|&&(_, token)| token == Token::Comment);
    let line = |offset: u32| analysis.sources().locate(offset).line - 1;
    let all = regions
        .chain(comments.map(|&(span, _)| (span, lsp::FoldingRangeKind::Comment)))
        .filter(|&(span, _)| analysis.is_in_main_file(span));
    let mut folds: Vec<_> = all.map(|(span, kind)| (line(span.start), line(span.end), kind)).collect();
    folds.retain(|(first, last, _)| first < last);
    // An editor has one fold for each line, which should be the longest.
    folds.sort_by_key(|&(first, last, _)| (first, std::cmp::Reverse(last)));
    folds.dedup_by_key(|&mut (first, ..)| first);
    if let Some(limit) = analysis.client.fold_limit {
        folds.sort_by_key(|&(first, last, _)| std::cmp::Reverse(last - first));
        folds.truncate(limit as usize);
        folds.sort_by_key(|&(first, ..)| first);
    }
    let range = |(start_line, end_line, kind)| lsp::FoldingRange {
        start_line,
        end_line,
        kind: Some(kind),
        ..Default::default()
    };
    Ok(folds.into_iter().map(range).collect())
}

#[allow(deprecated, reason = "the protocol's types still have the field `deprecated`")]
pub(super) fn symbols(analysis: &Analysis, _: lsp::DocumentSymbolParams) -> Answer<lsp::DocumentSymbolResponse> {
    let mut listed: Vec<&Symbol> =
        analysis.outline.symbols.iter().filter(|symbol| analysis.is_in_main_file(symbol.span)).collect();
    listed.sort_by_key(|symbol| symbol.span);
    let (mut tree, mut list): (Vec<(Span, lsp::DocumentSymbol)>, _) = (Vec::new(), Vec::new());
    for symbol in listed.into_iter().filter(|symbol| !symbol.name.trim().is_empty()) {
        let kind = match symbol.kind {
            SymbolKind::Field => lsp::SymbolKind::Field,
            SymbolKind::Function | SymbolKind::Definition => lsp::SymbolKind::Function,
            SymbolKind::Variable { is_global: true, .. } => lsp::SymbolKind::Variable,
            SymbolKind::Label => lsp::SymbolKind::Constant,
            SymbolKind::Structure if analysis.client.has_structure_symbols => lsp::SymbolKind::Struct,
            SymbolKind::Structure => lsp::SymbolKind::Class,
            SymbolKind::Variable { .. } | SymbolKind::Anchor => continue,
        };
        let parent = tree.last_mut().filter(|(whole, _)| whole.covers(symbol.whole)).map(|(_, parent)| parent);
        let container_name = parent.as_ref().map(|parent| parent.name.clone());
        let base_symbol_information =
            lsp::BaseSymbolInformation { name: symbol.name.clone(), kind, tags: None, container_name };
        list.push(lsp::SymbolInformation {
            deprecated: None,
            location: analysis.location(symbol.whole),
            base_symbol_information,
        });
        let item = lsp::DocumentSymbol {
            name: symbol.name.clone(),
            detail: None,
            kind,
            tags: None,
            deprecated: None,
            range: analysis.range(symbol.whole),
            selection_range: analysis.range(symbol.span),
            children: Some(Vec::new()),
        };
        match parent {
            Some(parent) => parent.children.get_or_insert_default().push(item),
            None => tree.push((symbol.whole, item)),
        }
    }
    let tree: Vec<_> = tree.into_iter().map(|(_, item)| item).collect();
    Ok(if analysis.client.has_symbol_tree { tree.into() } else { list.into() })
}
