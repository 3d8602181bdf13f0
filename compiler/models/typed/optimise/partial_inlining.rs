//! Partial inlining: copies a function's base case, and the test that leads to it, to before each call.
//!
//! Half the calls of a recursion that branches end in the base case. They no longer pay for a stack frame that
//! they do not use.
//!
//! ```text
//!                                         if _n < 2 else b1
//! check stack                             %1 = _n
//! %1 = `Fibonacci`(_n)        =>          jump b2
//!                                   b1:   check stack
//!                                         %1 = `Fibonacci`(_n)
//! ```

use super::budget::{self, Budget};
use super::inlining;
use crate::models::typed::ir::{Action, BlockId, Code, Instruction, Procedure};

/// The most instructions that the test and the case have together.
const SIZE: usize = 10;
/// How many calls of one procedure get them.
const SITES: usize = 24;

pub(super) fn run(code: &mut Code, budget: &mut Budget) {
    let with_case = |callee: &Procedure| base_case(callee).map(|case| (callee.clone(), [BlockId::ENTRY, case]));
    let callees: Vec<_> = code.procedures.iter().map(with_case).collect();
    for index in budget::by_priority(code) {
        let caller = &mut code.procedures[index];
        let with_callee = |site| Some((site, callees[inlining::callee_at(caller, site)].as_ref()?));
        let sites: Vec<_> = inlining::call_sites(caller).into_iter().filter_map(with_callee).take(SITES).collect();
        for (site, (callee, blocks)) in sites {
            if budget.spend_on_inlining(SIZE) {
                inlining::splice(caller, site, callee, blocks);
            }
        }
    }
}

/// The block that returns straight after the first test. The call repeats that test, so it must change nothing.
fn base_case(callee: &Procedure) -> Option<BlockId> {
    let entry = &callee[BlockId::ENTRY];
    let (_, before_test) = entry.instructions.split_last()?;
    let can_repeat =
        |instruction: &Instruction| instruction.only_reads() || matches!(instruction.action, Action::Check(..));
    let is_case = |&case: &BlockId| {
        let instructions = &callee[case].instructions;
        let calls = instructions.iter().any(|instruction| instruction.callee().is_some());
        let returns = callee[case].last().action == Action::Return;
        returns && !calls && entry.instructions.len() + instructions.len() <= SIZE
    };
    let can_be_tested =
        entry.targets.len() == 2 && before_test.iter().all(can_repeat) && inlining::can_be_inlined(callee);
    if can_be_tested { entry.targets.iter().copied().find(is_case) } else { None }
}
