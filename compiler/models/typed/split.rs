//! Splits each large function into *parts*, which are compiled as functions of their own, because Cranelift's
//! time and memory grow faster than the size of a function.
//!
//! A variable that more than one part may use moves to the function's *frame*: an array that is passed to each
//! part.

use super::{Node, Operation, Program, Storage, TypeId, Variable, VariableId};

/// A smaller operand costs less than a call would.
const TINY_NODES: u32 = 8;

pub(super) fn split_large_functions(program: &mut Program, part_size: u32) {
    for function in program.functions.iter_mut().filter(|function| function.body.size > part_size) {
        let mut splitter = Splitter { variables: &mut program.variables, slots: 1, part_size };
        function.parameters.iter().for_each(|&parameter| splitter.move_to_frame(parameter));
        splitter.split(&mut function.body, true);
        function.frame_slots = splitter.slots;
    }
}

struct Splitter<'p> {
    variables: &'p mut [Variable],
    slots: u32,
    part_size: u32,
}

impl Splitter<'_> {
    fn split(&mut self, node: &mut Node, is_body: bool) {
        if node.size <= self.part_size {
            return;
        }
        if node.operation == Operation::Block {
            self.share_variables(node, is_body);
        }
        node.operands.iter_mut().for_each(|operand| self.split(operand, false));
        node.measure();
        if node.size > self.part_size {
            let operands = std::mem::take(&mut node.operands);
            node.operands = match node.operation {
                Operation::Block => group_statements(operands, node.type_id != TypeId::NOTHING, self.part_size),
                Operation::If => chain_arms(operands, self.part_size),
                _ => {
                    operands.into_iter().map(|node| if node.size > TINY_NODES { part_of(node) } else { node }).collect()
                }
            };
            node.measure();
        }
    }

    fn share_variables(&mut self, block: &mut Node, is_body: bool) {
        let mut clearings = Vec::new();
        for statement in &block.operands {
            if let Operation::Define(variable) = statement.operation {
                self.move_to_frame(variable);
                let zero = Node::leaf(Operation::Integer(0), TypeId::NUMBER, block.span);
                clearings.push(Node::statement(Operation::Define(variable), vec![zero], block.span));
            }
        }
        // The frame lasts as long as the function, and what a block held should not.
        if !is_body && block.type_id == TypeId::NOTHING {
            block.operands.extend(clearings);
        }
    }

    fn move_to_frame(&mut self, variable: VariableId) {
        let storage = &mut self.variables[variable.0 as usize].storage;
        if *storage == Storage::Register {
            *storage = Storage::Frame(self.slots);
            self.slots += 1;
        }
    }
}

fn group_statements(mut statements: Vec<Node>, gives_value: bool, part_size: u32) -> Vec<Node> {
    let value = if gives_value { statements.pop() } else { None };
    loop {
        let mut parts = Vec::new();
        let mut rest = statements.into_iter().peekable();
        while let Some(first) = rest.next() {
            let (span, mut size) = (first.span, first.size);
            let mut group = vec![first];
            while let Some(next) = rest.next_if(|next| size + next.size <= part_size) {
                size += next.size;
                group.push(next);
            }
            parts.push(Node::statement(Operation::Part, group, span));
        }
        statements = parts;
        if statements.len() <= part_size as usize {
            statements.extend(value);
            return statements;
        }
    }
}

/// Keeps the first arms, and makes the others a part that runs when none of those is taken.
fn chain_arms(mut operands: Vec<Node>, part_size: u32) -> Vec<Node> {
    let mut otherwise = if operands.len() % 2 == 1 { operands.pop() } else { None };
    loop {
        let mut size = 0;
        let fitting = operands.rchunks(2).take_while(|arm| {
            let has_room = size < part_size / 2;
            size += arm[0].size + arm[1].size;
            has_room
        });
        let mut arms = operands.split_off(operands.len() - 2 * fitting.count());
        let span = arms[0].span;
        arms.extend(otherwise);
        if operands.is_empty() {
            let shrink = |node: Node| if node.size > part_size / 4 { part_of(node) } else { node };
            return arms.into_iter().map(shrink).collect();
        }
        otherwise = Some(part_of(Node::statement(Operation::If, arms, span)));
    }
}

fn part_of(node: Node) -> Node {
    let (type_id, span) = (node.type_id, node.span);
    Node::new(Operation::Part, vec![node], type_id, span)
}
