//! Writes out the retains and releases. A value is released at its last use, or moved if that use takes it.
//!
//! What is loaded or copied is only borrowed, and is retained at the last moment: when something is
//! to take it, or might free it. Nothing is counted on a path that has shown it to be no object.
//!
//! ```text
//! _row = _grid[_i]                   _row = _grid[_i]
//! _held = _row[1]                    _held = _row[1]
//! %1 = swap _row[1], _new     =>     retain _held
//! return _held                       retain _new
//!                                    %1 = swap _row[1], _new
//!                                    release %1
//!                                    return _held
//! ```

use crate::models::typed::Comparison;
use crate::models::typed::analysis::facts::Facts;
use crate::models::typed::analysis::flow::{self, Analysis, Edges};
use crate::models::typed::analysis::liveness::{Dying, Liveness};
use crate::models::typed::analysis::threats::{Sorts, Threats};
use crate::models::typed::ir::{
    Action, BlockId, Code, Heat, Instruction, Operand, Operator, Origin, Procedure, Register, Test,
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Hold {
    /// It is no object.
    Plain,
    /// It lasts until the keeper lets go, or something of those sorts is displaced.
    Loan {
        keeper: Option<Register>,
        depends_on: Sorts,
    },
    Owned,
}

/// An argument's or a constant's.
const LASTING: Hold = Hold::Loan { keeper: None, depends_on: Sorts::NONE };

/// It has every live register of a counted kind.
type Holds = Facts<Hold>;

pub(super) fn run(code: &mut Code) {
    let threats = Threats::find(code);
    code.procedures.iter_mut().for_each(|procedure| count(procedure, &threats));
    code.is_counted = true;
}

fn count(procedure: &mut Procedure, threats: &Threats) {
    separate_results(procedure);
    let liveness = Liveness::find(procedure);
    let mut start = Holds::default();
    let counted = procedure.parameters.iter().filter(|&&parameter| procedure[parameter].kind.is_counted());
    counted
        .filter(|&&live| liveness.on_entry(BlockId::ENTRY).contains(live))
        .for_each(|&live| start.set(live, LASTING));

    let dying = procedure.block_ids().map(|block| liveness.dying(procedure, block)).collect();
    let mut solver = Solver { procedure, threats, liveness, dying };
    let entries = flow::solve(procedure, &mut solver, start);
    let rewrite = |(block, holds): (BlockId, &Option<Holds>)| {
        let mut counter = solver.body(block, holds.clone()?);
        let instructions = std::mem::take(&mut counter.written);
        let along = |(edge, target): (usize, &BlockId)| {
            let mut counter = solver.edge(block, edge, counter.holds.clone());
            entries[target.index()].iter().for_each(|wanted| counter.conform_to(wanted));
            counter.written
        };
        Some((block, instructions, procedure[block].targets.iter().enumerate().map(along).collect::<Vec<_>>()))
    };
    let rewritten: Vec<_> = procedure.block_ids().zip(&entries).filter_map(rewrite).collect();
    for (block, instructions, edges) in rewritten {
        procedure[block].instructions = instructions;
        edges.into_iter().enumerate().for_each(|(edge, written)| procedure.insert_on_edge(block, edge, written));
    }
}

/// An operand may have to be released after its instruction, so the result must not overwrite it.
fn separate_results(procedure: &mut Procedure) {
    for block in procedure.block_ids() {
        let mut separated = Vec::new();
        for mut instruction in std::mem::take(&mut procedure[block].instructions) {
            match instruction.result.filter(|&result| instruction.reads().any(|read| read == result)) {
                Some(_) if instruction.action == Action::Copy => {}
                Some(result) if procedure[result].kind.is_counted() && !instruction.action.ends_block() => {
                    let apart = procedure.temporary(procedure[result].kind);
                    let copy = Instruction::copy(result, apart.into(), instruction.origin);
                    instruction.result = Some(apart);
                    separated.extend([instruction, copy]);
                }
                _ => separated.push(instruction),
            }
        }
        procedure[block].instructions = separated;
    }
}

struct Solver<'p> {
    procedure: &'p Procedure,
    threats: &'p Threats,
    liveness: Liveness,
    dying: Vec<Vec<Dying>>,
}

