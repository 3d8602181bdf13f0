//! Matches phrases with functions, checks types, and builds the typed IR.

mod call_style;
mod characters;
mod chart;
mod compound;
mod constructors;
mod declare;
mod define;
mod explain;
mod findings;
mod for_each;
mod growth;
mod instance;
mod instruments;
mod library;
mod meaning;
mod mismatch;
mod names;
mod nesting;
mod operators;
mod overload;
mod parentheses;
mod phrase;
mod piece;
mod ready;
mod recipe;
mod row;
mod scope;
mod shapes;
mod statement;
mod stuck;
mod suggest;
mod types;
mod written_type;

pub(super) use declare::spell_name;
pub(super) use findings::{Findings, FoundVariable, ready_phrases};
pub(super) use instruments::Instruments;

use super::syntax::{self, Document};
use crate::models::typed::{FunctionId, Node, Operation, Program, TypeId};
use crate::source::{Diagnostic, Diagnostics, Span};
use instance::{Instance, Job};
use names::{Names, Reading};
use overload::{Overload, Target};
use parentheses::Speculation;
use rustc_hash::{FxHashMap, FxHashSet};
use scope::Scopes;
use types::{Types, UNKNOWN};
use written_type::TypeVariables;

/// How many errors get a search for a hint, even where all are kept.
const HINTED_ERRORS: usize = 20;

/// Gives also the work that it took, beyond what the length of the text accounts for.
pub(super) fn program<'a>(
    ready: &'a Document<'a>,
    document: &'a Document<'a>,
    text: &'a str,
    focus: Span,
    instruments: Instruments,
    findings: Option<&mut Findings>,
    diagnostics: &mut Diagnostics,
) -> (Option<Program>, usize) {
    let mut checker = Checker {
        document,
        functions: document.functions.iter().chain(&ready.functions).collect(),
        text,
        diagnostics,
        instruments: Instruments { counters: instruments.counters, ..instruments },
        findings,
        focus,
        warned: FxHashSet::default(),
        errors_in_focus: 0,
        speculation: None,
        work: 0,
        reported: FxHashSet::default(),
        types: Types::new(),
        type_names: Names::default(),
        function_names: Names::default(),
        signatures: Vec::new(),
        program: Program::default(),
        instances: FxHashMap::default(),
        makers: FxHashMap::default(),
        jobs: Vec::new(),
        scopes: Scopes::default(),
        body: Body::default(),
        has_given_up: false,
    };
    checker.declare_structures(ready);
    checker.declare_functions();
    checker.check_everything();
    ((!checker.diagnostics.has_errors()).then_some(checker.program), checker.work)
}

struct Checker<'c, 'a> {
    document: &'a Document<'a>,
    /// The program's, and then those of `ready.41pp`.
    functions: Vec<&'a syntax::Function<'a>>,
    text: &'a str,
    diagnostics: &'c mut Diagnostics,
    instruments: Instruments<'c>,
    findings: Option<&'c mut Findings>,
    /// A generic function's error is reported for its first use alone.
    reported: FxHashSet<Span>,
    warned: FxHashSet<Span>,
    /// Where errors are worth a search for a hint.
    focus: Span,
    errors_in_focus: usize,
    speculation: Option<Speculation>,
    work: usize,
    types: Types<'a>,
    /// Each means a constructor.
    type_names: Names<'a, usize>,
    function_names: Names<'a, Vec<Overload>>,
    /// One for each of `functions`.
    signatures: Vec<Signature<'a>>,
    program: Program,
    instances: FxHashMap<Instance, FunctionId>,
    /// The functions that make structures' defaults.
    makers: FxHashMap<TypeId, FunctionId>,
    jobs: Vec<(FunctionId, Job)>,
    scopes: Scopes<'a>,
    body: Body<'a>,
    /// Set once types have outgrown a limit, after which checking might never end.
    has_given_up: bool,
}

struct Signature<'a> {
    /// In the order of the name.
    parameters: Vec<(syntax::Name<'a>, TypeId)>,
    result: TypeId,
    type_variables: Vec<&'a str>,
}

