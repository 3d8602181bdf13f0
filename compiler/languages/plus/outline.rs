//! Describes a program's labels, literals and jumps for the language server.

use super::grammar::{Grammar, Rule};
use super::parse::literal;
use super::{is_comment, labels, slips};
use crate::languages::jumps;
use crate::models::lines::Graph;
use crate::source::outline::{SymbolKind, Token};
use crate::source::{Outline, Sources, Span};
use pest::Parser;
use rustc_hash::FxHashMap;

pub(super) fn describe(sources: &Sources, graph: &Graph, outline: &mut Outline) {
    let (file, mut symbols) = (sources.main(), FxHashMap::default());
    for (number, line) in file.trimmed_lines() {
        if let Some(name) = labels::name_of(sources.text(line)) {
            let (spans, description) = ([Span { end: line.end - 1, ..line }, line], format!("{name} is line {number}"));
            symbols.entry(name).or_insert_with(|| outline.define(name, SymbolKind::Label, spans, description));
        }
    }
    for (_, line) in file.trimmed_lines() {
        let text = sources.text(line);
        if is_comment(sources, line) {
            outline.add_token(line, if labels::name_of(text).is_some() { Token::Name } else { Token::Comment });
            continue;
        }
        let pairs = slips::check_nesting(text, line).ok().and_then(|()| Grammar::parse(Rule::line, text).ok());
        for pair in pairs.into_iter().flat_map(|pairs| pairs.flatten()) {
            let (text, span) = (pair.as_str(), Span::from(pair.as_span()).shifted(line.range().start));
            match pair.as_rule() {
                Rule::literal => {
                    outline.add_token(span, Token::Number);
                    outline.notes.extend(literal(text, span).map(|value| (span, format!("{text} is {value}"))));
                }
                Rule::label => {
                    outline.add_token(span, Token::Name);
                    outline.mentions.extend(symbols.get(text).map(|&symbol| (span, symbol)));
                }
                Rule::jump => {
                    if let [_, target] = &*pair.into_inner().flatten().collect::<Vec<_>>()
                        && target.as_rule() == Rule::literal
                        && let Ok(number) = literal(target.as_str(), span)
                    {
                        jumps::add_jump(span, number.into(), file, outline);
                    }
                }
                Rule::write | Rule::read => outline.add_token(span, Token::Device),
                Rule::increment | Rule::decrement | Rule::equal | Rule::greater | Rule::less | Rule::add => {
                    outline.add_token(span, Token::Operator);
                }
                _ => {}
            }
        }
    }
    jumps::add_loops(graph, outline);
}