impl Analysis for Solver<'_> {
    type State = Holds;

    fn through(&mut self, block: BlockId, holds: Holds) -> Edges<Holds> {
        let holds = self.body(block, holds).holds;
        (0..self.procedure[block].targets.len()).map(|edge| Some(self.edge(block, edge, holds.clone()).holds)).collect()
    }

    fn join(&mut self, holds: &mut Holds, other: &Holds) {
        holds.merge(other, |one, other| match (one, other) {
            (Hold::Plain, either) | (either, Hold::Plain) => either,
            (Hold::Loan { keeper, depends_on }, Hold::Loan { keeper: same, depends_on: more }) if keeper == same => {
                Hold::Loan { keeper, depends_on: depends_on | more }
            }
            _ => Hold::Owned,
        });
    }
}

impl<'p> Solver<'p> {
    fn body(&self, block: BlockId, holds: Holds) -> Counter<'p> {
        let mut counter = Counter::new(self.procedure, block, holds);
        for (instruction, dying) in self.procedure[block].instructions.iter().zip(&self.dying[block.index()]) {
            counter.step(instruction.clone(), dying, self.threats.of(self.procedure, instruction));
        }
        counter
    }

    fn edge(&self, block: BlockId, edge: usize, holds: Holds) -> Counter<'p> {
        let (end, target) = (self.procedure[block].last(), self.procedure[block].targets[edge]);
        let mut counter = Counter::new(self.procedure, target, holds);
        if edge == 0 {
            counter.learn_from(end);
        }
        let is_dead = |register: Register| !self.liveness.on_entry(target).contains(register);
        let dead: Vec<Register> =
            counter.holds.iter().map(|(register, _)| register).filter(|&held| is_dead(held)).collect();
        counter.let_go(&dead);
        if self.procedure[target].instructions[0].action == Action::End {
            counter.written.clear();
        }
        counter
    }
}

/// Follows the holds through some instructions, and writes those out again with the counting.
struct Counter<'p> {
    procedure: &'p Procedure,
    holds: Holds,
    written: Vec<Instruction>,
    heat: Heat,
}

impl<'p> Counter<'p> {
    fn new(procedure: &'p Procedure, block: BlockId, holds: Holds) -> Self {
        Self { procedure, holds, written: Vec::new(), heat: procedure[block].heat }
    }

    fn step(&mut self, mut instruction: Instruction, dying: &Dying, mut threat: Sorts) {
        if instruction.displaced().is_some_and(|old| self.hold(old) == Hold::Plain) {
            threat = Sorts::NONE;
        }
        // A call needs its operands while it displaces things, and a store does not.
        let is_call = instruction.action.is_call();
        self.retain_loans(|loan, _, depends_on| depends_on.meets(threat) && (is_call || !dying.contains(&loan)));

        let can_move = |this: &Self, operand: Operand| {
            let is_lent = |&other: &Operand| matches!(this.hold(other), Hold::Loan { keeper, .. } if keeper == operand.register());
            this.hold(operand) == Hold::Owned
                && operand.register().is_some_and(|register| dying.contains(&register))
                && instruction.operands.iter().filter(|&other| *other == operand || is_lent(other)).count() == 1
        };
        let movable: Vec<bool> = instruction.operands.iter().map(|&operand| can_move(self, operand)).collect();
        match &mut instruction.action {
            Action::Copy if movable[0] => instruction.action = Action::Move,
            Action::Calculate { operator: Operator::Arithmetic(_), consumed } | Action::Formula { consumed, .. } => {
                *consumed = movable.iter().rfold(0, |bits, &is_moved| bits << 1 | u64::from(is_moved));
            }
            _ => {}
        }
        let result = instruction.result.filter(|&result| self.procedure[result].kind.is_counted());
        let result_hold = result.map(|result| self.hold_of_result(&instruction, result));
        for (index, &operand) in instruction.operands.iter().enumerate().filter(|&(index, _)| instruction.takes(index))
        {
            match operand.register().filter(|_| movable[index]) {
                Some(moved) => self.hand_over(moved, result.filter(|_| instruction.action == Action::Move)),
                None if self.hold(operand) == Hold::Plain => {}
                None => self.write(Action::Retain(self.procedure.kind_of(operand)), operand),
            }
        }
        if matches!(instruction.action, Action::Check(..)) {
            self.learn_from(&instruction);
        }
        let ends_block = instruction.action.ends_block();
        self.written.push(instruction);
        if !ends_block {
            result.zip(result_hold).into_iter().for_each(|(result, hold)| self.holds.set(result, hold));
            self.let_go(dying);
        }
    }

