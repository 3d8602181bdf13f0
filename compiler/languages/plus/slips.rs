//! Explains a syntax error, by guessing which mistake its author most likely made.

use crate::source::{Diagnostic, NESTING_LIMIT, Span};

const SIGNS: [char; 2] = ['+', '-'];
const BLANKS: [char; 2] = [' ', '\t'];

/// What should have come where the line stopped making sense.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Operand,
    /// The partner of the bracket at this offset in the file.
    CloserOf(usize),
    Semicolon,
    Nothing,
}

/// The parser recurses at each bracket, so this comes first. A literal's own do not count.
pub(super) fn check_nesting(text: &str, line: Span) -> Result<(), Diagnostic> {
    let mut depth = 0_usize;
    for (offset, bracket) in text.match_indices(['(', '[', ')', ']']) {
        depth = if matches!(bracket, "(" | "[") { depth + 1 } else { depth.saturating_sub(1) };
        let is_literal = || text[offset + 1..].trim_start_matches(SIGNS).starts_with(')');
        if depth > NESTING_LIMIT && (depth > NESTING_LIMIT + 1 || !is_literal()) {
            let span = Span::new(offset, offset + 1).shifted(line.start as usize);
            let error =
                Diagnostic::error(span, format!("this is past the limit of {NESTING_LIMIT} nested expressions"));
            return Err(error.hint("keep a part of the expression in the buffer"));
        }
    }
    Ok(())
}

pub(super) fn explain(text: &str, line: Span, position: usize, wanted: Wanted) -> Diagnostic {
    let (before, rest) = text.split_at(position);
    let slip = Slip { before, rest, start: line.start as usize + position };
    if wanted == Wanted::Nothing {
        return slip.after_statement();
    }
    slip.prefix().or_else(|| slip.common(wanted)).unwrap_or_else(|| match wanted {
        Wanted::Operand => slip.operand(),
        Wanted::CloserOf(opening) => slip.closer(opening, text.as_bytes()[opening - line.start as usize]),
        _ => slip.semicolon(),
    })
}

/// A line, split where the parser could go no further.
struct Slip<'a> {
    before: &'a str,
    rest: &'a str,
    /// Where `rest` is in the file.
    start: usize,
}

