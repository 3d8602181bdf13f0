//! Describes the files for the language server and for coverage, as they are written and not as they expand.

use super::directives::{self, Directive, Kind};
use super::library::{Library, shorten};
use super::{Rule, commands};
use crate::source::outline::{Region, SymbolKind, Token};
use crate::source::{Counters, Outline, Sources, Span};
use rustc_hash::FxHashMap;

pub(super) fn describe(library: &Library, sources: &Sources, outline: &mut Outline) {
    let mut definitions: Vec<_> = library.definitions.iter().collect();
    definitions.sort_by_key(|(_, definition)| definition.name);
    let symbols = definitions.into_iter().map(|(name, definition)| {
        let whole = Span { start: definition.name.start - 1, end: definition.value.end + 1 };
        let description = format!("|{}:{}|", shorten(name), shorten(sources.text(definition.value)));
        (name.as_str(), outline.define(name, SymbolKind::Definition, [definition.name, whole], description))
    });
    let mut walk = Walk { library, sources, symbols: symbols.collect(), outline, open: Vec::new() };
    for (file, directives) in sources.files().iter().zip(&library.directives) {
        walk.text(file.span(), directives, false);
    }
    outline.tokens.retain(|&(span, _)| sources.main().span().covers(span));
}

/// Gives each line of each definition a counter, so that one which is never used is seen not to run.
/// One that holds words is how a comment is written, and gets counters only by being used.
pub(super) fn count_definitions(library: &Library, sources: &Sources, counters: &mut Counters) {
    for directive in library.directives.iter().flatten() {
        let Kind::Definition { value, .. } = directive.kind else { continue };
        let mut outline = Outline::default();
        let mut walk =
            Walk { library, sources, symbols: FxHashMap::default(), outline: &mut outline, open: Vec::new() };
        walk.text(value, &directives::scan(sources, value, false), true);
        if outline.tokens.iter().all(|&(_, token)| token != Token::Comment) {
            outline.tokens.dedup_by_key(|(span, _)| sources.locate(span.start).line);
            outline.tokens.iter().for_each(|&(span, _)| _ = counters.at(span));
        }
    }
}

struct Walk<'a> {
    library: &'a Library,
    sources: &'a Sources,
    symbols: FxHashMap<&'a str, usize>,
    outline: &'a mut Outline,
    /// The brackets that are open in the file or the value at hand.
    open: Vec<Span>,
}

impl Walk<'_> {
    fn text(&mut self, whole: Span, directives: &[Directive], is_value: bool) {
        let (outer, mut start) = (std::mem::take(&mut self.open), whole.start);
        for &Directive { kind, span } in directives {
            if let Kind::Use { is_in_string } = kind {
                let name = self.sources.text(Span { start: span.start + 1, end: span.end - 1 });
                self.outline.mentions.extend(self.symbols.get(name).map(|&symbol| (span, symbol)));
                if is_in_string {
                    continue;
                }
            }
            self.commands(Span { start, end: span.start });
            start = span.end;
            match kind {
                Kind::Import => self.import(span),
                Kind::Definition { value, .. } if !is_value => {
                    self.outline.regions.push((span, Region::Block));
                    self.outline.add_token(Span { end: value.start, ..span }, Token::Name);
                    self.text(value, &directives::scan(self.sources, value, false), true);
                    self.outline.add_token(Span { start: value.end, ..span }, Token::Name);
                }
                Kind::Use { .. } => self.outline.add_token(span, Token::Name),
                Kind::Definition { .. } | Kind::Malformed => {}
            }
        }
        self.commands(Span { start, ..whole });
        self.open = outer;
    }

    fn import(&mut self, span: Span) {
        self.outline.add_token(span, Token::Text);
        if let Some(&Ok(index)) = self.library.imports.get(&span.start) {
            let file = &self.sources.files()[index];
            let spans = [Span::new(file.start, file.start), file.span()];
            let symbol = self.outline.define("", SymbolKind::Anchor, spans, file.path.display().to_string());
            self.outline.mentions.push((span, symbol));
        }
    }

    fn commands(&mut self, whole: Span) {
        let (text, mut end) = (self.sources.text(whole), 0);
        let span_of = |start: usize, end: usize| Span::new(start, end).shifted(whole.range().start);
        for (rule, range) in commands::tokens(text) {
            let span = span_of(range.start, range.end);
            let token = match rule {
                Rule::classic_transfer | Rule::typographic_quote => continue,
                Rule::number => Token::Number,
                Rule::character | Rule::string => Token::Text,
                Rule::open | Rule::close => Token::Keyword,
                Rule::write_byte | Rule::write_number | Rule::read_text | Rule::read_number => Token::Device,
                _ => Token::Operator,
            };
            self.outline.add_comment(span_of(end, range.start), &text[end..range.start]);
            self.outline.add_token(span, token);
            end = range.end;
            if rule == Rule::open {
                self.open.push(span);
            } else if let Some(opening) = self.open.pop_if(|_| rule == Rule::close) {
                self.outline
                    .regions
                    .push((opening.to(span), if text[range] == *"]" { Region::Loop } else { Region::Block }));
            }
        }
        self.outline.add_comment(span_of(end, text.len()), &text[end..]);
    }
}
