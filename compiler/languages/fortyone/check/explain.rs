//! Errors about phrases and types, in plain words.

use super::super::syntax::{Name, Phrase, Term, missing_period, spell_variable};
use super::Checker;
use super::names::{NameId, outline};
use super::overload::{Failure, arguments, field_form};
use super::phrase::{Piece, span_of_pieces};
use crate::models::typed::TypeId;
use crate::source::{Diagnostic, Span, nearest};

/// How much of the source a message repeats.
const QUOTED_BYTES: usize = 160;
/// How many alternatives a hint lists.
const LISTED: usize = 6;

impl<'a> Checker<'_, 'a> {
    /// Gives nothing where an earlier error is the likely cause.
    pub(super) fn explain(&mut self, failure: Failure, pieces: &[Piece<'a>], phrase: Phrase<'a>) -> Option<Diagnostic> {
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
                // After `joined with`, a number was meant to be converted, whatever operators it has.
                let joins_number = pieces.len() == 4
                    && pieces[1].is("joined")
                    && pieces
                        .iter()
                        .filter_map(|piece| piece.value.as_ref())
                        .any(|value| value.type_id == TypeId::NUMBER);
                match (self.wants_hint(span) && !joins_number).then(|| self.parenthesised(phrase, Some(span))).flatten()
                {
                    Some(mended) => {
                        error.hint(format!("operators bind tighter than words, so you may mean `{mended}`"))
                    }
                    None => error,
                }
            }
        };
        Some(error)
    }

    /// `subject` and the wanted type make a clause: "_x holds" "a number".
    pub(super) fn wrong_type(&self, subject: &str, wanted: TypeId, found: TypeId, span: Span) -> Diagnostic {
        let (wanted_name, found_name) = (self.types.one(wanted), self.types.one(found));
        let error = Diagnostic::error(span, format!("{subject} {wanted_name}, and this is {found_name}"));
        match (wanted, found) {
            (TypeId::TEXT, _)
            | (TypeId::NUMBER | TypeId::CHARACTER, TypeId::TEXT)
            | (TypeId::CHARACTER, TypeId::NUMBER) => {
                error.hint(format!("to convert it, write `({} as {wanted_name})`", self.as_argument(span)))
            }
            (TypeId::NUMBER, TypeId::CHARACTER) => {
                let value = self.as_argument(span);
                error.hint(format!(
                    "write `(the code of {value})` for its code, or `({value} as a number)` for a digit's value"
                ))
            }
            (TypeId::BOOL, TypeId::NUMBER) => error.hint(format!("compare it, as in `{} > 0`", self.as_argument(span))),
            _ => error,
        }
    }

    pub(super) fn unknown_field(&self, whole: TypeId, field: Name) -> Diagnostic {
        let error =
            Diagnostic::error(field.span, format!("{} has no field called {}", self.types.one(whole), field.text));
        if !self.wants_hint(field.span) {
            return error;
        }
        let fields = self.types.fields(whole).iter().map(|field| field.name);
        let phrases = self.outlines();
        let phrases = phrases.iter().filter_map(|name| name.strip_prefix("the ")?.strip_suffix(" of _"));
        match nearest(field.text, fields.clone()).or_else(|| nearest(field.text, phrases.filter(|&name| name != field.text))) {
            Some(nearest) => error.label(format!("did you mean {nearest}?")),
            None if self.types.element(whole).is_some() => {
                error.hint("an array gets its size where it is defined, and changes it by `Append` and `Remove the last element of`")
            }
            None if fields.len() > 0 => error.hint(format!("it has {}", listed(fields.map(str::to_owned)))),
            None => error,
        }
    }

    /// For a word that has an operator next to it.
    pub(super) fn word_is_no_value(&mut self, term: &Term, phrase: Phrase<'a>) -> Diagnostic {
        let word = term.word().unwrap_or_default();
        let error = Diagnostic::error(term.span, format!("an operator needs a value, and `{word}` is not one"));
        match self.wants_hint(term.span).then(|| self.parenthesised(phrase, Some(term.span))).flatten() {
            _ if self.variable(word, term.span).is_some() => {
                error.label(format!("did you mean {}?", spell_variable(word)))
            }
            _ if self.text[term.span.range().start..].starts_with("!=") => error.hint("write `is not equal to`"),
            Some(mended) => error.hint(format!("a phrase next to an operator needs parentheses: `{mended}`")),
            None => error,
        }
    }

    pub(super) fn quote(&self, span: Span) -> String {
        on_one_line(&self.text[span.range()])
    }

    fn as_argument(&self, span: Span) -> String {
        let text = self.quote(span);
        let is_single = !text.contains(' ') || (text.starts_with('(') && text.find(')') == Some(text.len() - 1));
        if is_single { text } else { format!("({text})") }
    }

    fn unknown_phrase(&mut self, pieces: &[Piece<'a>], phrase: Phrase<'a>) -> Diagnostic {
        let span = span_of_pieces(pieces);
        let written = outline(pieces.iter().map(|piece| piece.word.filter(|_| piece.value.is_none())));
        let error = Diagnostic::error(span, format!("there is no function called `{}`", on_one_line(&written)));
        if !self.wants_hint(span) {
            return error;
        }
        let form = match pieces[0].word {
            Some("If" | "While") => "write a colon after the condition, and then what to do",
            Some("Otherwise" | "Else") => "write `Otherwise:` and then what to do",
            Some("Define") => {
                "write `Define a TYPE called _name`, `Define a structure called ...` or `Define a function called ...`"
            }
            Some("Exit" | "Return") => "write `Exit the function.` or `Exit the function and output ...`",
            Some("Print" | "Output") => "to show a value, write `Say ...`",
            Some("Set") if pieces.len() > 2 && pieces[2].is("to") => "write `Set the value of _name to ...`",
            _ => "",
        };
        if let Some(word) = pieces[0].word.filter(|word| pieces.len() <= 2 && self.variable(word, span).is_some()) {
            return error.label(format!("did you mean the variable {}?", spell_variable(word)));
        }
        if !form.is_empty() {
            return error.hint(form);
        }
        let mended = self.parenthesised(phrase, None);
        let outlines = self.outlines();
        let nearest = nearest(&written, outlines.iter().map(String::as_str));
        let slots = |outline: &str| outline.split(' ').filter(|&part| part == "_").count();
        match (mended, nearest) {
            (Some(mended), nearest)
                if nearest
                    .is_none_or(|nearest| slots(nearest) < slots(&written) || nearest.len() + 2 < written.len()) =>
            {
                error.hint(format!("a phrase inside another needs parentheses, as in `{mended}`"))
            }
            (_, Some(nearest)) => error.label(format!("did you mean `{nearest}`?")),
            _ => error,
        }
    }

    fn mismatch(&mut self, name: Option<NameId>, pieces: &[Piece<'a>]) -> Diagnostic {
        let type_at = |slot: usize| pieces[slot].value.as_ref().map_or(TypeId::NOTHING, |value| value.type_id);
        if let Some((named_at, slots)) = field_form(pieces) {
            let field = Name { text: pieces[named_at].field.unwrap_or_default(), span: pieces[named_at].span };
            let whole = type_at(slots[0]);
            let held = self.types.field_index(whole, field.text).map(|index| self.types.field_type(whole, index));
            match (held, slots.get(1)) {
                (Some(held), Some(&slot)) => {
                    return self.wrong_type(&format!("the {} is", field.text), held, type_at(slot), pieces[slot].span);
                }
                (None, Some(&slot)) if field.text == "value" => {
                    let subject = format!("{} holds", self.quote(pieces[slots[0]].span));
                    return self.wrong_type(&subject, whole, type_at(slot), pieces[slot].span);
                }
                _ if name.is_none() => return self.unknown_field(whole, field),
                _ => {}
            }
        }
        let name = name.expect("without a field's form, a name has matched");
        let (outline, slots) = (self.function_names.outline(name), self.function_names.slots(name));
        let found: Vec<TypeId> = arguments(pieces, &slots).iter().map(|argument| argument.type_id).collect();
        let all = |types: &[TypeId]| listed(types.iter().map(|&id| self.types.one(id)));
        let error = Diagnostic::error(span_of_pieces(pieces), format!("`{outline}` cannot take {}", all(&found)));
        let unconverted = slots
            .iter()
            .find(|&&slot| type_at(slot) != TypeId::TEXT && !self.text[pieces[slot].span.range()].starts_with('\''));
        error.hint(match (outline.as_str(), unconverted) {
            ("_ + _", _) if found.contains(&TypeId::TEXT) => "strings are put together by `joined with`".to_owned(),
            ("_ < _" | "_ > _" | "_ <= _" | "_ >= _", _) if found == [TypeId::TEXT; 2] => {
                "strings are ordered by `is less than`, `is at most` and the like".to_owned()
            }
            ("_ = _" | "_ is equal to _" | "_ is not equal to _", _) => "both sides must have the same type".to_owned(),
            ("_ joined with _", Some(&slot)) => {
                format!("write `({} as a string)`", self.as_argument(pieces[slot].span))
            }
            ("the _ th element of _", _) if found[1] == TypeId::TEXT => {
                "take a string apart with `split into individual letters`".to_owned()
            }
            _ => {
                let mut takes: Vec<String> = self
                    .function_names
                    .meaning(name)
                    .iter()
                    .take(LISTED)
                    .map(|overload| all(&overload.parameters))
                    .collect();
                takes.dedup();
                format!("it takes {}", takes.join(", or "))
            }
        })
    }

    fn outlines(&self) -> Vec<String> {
        self.function_names.all().map(|name| self.function_names.outline(name)).collect()
    }
}

/// Source text for a message: short, with single spaces.
pub(super) fn on_one_line(text: &str) -> String {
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

fn listed(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.take(LISTED + 1).collect();
    let last = if items.len() > LISTED { items.pop().map(|_| "more".to_owned()) } else { items.pop() };
    match last {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}
