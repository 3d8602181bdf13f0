//! The outline of a program, from its tokens, its syntax and what the checker found.

mod phrases;
mod variables;

use super::check::{Findings, spell_name};
use super::clauses::Clause;
use super::syntax::{Document, Statement, StatementKind, canonical, span_of};
use super::tokens::{Rule, Tokens};
use crate::source::outline::{Region, SymbolKind, Token};
use crate::source::{Outline, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// The words that the parser, and not the checker, gives a meaning. Those after `;` have no capital.
const KEYWORDS: [&str; 14] = [
    "define",
    "called",
    "takes",
    "outputs",
    "contains",
    "if",
    "otherwise",
    "while",
    "each",
    "exit",
    "leave",
    "skip",
    "true",
    "false",
];

pub(super) fn describe(
    text: &str,
    tokens: &Tokens,
    clauses: &[Clause],
    document: &Document,
    findings: Findings,
    outline: &mut Outline,
) {
    let Findings { variables, mentions, fields, notes, arguments } = findings;
    outline.arguments = arguments;
    define(text, document, outline);
    let symbols: FxHashMap<Span, usize> = outline.symbols.iter().map(|symbol| symbol.span).zip(0..).collect();
    outline.mentions.extend(mentions.into_iter().filter_map(|(span, named)| Some((span, *symbols.get(&named)?))));
    // A generic function is checked once for each of its uses.
    outline.mentions.sort_unstable();
    outline.mentions.dedup();
    outline.notes = notes;

    let declared = document.structures.iter().flat_map(|structure| &structure.fields).map(|field| field.name.span);
    add_tokens(text, tokens, &fields.into_iter().chain(declared).collect(), outline);
    add_regions(&document.statements, outline);
    variables::add(text, clauses, variables, outline);
    outline.phrases = phrases::all(document);
    outline.read_name = Some(phrases::read_name);
    outline.canonical_word = Some(canonical);
}

fn define(text: &str, document: &Document, outline: &mut Outline) {
    let on_one_line = |span: Span| text[span.range()].split_whitespace().collect::<Vec<_>>().join(" ");
    for structure in &document.structures {
        let (name, span) = (spell_name(structure.name), span_of(structure.name));
        let whole = structure.fields.last().map_or(span, |last| span.to(last.name.span));
        outline.define(&name, SymbolKind::Structure, [span, whole], on_one_line(whole));
        for field in &structure.fields {
            let whole = field.written_type.first().map_or(field.name.span, |first| first.span.to(field.name.span));
            outline.define(field.name.text, SymbolKind::Field, [field.name.span, whole], on_one_line(whole));
        }
    }
    for function in &document.functions {
        let span = span_of(function.name);
        let whole = Span { end: add_regions(&function.body, outline).max(function.heading.end), ..function.heading };
        outline.regions.push((whole, Region::Block));
        let parameters = function.name.iter().filter(|term| term.variable().is_some());
        outline.arguments.push((span, parameters.map(|term| term.span).collect()));
        outline.define(
            &spell_name(function.name),
            SymbolKind::Function,
            [span, whole],
            on_one_line(span.to(function.heading)),
        );
    }
}

/// Gives where the statements end, or 0.
fn add_regions(statements: &[Statement], outline: &mut Outline) -> u32 {
    let add = |heading: Span, body: &[Statement], region: Region, outline: &mut Outline| {
        let end = add_regions(body, outline).max(heading.end);
        outline.regions.push((Span { end, ..heading }, region));
        end
    };
    let end_of = |Statement { kind, span }: &Statement| match kind {
        StatementKind::If(arms, otherwise) => {
            let end = arms.iter().fold(0, |_, arm| add(arm.heading, &arm.body, Region::Block, outline));
            end.max(add_regions(otherwise, outline))
        }
        StatementKind::While(arm) => add(*span, &arm.body, Region::Loop, outline),
        StatementKind::ForEach(each) => add(*span, &each.body, Region::Loop, outline),
        StatementKind::Block(body) => add(*span, body, Region::Block, outline),
        StatementKind::Define(..) | StatementKind::Exit(_) | StatementKind::Call(_) => span.end,
    };
    statements.iter().map(end_of).max().unwrap_or(0)
}

fn add_tokens(text: &str, tokens: &Tokens, fields: &FxHashSet<Span>, outline: &mut Outline) {
    let mut end = 0;
    for &(rule, span) in &tokens.list {
        // The grammar skips nothing but blanks and comments.
        let gap = Span { start: end, end: span.start };
        outline.add_comment(gap, &text[gap.range()]);
        end = span.end;
        let word = &text[span.range()];
        let token = match rule {
            Rule::word | Rule::variable | Rule::quoted_variable if fields.contains(&span) => Token::Field,
            Rule::word if word == "For" || KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(word)) => {
                Token::Keyword
            }
            Rule::variable | Rule::quoted_variable => Token::Variable,
            Rule::number => Token::Number,
            Rule::operator => Token::Operator,
            Rule::text | Rule::unclosed_text => Token::Text,
            Rule::unclosed_comment => Token::Comment,
            _ => continue,
        };
        outline.tokens.push((span, token));
    }
}
