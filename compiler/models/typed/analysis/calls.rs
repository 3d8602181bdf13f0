//! The call graph, and which procedures are recursive.

use crate::models::typed::components::Components;
use crate::models::typed::ir::{Code, Instruction, Procedure, ProcedureId};

pub(in crate::models::typed) struct CallGraph {
    callees: Vec<Vec<usize>>,
    components: Components,
}

impl CallGraph {
    pub fn find(code: &Code) -> Self {
        let callees_of = |procedure: &Procedure| {
            procedure.instructions().filter_map(Instruction::callee).map(ProcedureId::index).collect()
        };
        let callees: Vec<Vec<usize>> = code.procedures.iter().map(callees_of).collect();
        Self { components: Components::find(&callees), callees }
    }

    pub fn is_recursive(&self, index: usize) -> bool {
        self.components.is_cyclic[index]
    }

    /// Whether each may lead to the other.
    pub fn are_in_cycle(&self, one: usize, other: usize) -> bool {
        self.components.of[one] == self.components.of[other]
    }

    /// For each procedure, the combination of what is its `own` with that of all that it may lead to.
    pub fn gather<T: Copy>(&self, own: impl Fn(usize) -> T, combine: impl Fn(T, T) -> T) -> Vec<T> {
        let component = &self.components.of;
        let mut gathered: Vec<T> = (0..self.callees.len()).map(own).collect();
        for group in self.callees_first().chunk_by(|&one, &other| component[one] == component[other]) {
            let reached = group.iter().flat_map(|&member| &self.callees[member]);
            let all = reached.fold(gathered[group[0]], |all, &callee| combine(all, gathered[callee]));
            group.iter().for_each(|&member| gathered[member] = all);
        }
        gathered
    }

    /// For each procedure, how many calls deep it may go, itself included.
    pub fn depths(&self) -> Vec<u32> {
        let mut depths = vec![u32::MAX; self.callees.len()];
        for index in self.callees_first().into_iter().filter(|&index| !self.is_recursive(index)) {
            depths[index] =
                self.callees[index].iter().map(|&callee| depths[callee]).max().unwrap_or(0).saturating_add(1);
        }
        depths
    }

    fn callees_first(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.callees.len()).collect();
        order.sort_by_key(|&index| self.components.of[index]);
        order
    }
}
