//! Which variable each name means. It goes by scopes in the text, so it works in a sentence that
//! the checker could make nothing of.

use crate::languages::fortyone::check::FoundVariable;
use crate::languages::fortyone::clauses::Clause;
use crate::languages::fortyone::syntax::spell_variable;
use crate::languages::fortyone::tokens::{Rule, Tokens};
use crate::source::outline::{SymbolKind, Token};
use crate::source::{Outline, Span};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The outline has its tokens, functions and structures already.
pub(super) fn add(text: &str, clauses: &[Clause], variables: BTreeMap<Span, FoundVariable>, outline: &mut Outline) {
    let wholes = |kind: SymbolKind| -> Vec<Span> {
        outline.symbols.iter().filter(|symbol| symbol.kind == kind).map(|symbol| symbol.whole).collect()
    };
    let (functions, structures) = (wholes(SymbolKind::Function), wholes(SymbolKind::Structure));
    // What is being typed at the end of a block is not yet part of it.
    let extended = |span: Span| {
        let next = clauses.get(clauses.partition_point(|clause| clause.terms[0].span.start < span.end));
        Span { end: next.map_or(text.len() as u32 + 1, |next| next.terms[0].span.start), ..span }
    };
    let lies_in = |wholes: &[Span], span: Span| {
        wholes[..wholes.partition_point(|whole| whole.start <= span.start)]
            .last()
            .is_some_and(|&last| extended(last).covers(span))
    };

    let (mut scopes, mut globals) = (FxHashMap::<&str, Vec<(Span, usize)>>::default(), FxHashMap::default());
    for (&span, FoundVariable { name, scope, is_global, types }) in &variables {
        let description = if types.is_empty() { name.clone() } else { format!("{name} is {}", types.join(" or ")) };
        let scope = if *is_global { Span::new(scope.range().start, text.len() + 1) } else { extended(*scope) };
        let symbol =
            outline.define(name, SymbolKind::Variable { scope, is_global: *is_global }, [span; 2], description);
        scopes.entry(bare(name)).or_default().push((scope, symbol));
        if *is_global {
            globals.entry(bare(name)).or_insert(symbol);
        }
    }
    let names =
        outline.tokens.iter().filter(|&&(span, token)| token == Token::Variable && !variables.contains_key(&span));
    for &(span, _) in names.filter(|&&(span, _)| !lies_in(&structures, span)) {
        let name = bare(&text[span.range()]);
        let all = scopes.get(name).map_or(&[][..], Vec::as_slice);
        let begun = &all[..all.partition_point(|(scope, _)| scope.start <= span.start)];
        let innermost = begun.iter().rfind(|(scope, _)| scope.holds(span.start)).map(|(_, symbol)| symbol);
        let symbol = if innermost.is_none() && lies_in(&functions, span) { globals.get(name) } else { innermost };
        outline.mentions.extend(symbol.map(|&symbol| (span, symbol)));
    }
    outline.spell_variable = Some(spell);
}

/// Without its underscore or quotes.
pub(super) fn bare(written: &str) -> &str {
    written.strip_prefix('_').unwrap_or_else(|| written.trim_matches('"'))
}

fn spell(name: &str) -> Option<String> {
    let spelled = spell_variable(bare(name));
    let (rule, span) = *Tokens::read(&spelled).list.first()?;
    let is_one_variable = matches!(rule, Rule::variable | Rule::quoted_variable) && span.range().len() == spelled.len();
    (is_one_variable && !bare(name).is_empty()).then_some(spelled)
}
