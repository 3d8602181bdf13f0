//! Takes in every structure and every function's heading, so that they can be used in any order.

use super::names::{NameId, parts_of_name, parts_of_outline};
use super::overload::{Overload, Target};
use super::types::{ARRAY, BUILT_IN, Field, MAP, UNKNOWN};
use super::written_type::TypeVariables;
use super::{Body, Checker, Signature};
use crate::languages::fortyone::syntax::{self, Document, Phrase, Structure, span_of, spell_variable};
use crate::models::typed::TypeId;
use crate::source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

const ALIASES: [(&str, TypeId); 2] = [("integer", TypeId::NUMBER), ("char", TypeId::CHARACTER)];

impl<'a> Checker<'_, 'a> {
    pub(super) fn declare_structures(&mut self, ready: &'a Document<'a>) {
        let hidden = [TypeId::NOTHING, UNKNOWN].map(|id| id.0 as usize);
        let built_in = BUILT_IN.into_iter().zip(0..).filter(|(_, constructor)| !hidden.contains(constructor));
        for (name, constructor) in built_in.chain(ALIASES.map(|(name, id)| (name, id.0 as usize))) {
            *self.type_names.entry(parts_of_outline(name)).1 = Some(constructor);
        }
        for (document, is_ready) in [(ready, true), (self.document, false)] {
            let first = self.types.constructors.len();
            document.structures.iter().for_each(|structure| self.name_structure(structure, is_ready));
            (first..)
                .zip(&document.structures)
                .for_each(|(constructor, structure)| self.declare_fields(constructor, structure));
            if is_ready && let Some(matrix) = self.one_word_type("matrix") {
                self.types.matrix = self.types.pattern(matrix);
            }
        }
        self.check_containment();
    }

    pub(super) fn declare_functions(&mut self) {
        self.declare_ready_functions();
        let mut headings: FxHashMap<(NameId, Vec<TypeId>), Span> = FxHashMap::default();
        for (index, function) in self.document.functions.iter().enumerate() {
            let signature = self.signature(function);
            let parameters: Vec<TypeId> = signature.parameters.iter().map(|&(_, pattern)| pattern).collect();
            self.signatures.push(signature);
            let (name, overloads) = self.function_names.entry(parts_of_name(function.name));
            let earlier = if parameters.contains(&UNKNOWN) {
                None
            } else {
                headings.insert((name, parameters.clone()), function.heading)
            };
            match earlier {
                None => overloads.get_or_insert_default().push(Overload { parameters, target: Target::Program(index) }),
                Some(first) => self.report(
                    Diagnostic::error(
                        span_of(function.name),
                        "a function with this name and these types is already defined",
                    )
                    .note(first, "it is first defined here"),
                ),
            }
            self.check_capital(function);
        }
        for index in self.signatures.len()..self.functions.len() {
            let signature = self.signature(self.functions[index]);
            self.signatures.push(signature);
        }
    }

    fn name_structure(&mut self, structure: &'a Structure<'a>, is_ready: bool) {
        let span = span_of(structure.name);
        let words = structure.name.iter().map(|term| (term.word().unwrap_or_default(), term.has_comma));
        let constructor = self.types.declare(words.collect(), (!is_ready).then_some(span));
        let meaning = self.type_names.entry(parts_of_name(structure.name)).1;
        let error = Diagnostic::error(span, "there is already a type with this name");
        match meaning.map(|known| (known, self.types.constructors[known].span)) {
            Some((_, Some(first))) => self.report(error.note(first, "it is first defined here")),
            Some((..=ARRAY, None)) => self.report(error),
            _ => *meaning = Some(constructor),
        }
    }

    fn declare_fields(&mut self, constructor: usize, structure: &'a Structure<'a>) {
        let variables = self.distinct_variables(structure.name);
        let bound = variables.into_iter().enumerate().map(|(index, name)| (name.text, self.types.parameter(index)));
        self.body.type_variables = TypeVariables::closed(bound.collect());
        for declaration in &structure.fields {
            let (name, pattern) = (declaration.name, self.written_type(declaration.written_type));
            let constructor = &mut self.types.constructors[constructor];
            if constructor.field_indices.contains_key(name.text) {
                self.report(Diagnostic::error(name.span, format!("there is already a field called {}", name.text)));
            } else {
                constructor.field_indices.insert(name.text, constructor.fields.len() as u32);
                constructor.fields.push(Field { name: name.text, pattern, span: name.span });
            }
        }
        self.body = Body::default();
    }

    /// Finds structures that contain themselves, or that lead to ever larger types.
    fn check_containment(&mut self) {
        let mut is_finished = FxHashMap::default();
        for constructor in MAP + 1..self.types.constructors.len() {
            let Some(span) = self.types.constructors[constructor].span else { continue };
            let mut reached = vec![self.types.pattern(constructor)];
            while !self.has_given_up
                && let Some(next) = reached.pop()
            {
                self.visit_fields(next, span, &mut is_finished, &mut reached);
                self.check_new_types(span);
            }
        }
    }

    /// Goes down through the structures that `root` holds directly, and lists those that arrays and maps hold.
    fn visit_fields(
        &mut self,
        root: TypeId,
        span: Span,
        is_finished: &mut FxHashMap<TypeId, bool>,
        contents: &mut Vec<TypeId>,
    ) {
        contents.extend(self.types.content(root));
        if is_finished.contains_key(&root) {
            return;
        }
        is_finished.insert(root, false);
        let mut path = vec![(root, 0)];
        while !self.types.has_overflowed
            && let Some((structure, index)) = path.pop()
        {
            let Some(&field) = self.types.fields(structure).get(index as usize) else {
                is_finished.insert(structure, true);
                continue;
            };
            path.push((structure, index + 1));
            let held = self.types.field_type(structure, index);
            match is_finished.get(&held) {
                Some(true) => {}
                Some(false) => {
                    let is_ready = self
                        .types
                        .structure(structure)
                        .is_some_and(|index| self.types.constructors[index].span.is_none());
                    let name = self.types.name(held);
                    let error = Diagnostic::error(
                        if is_ready { span } else { field.span },
                        format!("{} would contain itself", self.types.one(held)),
                    );
                    self.report(
                        error.hint(format!(
                            "a structure can hold its own kind only in an array: `an (array of {name})`"
                        )),
                    );
                }
                None => {
                    contents.extend(self.types.content(held));
                    is_finished.insert(held, false);
                    path.push((held, 0));
                }
            }
        }
    }

    fn signature(&mut self, function: &'a syntax::Function<'a>) -> Signature<'a> {
        let in_name = self.distinct_variables(function.name);
        let mut declared = FxHashMap::default();
        let named: FxHashSet<&str> = in_name.iter().map(|name| name.text).collect();
        for declaration in &function.parameters {
            let (name, spelled) = (declaration.name, spell_variable(declaration.name.text));
            if declared.insert(name.text, declaration.written_type).is_some() {
                self.report(Diagnostic::error(name.span, format!("there is already a parameter called {spelled}")));
            } else if !named.contains(name.text) {
                let error = Diagnostic::error(name.span, format!("{spelled} has no place in the function's name"));
                self.report(error.hint(format!("put it there, as in `{} {spelled}`", spell_name(function.name))));
            }
        }
        self.body.type_variables.is_open = true;
        let mut parameters = Vec::new();
        for name in in_name {
            let written = declared.get(name.text).copied().unwrap_or_else(|| {
                let spelled = spell_variable(name.text);
                let error = Diagnostic::error(name.span, format!("the parameter {spelled} is given no type"));
                self.report(
                    error
                        .hint(format!("after the name, write `that takes a number called {spelled}`, or another type")),
                );
                &[]
            });
            parameters.push((name, self.written_type(written)));
        }
        self.body.type_variables.is_open = false;
        let result = function.output.map_or(TypeId::NOTHING, |output| self.written_type(output));
        Signature { parameters, result, type_variables: std::mem::take(&mut self.body).type_variables.names() }
    }

    fn check_capital(&mut self, function: &syntax::Function) {
        let is_capitalised = function.name[0].word().is_some_and(|word| word.starts_with(char::is_uppercase));
        if function.output.is_none() && !is_capitalised {
            let message = "a function that outputs nothing is a sentence, so its name starts with a capital letter";
            let error = Diagnostic::error(span_of(function.name), message);
            self.report(error.hint("if it should give a value, add `and outputs a TYPE` to its heading"));
        }
    }

    /// Every variable in a name. One that is there twice is an error.
    fn distinct_variables(&mut self, name: Phrase<'a>) -> Vec<syntax::Name<'a>> {
        let variables: Vec<_> =
            name.iter().filter(|term| term.variable().is_some()).filter_map(|term| term.name()).collect();
        let mut seen = FxHashSet::default();
        for repeated in variables.iter().filter(|variable| !seen.insert(variable.text)) {
            self.report(Diagnostic::error(
                repeated.span,
                format!("{} is in this name twice", spell_variable(repeated.text)),
            ));
        }
        variables
    }
}

/// A function's name on one line.
pub(in crate::languages::fortyone) fn spell_name(name: Phrase) -> String {
    let words = name.iter().map(|term| match term.variable() {
        Some(variable) => spell_variable(variable),
        None => term.word().or(term.operator()).unwrap_or_default().to_owned(),
    });
    words.collect::<Vec<_>>().join(" ")
}
