//! Register promotion: while a loop runs, keeps the global and frame variables that it uses in registers.
//!
//! They are loaded before the loop and stored on each way out. A loop is left alone if it calls a procedure that
//! might use one of them.
//!
//! ```text
//!                                          %9 = global0
//! b1:   %1 = global0                       swap global0, 0
//!       %2 = %1 + _i           =>    b1:   %9 = %9 + _i
//!       swap global0, %2                   if _i < 9 then b1
//!       if _i < 9 then b1                  store global0, %9
//! ```

use crate::models::typed::analysis::calls::CallGraph;
use crate::models::typed::analysis::order::{self, Loop};
use crate::models::typed::ir::{Action, Code, Instruction, Kind, Location, Operand, Operands, Origin, Procedure};
use std::collections::BTreeMap;

/// A variable in memory, and what a loop does with it.
struct Slot {
    base: Operands,
    kind: Kind,
    is_set: bool,
}

pub(super) fn run(code: &mut Code) {
    let sees = |index: usize| {
        let changes = |location| matches!(location, Location::Global { is_fixed: false, .. });
        let procedure = &code.procedures[index];
        procedure.is_part || procedure.instructions().filter_map(slot_of).any(changes)
    };
    let sees_variables = CallGraph::find(code).gather(sees, |one, other| one || other);
    for procedure in &mut code.procedures {
        let mut is_done = vec![false; procedure.blocks.len()];
        for each in order::loops(procedure) {
            let instructions = each.blocks.iter().flat_map(|&block| &procedure[block].instructions);
            let is_hidden = !instructions.filter_map(Instruction::callee).any(|callee| sees_variables[callee.index()]);
            if is_hidden && !is_done[each.header.index()] {
                each.blocks.iter().for_each(|block| is_done[block.index()] = true);
                promote(procedure, &each);
            }
        }
    }
}

fn promote(procedure: &mut Procedure, promoted: &Loop) {
    let (mut before, mut after, mut registers) = (Vec::new(), Vec::new(), BTreeMap::new());
    for (location, Slot { base, kind, is_set }) in slots(procedure, promoted) {
        let register = procedure.temporary(kind);
        let access = |result, action, rest: &[Operand]| {
            Instruction::new(result, action, &[&base, rest].concat(), Origin::default())
        };
        registers.insert(location, register);
        before.push(access(Some(register), Action::Load(location), &[]));
        if is_set {
            // The register becomes the one owner, or a string could not grow in place.
            if kind.is_counted() {
                let displaced = procedure.temporary(kind);
                before.push(access(Some(displaced), Action::Store(location), &[Operand::ZERO, register.into()]));
            }
            after.push(access(None, Action::Store(location), &[register.into(), Operand::ZERO]));
        }
    }
    for &block in &promoted.blocks {
        for instruction in &mut procedure[block].instructions {
            let Some(location) = slot_of(instruction) else { continue };
            let (register, origin) = (registers[&location], instruction.origin);
            *instruction = match (&instruction.action, instruction.result) {
                (Action::Load(_), Some(result)) => Instruction::copy(result, register.into(), origin),
                _ => Instruction::copy(register, instruction.operands[location.operands()], origin),
            };
        }
    }
    for block in procedure.block_ids() {
        for (edge, target) in procedure[block].targets.clone().into_iter().enumerate() {
            match (promoted.contains(block), promoted.contains(target)) {
                (false, true) => procedure.insert_on_edge(block, edge, before.clone()),
                (true, false) => procedure.insert_on_edge(block, edge, after.clone()),
                _ => {}
            }
        }
    }
}

fn slots(procedure: &Procedure, within: &Loop) -> BTreeMap<Location, Slot> {
    let mut slots = BTreeMap::new();
    for instruction in within.blocks.iter().flat_map(|&block| &procedure[block].instructions) {
        let Some(location) = slot_of(instruction) else { continue };
        let base = instruction.operands[..location.operands()].into();
        let slot = slots.entry(location).or_insert(Slot { base, kind: Kind::Word, is_set: false });
        slot.is_set |= instruction.displaced().is_some();
        match instruction.result.map(|result| procedure[result].kind) {
            Some(Kind::Object) => slot.kind = Kind::Optional,
            Some(kind) => slot.kind = kind,
            None => {}
        }
    }
    slots
}

/// The first slot of a frame is no variable: it takes a result out of a part.
fn slot_of(instruction: &Instruction) -> Option<Location> {
    let (Action::Load(location) | Action::Store(location)) = instruction.action else { return None };
    matches!(location, Location::Global { .. } | Location::Frame(1..)).then_some(location)
}