/// What is known of the body being checked.
#[derive(Default)]
struct Body<'a> {
    /// Absent at the top level.
    result: Option<TypeId>,
    type_variables: TypeVariables<'a>,
    /// The call for which a generic function is being checked.
    call: Option<Span>,
    /// For a function of `ready.41pp`, the program's call of it.
    site: Option<Span>,
    /// The call that stands as the statement being checked.
    sentence: Span,
    /// How many of that statement's pieces have been parsed for phrases without parentheses.
    charted: usize,
    /// How many loops are open.
    loops: usize,
    /// The sentences that end the program.
    stops: FxHashSet<Span>,
}

impl<'a> Checker<'_, 'a> {
    fn check_everything(&mut self) {
        let start = self.document.statements.first().map_or(Span::default(), |first| first.span);
        // A debugger ends a backtrace at this name.
        self.add_function("main".to_owned(), start, TypeId::NOTHING);
        self.announce_top_level_variables();
        let mut statements = self.scoped(|this| this.statements(&this.document.statements));
        statements.extend(self.call_of_this_first());
        let (generic, plain): (Vec<usize>, _) =
            (0..self.document.functions.len()).partition(|&index| !self.signatures[index].type_variables.is_empty());
        for declared in plain {
            self.instance(declared, Vec::new(), start);
        }
        self.finish_jobs();

        let defaults = self.defaults_of_globals();
        self.finish_jobs();
        self.program.functions[0].body =
            Node::statement(Operation::Block, defaults.into_iter().chain(statements).collect(), start);

        // Those that are never used can still be checked for whatever does not depend on their types.
        let used_count = self.program.functions.len();
        for declared in generic {
            self.instance(declared, vec![Some(UNKNOWN); self.signatures[declared].type_variables.len()], start);
        }
        self.finish_jobs();
        self.program.functions.truncate(used_count);

        if !self.diagnostics.has_errors() {
            self.program.types = self.types.export();
            self.check_new_types(start);
        }
        if !self.diagnostics.has_errors() {
            // Coverage reshapes each loop, so that a short count would no longer be seen as one.
            let growth = if self.instruments.counters.is_none() { growth::warnings(&self.program) } else { Vec::new() };
            let found = [stuck::warnings(&self.program), growth, characters::warnings(&self.program)];
            found.into_iter().flatten().for_each(|warning| self.warn(warning));
        }
    }

    fn call_of_this_first(&mut self) -> Option<Node> {
        let words = ["This", "first"].map(|word| Reading { word: Some(word), is_value: false });
        let name = self.function_names.matches(words).pop()?;
        let Target::Program(declared) = self.function_names.meaning(name)[0].target else { return None };
        let heading = self.document.functions[declared].heading;
        let callee = self.instance(declared, Vec::new(), heading);
        Some(Node::leaf(Operation::Call(callee), self.program[callee].result, heading))
    }

    fn report(&mut self, error: Diagnostic) {
        if self.speculation.is_some() || error.span.is_some_and(|span| !self.reported.insert(span)) {
            return;
        }
        self.errors_in_focus += usize::from(error.span.is_some_and(|span| span.meets(self.focus)));
        let error = match self.body.call {
            Some(call) => error.note(call, format!("in this use, {}", self.body.type_variables.describe(&self.types))),
            None => error,
        };
        self.diagnostics.report(error);
    }

    fn warn(&mut self, warning: Diagnostic) {
        if self.speculation.is_none()
            && self.body.site.is_none()
            && warning.span.is_none_or(|span| self.warned.insert(span))
        {
            self.diagnostics.report(warning);
        }
    }

    /// Reports an error, and gives a value that causes no more.
    fn reject(&mut self, error: Diagnostic) -> Node {
        let span = error.span.unwrap_or_default();
        self.report(error);
        unknown(span)
    }

    /// Whether an error here would be shown, so that it is worth searching for a hint.
    fn wants_hint(&self, span: Span) -> bool {
        let is_shown = self.speculation.is_none() && !self.diagnostics.is_full() && !self.reported.contains(&span);
        is_shown && span.meets(self.focus) && self.errors_in_focus < HINTED_ERRORS
    }
}

fn unknown(span: Span) -> Node {
    Node::leaf(Operation::Integer(0), UNKNOWN, span)
}
