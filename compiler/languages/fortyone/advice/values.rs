//! The habits of writing values that other languages teach: `1,000`, `1e-9`, `(1, 2)`, `[1, 2]` and `len(_a)`.

use super::finder::{Finder, Habit, operand_length, span_of};
use super::line::{Line, Token};
use super::spellings::FUNCTIONS;
use crate::source::{Diagnostic, Span};

/// A number with a larger exponent is not written out.
const MOST_ZEROS: usize = 30;

impl Finder<'_> {
    pub(super) fn grouped_digits(&self, clause: &[Token]) -> Option<Habit> {
        let whole_digits = |token: &Token| token.text.bytes().take_while(u8::is_ascii_digit).count();
        let is_group = |index: usize| match clause.get(index - 1..index + 2) {
            Some([before, comma, group]) => {
                comma.text == "," && whole_digits(group) == 3 && before.span.end + 1 == group.span.start
            }
            _ => false,
        };
        let start =
            (0..clause.len()).find(|&index| (1..=3).contains(&whole_digits(&clause[index])) && is_group(index + 1))?;
        let end = (start + 1..).step_by(2).find(|&index| !is_group(index))?;
        let span = span_of(&clause[start..end]);
        let error = Diagnostic::error(span, "a number has no commas")
            .replacement(span, self.text[span.range()].replace(',', ""));
        Some(Habit { error, is_certain: false })
    }

    pub(super) fn exponent(&self, clause: &[Token]) -> Option<Habit> {
        let [mantissa, letter] = clause.array_windows().find(|[mantissa, letter]| {
            mantissa.text.parse::<f64>().is_ok()
                && mantissa.is_value()
                && letter.text.starts_with(['e', 'E'])
                && mantissa.span.end == letter.span.start
        })?;
        let rest = &self.text[letter.span.range().start + 1..];
        let after =
            rest.strip_prefix(['+', '-']).unwrap_or(rest).trim_start_matches(|digit: char| digit.is_ascii_digit());
        let exponent: i32 = rest[..rest.len() - after.len()].parse().ok()?;
        let span = Span::new(mantissa.span.range().start, self.text.len() - after.len());
        let error =
            Diagnostic::error(span, "a number has no exponent").replacement(span, written_out(mantissa.text, exponent));
        Some(Habit { error, is_certain: true })
    }

    pub(super) fn foreign_call(&self, clause: &[Token]) -> Option<Habit> {
        (1..clause.len()).find_map(|open| {
            let (name, (group, arguments)) = (clause[open - 1], group_at(clause, open)?);
            let fits = |(names, phrase): &&(&[&str], &str)| {
                names.contains(&name.text) && phrase.matches('_').count() == arguments.len()
            };
            let &(_, phrase) = FUNCTIONS.iter().find(fits)?;
            let mut arguments = arguments.into_iter().map(|argument| self.operand(argument));
            let words: Vec<String> = phrase
                .split(' ')
                .filter_map(|word| if word == "_" { arguments.next() } else { Some(word.to_owned()) })
                .collect();
            let error = Diagnostic::error(name.span, format!("41++ has no `{}` for this", name.text))
                .hint(format!("the phrase is `{phrase}`"))
                .replacement(name.span.to(group), format!("({})", words.join(" ")));
            (!self.is_own(name.text)).then_some(Habit { error, is_certain: true })
        })
    }

    pub(super) fn tuple(&self, clause: &[Token]) -> Option<Habit> {
        let (span, items) =
            (0..clause.len()).filter_map(|open| group_at(clause, open)).find(|(_, items)| items.len() > 1)?;
        let error = Diagnostic::error(span, "commas do not make a list")
            .hint("`the list of` makes an array")
            .replacement(span, self.list_of(&items));
        Some(Habit { error, is_certain: false })
    }

    pub(super) fn array_in_brackets(&self, clause: &[Token]) -> Option<Habit> {
        let last = clause.last().filter(|last| matches!(last.text, "of" | "to" | "in" | "Say"))?;
        let rest = self.text[last.span.range().end..].trim_start_matches(' ');
        let start = self.text.len() - rest.len();
        let (inside, after) = rest.strip_prefix('[')?.split_once(']')?;
        let span = Span::new(start, self.text.len() - after.len());
        let error = Diagnostic::error(span, "this is a comment, not an array");
        let error = match &*Line::read(inside, start + 1).clauses {
            [tokens] if let Some(items) = items_of(tokens) => {
                error.hint("`the list of` makes an array").replacement(span, self.list_of(&items))
            }
            _ => error.hint("an array is empty when it is defined, and `the list of` makes one that is not"),
        };
        after.starts_with(['.', ';', ':']).then_some(Habit { error, is_certain: true })
    }

    fn list_of(&self, items: &[&[Token]]) -> String {
        format!("(the list of {})", items.iter().map(|item| self.operand(item)).collect::<Vec<_>>().join(" and "))
    }
}

type Items<'t> = Vec<&'t [Token<'t>]>;

/// The span of the parentheses that open at this index, and what they hold between commas.
fn group_at<'t>(clause: &'t [Token<'t>], open: usize) -> Option<(Span, Items<'t>)> {
    let length = operand_length(clause[open..].iter(), ["(", ")"]).filter(|&length| length > 2)?;
    Some((span_of(&clause[open..open + length]), items_of(&clause[open + 1..open + length - 1])?))
}

/// Gives nothing if one is empty.
fn items_of<'t>(tokens: &'t [Token<'t>]) -> Option<Items<'t>> {
    let mut depth = 0;
    let is_separator = |token: &Token| {
        depth += i32::from(token.text == "(") - i32::from(token.text == ")");
        depth == 0 && token.text == ","
    };
    tokens.split(is_separator).map(|item| (!item.is_empty()).then_some(item)).collect()
}

fn written_out(mantissa: &str, exponent: i32) -> String {
    let zeros = exponent.unsigned_abs() as usize;
    if zeros > MOST_ZEROS {
        return format!("({mantissa} * ({} to the power of {zeros}))", if exponent < 0 { "0.1" } else { "10" });
    }
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{0}{whole}{fraction}{0}", "0".repeat(zeros));
    let (whole, fraction) = digits.split_at((zeros + whole.len()).saturating_add_signed(exponent as isize));
    let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
    format!("{whole:0>1}{}{fraction}", if fraction.is_empty() { "" } else { "." })
}
