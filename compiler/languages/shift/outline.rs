//! Describes a program's tokens and jumps for the language server.

use super::grammar::{Grammar, Rule};
use super::parse::binary;
use super::{slips, without_comment};
use crate::languages::jumps;
use crate::models::lines::Graph;
use crate::source::outline::Token;
use crate::source::{Outline, SourceFile, Span};
use pest::Parser;

pub(super) fn describe(file: &SourceFile, graph: &Graph, outline: &mut Outline) {
    for (_, line) in file.trimmed_lines() {
        let (code, code_span) = without_comment(file, line);
        let pairs = slips::check_line(code, code_span).ok().and_then(|()| Grammar::parse(Rule::line, code).ok());
        for pair in pairs.into_iter().flat_map(|pairs| pairs.flatten()) {
            let (text, span) = (pair.as_str(), Span::from(pair.as_span()).shifted(line.range().start));
            let first = |length: usize| Span::new(0, length).shifted(span.range().start);
            match pair.as_rule() {
                Rule::number | Rule::digits => outline.add_token(span, Token::Number),
                Rule::variable => outline.add_token(span, Token::Variable),
                Rule::print => outline.add_token(first("_PRINT_".len()), Token::Device),
                Rule::halt | Rule::ternary => outline.add_token(first(1), Token::Keyword),
                Rule::jump => {
                    outline.add_token(first(1), Token::Keyword);
                    if let Ok(number) = text[1..].trim().trim_start_matches('#').parse() {
                        jumps::add_jump(span, number, file, outline);
                    }
                }
                Rule::assignment | Rule::address | Rule::load | Rule::negate => {
                    outline.add_token(first(1), Token::Operator)
                }
                rule if binary(rule).is_some() => outline.add_token(span, Token::Operator),
                _ => {}
            }
        }
        let comment = Span { start: code_span.end, ..line };
        outline.add_comment(comment, &file.text[comment.range()]);
    }
    jumps::add_loops(graph, outline);
}
