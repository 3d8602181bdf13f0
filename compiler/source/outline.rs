//! The tokens, loops, symbols and references of a program, for the language server and the profiler.
//!
//! A front end fills the outline as it parses and checks, so a program with errors still has most of one.

use super::Span;

pub(crate) type ReadName = fn(&str) -> Option<Vec<Part>>;

#[derive(Default)]
pub(crate) struct Outline {
    /// The main file's tokens, in order.
    pub tokens: Vec<(Span, Token)>,
    pub regions: Vec<(Span, Region)>,
    pub symbols: Vec<Symbol>,
    /// Each use of a symbol, with that symbol's index. One may lie within another.
    pub mentions: Vec<(Span, usize)>,
    /// Hover text for what is not a symbol, such as the decimal value of a binary literal.
    pub notes: Vec<(Span, String)>,
    /// The phrases to offer as completions, wherever the cursor is.
    pub phrases: Vec<Phrase>,
    /// Spells a name as a variable of this language, for renaming. It gives nothing if the name is not allowed.
    pub spell_variable: Option<fn(&str) -> Option<String>>,
    /// Reads the name of a function or a field, for renaming. Each gap holds a parameter's name, without its marks.
    pub read_name: Option<ReadName>,
    /// Gives one spelling for the words that count as the same word.
    pub canonical_word: Option<fn(&str) -> &str>,
    /// For each call of a function, and for its name in its definition, where the arguments lie among the words.
    pub arguments: Vec<(Span, Vec<Span>)>,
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
    /// `scope` is the text in which it can be used.
    Variable {
        scope: Span,
        is_global: bool,
    },
    Definition,
    Label,
    /// The line that a jump goes to, or an imported file. It has no name, and exists for "go to definition".
    Anchor,
}

pub(crate) struct Phrase {
    pub parts: Vec<Part>,
    pub description: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Word(String),
    /// A slot for an argument, with a description of what belongs there.
    Gap(String),
}

impl Outline {
    /// Adds a symbol, and gives its index.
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

    /// Adds `text`, which lies at `span`, as a comment, without the white space around it.
    pub fn add_comment(&mut self, span: Span, text: &str) {
        let (start, length) = (text.len() - text.trim_start().len(), text.trim().len());
        if length > 0 {
            self.add_token(Span::new(start, start + length).shifted(span.range().start), Token::Comment);
        }
    }
}
