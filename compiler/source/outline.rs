//! What a front end understood of a program, even of one that has errors.

use super::Span;

#[derive(Default)]
pub(crate) struct Outline {
    /// Those of the main file, in order.
    pub tokens: Vec<(Span, Token)>,
    pub regions: Vec<(Span, Region)>,
    pub symbols: Vec<Symbol>,
    /// Each use of a symbol, with that symbol's index. One may lie within another.
    pub mentions: Vec<(Span, usize)>,
    /// What there is to say of some text that is no symbol.
    pub notes: Vec<(Span, String)>,
    /// What may be written anywhere.
    pub phrases: Vec<Phrase>,
    /// How a variable of some name is written, if it can be.
    pub spell_variable: Option<fn(&str) -> Option<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Comment,
    Keyword,
    Operator,
    Number,
    Text,
    Variable,
    Field,
    /// A command that reads or writes.
    Device,
    /// A label, or the name of a definition.
    Name,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Region {
    Loop,
    Block,
}

pub(crate) struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// Where it is given its name.
    pub span: Span,
    /// All of its definition.
    pub whole: Span,
    pub description: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SymbolKind {
    Function,
    Structure,
    Field,
    /// With the text in which it can be used.
    Variable {
        scope: Span,
        is_global: bool,
    },
    Definition,
    Label,
    /// A line or a file, which has no name of its own.
    Anchor,
}

pub(crate) struct Phrase {
    pub parts: Vec<Part>,
    pub description: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Word(String),
    /// With what belongs there.
    Gap(String),
}

impl Outline {
    /// Gives its index.
    pub fn define(&mut self, name: &str, kind: SymbolKind, [span, whole]: [Span; 2], description: String) -> usize {
        self.symbols.push(Symbol { name: name.to_owned(), kind, span, whole, description });
        self.symbols.len() - 1
    }

    /// Equal tokens that touch become one.
    pub fn add_token(&mut self, span: Span, token: Token) {
        match self.tokens.last_mut() {
            Some((last, kind)) if *kind == token && last.end == span.start => last.end = span.end,
            _ => self.tokens.push((span, token)),
        }
    }

    /// Adds `text`, which lies at `span`, as a comment. The white space around it is none.
    pub fn add_comment(&mut self, span: Span, text: &str) {
        let (start, length) = (text.len() - text.trim_start().len(), text.trim().len());
        if length > 0 {
            self.add_token(Span::new(start, start + length).shifted(span.range().start), Token::Comment);
        }
    }
}
