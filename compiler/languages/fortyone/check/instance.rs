//! Monomorphisation: a generic function is checked, and compiled, once for each set of types that it is used with.

use super::declare::spell_name;
use super::types::{self, Bindings, UNKNOWN};
use super::written_type::TypeVariables;
use super::{Body, Checker};
use crate::models::typed::{Function, FunctionId, Node, Operation, TypeId};
use crate::source::{Diagnostic, Span};

/// How many versions of generic functions a program may need.
const INSTANCE_LIMIT: usize = 100_000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    declared: usize,
    bindings: Bindings,
    /// A function of `ready.41pp` has a version for each call, at which its run-time errors point.
    site: Option<Span>,
}

/// A function whose body is yet to be made.
pub(super) enum Job {
    /// With the first call of it.
    Instance(Instance, Span),
    Default(TypeId),
}

impl Checker<'_, '_> {
    pub(super) fn call_declared(
        &mut self,
        declared: usize,
        bindings: Bindings,
        operands: Vec<Node>,
        origin: Span,
    ) -> Node {
        if self.speculation.is_some() {
            let result = self.types.substitute(self.signatures[declared].result, &bindings);
            return Node::new(Operation::Call(FunctionId(declared as u32)), operands, result, origin);
        }
        let callee = self.instance(declared, bindings, self.body.site.unwrap_or(origin));
        Node::new(Operation::Call(callee), operands, self.program[callee].result, origin)
    }

    /// The version of a declared function for these types.
    pub(super) fn instance(&mut self, declared: usize, mut bindings: Bindings, call: Span) -> FunctionId {
        bindings.resize(self.signatures[declared].type_variables.len(), None);
        let site = (declared >= self.document.functions.len()).then_some(call);
        let instance = Instance { declared, bindings, site };
        if let Some(&id) = self.instances.get(&instance) {
            return id;
        }
        let function = self.functions[declared];
        let result = self.types.substitute(self.signatures[declared].result, &instance.bindings);
        let id = self.add_function(spell_name(function.name), site.unwrap_or(function.heading), result);
        self.program[id].is_ready = site.is_some();
        self.instances.insert(instance.clone(), id);
        self.types.has_overflowed |= self.instances.len() > self.signatures.len() * 2 + INSTANCE_LIMIT;
        self.check_new_types(call);
        self.jobs.push((id, Job::Instance(instance, call)));
        id
    }

    pub(super) fn add_function(&mut self, name: String, span: Span, result: TypeId) -> FunctionId {
        self.program.functions.push(Function::new(name, span, result));
        FunctionId(self.program.functions.len() as u32 - 1)
    }

    /// The newest job goes first, so that types which grow without end meet their limit soon.
    pub(super) fn finish_jobs(&mut self) {
        self.jobs.reverse();
        while !self.has_given_up
            && let Some((id, job)) = self.jobs.pop()
        {
            let span = self.program[id].span;
            let statements = match job {
                Job::Instance(instance, call) => self.function_body(id, &instance, call),
                Job::Default(structure) => {
                    let made = self.new_structure(structure, Vec::new(), span);
                    vec![Node::statement(Operation::Return, vec![made], span)]
                }
            };
            let mut body = Node::statement(Operation::Block, statements, span);
            if let Some(site) = self.body.site {
                relocate(&mut body, site);
            }
            self.program[id].body = body;
            self.check_new_types(span);
            self.body = Body::default();
        }
    }

    /// Reports, at `span`, any type that could not be made since the last call.
    pub(super) fn check_new_types(&mut self, span: Span) {
        if let Some(key) = self.types.unfit_key.take() {
            let error = Diagnostic::error(span, format!("{} cannot be the key of a map", self.types.one(key)));
            self.report(error.hint("a key is a number, a character, a string or a bool"));
        }
        if self.types.has_overflowed && !std::mem::replace(&mut self.has_given_up, true) {
            let message = "the types here grow without end, or past the limit";
            self.diagnostics.report(Diagnostic::error(span, message).hint(format!(
                "a generic function or structure must not use itself with a larger type; the limits are {} types \
                 within one type, and {INSTANCE_LIMIT} versions of generic functions",
                types::SIZE_LIMIT
            )));
        }
    }

    fn function_body(&mut self, id: FunctionId, instance: &Instance, call: Span) -> Vec<Node> {
        let Instance { declared, bindings, site } = instance;
        let (function, signature) = (self.functions[*declared], &self.signatures[*declared]);
        let bound =
            signature.type_variables.iter().zip(bindings).map(|(&name, bound)| (name, bound.unwrap_or(UNKNOWN)));
        self.body = Body {
            result: Some(self.program[id].result),
            type_variables: TypeVariables::closed(bound.collect()),
            call: bindings.iter().any(|&bound| bound != Some(UNKNOWN)).then_some(call),
            site: *site,
            ..Body::default()
        };
        let parameters = signature.parameters.clone();
        self.scopes.reached = function.heading.start;
        let statements = self.scoped(|this| {
            for (name, pattern) in parameters {
                let type_id = this.types.substitute(pattern, bindings);
                let parameter = this.define(name, type_id);
                this.program[id].parameters.push(parameter);
            }
            this.scopes.reached = function.heading.end;
            this.statements(&function.body)
        });
        self.check_exits(function);
        self.work += function.body.last().map_or(0, |last| function.heading.to(last.span).range().len())
            * usize::from(!bindings.is_empty());
        statements
    }
}

fn relocate(node: &mut Node, span: Span) {
    node.span = span;
    node.operands.iter_mut().for_each(|operand| relocate(operand, span));
}
