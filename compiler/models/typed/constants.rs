//! Constant propagation and folding on the tree, for small integers. A variable that is never assigned after its
//! definition is replaced by its value.
//!
//! ```text
//! define _m = 10 * 100         define _m = 1000
//! write _x % _m           =>   write _x % 1000
//! ```

use super::{Arithmetic, Node, Operation, Program, Storage, Variable, VariableId};
use esoc_runtime::typed::layout::SMALL_INTEGERS;
use rustc_hash::FxHashMap;

pub(super) fn propagate(program: &mut Program) {
    let mut folder = Folder { variables: &program.variables, known: FxHashMap::default(), has_called: false };
    program.functions.iter_mut().for_each(|function| folder.fold(&mut function.body));
}

struct Folder<'p> {
    variables: &'p [Variable],
    known: FxHashMap<VariableId, i64>,
    /// Once the top level has made a call, a function may have seen a global before its definition.
    has_called: bool,
}

impl Folder<'_> {
    fn fold(&mut self, node: &mut Node) {
        node.operands.iter_mut().for_each(|operand| self.fold(operand));
        let constant = match node.operation {
            Operation::Read(variable) => self.known.get(&variable).copied(),
            Operation::Arithmetic(arithmetic) => calculate(arithmetic, &node.operands),
            Operation::Define(id) => {
                let variable = &self.variables[id.0 as usize];
                let may_have_been_read = self.has_called && matches!(variable.storage, Storage::Global(_));
                if !variable.is_assigned && !may_have_been_read {
                    self.known.extend(node.operands[0].integer().map(|integer| (id, integer)));
                }
                None
            }
            _ => None,
        };
        self.has_called |= node.effects.calls;
        match constant {
            Some(integer) => *node = Node::leaf(Operation::Integer(integer), node.type_id, node.span),
            None => node.measure(),
        }
    }
}

fn calculate(arithmetic: Arithmetic, operands: &[Node]) -> Option<i64> {
    let (left, right) = (operands[0].integer()?, operands[1].integer()?);
    let result = match arithmetic {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        Arithmetic::Divide => (left.checked_rem(right)? == 0).then(|| left / right),
        Arithmetic::Quotient => left.checked_div(right),
        Arithmetic::Remainder => left.checked_rem(right),
    };
    result.filter(|integer| SMALL_INTEGERS.contains(integer))
}
