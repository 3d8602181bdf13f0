//! What may be written at the cursor: the names that are in scope, and phrases with their gaps.

use super::Answer;
use super::documents::Analysis;
use super::prose::is_in_prose;
use crate::source::Span;
use crate::source::outline::{Part, Phrase, SymbolKind};
use gen_lsp_types::{CompletionItem, CompletionItemKind, InsertTextFormat, TextDocumentPositionParams, TextEdit};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;

/// No phrase that is being typed is longer.
const TYPED_BYTES: usize = 200;

/// The likeliest come first: those that suit the place in the sentence, then those of which most has been typed, and
/// then inner variables, outer ones, the program's own phrases and the library's.
pub(super) fn complete(analysis: &Analysis, at: TextDocumentPositionParams) -> Answer<Vec<CompletionItem>> {
    let (offset, outline, file) = (analysis.offset(at.position), &analysis.outline, analysis.sources().main());
    let line = &file.text[file.line_span(analysis.sources().locate(offset).line).range().start..offset as usize];
    let typed = &line[line.ceil_char_boundary(line.len().saturating_sub(TYPED_BYTES))..];
    let (before_word, word) =
        typed.split_at(typed.trim_end_matches(|letter: char| letter.is_alphanumeric() || letter == '_').len());
    // Where all that is no command is a comment, so is a name in braces until it is closed.
    let opens_name = outline.phrases.is_empty() && before_word.ends_with('{');
    if is_in_prose(analysis, offset) && !opens_name {
        return Ok(Vec::new());
    }
    let starts_sentence = |replaced: usize| {
        let before = file.text[..offset as usize - replaced].trim_end();
        before.is_empty() || before.ends_with(['.', ':', ';', ']'])
    };
    let item = |label: &str, kind, detail: &str, replaced: usize, new_text: String| {
        let range = analysis.range(Span { start: offset - replaced as u32, end: offset });
        CompletionItem {
            label: label.to_owned(),
            kind: Some(kind),
            detail: Some(detail.to_owned()),
            text_edit: Some(TextEdit { range, new_text }.into()),
            ..CompletionItem::default()
        }
    };

    let is_in_function =
        outline.symbols.iter().any(|each| each.kind == SymbolKind::Function && each.whole.holds(offset));
    let (mut ranked, mut offered) = (Vec::new(), FxHashSet::default());
    // Of two variables with one name, the later is the inner.
    let mut symbols: Vec<_> = outline.symbols.iter().rev().collect();
    symbols.sort_by_key(|symbol| matches!(symbol.kind, SymbolKind::Variable { is_global: true, .. }));
    for symbol in symbols {
        let (kind, suits) = match symbol.kind {
            SymbolKind::Variable { scope, is_global } if scope.holds(offset) || is_global && is_in_function => {
                (CompletionItemKind::Variable, !starts_sentence(word.len()))
            }
            SymbolKind::Field => {
                (CompletionItemKind::Field, ["the ", " a ", " an "].iter().any(|words| before_word.ends_with(words)))
            }
            SymbolKind::Definition | SymbolKind::Label if analysis.client.has_constant_items => {
                (CompletionItemKind::Constant, true)
            }
            SymbolKind::Definition | SymbolKind::Label => (CompletionItemKind::Value, true),
            _ => continue,
        };
        if offered.insert(symbol.name.clone()) {
            let has_begun = symbol.name.trim_start_matches('_').starts_with(word.trim_start_matches('_'));
            let rank = (
                !(suits && has_begun),
                Reverse(if kind == CompletionItemKind::Field { word.len() + "the ".len() } else { word.len() }),
            );
            ranked.push((rank, item(&symbol.name, kind, &symbol.description, word.len(), symbol.name.clone())));
        }
    }
    for Phrase { parts, description } in &outline.phrases {
        // What belongs in a first gap has been written already.
        let parts = if let [Part::Gap(_), rest @ ..] = &parts[..] { rest } else { parts };
        let label = spell(parts, |_, gap| format!("<{gap}>"), str::to_owned);
        if !label.starts_with(char::is_alphabetic) || !offered.insert(label.clone()) {
            continue;
        }
        let (text, format) = match analysis.client.has_snippets {
            true => (
                spell(parts, |number, gap| format!("${{{number}:{}}}", escaped(gap)), escaped),
                InsertTextFormat::Snippet,
            ),
            false => (spell(parts, |_, gap| gap.to_owned(), str::to_owned), InsertTextFormat::PlainText),
        };
        // Once its gap has been reached, a phrase is complete as far as it can be.
        let begun = begun(typed, &label).filter(|&length| !label[length..].starts_with('<'));
        let replaced = begun.unwrap_or(word.len());
        let suits =
            label.starts_with(char::is_uppercase) == starts_sentence(replaced) && (begun.is_some() || word.is_empty());
        let phrase = item(&label, CompletionItemKind::Function, description, replaced, text);
        ranked.push((
            (!suits, Reverse(begun.unwrap_or(0))),
            CompletionItem { insert_text_format: Some(format), ..phrase },
        ));
    }
    ranked.sort_by_key(|&(rank, _)| rank);
    let numbered = |(index, (_, item))| CompletionItem { sort_text: Some(format!("{index:06}")), ..item };
    Ok(ranked.into_iter().enumerate().map(numbered).collect())
}

/// Gaps count from 1.
fn spell(parts: &[Part], gap: impl Fn(usize, &str) -> String, word: impl Fn(&str) -> String) -> String {
    let mut gaps = 0;
    let spelled = parts.iter().map(|part| match part {
        Part::Word(text) => word(text),
        Part::Gap(name) => {
            gaps += 1;
            gap(gaps, name)
        }
    });
    spelled.collect::<Vec<_>>().join(" ")
}

/// How many bytes at the end of `typed`, from the start of a word, are the start of the phrase.
fn begun(typed: &str, label: &str) -> Option<usize> {
    let starts_word =
        |&start: &usize| !typed[..start].ends_with(|letter: char| letter.is_alphanumeric() || letter == '_');
    let lengths = typed.char_indices().map(|(start, _)| start).filter(starts_word).map(|start| typed.len() - start);
    lengths.into_iter().find(|&length| {
        label.get(..length).is_some_and(|start| start.eq_ignore_ascii_case(&typed[typed.len() - length..]))
    })
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('$', "\\$").replace('}', "\\}")
}
