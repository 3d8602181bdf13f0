//! Signature help: the phrase that is being written at the cursor, and which of its gaps the cursor is in.
//!
//! It goes by the words alone, since an unfinished sentence has no types yet.

use super::Answer;
use super::documents::Analysis;
use super::prose::is_in_prose;
use crate::source::outline::{Part, Phrase, Token};
use gen_lsp_types::{
    ActiveParameter, Documentation, ParameterInformation, ParameterInformationLabel, SignatureHelp,
    SignatureInformation, TextDocumentPositionParams,
};

/// No more of a sentence is looked at.
const SENTENCE_BYTES: u32 = 2_000;

/// A word, or nothing for a value.
type Item<'t> = Option<&'t str>;

/// How well a phrase fits: where its latest word is among the items, and how many of its words are there.
type Fit = (usize, usize);

pub(super) fn help(analysis: &Analysis, at: TextDocumentPositionParams) -> Answer<Option<SignatureHelp>> {
    let offset = analysis.offset(at.position);
    let canonical = analysis.outline.canonical_word.unwrap_or(|word| word);
    let is_same = |word: &str, written: &str| canonical(word).eq_ignore_ascii_case(canonical(written));
    let items = items_before(analysis, offset);
    let mut found: Vec<(Fit, usize, &Phrase)> = Vec::new();
    for phrase in &analysis.outline.phrases {
        let best = (0..items.len()).filter_map(|start| follow(&phrase.parts, &items, start, &is_same)).max();
        found.extend(best.map(|(fit, gap)| (fit, gap, phrase)));
    }
    let best = found.iter().map(|&(fit, ..)| fit).max();
    let mut signatures: Vec<_> = found
        .into_iter()
        .filter(|&(fit, ..)| Some(fit) == best)
        .map(|(_, gap, phrase)| describe(analysis, phrase, gap))
        .collect();
    signatures.dedup_by(|later, earlier| later.label == earlier.label);
    let is_in_comment = is_in_prose(analysis, offset) && items.last().is_none_or(Option::is_some);
    let Some(first) = signatures.first() else { return Ok(None) };
    let active_parameter = first.active_parameter;
    Ok((!is_in_comment).then_some(SignatureHelp { signatures, active_signature: Some(0), active_parameter }))
}

/// What has been written of the sentence, within the innermost parentheses that are still open.
fn items_before(analysis: &Analysis, offset: u32) -> Vec<Item<'_>> {
    let (tokens, text) = (&analysis.outline.tokens, &analysis.sources().main().text);
    let mut groups: Vec<Vec<Item>> = vec![Vec::new()];
    let mut next = text.ceil_char_boundary(offset.saturating_sub(SENTENCE_BYTES) as usize);
    while let Some(letter) = text.get(next..offset as usize).and_then(|rest| rest.chars().next()) {
        let (start, token) = (next, tokens.get(tokens.partition_point(|(span, _)| span.range().end <= next)));
        next += letter.len_utf8();
        let item = match token.filter(|(span, _)| span.holds(start as u32)) {
            Some(&(
                span,
                token @ (Token::Comment | Token::Text | Token::Number | Token::Variable | Token::Operator),
            )) => {
                next = span.range().end;
                if token == Token::Comment {
                    continue;
                }
                None
            }
            _ if letter.is_whitespace() || letter == ',' => continue,
            _ if matches!(letter, '.' | ';' | ':' | '(') => {
                groups.truncate(if letter == '(' { usize::MAX } else { 0 });
                groups.push(Vec::new());
                continue;
            }
            _ if letter == ')' => {
                groups.truncate((groups.len() - 1).max(1));
                None
            }
            _ => {
                next = text[start..]
                    .find(|letter: char| letter.is_whitespace() || ".;:,()[".contains(letter))
                    .map_or(text.len(), |length| next.max(start + length));
                Some(&text[start..next])
            }
        };
        groups.last_mut().into_iter().for_each(|group| group.push(item));
    }
    groups.pop().unwrap_or_default()
}

/// Follows a phrase whose first word is the item at `start`, as far as the items go. It gives the gap that is reached.
fn follow(parts: &[Part], items: &[Item], start: usize, is_same: &impl Fn(&str, &str) -> bool) -> Option<(Fit, usize)> {
    let is_at = |word: &str, index: usize| items[index].is_some_and(|written| is_same(word, written));
    let leading = parts.iter().take_while(|part| matches!(part, Part::Gap(_))).count();
    let (mut next, mut fit, mut gaps) = (start, (start, 0), leading);
    if start < leading {
        return None;
    }
    for (index, part) in parts.iter().enumerate().skip(leading) {
        match (part, parts.get(index + 1)) {
            (Part::Word(_), _) if next == items.len() => {}
            (Part::Word(word), _) if is_at(word, next) => (fit, next) = ((next, fit.1 + 1), next + 1),
            (Part::Word(_), _) => return None,
            (Part::Gap(_), Some(Part::Word(word)))
                if let Some(end) = (next + 1..items.len()).find(|&end| is_at(word, end)) =>
            {
                (next, gaps) = (end, gaps + 1);
            }
            (Part::Gap(_), _) => return (fit.1 > 0).then_some((fit, gaps)),
        }
    }
    None
}

fn describe(analysis: &Analysis, phrase: &Phrase, gap: usize) -> SignatureInformation {
    let (mut label, mut parameters) = (String::new(), Vec::new());
    for part in &phrase.parts {
        label += if label.is_empty() { "" } else { " " };
        match part {
            Part::Word(word) => label += word,
            Part::Gap(name) => {
                let (start, text) = (analysis.client.encoding.length(&label), format!("<{name}>"));
                label += &text;
                let marked = match analysis.client.has_label_offsets {
                    true => ParameterInformationLabel::Tuple((start, analysis.client.encoding.length(&label))),
                    false => ParameterInformationLabel::String(text),
                };
                parameters.push(ParameterInformation { label: marked, documentation: None });
            }
        }
    }
    let documentation = Some(Documentation::String(phrase.description.clone()));
    SignatureInformation {
        label,
        documentation,
        parameters: Some(parameters),
        active_parameter: Some(ActiveParameter::Int(gap as u32)),
    }
}
