//! Matches phrases with functions, checks types, and builds the typed IR.
//!
//! A generic function is checked once for each set of types that it is used with.

mod declare;
mod define;
mod explain;
mod names;
mod operators;
mod overload;
mod parentheses;
mod phrase;
mod ready;
mod scope;
mod statement;
mod types;
mod written_type;

use super::syntax::{self, Document};
use crate::models::typed::{Function, FunctionId, Node, Operation, Program, TypeId};
use crate::source::{Diagnostic, Diagnostics, Span};
use names::{Names, Reading};
use overload::{Overload, Target};
use rustc_hash::{FxHashMap, FxHashSet};
use scope::Scopes;
use types::{Bindings, Types, UNKNOWN};
use written_type::TypeVariables;

/// How many versions of generic functions a program may need.
const INSTANCE_LIMIT: usize = 100_000;

pub(super) fn program<'a>(
    ready: &'a Document<'a>,
    document: &'a Document<'a>,
    text: &'a str,
    diagnostics: &mut Diagnostics,
) -> Option<Program> {
    let mut checker = Checker {
        document,
        text,
        diagnostics,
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
    (!checker.diagnostics.has_errors()).then_some(checker.program)
}

struct Checker<'c, 'a> {
    document: &'a Document<'a>,
    text: &'a str,
    diagnostics: &'c mut Diagnostics,
    /// A generic function's error is reported for its first use alone.
    reported: FxHashSet<Span>,
    types: Types<'a>,
    /// Each means a constructor.
    type_names: Names<'a, usize>,
    function_names: Names<'a, Vec<Overload>>,
    /// One for each function of the document.
    signatures: Vec<Signature<'a>>,
    program: Program,
    instances: FxHashMap<(usize, Bindings), FunctionId>,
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

/// A function whose body is yet to be made.
enum Job {
    Instance { declared: usize, bindings: Bindings, call: Span },
    Default(TypeId),
}

/// What is known of the body being checked.
#[derive(Default)]
struct Body<'a> {
    /// Absent at the top level.
    result: Option<TypeId>,
    type_variables: TypeVariables<'a>,
    /// The call for which a generic function is being checked.
    call: Option<Span>,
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
            (0..self.signatures.len()).partition(|&index| !self.signatures[index].type_variables.is_empty());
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
            self.check_growth(start);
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

    /// The version of a declared function for these types.
    fn instance(&mut self, declared: usize, bindings: Bindings, call: Span) -> FunctionId {
        if let Some(&id) = self.instances.get(&(declared, bindings.clone())) {
            return id;
        }
        let function = &self.document.functions[declared];
        let result = self.types.substitute(self.signatures[declared].result, &bindings);
        let id = self.add_function(declare::spell_name(function.name), function.heading, result);
        self.instances.insert((declared, bindings.clone()), id);
        self.types.has_overflowed |= self.instances.len() > self.signatures.len() * 2 + INSTANCE_LIMIT;
        self.check_growth(call);
        self.jobs.push((id, Job::Instance { declared, bindings, call }));
        id
    }

    fn add_function(&mut self, name: String, span: Span, result: TypeId) -> FunctionId {
        self.program.functions.push(Function::new(name, span, result));
        FunctionId(self.program.functions.len() as u32 - 1)
    }

    /// The newest job goes first, so that types which grow without end meet their limit soon.
    fn finish_jobs(&mut self) {
        self.jobs.reverse();
        while let Some((id, job)) = self.jobs.pop().filter(|_| !self.has_given_up) {
            let span = self.program[id].span;
            let statements = match job {
                Job::Instance { declared, bindings, call } => self.function_body(id, declared, &bindings, call),
                Job::Default(structure) => {
                    vec![Node::statement(
                        Operation::Return,
                        vec![self.new_structure(structure, Vec::new(), span)],
                        span,
                    )]
                }
            };
            self.program[id].body = Node::statement(Operation::Block, statements, span);
            self.check_growth(span);
            self.body = Body::default();
        }
    }

    fn function_body(&mut self, id: FunctionId, declared: usize, bindings: &Bindings, call: Span) -> Vec<Node> {
        let signature = &self.signatures[declared];
        let bound =
            signature.type_variables.iter().zip(bindings).map(|(&name, bound)| (name, bound.unwrap_or(UNKNOWN)));
        self.body = Body {
            result: Some(self.program[id].result),
            type_variables: TypeVariables::closed(bound.collect()),
            call: bindings.iter().any(|&bound| bound != Some(UNKNOWN)).then_some(call),
        };
        let parameters = signature.parameters.clone();
        self.scoped(|this| {
            for (name, pattern) in parameters {
                let type_id = this.types.substitute(pattern, bindings);
                let parameter = this.define(name, type_id);
                this.program[id].parameters.push(parameter);
            }
            this.statements(&this.document.functions[declared].body)
        })
    }

    fn check_growth(&mut self, span: Span) {
        if self.types.has_overflowed && !std::mem::replace(&mut self.has_given_up, true) {
            let message = "the types here grow without end, or past the limit";
            self.diagnostics.report(Diagnostic::error(span, message).hint(format!(
                "a generic function or structure must not use itself with a larger type; the limits are {} types \
                 within one type, and {INSTANCE_LIMIT} versions of generic functions",
                types::SIZE_LIMIT
            )));
        }
    }

    fn report(&mut self, error: Diagnostic) {
        if error.span.is_some_and(|span| !self.reported.insert(span)) {
            return;
        }
        let error = match self.body.call {
            Some(call) => error.note(call, format!("in this use, {}", self.body.type_variables.describe(&self.types))),
            None => error,
        };
        self.diagnostics.report(error);
    }

    /// Reports an error, and gives a value that causes no more.
    fn reject(&mut self, error: Diagnostic) -> Node {
        let span = error.span.unwrap_or_default();
        self.report(error);
        unknown(span)
    }

    /// Whether an error here would be shown, so that it is worth searching for a hint.
    fn wants_hint(&self, span: Span) -> bool {
        !self.diagnostics.is_full() && !self.reported.contains(&span)
    }
}

fn unknown(span: Span) -> Node {
    Node::leaf(Operation::Integer(0), UNKNOWN, span)
}
