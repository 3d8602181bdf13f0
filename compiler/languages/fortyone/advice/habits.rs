//! What people write because another language taught them to. It is looked for only beside an error, so no
//! word or mark here is reserved.

use super::finder::{Finder, Habit, operand_length, span_of};
use super::line::{Line, Token, apostrophes, lines_of};
use super::spellings::SPELLINGS;
use super::spellings::Where::{self, Anywhere, BeforeValue, First};
use crate::source::{Diagnostic, Span};

/// An error on lines longer than this was not typed by hand.
const LONGEST_LINES: usize = 2_000;

/// The habits that could have caused an error at `span`, the likeliest first.
pub(super) fn near(text: &str, span: Span, own_words: &[String]) -> Vec<Habit> {
    let lines = lines_of(text, span).range();
    if lines.len() > LONGEST_LINES {
        return Vec::new();
    }
    let finder = Finder { text, own_words };
    let mut habits = Vec::new();
    let mut offset = lines.start;
    for line_text in text[lines].split('\n') {
        let line = Line::read(line_text, offset);
        habits.extend(line.comment.and_then(|comment| finder.comment(comment)));
        habits.extend(line.contractions.iter().map(|&string| contraction(string)));
        for clause in line.clauses.iter().filter(|clause| span_of(clause).meets(span)) {
            let finds = [
                Finder::assignment,
                Finder::first_value,
                Finder::array_in_brackets,
                Finder::then,
                Finder::spelling,
                Finder::power,
                Finder::increase,
                Finder::grouped_digits,
                Finder::exponent,
                Finder::foreign_call,
                Finder::tuple,
                Finder::list,
            ];
            habits.extend(finds.iter().filter_map(|find| find(&finder, clause)));
        }
        offset += line_text.len() + 1;
    }
    habits
}