impl Slip<'_> {
    /// The parser may have taken the first of the two signs as part of an operator.
    fn prefix(&self) -> Option<Diagnostic> {
        let after = self.rest.trim_start_matches(SIGNS);
        let taken = self.rest.len() - after.len();
        let run = [&self.before[self.before.trim_end_matches(SIGNS).len()..], &self.rest[..taken]].concat();
        let step = ["++", "--"].into_iter().find(|step| run.ends_with(step) && taken > 0 && after.starts_with('['))?;
        let span = Span::new(self.start + taken - 2, self.start + taken);
        let error = Diagnostic::error(span, format!("prefix `{step}` is stupid, so Plus++ does not have it"));
        Some(error.hint(format!("write it after the word: `[x]{step}`")))
    }

    /// The slips that are the same wherever they are.
    fn common(&self, wanted: Wanted) -> Option<Diagnostic> {
        let is_literal = wanted == Wanted::Operand && self.before.ends_with('(');
        let rest = if is_literal { self.rest.trim_start_matches(SIGNS) } else { self.rest };
        let slip = Slip { before: self.before, rest, start: self.start + self.rest.len() - rest.len() };
        let (message, hint) = match rest.chars().next()? {
            ' ' | '\t' => {
                let error = slip.run(|next| BLANKS.contains(&next), "a blank cannot stand here");
                return Some(error.hint("delete it: the only blank in Plus++ is the one in an assignment, `[X] E;`"));
            }
            '0'..='9' => return Some(slip.digits()),
            '-' if wanted != Wanted::Operand => (
                "a lone `-` means nothing: Plus++ has no subtraction",
                "`E--` takes 1 away, and `X+Y((-)--)` is X minus Y",
            ),
            '*' => ("Plus++ has no `*`", "to multiply, put the two side by side: `(+-)(++)`"),
            '/' | '%' if !self.before.is_empty() => ("Plus++ has no division", "subtract in a loop"),
            '<' => ("Plus++ has no `<`", "`X-+Y` tests whether X is less than Y"),
            '>' => ("Plus++ has no `>`", "`X+-Y` tests whether X is greater than Y"),
            '=' => ("Plus++ has no `=`", "`[X] E;` assigns, and `X+-+Y` tests for equality"),
            _ => return None,
        };
        Some(slip.here(message).hint(hint))
    }

    fn digits(&self) -> Diagnostic {
        let digits = self.rest.split(|next: char| !next.is_ascii_digit()).next().unwrap_or_default();
        let error = self.run(|next| next.is_ascii_digit(), "a literal is written in + and -, not in digits");
        let Ok(number) = digits.parse::<u16>() else { return error.hint("+ is a binary 1, and - is a binary 0") };
        error.hint(format!("{number} is `({})`", format!("{number:b}").replace('1', "+").replace('0', "-")))
    }

    fn operand(&self) -> Diagnostic {
        let after_signs = self.rest.trim_start_matches(SIGNS);
        let has_signs = after_signs.len() < self.rest.len();
        if has_signs && after_signs.starts_with(['(', '[']) {
            self.run(|next| SIGNS.contains(&next), "these signs have no operand before them")
                .hint("`++` and `--` follow an operand; `+`, `+-`, `-+` and `+-+` stand between two")
        } else if has_signs && self.before.ends_with('(') {
            let span = Span::new(self.start - 1, self.start + self.rest.len() - after_signs.len());
            Diagnostic::error(span, "this literal is not closed").hint("end it with `)`")
        } else if has_signs {
            self.run(|next| SIGNS.contains(&next), "a literal needs parentheses").hint("write it like `(+-+)`")
        } else if self.rest.starts_with(char::is_alphabetic) {
            self.run(|next| next.is_alphanumeric() || next == '_', "a name cannot stand here")
                .hint("a label is used as `(name)` or `{name}`, and a word of the buffer is `[(+-+)]`")
        } else if self.before.is_empty() {
            self.here("a statement cannot start with this").hint("a comment starts with a letter")
        } else {
            self.here("an operand is missing here").hint("an operand is a literal such as `(+-+)`, `[E]` or `(E)`")
        }
    }

    fn closer(&self, opening: usize, bracket: u8) -> Diagnostic {
        let closer = match bracket {
            b'(' => ')',
            b'[' => ']',
            _ => '}',
        };
        self.here(format!("a `{closer}` is missing here"))
            .note(Span::new(opening, opening + 1), format!("to close this `{}`", char::from(bracket)))
    }

    fn semicolon(&self) -> Diagnostic {
        match self.rest.chars().next() {
            None => self.here("this statement does not end with `;`").hint("add `;`"),
            Some(closer @ (')' | ']' | '}')) => self.here(format!("this `{closer}` closes nothing")),
            Some('!') if self.before.ends_with('!') => self.here("there is no output with more than three `!`"),
            Some('!' | '{') if !self.before.ends_with('!') => {
                self.here("an assignment cannot also write or jump").hint("give each its own line")
            }
            Some(_) => self.here("a `;` is missing here"),
        }
    }

    fn after_statement(&self) -> Diagnostic {
        let rest = self.rest.trim_start_matches(BLANKS);
        let span = Span::new(self.rest.len() - rest.len(), self.rest.len()).shifted(self.start);
        if rest == ";" && self.before.ends_with('}') {
            self.run(|next| BLANKS.contains(&next), "a blank cannot stand here").hint("delete it")
        } else if rest.starts_with(['(', '[', ';', '{']) {
            Diagnostic::error(span, "a line holds only one statement").hint("move this to a line of its own")
        } else {
            Diagnostic::error(span, "nothing can follow a statement on its line")
                .hint("a comment has a line of its own, and starts with a letter")
        }
    }

    /// An error at the next character.
    fn here(&self, message: impl Into<String>) -> Diagnostic {
        let length = self.rest.chars().next().map_or(0, char::len_utf8);
        Diagnostic::error(Span::new(self.start, self.start + length), message)
    }

    /// An error at the next characters of one kind.
    fn run(&self, belongs: impl Fn(char) -> bool, message: &str) -> Diagnostic {
        let length = self.rest.len() - self.rest.trim_start_matches(belongs).len();
        Diagnostic::error(Span::new(self.start, self.start + length), message)
    }
}
