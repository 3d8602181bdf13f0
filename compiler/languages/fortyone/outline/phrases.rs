//! Lists the phrases that a program can use, for completion in an editor.

use super::variables::bare;
use crate::languages::fortyone::check::{ready_phrases, spell_name};
use crate::languages::fortyone::syntax::{self, Document};
use crate::languages::fortyone::tokens::{Rule, Tokens};
use crate::source::Span;
use crate::source::outline::{Part, Phrase};

/// What the parser knows. A word in braces is a gap.
const SENTENCES: [&str; 17] = [
    "Define a {type} called {_name}",
    "Define a {type} called {_name} with a value of {value}",
    "Define an array of {type} called {_name} with a size of {number}",
    "Define a function called {name}",
    "Define a function called {name} that takes a {type} called {_name} and outputs a {type}",
    "Define a structure called {name} which contains a {type} called {field}",
    "If {condition}",
    "Otherwise",
    "While {condition}",
    "For each {_item} in {array}",
    "For each {_i} from {first} to {last}",
    "For each {_i} from {first} to {last} by {step}",
    "For each {_i} from {first} down to {last}",
    "Exit the function",
    "Exit the function and output {value}",
    "Do the following",
    "That's all",
];

/// The phrases of the library that take any number of arguments, and what each gives.
const CONSTRUCTORS: [(&str, &str); 3] = [
    ("the list of {value} and {value}", "array"),
    ("a new {type}", "value"),
    ("a new {type} with a {field} of {value}", "value"),
];

const TYPES: [&str; 8] = [
    "number",
    "character",
    "string",
    "bool",
    "matrix",
    "array of {type}",
    "map from {type} to {type}",
    "pair of {type} and {type}",
];

pub(super) fn all(document: &Document) -> Vec<Phrase> {
    let functions = document
        .functions
        .iter()
        .map(|function| from_name(function.name, function.output.map_or("sentence".to_owned(), spell_name)));
    let structures = document.structures.iter().map(|structure| from_name(structure.name, "type".to_owned()));
    let sentences = SENTENCES.map(|pattern| from_pattern(pattern, "sentence"));
    let types = TYPES.map(|pattern| from_pattern(pattern, "type"));
    let constructors = CONSTRUCTORS.map(|(pattern, gives)| from_pattern(pattern, gives));
    functions.chain(structures).chain(sentences).chain(types).chain(ready_phrases()).chain(constructors).collect()
}

/// Gives nothing unless the text is only words and variables.
pub(super) fn read_name(text: &str) -> Option<Vec<Part>> {
    let part = |&(rule, span): &(Rule, Span)| match (rule, &text[span.range()]) {
        (Rule::word, word) => Some(Part::Word(word.to_owned())),
        (Rule::variable | Rule::quoted_variable, variable) => Some(Part::Gap(bare(variable).to_owned())),
        _ => None,
    };
    Tokens::read(text).list.iter().filter(|&&(rule, _)| rule != Rule::EOI).map(part).collect()
}

fn from_name(name: syntax::Phrase, description: String) -> Phrase {
    let parts = name.iter().map(|term| match term.variable() {
        Some(parameter) => Part::Gap(parameter.to_owned()),
        None => Part::Word(term.word().or(term.operator()).unwrap_or_default().to_owned()),
    });
    Phrase { parts: parts.collect(), description }
}

fn from_pattern(pattern: &str, description: &str) -> Phrase {
    let parts = pattern.split(' ').map(|word| match word.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
        Some(gap) => Part::Gap(gap.to_owned()),
        None => Part::Word(word.to_owned()),
    });
    Phrase { parts: parts.collect(), description: description.to_owned() }
}