impl Finder<'_> {
    /// It takes in the comments on the lines that follow, which the same error hides.
    fn comment(&self, first: Token) -> Option<Habit> {
        let mark = Span::new(0, if first.text.starts_with('#') { 1 } else { 2 }).shifted(first.span.range().start);
        if self.is_own(&self.text[mark.range()]) {
            return None;
        }
        let (mut span, mut mended) = (first.span, bracketed(first.text));
        let mut offset = lines_of(self.text, span).range().end;
        for line_text in self.text[offset..].split_inclusive('\n') {
            let code = line_text.trim_start();
            if code.starts_with('#') || code.starts_with("//") {
                let start = offset + line_text.len() - code.len();
                mended += &self.text[span.range().end..start];
                mended += &bracketed(code);
                span = span.to(Span::new(start, start + code.trim_end().len()));
            } else if !code.is_empty() {
                break;
            }
            offset += line_text.len();
        }
        let error = Diagnostic::error(mark, format!("`{}` does not start a comment", &self.text[mark.range()]));
        Some(Habit {
            error: error.hint("a comment stands in square brackets").replacement(span, mended),
            is_certain: true,
        })
    }

    fn assignment(&self, clause: &[Token]) -> Option<Habit> {
        let (start, span) = (usize::from(clause[0].text.eq_ignore_ascii_case("Let")), span_of(clause));
        let [variable, mark, rest @ ..] = &clause[start..] else { return None };
        let (name, operator) = (variable.is_variable().then_some(variable.text)?, mark.text.get(..1)?);
        let value = match (mark.text, rest) {
            ("=" | ":=", [_, ..]) => self.quote(rest).to_owned(),
            ("++" | "--", []) => format!("{name} {operator} 1"),
            ("+=" | "-=" | "*=" | "/=", [_, ..]) => format!("{name} {operator} {}", self.operand(rest)),
            _ => return None,
        };
        let mut error = Diagnostic::error(mark.span, format!("`{}` does not change a variable", mark.text))
            .hint("`Set the value of` changes a variable, and `Define` makes one")
            .replacement(span, format!("Set the value of {name} to {value}"));
        let has_string = rest.iter().any(|token| token.is_string());
        for type_name in if has_string { ["string", "bool", "number"] } else { ["number", "string", "bool"] } {
            error = error.replacement(span, format!("Define a {type_name} called {name} with a value of {value}"));
        }
        // A line that only goes on with a condition can start this way too.
        let before = self.text[..span.range().start].trim_end();
        (before.is_empty() || before.ends_with(['.', ':', ';', ']'])).then_some(Habit { error, is_certain: true })
    }

    /// `Increase _x by 2`, and `Add 2 to _x`.
    fn increase(&self, clause: &[Token]) -> Option<Habit> {
        let (verb, rest) = clause.split_first()?;
        let (variable, operator, amount) = match (&*verb.text.to_lowercase(), rest) {
            ("increase" | "increment", [variable, by, amount @ ..]) if by.text == "by" => (variable, '+', amount),
            ("decrease" | "decrement", [variable, by, amount @ ..]) if by.text == "by" => (variable, '-', amount),
            ("multiply", [variable, by, amount @ ..]) if by.text == "by" => (variable, '*', amount),
            ("divide", [variable, by, amount @ ..]) if by.text == "by" => (variable, '/', amount),
            ("add", [amount @ .., to, variable]) if to.text == "to" => (variable, '+', amount),
            ("subtract", [amount @ .., from, variable]) if from.text == "from" => (variable, '-', amount),
            _ => return None,
        };
        if amount.is_empty() || !variable.is_variable() || self.is_own(verb.text) {
            return None;
        }
        let mended = format!("Set the value of {0} to {0} {operator} {1}", variable.text, self.operand(amount));
        let error = Diagnostic::error(verb.span, format!("41++ has no `{}` for this", verb.text))
            .hint("`Set the value of` changes a variable")
            .replacement(span_of(clause), mended);
        Some(Habit { error, is_certain: false })
    }

    fn first_value(&self, clause: &[Token]) -> Option<Habit> {
        let [_, _, mark] =
            clause.array_windows().find(|[called, _, mark]| called.text == "called" && mark.text == "=")?;
        let is_variable = clause[0].text == "Define" && clause.iter().all(|token| token.text != "function");
        let error = Diagnostic::error(mark.span, "`=` does not give a variable its value")
            .hint("that takes words")
            .replacement(span_of(clause), self.respelled(clause, mark.span, "with a value of"));
        is_variable.then_some(Habit { error, is_certain: true })
    }

    fn then(&self, clause: &[Token]) -> Option<Habit> {
        if self.is_own("then") {
            return None;
        }
        let index = clause.iter().position(|token| token.text == "then").filter(|&index| index > 1)?;
        let (heading, word) = (&clause[..index], clause[index]);
        let colon = if self.text[word.span.range().end..].starts_with(':') { "" } else { ":" };
        let error = Diagnostic::error(word.span, "41++ has no `then` for this")
            .hint("a colon ends the condition")
            .replacement(span_of(&clause[..=index]), format!("{}{colon}", self.quote(heading)));
        Some(Habit { error, is_certain: false })
    }

    fn spelling(&self, clause: &[Token]) -> Option<Habit> {
        let rows = SPELLINGS.iter().flat_map(|row| row.0.iter().map(move |&foreign| (foreign, row)));
        let find = |(foreign, row): (&str, _)| Some((self.find(clause, foreign, row)?, row));
        let (span, &(_, position, ours, cure)) = rows.filter_map(find).next()?;
        let written = &self.text[span.range()];
        let error = Diagnostic::error(span, format!("41++ has no `{written}` for this"))
            .hint(cure)
            .replacement(span_of(clause), self.respelled(clause, span, ours));
        Some(Habit { error, is_certain: position != BeforeValue })
    }

    /// A `.` in `foreign` stands for the end of the clause.
    fn find(&self, clause: &[Token], foreign: &str, &(_, position, ..): &(&[&str], Where, &str, &str)) -> Option<Span> {
        let words: Vec<&str> = foreign.trim_end_matches(" .").split(' ').collect();
        if self.is_own(words[words.len() - 1]) {
            return None;
        }
        let stands_at = |&(start, tokens): &(usize, &[Token])| {
            let next = clause.get(start + words.len());
            let is_exact = tokens.iter().map(|token| token.text).eq(words.iter().copied());
            match position {
                First => {
                    start == 0
                        && tokens[0].text.eq_ignore_ascii_case(words[0])
                        && !(foreign.ends_with('.') && next.is_some())
                }
                BeforeValue => {
                    is_exact && next.is_some_and(|next| next.is_value() || ["(", "-", "the"].contains(&next.text))
                }
                Anywhere => is_exact,
            }
        };
        clause.windows(words.len()).enumerate().find(stands_at).map(|(_, tokens)| span_of(tokens))
    }

    /// The last is taken first, since powers group to the right.
    fn power(&self, clause: &[Token]) -> Option<Habit> {
        let index = clause.iter().rposition(|token| matches!(token.text, "^" | "**"))?;
        let (before, mark, after) = (&clause[..index], clause[index], &clause[index + 1..]);
        if self.is_own(mark.text) {
            return None;
        }
        let mut error = Diagnostic::error(mark.span, format!("41++ has no `{}` for this", mark.text))
            .hint("a power is written with `to the power of`");
        let signs = after.iter().take_while(|token| token.text == "-").count();
        if let Some(left) = operand_length(before.iter().rev(), [")", "("])
            && let Some(right) = operand_length(after[signs..].iter(), ["(", ")"])
        {
            let (base, exponent) = (&before[index - left..], &after[..signs + right]);
            let mended = format!("({} to the power of {})", self.quote(base), self.quote(exponent));
            error = error.replacement(span_of(base).to(span_of(exponent)), mended);
        }
        Some(Habit { error, is_certain: true })
    }

    /// Several values after `Say`. What is not a string is converted by the replacements that follow.
    fn list(&self, clause: &[Token]) -> Option<Habit> {
        let (verb, rest) = clause.split_first()?;
        ["Say", "Write", "Warn"].iter().find(|known| verb.text.eq_ignore_ascii_case(known))?;
        let mut depth = 0;
        let goes_on = |left: &Token, right: &Token| {
            depth += i32::from(left.text == "(") - i32::from(left.text == ")");
            let are_values = (left.is_value() || left.text == ")") && (right.is_value() || right.text == "(");
            depth > 0 || !(are_values || left.text == "," || right.text == ",")
        };
        let items: Vec<&[Token]> = rest.chunk_by(goes_on).filter(|item| item[0].text != ",").collect();
        let has_string = items.iter().any(|item| matches!(item, [only] if only.is_string()));
        if items.len() < 2 || !(has_string || rest.iter().all(|token| !token.is_word())) {
            return None;
        }
        let joined = items.iter().map(|item| self.operand(item)).collect::<Vec<_>>().join(" joined with ");
        let error = Diagnostic::error(span_of(rest), format!("`{}` takes one value, and here are several", verb.text))
            .hint("put them together as strings, by `joined with`")
            .replacement(span_of(clause), format!("{} {joined}", verb.text));
        Some(Habit { error, is_certain: false })
    }

    /// The clause with other words in place of those at `span`.
    fn respelled(&self, clause: &[Token], span: Span, words: &str) -> String {
        let (whole, part) = (span_of(clause).range(), span.range());
        let (before, after) =
            (self.text[whole.start..part.start].trim_end(), self.text[part.end..whole.end].trim_start());
        let gap = if before.is_empty() || before.ends_with('(') { "" } else { " " };
        format!("{before}{gap}{words} {after}").trim_end().to_owned()
    }
}

fn contraction(string: Token) -> Habit {
    let found: Vec<usize> = apostrophes(string.text).collect();
    let mut mended = string.text.to_owned();
    found.iter().rev().for_each(|&index| mended.insert(index, '\\'));
    let first = Span::new(found[0], found[0] + 1).shifted(string.span.range().start);
    let error = Diagnostic::error(first, "this apostrophe ends the string");
    Habit { error: error.hint("put a backslash before it").replacement(string.span, mended), is_certain: true }
}

fn bracketed(comment: &str) -> String {
    let words = comment.trim_end().trim_end_matches("*/").trim_start_matches(['#', '/', '*']).trim();
    format!("[{}]", words.replace('[', "(").replace(']', ")"))
}
