//! What may be written at the cursor: the names that are in scope, and phrases with their gaps.

use super::Answer;
use super::documents::Analysis;
use crate::source::Span;
use crate::source::outline::{Part, Phrase, SymbolKind, Token};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

// The protocol's numbers.
const FUNCTION: u8 = 3;
const FIELD: u8 = 5;
const VARIABLE: u8 = 6;
const CONSTANT: u8 = 21;
const PLAIN_TEXT: u8 = 1;
const SNIPPET: u8 = 2;

/// No phrase that is being typed is longer.
const TYPED_BYTES: usize = 200;

pub(super) fn complete(analysis: &Analysis, parameters: &Value) -> Answer {
    let (offset, outline, file) = (analysis.cursor(parameters)?, &analysis.outline, analysis.sources().main());
    let is_prose = |&(span, token): &(Span, Token)| {
        matches!(token, Token::Comment | Token::Text) && span.start < offset && offset < span.end
    };
    if !outline.phrases.is_empty() && outline.tokens.iter().any(is_prose) {
        return Ok(json!([]));
    }
    let line = &file.text[file.line_span(analysis.sources().locate(offset).line).range().start..offset as usize];
    let typed = &line[line.ceil_char_boundary(line.len().saturating_sub(TYPED_BYTES))..];
    let word = typed.len() - typed.trim_end_matches(|letter: char| letter.is_alphanumeric() || letter == '_').len();
    let item = |label: &str, kind: u8, detail: &str, replaced: usize, text: &str| {
        let range = analysis.range(Span { start: offset - replaced as u32, end: offset });
        json!({ "label": label, "kind": kind, "detail": detail, "textEdit": { "range": range, "newText": text } })
    };

    let is_in_function =
        outline.symbols.iter().any(|each| each.kind == SymbolKind::Function && each.whole.holds(offset));
    let (mut items, mut offered) = (Vec::new(), FxHashSet::default());
    // Of two variables with one name, the later is the inner.
    for symbol in outline.symbols.iter().rev() {
        let kind = match symbol.kind {
            SymbolKind::Variable { scope, is_global } if scope.holds(offset) || is_global && is_in_function => VARIABLE,
            SymbolKind::Field => FIELD,
            SymbolKind::Definition | SymbolKind::Label => CONSTANT,
            _ => continue,
        };
        if offered.insert(symbol.name.clone()) {
            items.push(item(&symbol.name, kind, &symbol.description, word, &symbol.name));
        }
    }
    for Phrase { parts, description } in &outline.phrases {
        // What belongs in a first gap has been written already.
        let parts = if let [Part::Gap(_), rest @ ..] = &parts[..] { rest } else { parts };
        let label = spell(parts, |_, gap| format!("<{gap}>"), str::to_owned);
        if !label.starts_with(char::is_alphabetic) || !offered.insert(label.clone()) {
            continue;
        }
        let text = match analysis.client.has_snippets {
            true => spell(parts, |number, gap| format!("${{{number}:{}}}", escaped(gap)), escaped),
            false => spell(parts, |_, gap| gap.to_owned(), str::to_owned),
        };
        let mut phrase = item(&label, FUNCTION, description, begun(typed, &label).unwrap_or(word), &text);
        phrase["insertTextFormat"] = json!(if analysis.client.has_snippets { SNIPPET } else { PLAIN_TEXT });
        items.push(phrase);
    }
    Ok(items.into())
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
