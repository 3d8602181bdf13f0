//! Finds the numbers that are always whole and fit in a word. They need no test of their tag, no
//! check for overflow and no counting of owners.
//!
//! ```text
//! define _i = 1                 define small _i = 1
//! _i = _i + 1             =>    _i = _i +! 1
//! ```
//!
//! Each variable gets a bound on how many bits it has: the largest of any value given to it. A
//! counter has no such bound in theory. In practice, steps of at most 4 take more than 2^58 of them,
//! which is years, to use up the room between [`COUNTER_BITS`] and a word.

use super::{Arithmetic, Node, Operation, Program, TypeId, VariableId};
use std::collections::VecDeque;

type Bits = u32;

const COUNTER_STEP: u64 = 4;
const COUNTER_BITS: Bits = 59;
const SMALL_BITS: Bits = 60;
/// Any number at all, whole or not.
const UNBOUNDED: Bits = SMALL_BITS + 1;
const LENGTH_BITS: Bits = 48;
const CODE_BITS: Bits = 21;
/// A bound that has risen this often is taken to rise for ever.
const RISES: u8 = 6;

pub(super) fn find_small_integers(program: &mut Program) {
    let bounds = solve(program);
    for (variable, &bits) in program.variables.iter_mut().zip(&bounds) {
        variable.is_small = variable.type_id == TypeId::NUMBER && bits <= SMALL_BITS;
    }
    for function in &mut program.functions {
        mark(&mut function.body, &bounds);
    }
}

fn solve(program: &Program) -> Vec<Bits> {
    let flows = flows(program);
    let mut readers = vec![Vec::new(); program.variables.len()];
    for (index, (_, value)) in flows.iter().enumerate() {
        for_inputs(value, &mut |variable| readers[variable.0 as usize].push(index));
    }
    let mut bounds = vec![0; program.variables.len()];
    let mut rises = vec![0; program.variables.len()];
    let mut queue: VecDeque<usize> = (0..flows.len()).collect();
    let mut is_queued = vec![true; flows.len()];
    while let Some(index) = queue.pop_front() {
        is_queued[index] = false;
        let (variable, value) = (flows[index].0.0 as usize, flows[index].1);
        let bits = bound(value, &bounds);
        if bits > bounds[variable] {
            rises[variable] += 1;
            bounds[variable] = if rises[variable] > RISES { UNBOUNDED } else { bits };
            queue.extend(readers[variable].iter().filter(|&&reader| !std::mem::replace(&mut is_queued[reader], true)));
        }
    }
    bounds
}

/// Every value that is given to a number variable.
fn flows(program: &Program) -> Vec<(VariableId, &Node)> {
    let mut flows = Vec::new();
    for function in &program.functions {
        function.body.visit(&mut |node| match node.operation {
            Operation::Define(variable) | Operation::Assign(variable) => flows.push((variable, &node.operands[0])),
            Operation::Call(callee) => flows.extend(program[callee].parameters.iter().copied().zip(&node.operands)),
            _ => {}
        });
    }
    flows.retain(|&(variable, _)| program[variable].type_id == TypeId::NUMBER);
    flows
}

fn for_inputs(node: &Node, each: &mut impl FnMut(VariableId)) {
    match node.operation {
        Operation::Read(variable) => each(variable),
        Operation::Arithmetic(_) => node.operands.iter().for_each(|operand| for_inputs(operand, each)),
        _ => {}
    }
}

fn bound(node: &Node, bounds: &[Bits]) -> Bits {
    combine(node, bounds, |index| bound(&node.operands[index], bounds))
}

fn mark(node: &mut Node, bounds: &[Bits]) -> Bits {
    let mut first_two = [UNBOUNDED; 2];
    for (index, operand) in node.operands.iter_mut().enumerate() {
        first_two[index.min(1)] = mark(operand, bounds);
    }
    let bits = combine(node, bounds, |index| first_two[index]);
    node.is_small = node.type_id == TypeId::NUMBER && bits <= SMALL_BITS;
    bits
}

/// A node's bound, from those of its operands.
fn combine(node: &Node, bounds: &[Bits], of_operand: impl Fn(usize) -> Bits) -> Bits {
    let bits = match node.operation {
        Operation::Integer(integer) => u64::BITS - integer.unsigned_abs().leading_zeros(),
        Operation::Read(variable) => bounds[variable.0 as usize],
        Operation::Length => LENGTH_BITS,
        Operation::Code => CODE_BITS,
        Operation::Arithmetic(arithmetic) => {
            let (left, right) = (of_operand(0), of_operand(1));
            let is_step = node.operands[1].integer().is_some_and(|step| step.unsigned_abs() <= COUNTER_STEP);
            match arithmetic {
                _ if left.max(right) == UNBOUNDED => UNBOUNDED,
                Arithmetic::Add | Arithmetic::Subtract if is_step => left.max(COUNTER_BITS),
                Arithmetic::Add | Arithmetic::Subtract => left.max(right) + 1,
                Arithmetic::Multiply => left + right,
                Arithmetic::Divide => UNBOUNDED,
                Arithmetic::Quotient => left,
                Arithmetic::Remainder => left.min(right),
            }
        }
        _ => UNBOUNDED,
    };
    bits.min(UNBOUNDED)
}
