//! Which variable a name means.

use super::Checker;
use super::suggest::guess_variable;
use crate::languages::fortyone::syntax::{Name, StatementKind, spell_variable};
use crate::models::typed::{Node, Operation, Storage, TypeId, Variable, VariableId};
use crate::source::{Diagnostic, Span, nearest};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Scopes<'a> {
    /// For each name, its definitions from the outermost block inward.
    visible: FxHashMap<&'a str, Vec<Definition>>,
    /// The names that each open block has defined.
    blocks: Vec<Vec<&'a str>>,
    top_level: FxHashMap<&'a str, Definition>,
    /// The top-level variables that functions use. The others stay in registers.
    globals: Vec<Definition>,
    /// Where each name was last defined in a block of this body that has ended.
    ended: FxHashMap<&'a str, Span>,
    /// How far into the text this body has been checked.
    pub reached: u32,
}

#[derive(Clone, Copy)]
struct Definition {
    id: VariableId,
    span: Span,
    depth: usize,
}

impl<'a> Checker<'_, 'a> {
    /// Functions see the top level's variables, wherever those are defined.
    pub(super) fn announce_top_level_variables(&mut self) {
        for statement in &self.document.statements {
            if let StatementKind::Define(declaration, _) = &statement.kind {
                let (name, type_id) = (declaration.name, self.written_type(declaration.written_type));
                let id = self.new_variable(spell_variable(name.text), type_id);
                self.scopes.top_level.entry(name.text).or_insert(Definition { id, span: name.span, depth: 1 });
            }
        }
    }

    /// What must run first, so that a function can see a global whose definition has not yet run.
    pub(super) fn defaults_of_globals(&mut self) -> Vec<Node> {
        let mut statements = Vec::new();
        for Definition { id, span, .. } in self.scopes.globals.clone() {
            if let Some(default) = self.default_unless_zero(self.program[id].type_id, span) {
                statements.push(Node::statement(Operation::Define(id), vec![default], span));
            }
        }
        statements
    }

    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.blocks.push(Vec::new());
        let result = check(self);
        for name in self.scopes.blocks.pop().unwrap_or_default() {
            let Some(Definition { id, span, depth }) = self.scopes.visible.get_mut(name).and_then(Vec::pop) else {
                continue;
            };
            self.scopes.ended.insert(name, span);
            self.program[id].scope.iter_mut().for_each(|scope| scope.end = self.scopes.reached);
            self.note_variable(id, span, depth == 1 && self.body.result.is_none());
        }
        if self.scopes.blocks.is_empty() {
            self.scopes.ended = FxHashMap::default();
        }
        result
    }

    pub(super) fn define(&mut self, name: Name<'a>, type_id: TypeId) -> VariableId {
        let depth = self.scopes.blocks.len();
        if let Some(first) = self.innermost(name.text).filter(|first| first.depth == depth) {
            let spelled = spell_variable(name.text);
            let error = Diagnostic::error(name.span, format!("{spelled} is already defined in this block"))
                .note(first.span, "it is first defined here");
            self.report(error.hint(format!("to change it, write `Set the value of {spelled} to ...`")));
        }
        let id = match self.scopes.top_level.get(name.text) {
            Some(announced) if announced.span == name.span && self.body.site.is_none() => announced.id,
            _ => self.new_variable(spell_variable(name.text), type_id),
        };
        self.program[id].scope = Some(Span { start: self.scopes.reached, end: self.scopes.reached });
        self.scopes.visible.entry(name.text).or_default().push(Definition { id, span: name.span, depth });
        self.scopes.blocks[depth - 1].push(name.text);
        id
    }

    pub(super) fn new_variable(&mut self, name: String, type_id: TypeId) -> VariableId {
        self.program.variables.push(Variable::new(name, type_id));
        VariableId(self.program.variables.len() as u32 - 1)
    }

    pub(super) fn read(&mut self, name: &str, span: Span) -> Option<Node> {
        let id = match self.innermost(name) {
            Some(definition) => definition.id,
            None if self.body.result.is_some() => self.global(name)?,
            None => return None,
        };
        Some(Node::leaf(Operation::Read(id), self.program[id].type_id, span))
    }

    pub(super) fn unknown_variable(&self, name: &str, span: Span) -> Diagnostic {
        let error = Diagnostic::error(span, format!("there is no variable called {}", spell_variable(name)));
        if let Some(&definition) = self.scopes.ended.get(name) {
            return error.note(definition, "the one that is defined here lives only to the end of its block");
        }
        if let Some(later) = self.scopes.top_level.get(name) {
            return error.note(later.span, "it is not defined until here");
        }
        let visible = self.scopes.blocks.iter().flatten().chain(self.scopes.top_level.keys()).copied();
        let is_quoted = self.text[span.range()].starts_with('"');
        // In double quotes, several words are far more often a string than a slip.
        let may_be_slip = !(is_quoted && name.contains(' '));
        match (may_be_slip && self.wants_hint(span)).then(|| nearest(name, visible)).flatten() {
            Some(nearest) => guess_variable(error, span, nearest),
            None if is_quoted => {
                error.hint("a string has single quotes").replacement(span, format!("'{}'", name.replace('\'', "\\'")))
            }
            None => error,
        }
    }

    fn innermost(&self, name: &str) -> Option<Definition> {
        self.scopes.visible.get(name)?.last().copied()
    }

    fn global(&mut self, name: &str) -> Option<VariableId> {
        let definition = *self.scopes.top_level.get(name)?;
        let storage = &mut self.program[definition.id].storage;
        if *storage == Storage::Register {
            *storage = Storage::Global(self.scopes.globals.len() as u32);
            self.scopes.globals.push(definition);
        }
        Some(definition.id)
    }
}
