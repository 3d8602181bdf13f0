//! Warns of a `While` whose condition nothing in its body can change, and which has no other way out.
//!
//! One walk notes when each kind of change was last seen. A call counts as doing whatever any function does.

use crate::models::typed::{Effect, Node, Operation, Primitive, Program, Shape, Storage, VariableId};
use crate::source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut by_calls = FxHashSet::default();
    for function in &program.functions[1..] {
        function.body.visit(&mut |node| by_calls.extend(event(node)));
    }
    by_calls.retain(|&event| match event {
        Event::Assigns(variable) => matches!(program[variable].storage, Storage::Global(_)),
        _ => event != Event::Leaves && event != Event::Returns,
    });
    let mut walk = Walk { program, by_calls, last_seen: FxHashMap::default(), clock: 0, stuck: Vec::new() };
    program.functions.iter().for_each(|function| walk.visit(&function.body));

    let warn = |span| {
        Diagnostic::warning(span, "nothing in this loop can change its condition, so once begun it never ends")
            .hint("change what the condition looks at in the body, and check that the line is indented as part of it")
    };
    walk.stuck.into_iter().map(warn).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Event {
    Assigns(VariableId),
    /// An array, a map or a structure.
    ChangesShared,
    ReadsInput,
    Calls,
    Leaves,
    Returns,
    Stops,
}

struct Walk<'p> {
    program: &'p Program,
    by_calls: FxHashSet<Event>,
    last_seen: FxHashMap<Event, usize>,
    clock: usize,
    stuck: Vec<Span>,
}

impl Walk<'_> {
    fn visit(&mut self, node: &Node) {
        self.clock += 1;
        let start = self.clock;
        self.last_seen.extend(event(node).map(|event| (event, start)));
        if node.operation != Operation::While {
            return node.operands.iter().for_each(|operand| self.visit(operand));
        }
        let outer_leave = self.last_seen.remove(&Event::Leaves);
        node.operands.iter().for_each(|operand| self.visit(operand));
        let is_seen = |event: &Event| self.last_seen.get(event).is_some_and(|&time| time > start);
        let may_happen = |event: &Event| is_seen(event) || (is_seen(&Event::Calls) && self.by_calls.contains(event));
        let awaited = self.awaited(&node.operands[0]);
        if !awaited.is_empty() && !awaited.iter().chain(&[Event::Leaves, Event::Returns, Event::Stops]).any(may_happen)
        {
            self.stuck.push(node.span);
        }
        self.last_seen.insert(Event::Leaves, outer_leave.unwrap_or(0));
    }

    /// What could change the condition. It is empty for one such as `true`, which is meant to stay.
    fn awaited(&self, condition: &Node) -> Vec<Event> {
        let mut events = Vec::new();
        condition.visit(&mut |node| match node.operation {
            Operation::Read(variable) => {
                let shape = &self.program[node.type_id].shape;
                let is_shared =
                    matches!(shape, Shape::Array(_) | Shape::Map(..) | Shape::Structure(_) | Shape::Matrix(_));
                events.extend([Event::Assigns(variable)].into_iter().chain(is_shared.then_some(Event::ChangesShared)));
            }
            Operation::Primitive(Primitive::InputHasEnded | Primitive::ReadLine) => events.push(Event::ReadsInput),
            Operation::Call(_) => events.push(Event::Calls),
            _ => {}
        });
        events
    }
}

fn event(node: &Node) -> Option<Event> {
    Some(match node.operation {
        Operation::Assign(variable) => Event::Assigns(variable),
        Operation::SetField(_) | Operation::SetElement | Operation::Append | Operation::RemoveLast => {
            Event::ChangesShared
        }
        Operation::Primitive(Primitive::ReadLine) => Event::ReadsInput,
        Operation::Primitive(primitive) => match primitive.row().effect {
            Effect::None => return None,
            Effect::Changes => Event::ChangesShared,
            Effect::Stops => Event::Stops,
        },
        Operation::Call(_) => Event::Calls,
        Operation::Leave => Event::Leaves,
        Operation::Return => Event::Returns,
        _ => return None,
    })
}
