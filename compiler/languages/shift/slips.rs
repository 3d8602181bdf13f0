//! Explains a syntax error, by guessing which mistake its author most likely made.

use super::grammar::Rule;
use crate::source::{Diagnostic, NESTING_LIMIT, Span, nearest};

const KEYWORDS: [&str; 7] = ["_PRINT_", "_LT_", "_GT_", "_EQ_", "_NEQ_", "_AND_", "_OR_"];

/// What other languages write, the longest first, and how shift says it.
const FOREIGN: [(&str, &str); 13] = [
    ("<=", "`$A_GT_$B_EQ_#0` tests whether $A is at most $B"),
    ("==", "`_EQ_` tests for equality"),
    ("!=", "`_NEQ_` tests for inequality"),
    ("&&", "write `_AND_`"),
    ("<", "`_LT_` tests for less than"),
    ("=", "`#1>$A` assigns, and `_EQ_` tests for equality"),
    ("&", "write `_AND_`"),
    ("-", "`~` negates, so `~#1` is minus 1 and `$A+~$B` subtracts"),
    ("/", "`|` divides, and `//` starts a comment"),
    (";", "a statement ends with its line"),
    (",", "blanks separate the arguments of `_PRINT_`"),
    ("\"", "`_PRINT_` writes only numbers"),
    ("[", "`@5` and `@$A` are words of memory"),
];

/// The rules about a whole line. The parser recurses at each `(`, so this comes first.
pub(super) fn check_line(text: &str, line: Span) -> Result<(), Diagnostic> {
    let at = |offset: usize| Span::new(offset, offset + 1).shifted(line.start as usize);
    let limited = [
        ('>', "a line can have only one `>`", "give each assignment its own line; `_GT_` compares"),
        ('?', "a line can have only one ternary", "jump to another line for the second test"),
    ];
    for (symbol, message, hint) in limited {
        let mut offsets = text.match_indices(symbol).map(|(offset, _)| offset);
        if let (Some(first), Some(second)) = (offsets.next(), offsets.next()) {
            return Err(Diagnostic::error(at(second), message).note(at(first), "the first is here").hint(hint));
        }
    }
    too_deep(text).map_or(Ok(()), |offset| {
        let error =
            Diagnostic::error(at(offset), format!("this is past the limit of {NESTING_LIMIT} nested expressions"));
        Err(error.hint("keep a part of the value in a variable"))
    })
}

/// Each `(`, `@` and `~` is a level, but a `(` shares the level of a prefix right before it.
fn too_deep(text: &str) -> Option<usize> {
    let mut groups = Vec::new();
    let mut prefixes = 0;
    text.bytes().position(|byte| {
        let outer = groups.last().copied().unwrap_or(0);
        match byte {
            b'@' | b'~' => prefixes += 1,
            b'(' => groups.push(outer + std::mem::take(&mut prefixes).max(1)),
            b')' => groups.truncate(groups.len().saturating_sub(1)),
            b' ' | b'\t' => {}
            _ => prefixes = 0,
        }
        groups.last().unwrap_or(&0) + prefixes > NESTING_LIMIT
    })
}

/// `rule` took the line from `position` on.
pub(super) fn explain(text: &str, line: Span, position: usize, rule: Rule) -> Diagnostic {
    let (before, rest) = text.split_at(position);
    let slip = Slip { before, rest, start: line.start as usize + position };
    let (message, hint) = match rule {
        Rule::after_target => {
            ("only `$X` or `@…` can follow `>`", "put the whole value on the left; an address can be `@($A+#1)`")
        }
        Rule::after_line_number => {
            ("a bare line number cannot be part of a value", "write it with `#`, as in `^#3+$A`")
        }
        Rule::missing_target if rest.starts_with('=') => {
            ("shift has no `>=`", "`$A_LT_$B_EQ_#0` tests whether $A is at least $B")
        }
        Rule::missing_target => {
            ("`>` assigns, so `$X` or `@…` must follow it", "`#1>$A` stores 1 in $A; `_GT_` tests for greater than")
        }
        _ => return slip.by_text().unwrap_or_else(|| slip.by_rule(rule)),
    };
    slip.error(slip.next_length(), message).hint(hint)
}

/// A line, split where the parser could go no further.
struct Slip<'a> {
    before: &'a str,
    rest: &'a str,
    /// Where `rest` is in the file.
    start: usize,
}

