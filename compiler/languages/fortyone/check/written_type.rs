//! Types as programs write them.

use super::Checker;
use super::names::{NameId, Reading, outline};
use super::types::{MAP, Types, UNKNOWN};
use crate::languages::fortyone::syntax::{Term, TermKind, missing_period, span_of, spell_variable};
use crate::models::typed::TypeId;
use crate::source::{Diagnostic, nearest};

/// What other languages call our types.
const SYNONYMS: [(&str, &str); 12] = [
    ("int", "number"),
    ("float", "number"),
    ("double", "number"),
    ("decimal", "number"),
    ("boolean", "bool"),
    ("text", "string"),
    ("array", "array of _"),
    ("list", "array of _"),
    ("list of _", "array of _"),
    ("map", "map from _ to _"),
    ("dictionary", "map from _ to _"),
    ("map of _ and _", "map from _ to _"),
];

#[derive(Clone, Default)]
pub(super) struct TypeVariables<'a> {
    bound: Vec<(&'a str, TypeId)>,
    /// In a function's parameters, a variable that has not been seen is a new one.
    pub is_open: bool,
}

impl<'a> TypeVariables<'a> {
    pub fn closed(bound: Vec<(&'a str, TypeId)>) -> Self {
        Self { bound, is_open: false }
    }

    pub fn get(&self, name: &str) -> Option<TypeId> {
        self.bound.iter().find(|&&(known, _)| known == name).map(|&(_, id)| id)
    }

    pub fn names(&self) -> Vec<&'a str> {
        self.bound.iter().map(|&(name, _)| name).collect()
    }

    pub fn describe(&self, types: &Types) -> String {
        let each = self.bound.iter().map(|&(name, id)| format!("{} is {}", spell_variable(name), types.one(id)));
        each.collect::<Vec<_>>().join(" and ")
    }
}

impl<'a> Checker<'_, 'a> {
    /// Its variables are those of the body being checked.
    pub(super) fn written_type(&mut self, terms: &'a [Term<'a>]) -> TypeId {
        match terms {
            _ if terms.is_empty() || terms.iter().any(Term::is_invalid) => UNKNOWN,
            [Term { kind: TermKind::Group(inner), .. }] => self.written_type(inner),
            [Term { kind: TermKind::Variable(name), .. }] => self.type_variable(name, &terms[0]),
            _ => {
                let readings = terms.iter().map(|term| self.reading_in_type(term));
                let Some(name) = self.type_name(readings) else {
                    self.report_unknown_type(terms);
                    return UNKNOWN;
                };
                self.note_type(span_of(terms), *self.type_names.meaning(name));
                let slots = self.type_names.slots(name);
                let arguments: Vec<TypeId> =
                    slots.into_iter().map(|slot| self.written_type(&terms[slot..=slot])).collect();
                let applied = self.types.apply(*self.type_names.meaning(name), &arguments);
                self.check_new_types(span_of(terms));
                applied
            }
        }
    }

    /// The first name that fits. The library's map comes after all of the program's.
    pub(super) fn type_name<'r>(&self, readings: impl IntoIterator<Item = Reading<'r>>) -> Option<NameId> {
        self.type_names.matches(readings).into_iter().min_by_key(|&name| *self.type_names.meaning(name) == MAP)
    }

    /// The constructor whose whole name is this word.
    pub(super) fn one_word_type(&self, word: &str) -> Option<usize> {
        let name = self.type_names.matches([Reading { word: Some(word), is_value: false }]).pop()?;
        Some(*self.type_names.meaning(name))
    }

    fn reading_in_type(&self, term: &'a Term<'a>) -> Reading<'a> {
        let is_value = match &term.kind {
            TermKind::Word(word) => self.one_word_type(word).is_some(),
            kind => matches!(kind, TermKind::Group(_) | TermKind::Variable(_)),
        };
        Reading { word: term.word(), is_value }
    }

    fn type_variable(&mut self, name: &'a str, term: &Term) -> TypeId {
        let variables = &mut self.body.type_variables;
        if variables.is_open && variables.get(name).is_none() {
            variables.bound.push((name, self.types.parameter(variables.bound.len())));
        }
        variables.get(name).unwrap_or_else(|| {
            let error = Diagnostic::error(term.span, format!("{} stands for no type here", spell_variable(name)));
            self.report(
                error.hint("a type variable comes from a structure's name, or from the type of a function's parameter"),
            );
            UNKNOWN
        })
    }

    fn report_unknown_type(&mut self, terms: &'a [Term<'a>]) {
        if self.document.has_lost_definition {
            return;
        }
        if let Some(error) = missing_period(terms) {
            return self.report(error);
        }
        let readings = |terms: &'a [Term<'a>]| terms.iter().map(|term| self.reading_in_type(term)).collect::<Vec<_>>();
        let with_value_at = |range: std::ops::Range<usize>| {
            let value = Reading { word: None, is_value: true };
            !self
                .type_names
                .matches([readings(&terms[..range.start]), vec![value], readings(&terms[range.end..])].concat())
                .is_empty()
        };
        let mut culprit = terms;
        if self.wants_hint(span_of(terms)) && terms.len() <= super::parentheses::LONGEST_PHRASE {
            let ranges = (0..terms.len()).flat_map(|start| (start + 1..=terms.len()).map(move |end| start..end));
            culprit = ranges
                .min_by_key(|range| (!with_value_at(range.clone()), range.len()))
                .filter(|range| with_value_at(range.clone()))
                .map_or(terms, |range| &terms[range]);
        }
        let span = span_of(culprit);
        if !self.type_names.matches(readings(culprit)).is_empty() {
            let error = Diagnostic::error(span, "a type of several words needs parentheses inside another");
            return self.report(self.suggest_around(error, "(", span, ")"));
        }
        let error = Diagnostic::error(span, format!("there is no type called `{}`", self.quote(span)));
        let parts = readings(culprit).into_iter().map(Reading::part);
        let suggestion = self.wants_hint(span).then(|| self.nearest_type(&outline(parts))).flatten();
        self.report(match suggestion {
            Some(name) => {
                let readings = culprit.iter().map(|term| (self.reading_in_type(term).is_value, term.span));
                self.guess(error, span, &name, readings.filter_map(|(is_value, span)| is_value.then_some(span)))
            }
            None => error,
        });
    }

    fn nearest_type(&self, written: &str) -> Option<String> {
        let known: Vec<String> = self.type_names.all().map(|name| self.type_names.outline(name)).collect();
        let synonym = SYNONYMS.iter().find(|(foreign, _)| *foreign == written).map(|&(_, own)| own);
        synonym.or_else(|| nearest(written, known.iter().map(String::as_str))).map(str::to_owned)
    }
}
