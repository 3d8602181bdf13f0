//! Errors about phrases and types, in plain words.

use super::Checker;
use super::meaning::Meaning;
use super::names::outline;
use super::overload::Failure;
use super::parentheses::Readings;
use super::piece::{Piece, span_of_pieces};
use super::suggest::guess_variable;
use crate::languages::fortyone::syntax::{Name, Phrase, Term, missing_period};
use crate::models::typed::TypeId;
use crate::source::{Diagnostic, Span, nearest};

/// How much of the source a message repeats.
const QUOTED_BYTES: usize = 160;
/// How many alternatives a hint lists.
pub(super) const LISTED: usize = 6;

impl Checker<'_, '_> {
    /// Gives nothing where an earlier error is the likely cause.
    pub(super) fn explain(&mut self, failure: Failure, pieces: &[Piece], phrase: Phrase) -> Option<Diagnostic> {
        if let Some(speculation) = &mut self.speculation {
            speculation.has_mismatch |= matches!(failure, Failure::Mismatch(_));
            return None;
        }
        let span = span_of_pieces(pieces);
        let error = match failure {
            Failure::Reported => return None,
            Failure::Ambiguous(one, other) => Diagnostic::error(span, "two functions fit this call equally well")
                .note(self.document.functions[one].heading, "this one fits")
                .note(self.document.functions[other].heading, "and so does this one")
                .hint("define one for exactly these types"),
            _ if self.document.has_lost_definition => return None,
            Failure::Unknown => missing_period(&phrase[..phrase.len().min(super::parentheses::LONGEST_PHRASE)])
                .unwrap_or_else(|| self.unknown_phrase(pieces, phrase)),
            Failure::Mismatch(name) => {
                let error = self.mismatch(name, pieces);
                match self.parenthesised(phrase, span).sound {
                    none if none.is_empty() => error,
                    replacements => {
                        Diagnostic { replacements, label: None, ..error }.hint("operators bind tighter than words")
                    }
                }
            }
        };
        Some(error)
    }

    /// `subject` and the wanted type make a clause: "_x holds" "a number".
    pub(super) fn wrong_type(&self, subject: &str, wanted: TypeId, found: TypeId, span: Span) -> Diagnostic {
        let (wanted_name, found_name) = (self.types.one(wanted), self.types.one(found));
        let error = Diagnostic::error(span, format!("{subject} {wanted_name}, and this is {found_name}"));
        let written = &self.text[span.range()];
        match (wanted, found) {
            (TypeId::NUMBER, TypeId::TEXT) if self.is_literal(span) => {
                let inside = written.trim_matches('\'');
                let is_numeral =
                    inside.contains(|letter: char| letter.is_ascii_digit()) && inside.parse::<f64>().is_ok();
                if is_numeral { error.hint("a number has no quotes").replacement(span, inside) } else { error }
            }
            // What has just been put together as a string is unlikely to read as anything else.
            (_, TypeId::TEXT) if written.contains("joined with") || written.contains("as a string") => error,
            _ if [wanted, found].map(|array| self.types.element(array))
                == [Some(TypeId::TEXT), Some(TypeId::CHARACTER)] =>
            {
                error.hint("a list of single letters holds characters, unless one of them is followed by `as a string`")
            }
            (TypeId::TEXT, _)
            | (TypeId::NUMBER | TypeId::CHARACTER, TypeId::TEXT)
            | (TypeId::CHARACTER, TypeId::NUMBER) => {
                self.suggest_phrase(error.hint("it has to be converted"), &format!("_ as {wanted_name}"), span)
            }
            (TypeId::NUMBER, TypeId::CHARACTER) => {
                let error = error.hint("a character has a code, and a digit has a value");
                self.suggest_number_of_character(error, span)
            }
            (TypeId::BOOL, TypeId::NUMBER) => {
                error.hint("compare it").replacement(span, format!("{} is not equal to 0", self.as_argument(span)))
            }
            _ => error,
        }
    }

    /// What has been calculated, as `_c - '0'` is, is no digit.
    pub(super) fn suggest_number_of_character(&self, error: Diagnostic, span: Span) -> Diagnostic {
        let error = self.suggest_phrase(error, "the code of _", span);
        let written = &self.text[span.range()];
        let may_be_digit = !written.contains(['+', '-'])
            && (!self.is_literal(span) || written.contains(|letter: char| letter.is_ascii_digit()));
        if may_be_digit { self.suggest_phrase(error, "_ as a number", span) } else { error }
    }

    pub(super) fn unknown_field(&mut self, whole: TypeId, field: Name) -> Diagnostic {
        let error =
            Diagnostic::error(field.span, format!("{} has no field called {}", self.types.one(whole), field.text));
        if !self.wants_hint(field.span) {
            return error;
        }
        let outlines = self.outlines();
        let mut phrases: Vec<&str> =
            outlines.iter().filter_map(|name| name.strip_prefix("the ")?.strip_suffix(" of _")).collect();
        phrases.retain(|&name| {
            let mut pieces: Vec<Piece> = ["the"]
                .into_iter()
                .chain(name.split(' '))
                .chain(["of"])
                .map(|word| Piece::of_word(Some(word), field.span))
                .collect();
            pieces.push(Piece::of_value(self.stand_in(Meaning::Of(whole)), field.span));
            name != field.text && self.meaning(&pieces).is_some()
        });
        let fields = self.types.fields(whole).iter().map(|field| field.name);
        match nearest(field.text, fields.clone()).or_else(|| nearest(field.text, phrases)) {
            Some(nearest) => error.label(format!("did you mean {nearest}?")).replacement(field.span, nearest),
            None if self.types.element(whole).is_some() => {
                error.hint("an array gets its size where it is defined, and changes it by `Append` and `Remove the last element of`")
            }
            None if fields.len() > 0 => error.hint(format!("it has {}", listed(fields.map(str::to_owned)))),
None if self.types.structure(whole).is_none() => error.hint(format!("there is no function called `the {} of _` for it either", field.text)),
None => error,
        }
    }

