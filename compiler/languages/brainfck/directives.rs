//! Finds a file's imports, definitions and uses of definitions, all of which are expanded before commands are read.

use super::{Grammar, Rule};
use crate::source::{Diagnostic, Sources, Span};
use pest::Parser;

#[derive(Clone, Copy)]
pub(super) struct Directive {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Import,
    Definition {
        name: Span,
        value: Span,
    },
    Use {
        is_in_string: bool,
    },
    /// Something that is never closed, or a definition without its colon.
    Malformed,
}

/// The directives in a file, or in the value of a definition.
pub(super) fn scan(sources: &Sources, text: Span, is_in_string: bool) -> Vec<Directive> {
    let rule = if is_in_string { Rule::written_in_string } else { Rule::written };
    let pairs = Grammar::parse(rule, sources.text(text)).expect("any text parses");
    let span_of = |span: pest::Span| Span::from(span).shifted(text.start as usize);
    let directives = pairs.map(|pair| {
        let span = span_of(pair.as_span());
        let kind = match pair.as_rule() {
            Rule::import => Kind::Import,
            Rule::usage => Kind::Use { is_in_string: false },
            Rule::usage_in_string => Kind::Use { is_in_string: true },
            _ => {
                let mut parts = pair.into_inner().map(|part| span_of(part.as_span()));
                parts.next().zip(parts.next()).map_or(Kind::Malformed, |(name, value)| Kind::Definition { name, value })
            }
        };
        Directive { kind, span }
    });
    directives.collect()
}

/// `text` is a [`Kind::Malformed`] directive, or a literal that the program ends in.
pub(super) fn malformed(text: &str, start: u32) -> Diagnostic {
    let is_plain = "after `'` and inside a string, `|` is a plain character";
    let (message, hint) = match text.as_bytes() {
        [b'\'', ..] => ("there is no character after this `'`", "`'A` stores the code of A"),
        [b'"', ..] => ("this string is never closed", "end it with `\"`"),
        [b'{', ..] => ("this `{` is never closed", "a definition is used as `{name}`"),
        [b'|', .., b'|'] if !text.contains(':') => ("this definition has no colon", "write it as `|name:value|`"),
        _ if text[1..].contains('|') => ("this definition is never closed", is_plain),
        _ => ("this definition is never closed", "write it as `|name:value|`"),
    };
    Diagnostic::error(Span { start, end: start + 1 }, message).hint(hint)
}