    fn hold(&self, operand: Operand) -> Hold {
        match operand {
            Operand::Register(register) => self.holds.get(register).unwrap_or(Hold::Plain),
            Operand::Static(_) => LASTING,
            Operand::Word(_) | Operand::Place => Hold::Plain,
        }
    }

    fn hold_of_result(&self, instruction: &Instruction, result: Register) -> Hold {
        let borrowed = |from: Option<&Operand>, more: Sorts| match from.map(|&from| (from, self.hold(from))) {
            Some((from, Hold::Owned)) => Hold::Loan { keeper: from.register(), depends_on: more },
            Some((_, Hold::Loan { keeper, depends_on })) => Hold::Loan { keeper, depends_on: depends_on | more },
            Some((_, Hold::Plain)) => Hold::Plain,
            None => Hold::Loan { keeper: None, depends_on: more },
        };
        match instruction.action {
            _ if instruction.action.gives_small() => Hold::Plain,
            _ if instruction.displaced().is_some_and(|old| self.hold(old) == Hold::Plain) => Hold::Plain,
            Action::Copy => borrowed(instruction.operands.first(), Sorts::NONE),
            Action::Load(location) => {
                borrowed(instruction.operands.first(), Sorts::of_load(location, self.procedure[result].kind))
            }
            _ => Hold::Owned,
        }
    }

    /// Notes which words are no objects, now that a test has passed.
    fn learn_from(&mut self, tested: &Instruction) {
        let shows_plain = match tested.action.test() {
            Some(Test::Small) => true,
            Some(Test::Compare(Comparison::Equal)) => {
                tested.tested().iter().any(|&side| self.hold(side) == Hold::Plain)
            }
            _ => false,
        };
        let is_shown = |register: Register| shows_plain && tested.tested().contains(&register.into());
        self.holds.update(|register, hold| match hold {
            Hold::Loan { keeper: Some(keeper), .. } if is_shown(keeper) => Some(Hold::Plain),
            _ => Some(if is_shown(register) { Hold::Plain } else { hold }),
        });
        tested.result.into_iter().for_each(|result| self.holds.set(result, Hold::Plain));
    }

    /// Takes a register's share away. Its loans pass to the `heir`, or else need shares of their own.
    fn hand_over(&mut self, moved: Register, heir: Option<Register>) {
        self.holds.remove(moved);
        self.retain_loans(|_, keeper, _| heir.is_none() && keeper == Some(moved));
        self.holds.update(|_, hold| match hold {
            Hold::Loan { keeper, depends_on } if keeper == Some(moved) => Some(Hold::Loan { keeper: heir, depends_on }),
            _ => Some(hold),
        });
    }

    fn let_go(&mut self, dead: &[Register]) {
        let owners: Vec<Register> =
            dead.iter().copied().filter(|&held| self.holds.remove(held) == Some(Hold::Owned)).collect();
        if !owners.is_empty() {
            self.retain_loans(|_, keeper, _| keeper.is_some_and(|keeper| owners.contains(&keeper)));
        }
        for owner in owners {
            let is_inline = self.heat != Heat::Once;
            self.write(Action::Release { kind: self.procedure[owner].kind, is_inline }, owner.into());
        }
    }

    /// Owns whatever the block ahead takes to be owned.
    fn conform_to(&mut self, wanted: &Holds) {
        self.retain_loans(|loan, _, _| wanted.get(loan) == Some(Hold::Owned));
    }

    fn retain_loans(&mut self, is_due: impl Fn(Register, Option<Register>, Sorts) -> bool) {
        let is_due =
            |&(loan, hold): &_| matches!(hold, Hold::Loan { keeper, depends_on } if is_due(loan, keeper, depends_on));
        for (loan, _) in self.holds.iter().filter(is_due).collect::<Vec<_>>() {
            self.holds.set(loan, Hold::Owned);
            self.write(Action::Retain(self.procedure[loan].kind), loan.into());
        }
    }

    fn write(&mut self, action: Action, operand: Operand) {
        self.written.push(Instruction::new(None, action, &[operand], Origin::default()));
    }
}
