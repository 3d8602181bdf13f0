//! Splits a large program into functions, called parts, since Cranelift's time grows faster than the size of a function.

use super::Lowering;
use crate::backend::{Settings, WORD};
use crate::models::tape::Machine;
use crate::models::tape::ir::{Node, Routine, Scan, Side};
use crate::models::tape::slots::Slot;
use crate::models::tape::summary::size;
use crate::source::Span;
use cranelift_codegen::ir::Value;
use cranelift_module::FuncId;
use rustc_hash::FxHashMap;

/// Small enough to share among threads, and large enough that calls are rare in hot loops.
pub(super) const FUNCTION_SIZE: usize = 600;
/// A debugger steps over a call, so a program of ordinary size is kept whole for it.
const DEBUGGED_FUNCTION_SIZE: usize = 50_000;
/// Anything smaller takes less code than the call would.
const LEAST_PART: usize = 24;
/// About the most calls in one body. A longer one gets parts that have parts.
const CALL_LIMIT: usize = 100;

/// The functions that have been called, and are yet to be defined.
#[derive(Default)]
pub(super) struct Parts<'n> {
    waiting: Vec<Part<'n>>,
    routines: FxHashMap<usize, FuncId>,
    /// By stride and target.
    searches: FxHashMap<(i64, u64), FuncId>,
}

/// Code that gets a function of its own, which returns the new index.
pub(super) struct Part<'n> {
    pub id: FuncId,
    pub content: Content<'n>,
    pub span: Span,
    takes_location: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Content<'n> {
    Nodes(&'n [Node]),
    /// The far part of every scan like this one.
    Search(Scan),
}

pub(super) struct Parameters {
    pub base: Value,
    pub index: Value,
    /// Unless it is a constant.
    pub length: Option<Value>,
    /// For a routine and its parts.
    pub location: Option<Value>,
}

impl<'n> Parts<'n> {
    pub fn pop(&mut self) -> Option<Part<'n>> {
        self.waiting.pop()
    }
}

impl Part<'_> {
    /// Whether it serves several locations in the source.
    pub fn is_shared(&self) -> bool {
        self.takes_location || matches!(self.content, Content::Search(_))
    }

    pub fn parameters(&self, values: &[Value], machine: &Machine) -> Parameters {
        let length = machine.may_be_shortened().then(|| values[2]);
        Parameters {
            base: values[0],
            index: values[1],
            length,
            location: if self.takes_location { values.last().copied() } else { None },
        }
    }
}

/// How much the main function may take.
pub(super) fn main_room(settings: &Settings) -> usize {
    if settings.is_stepped() { DEBUGGED_FUNCTION_SIZE } else { FUNCTION_SIZE }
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
                [node] if node.bodies().is_empty() || (group_size > FUNCTION_SIZE && self.room > 0) => {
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

    pub(super) fn call_routine(&mut self, routine: &'n Routine, offset: i64, span: Span) {
        let id = self.parts.routines.get(&routine.number).copied();
        let id = id.unwrap_or_else(|| self.declare(Content::Nodes(&routine.body.nodes), routine.has_copies));
        self.parts.routines.insert(routine.number, id);
        // A routine is entered as far from the margins as any other code, and the buffer may be rotated meanwhile.
        let is_recentred = self.margin.is_some();
        if is_recentred && offset != 0 {
            self.move_index(offset);
            self.keep_off_margin(Side::towards(offset));
        }
        let (index, location) =
            (self.index_at(if is_recentred { 0 } else { offset }), routine.has_copies.then(|| self.location(span)));
        if routine.has_copies {
            self.builder.note_shared_call();
        }
        let index = self.call(id, index, location);
        if routine.body.summary.drift != (0, 0) || is_recentred {
            self.set_index(index);
            self.move_index(-offset);
        }
        if offset != 0 {
            self.keep_off_margin(Side::towards(-offset));
        }
    }

    pub(super) fn call_search(&mut self, scan: &Scan) {
        let id = self.parts.searches.get(&(scan.stride, scan.target)).copied();
        let id = id.unwrap_or_else(|| self.declare(Content::Search(Scan { test: Slot::cell(0), ..*scan }), false));
        self.parts.searches.insert((scan.stride, scan.target), id);
        let offset = scan.edge().offset;
        let index = self.index_at(offset + scan.stride);
        self.builder.note_shared_call();
        let index = self.call(id, index, None);
        self.set_index(index);
        self.move_index(-offset);
    }

    fn call_part(&mut self, nodes: &'n [Node]) {
        let (id, index) = (self.declare(Content::Nodes(nodes), self.location.is_some()), self.index());
        self.builder.at(nodes[0].span);
        let index = self.call(id, index, self.location);
        self.set_index(index);
    }

    fn declare(&mut self, content: Content<'n>, takes_location: bool) -> FuncId {
        let parameters = 2 + usize::from(self.length.is_some()) + usize::from(takes_location);
        let id = self.builder.module.declare_function(&[WORD; 4][..parameters], &[WORD]);
        let span = if let Content::Nodes(nodes) = content { nodes[0].span } else { Span::default() };
        self.parts.waiting.push(Part { id, content, span, takes_location });
        id
    }

    fn call(&mut self, id: FuncId, index: Value, location: Option<Value>) -> Value {
        let arguments: Vec<Value> = [self.base, index].into_iter().chain(self.length).chain(location).collect();
        self.forget_loaded();
        self.store_steps_left();
        let index = self.builder.call(id, &arguments)[0];
        self.load_steps_left();
        index
    }
}
