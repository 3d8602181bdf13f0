//! Cuts a large program into functions, since Cranelift's time grows faster than a function does.

use super::{Lowering, Part};
use crate::backend::{Level, Settings, WORD};
use crate::models::tape::ir::Node;
use crate::models::tape::summary::size;
use cranelift_codegen::ir::Value;

/// Small enough to share among threads, and large enough that calls are rare in hot loops.
pub(super) const FUNCTION_SIZE: usize = 600;
/// A debugger steps over a call, so a program of ordinary size is kept whole for it.
const DEBUGGED_FUNCTION_SIZE: usize = 50_000;
/// Anything smaller takes less code than the call would.
const LEAST_PART: usize = 24;
/// About the most calls in one body. A longer one gets parts that have parts.
const CALL_LIMIT: usize = 100;

/// How much the main function may take.
pub(super) fn main_room(settings: &Settings) -> usize {
    if settings.debug_info && settings.level == Level::None { DEBUGGED_FUNCTION_SIZE } else { FUNCTION_SIZE }
}

impl<'n> Lowering<'_, '_, '_, 'n> {
    pub(super) fn nodes(&mut self, mut nodes: &'n [Node]) {
        let total: usize = nodes.iter().map(size).sum();
        // A part could not see the cells that are in registers.
        if total <= self.room || !self.promoted.is_empty() {
            return self.inline(nodes, total);
        }
        let part_size = FUNCTION_SIZE.max(total / CALL_LIMIT);
        while !nodes.is_empty() {
            let mut taken = 0;
            let fitting = nodes.iter().take_while(|node| {
                taken += size(node);
                taken <= part_size
            });
            let (group, rest) = nodes.split_at(fitting.count().max(1));
            let group_size: usize = group.iter().map(size).sum();
            match group {
                _ if group_size < LEAST_PART => self.inline(group, group_size),
                [node] if node.body().is_none() || (group_size > FUNCTION_SIZE && self.room > 0) => {
                    self.room = self.room.saturating_sub(LEAST_PART);
                    self.node(node);
                }
                _ => self.call_part(group),
            }
            nodes = rest;
        }
    }

    fn inline(&mut self, nodes: &'n [Node], total: usize) {
        let room = std::mem::replace(&mut self.room, usize::MAX);
        nodes.iter().for_each(|node| self.node(node));
        self.room = room.saturating_sub(total);
    }

    fn call_part(&mut self, nodes: &'n [Node]) {
        let arguments: Vec<Value> = [self.base, self.index()].into_iter().chain(self.length).collect();
        let id = self.builder.module.declare_function(&vec![WORD; arguments.len()], &[WORD]);
        self.parts.push(Part { id, nodes });
        self.builder.at(nodes[0].span);
        let index = self.builder.call(id, &arguments)[0];
        self.set_index(index);
        self.forget_loaded();
    }
}
