//! Where a function's body ends.

use super::{Parser, definition};
use crate::languages::fortyone::clauses::Clause;
use crate::languages::fortyone::syntax::Function;
use crate::source::Diagnostic;

impl<'a> Parser<'_, 'a> {
    pub(super) fn function(&mut self) -> Option<()> {
        let heading = self.advance();
        let signature = definition::function(heading).map_err(|error| self.reject(heading, error)).ok();
        let errors = self.errors;
        let is_indented = self.clauses.get(self.next).is_some_and(|first| first.is_indented_under(heading));
        let starts_function =
            |clause: &'a Clause<'a>| definition::kind(&clause.terms) == Some(definition::Kind::Function);
        let mut body = self.sentences(is_indented.then_some(heading.indent), |_, next| {
            next.is_exit() || (!is_indented && starts_function(next))
        })?;
        if let Some(exit) = self.clauses.get(self.next).filter(|next| next.is_exit()) {
            body.extend(self.statement()?);
            self.reject_after_exit(heading, exit)?;
        } else if !is_indented {
            let hint = "end it with `Exit the function.`, or indent its body";
            self.reject(heading, Diagnostic::error(heading.span(), "this function is never closed").hint(hint));
        }
        match signature {
            Some(signature) => {
                self.document.functions.push(Function { body, is_damaged: self.errors > errors, ..signature })
            }
            None => self.document.has_lost_definition = true,
        }
        Some(())
    }

    fn reject_after_exit(&mut self, heading: &Clause, exit: &Clause) -> Option<()> {
        let is_unreached = |this: &Self, next: &Clause| next.indent > heading.indent || this.sentence_goes_on();
        if let Some(next) = self.clauses.get(self.next).filter(|next| is_unreached(self, next)) {
            let error = Diagnostic::error(next.span(), "this sentence comes after the end of its function")
                .note(exit.span(), "the function ends here")
                .hint("move it before the `Exit`, or remove its indentation if it is not part of the function");
            self.reject(next, error);
            self.nested(next, |this| this.sentences(None, |this, next| !is_unreached(this, next)))?;
        }
        Some(())
    }
}