impl Slip<'_> {
    /// The slips that are the same wherever they are.
    fn by_text(&self) -> Option<Diagnostic> {
        let first = self.rest.chars().next()?;
        if let Some((symbol, hint)) = FOREIGN.iter().find(|(symbol, _)| self.rest.starts_with(symbol)) {
            return Some(self.error(symbol.len(), format!("shift has no `{symbol}`")).hint(*hint));
        }
        let tail = &self.rest[first.len_utf8()..];
        let name = tail.split(|next: char| !next.is_alphanumeric()).next().unwrap_or_default();
        Some(match first {
            '0'..='9' => {
                let digits = self.rest.split(|next: char| !next.is_ascii_digit()).next().unwrap_or_default();
                let example = if digits.len() < 20 { digits } else { "5" };
                self.error(digits.len(), "a number needs `#` before it").hint(format!("write `#{example}`"))
            }
            '#' if tail.starts_with(['-', '~']) => self.error(2, "a number has no sign").hint("minus 5 is `~#5`"),
            '#' if !tail.starts_with(|next: char| next.is_ascii_digit()) => {
                self.error(1, "digits must come right after `#`").hint("`#5` is a number, and `//` starts a comment")
            }
            '$' if !matches!(name.as_bytes(), [b'A'..=b'Z']) => {
                let letter = name.chars().next().filter(char::is_ascii_alphabetic).unwrap_or('A').to_ascii_uppercase();
                self.error(1 + name.len(), "a variable is `$` and one capital letter")
                    .hint(format!("the variables are $A to $Z: try `${letter}`"))
            }
            '|' if self.before.ends_with('|') => self.error(1, "shift has no `||`").hint("write `_OR_`"),
            _ if first == '_' || first.is_alphabetic() => self.word(first.len_utf8() + name.len())?,
            _ => return None,
        })
    }

    fn word(&self, length: usize) -> Option<Diagnostic> {
        let word = &self.rest[..length + usize::from(self.rest[length..].starts_with('_'))];
        if KEYWORDS.contains(&word) {
            return None;
        }
        let error = self.error(word.len(), "shift has no such word");
        let bare = word.trim_matches('_');
        Some(match nearest(&format!("_{bare}_"), KEYWORDS) {
            _ if matches!(word.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z']) => {
                error.label(format!("did you mean ${}?", word.to_uppercase()))
            }
            Some(keyword) if !matches!(bare, "LE" | "GE" | "LTE" | "GTE") => {
                error.label(format!("did you mean {keyword}?"))
            }
            _ => error.hint(format!("its words are {}; `//` starts a comment", KEYWORDS.join(" "))),
        })
    }

    fn by_rule(&self, rule: Rule) -> Diagnostic {
        let error = |message| self.error(self.next_length(), message);
        let is_command = self.rest.starts_with(['^', '!']) || self.rest.starts_with("_PRINT_");
        match (rule, self.rest.chars().next()) {
            (Rule::missing_operand, _) if is_command => error("this is a statement, and a value is needed here"),
            (Rule::missing_operand, None | Some(':')) if self.before.trim_end().ends_with(['?', ':']) => {
                error("a branch of the ternary is missing here").hint("`#0` is a branch that does nothing")
            }
            (Rule::missing_operand, _) => {
                error("a value is missing here").hint("a value is such as `#5`, `$A`, `@5` or `@$A`")
            }
            (Rule::missing_closer, _) => error("a `)` is missing here"),
            (_, Some(')')) => error("this `)` closes nothing"),
            (_, Some('#' | '$' | '@' | '~' | '(')) if self.before.contains("_PRINT_") => {
                error("the arguments of `_PRINT_` need a blank between them")
            }
            (_, Some('~')) => error("`~` only negates").hint("`$A+~$B` subtracts"),
            (Rule::missing_colon, _) => {
                error("the ternary needs `:` and a second branch").hint("`:#0` is a branch that does nothing")
            }
            (_, Some('?')) => error("only a value can be a ternary's condition"),
            (_, Some(':')) => error("this `:` has no `?` of its own before it"),
            (_, Some('#' | '$' | '@' | '(')) => error("an operator is missing here").hint("a line holds one statement"),
            _ => error("the statement should end here").hint("a line holds one statement, and `//` starts a comment"),
        }
    }

    fn next_length(&self) -> usize {
        self.rest.chars().next().map_or(0, char::len_utf8)
    }

    fn error(&self, length: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(Span::new(self.start, self.start + length), message)
    }
}
