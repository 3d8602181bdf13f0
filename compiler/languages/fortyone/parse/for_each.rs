//! The heading of a `For each`.

use super::Parser;
use super::definition::not_a_variable;
use crate::languages::fortyone::clauses::Clause;
use crate::languages::fortyone::syntax::{ForEach, Term, Visited, after};
use crate::source::Diagnostic;

impl<'a> Parser<'_, 'a> {
    /// After an error the variable, if it can be found, is still defined.
    pub(super) fn for_each(&mut self) -> Option<ForEach<'a>> {
        let heading = self.advance();
        let named = after(&heading.terms, "For each");
        let (first, rest) = named.unwrap_or(&heading.terms[1..]).split_first().unzip();
        let (variable, visited) = (first.and_then(Term::name), rest.and_then(visited));
        match variable {
            Some(name) if named.is_some() && visited.is_some() => {
                if first.is_some_and(|first| first.word().is_some()) {
                    self.reject(heading, not_a_variable(name));
                }
            }
            _ => self.reject(heading, malformed(heading)),
        }
        Some(ForEach { variable, visited, body: self.body(heading)? })
    }
}

fn visited<'a>(terms: &'a [Term<'a>]) -> Option<Visited<'a>> {
    if let Some(items @ [_, ..]) = after(terms, "in") {
        return Some(Visited::Items(items));
    }
    let ends = after(terms, "from")?;
    match ends.split_at(ends.iter().position(|term| term.is("to"))?) {
        ([_, ..], [_, _, ..]) => Some(Visited::Numbers(terms)),
        _ => None,
    }
}

fn malformed(heading: &Clause) -> Diagnostic {
    Diagnostic::error(heading.span(), "this is no way to start a loop")
        .hint("write `For each _item in ...:` or `For each _i from ... to ...:`")
}