    /// For a word that has an operator next to it.
    pub(super) fn word_is_no_value(&mut self, term: &Term, phrase: Phrase) -> Diagnostic {
        let word = term.word().unwrap_or_default();
        let error = Diagnostic::error(term.span, format!("an operator needs a value, and `{word}` is not one"));
        if self.variable(word, term.span).is_some() {
            return guess_variable(error, term.span, word);
        }
        let Readings { sound, near } = self.parenthesised(phrase, term.span);
        match if sound.is_empty() { near } else { sound } {
            none if none.is_empty() => error,
            replacements => Diagnostic { replacements, ..error }.hint("a phrase next to an operator needs parentheses"),
        }
    }

    pub(super) fn quote(&self, span: Span) -> String {
        on_one_line(&self.text[span.range()])
    }

    fn unknown_phrase(&mut self, pieces: &[Piece], phrase: Phrase) -> Diagnostic {
        let span = span_of_pieces(pieces);
        let written = outline(pieces.iter().map(|piece| piece.reading().part()));
        let error = Diagnostic::error(span, format!("there is no function called `{}`", on_one_line(&written)));
        if !self.wants_hint(span) {
            return error;
        }
        let form = match pieces[0].word {
            Some("If" | "While") => "write a colon after the condition, and then what to do",
            Some("For") => "write `For each _item in ...:` or `For each _i from ... to ...:`, and then what to do",
            Some("Otherwise" | "Else") => "write `Otherwise:` and then what to do",
            Some("Define") => {
                "write `Define a TYPE called _name`, `Define a structure called ...` or `Define a function called ...`"
            }
            Some("Exit" | "Return") => "write `Exit the function.` or `Exit the function and output ...`",
            Some("Print" | "Output") => "to show a value, write `Say ...`",
            _ => "",
        };
        if let Some(word) = pieces[0].word.filter(|word| pieces.len() <= 2 && self.variable(word, span).is_some()) {
            return guess_variable(error, pieces[0].span, word);
        }
        if let [set, target, to, ..] = pieces
            && set.is("Set")
            && to.is("to")
        {
            let rest = &self.text[target.span.to(span).range()];
            return error
                .hint("`Set the value of` changes a variable")
                .replacement(span, format!("Set the value of {rest}"));
        }
        if !form.is_empty() {
            return error.hint(form);
        }
        let Readings { sound, near } = self.parenthesised(phrase, span);
        let outlines = self.outlines();
        let slots = |outline: &str| outline.split(' ').filter(|&part| part == "_").count();
        // A name that leaves out words or arguments is less likely than missing parentheses.
        let is_slip =
            |name: &&str| near.is_empty() || (slots(name) >= slots(&written) && name.len() + 2 >= written.len());
        let nearest =
            nearest(&written, outlines.iter().map(String::as_str).filter(|name| has_like_words(name, &written)))
                .filter(is_slip);
        let replacements = match nearest {
            _ if !sound.is_empty() => sound,
            Some(name) => {
                let arguments = pieces.iter().filter(|piece| piece.value.is_some()).map(|piece| piece.span);
                return self.guess(error, span, name, arguments);
            }
            None if near.is_empty() => return error,
            None => near,
        };
        Diagnostic { replacements, ..error }.hint("a phrase inside another needs parentheses")
    }

    fn outlines(&self) -> Vec<String> {
        self.function_names.all().map(|name| self.function_names.outline(name)).collect()
    }
}

/// Whether the words in which two names differ are a slip of the fingers, or only one of the names has them.
fn has_like_words(name: &str, written: &str) -> bool {
    let words = |outline: &str| -> Vec<String> {
        outline.split(' ').filter(|word| word.contains(char::is_alphabetic)).map(str::to_lowercase).collect()
    };
    let (name, written) = (words(name), words(written));
    let own = |words: &[String], others: &[String]| {
        words.iter().filter(|word| !others.contains(word)).cloned().collect::<String>()
    };
    let (meant, typed) = (own(&name, &written), own(&written, &name));
    if name.is_empty() || typed.len() > QUOTED_BYTES {
        return false;
    }
    let shared = name.iter().filter(|word| written.contains(word)).count();
    let tolerance = (typed.len() / 2).max(if shared > 2 { 2 } else { 1 });
    if meant.is_empty() || typed.is_empty() { shared > 0 } else { strsim::osa_distance(&typed, &meant) <= tolerance }
}

/// Source text for a message: short, with single spaces.
fn on_one_line(text: &str) -> String {
    let mut line = String::new();
    for word in text.split_ascii_whitespace() {
        line.extend((!line.is_empty()).then_some(' '));
        line += &word[..word.floor_char_boundary(QUOTED_BYTES)];
        if line.len() >= QUOTED_BYTES {
            return line + " ...";
        }
    }
    line
}

pub(super) fn listed(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.take(LISTED + 1).collect();
    let last = if items.len() > LISTED { items.pop().map(|_| "more".to_owned()) } else { items.pop() };
    match last {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}
