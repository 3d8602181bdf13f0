//! Finds the loops and functions that can have a quick copy: one that handles small integers alone.
//!
//! A quick copy counts no owners and never calls the runtime to go on, so its values stay in
//! registers. When it meets anything else it gives up, before the statement at hand has changed
//! anything. A loop's ordinary copy then resumes at that statement. A function's starts again, which
//! is why a function must change nothing at all.

use super::{Node, Operation, Program, Shape, Storage, TypeId, VariableId};

/// The largest loop to be copied. Each loop within it is copied again.
const LOOP_NODES: u32 = 400;

pub(super) struct Candidates<'p> {
    program: &'p Program,
    /// Whether each function can have a quick copy.
    pub functions: Vec<bool>,
}

/// What the two copies of a loop agree on.
#[derive(Default)]
pub(super) struct Plan<'p> {
    /// The variables that pass between the copies, each in the slot of its index.
    pub variables: Vec<Passed>,
    /// The statements at which the quick copy may give up, the loop itself first, each with the
    /// loop's own variables that are in scope there.
    pub points: Vec<(&'p Node, Vec<VariableId>)>,
    /// Statements within branches at which it always does.
    pub exits: Vec<&'p Node>,
}

#[derive(Clone, Copy)]
pub(super) struct Passed {
    pub id: VariableId,
    pub is_changed: bool,
    /// Whether the loop defines it.
    pub is_inner: bool,
}

impl<'p> Candidates<'p> {
    pub fn find(program: &'p Program) -> Self {
        let mut candidates = Self { program, functions: vec![true; program.functions.len()] };
        let mut callers = vec![Vec::new(); program.functions.len()];
        let mut unfit = Vec::new();
        for (index, function) in program.functions.iter().enumerate() {
            let mut is_fit = is_scalar(function.result);
            function.body.visit(&mut |node| {
                is_fit &= candidates.suits_function(node);
                if let Operation::Call(callee) = node.operation {
                    callers[callee.0 as usize].push(index);
                }
            });
            unfit.extend((!is_fit || function.frame_slots > 0).then_some(index));
        }
        while let Some(index) = unfit.pop() {
            candidates.functions[index] = false;
            unfit.append(&mut callers[index]);
        }
        candidates
    }

    /// Gives a plan if every statement that each turn must run can be quick.
    pub fn plan(&self, repetition: &'p Node) -> Option<Plan<'p>> {
        let mut plan = Plan::default();
        let is_small = repetition.size <= LOOP_NODES && !repetition.effects.has_parts;
        (is_small && self.add(repetition, false, &mut Vec::new(), &mut plan)).then_some(plan)
    }

    /// Says whether the quick copy can go on after the statement. Only in a branch may it not.
    fn add(&self, node: &'p Node, is_in_branch: bool, scope: &mut Vec<VariableId>, plan: &mut Plan<'p>) -> bool {
        let (bodies, values): (Vec<&Node>, Vec<&Node>) = match node.operation {
            Operation::Block if node.type_id == TypeId::NOTHING => {
                let outer = scope.len();
                let goes_on = node.operands.iter().all(|statement| self.add(statement, is_in_branch, scope, plan));
                scope.truncate(outer);
                return goes_on;
            }
            Operation::If | Operation::While => {
                node.operands.iter().partition(|operand| operand.type_id == TypeId::NOTHING)
            }
            _ => (Vec::new(), node.operands.iter().collect()),
        };
        plan.points.push((node, scope.clone()));
        let mut is_quick = self.is_quick_statement(node);
        values.iter().for_each(|value| value.visit(&mut |inner| is_quick &= self.is_quick_value(inner)));
        if !is_quick {
            plan.exits.push(node);
            return false;
        }
        for value in values {
            value.visit(&mut |inner| {
                if let Operation::Read(id) = inner.operation {
                    plan.pass(id);
                }
            });
        }
        match node.operation {
            Operation::Assign(id) => plan.pass(id).is_changed = true,
            Operation::Define(id) => {
                plan.pass(id).is_inner = true;
                scope.push(id);
            }
            _ => {}
        }
        let is_in_branch = is_in_branch || node.operation == Operation::If;
        let stopped = bodies.iter().filter(|body| !self.add(body, is_in_branch, scope, plan)).count();
        let can_pass_by = node.operands.len().is_multiple_of(2);
        stopped == 0 || (is_in_branch && (can_pass_by || stopped < bodies.len()))
    }

    /// Judges the node alone, not its operands. So do the functions below.
    fn is_quick_statement(&self, node: &Node) -> bool {
        match node.operation {
            Operation::If => true,
            Operation::While => node.operands.len() == 2 && !node.operands[1].effects.jumps,
            Operation::Define(_) | Operation::Assign(_) | Operation::Append => is_scalar(node.operands[0].type_id),
            Operation::SetField(_) if matches!(self.program[node.operands[0].type_id].shape, Shape::Matrix(_)) => false,
            Operation::SetField(_) | Operation::SetElement => is_scalar(node.operands[node.operands.len() - 1].type_id),
            _ => false,
        }
    }

    fn is_quick_value(&self, node: &Node) -> bool {
        use Operation::{And, Arithmetic, Bool, Character, Code, Element, Field, Integer, Not, Or, Read};
        match node.operation {
            Integer(_) | Character(_) | Bool(_) | Read(_) | Arithmetic(_) | And | Or | Not | Code | Field(_)
            | Element => true,
            Operation::Compare(_) | Operation::ToCharacter => is_scalar(node.operands[0].type_id),
            Operation::Length => node.operands[0].type_id != TypeId::TEXT,
            Operation::Call(callee) => self.functions[callee.0 as usize],
            _ => false,
        }
    }

    fn suits_function(&self, node: &Node) -> bool {
        match node.operation {
            // A quick loop may be holding a global that changes in a register.
            Operation::Read(id) | Operation::Assign(id)
                if self.program[id].is_assigned && matches!(self.program[id].storage, Storage::Global(_)) =>
            {
                false
            }
            Operation::Block => node.type_id == TypeId::NOTHING,
            Operation::Return => true,
            Operation::SetField(_) | Operation::SetElement | Operation::Append => false,
            _ => self.is_quick_statement(node) || self.is_quick_value(node),
        }
    }
}

impl Plan<'_> {
    pub fn point_of(&self, statement: &Node) -> Option<usize> {
        self.points.iter().position(|&(point, _)| std::ptr::eq(point, statement))
    }

    fn pass(&mut self, id: VariableId) -> &mut Passed {
        let index = self.variables.iter().position(|passed| passed.id == id).unwrap_or_else(|| {
            self.variables.push(Passed { id, is_changed: false, is_inner: false });
            self.variables.len() - 1
        });
        &mut self.variables[index]
    }
}

fn is_scalar(type_id: TypeId) -> bool {
    matches!(type_id, TypeId::NUMBER | TypeId::CHARACTER | TypeId::BOOL)
}
