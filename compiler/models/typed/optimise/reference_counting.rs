//! Reference counting: inserts the retains and releases. Every program needs it, and only `loop_outlining` may
//! follow.
//!
//! A register either owns a reference to its value or borrows the value. An owner releases it after its last use,
//! or hands the reference on if that use takes one. A value that is loaded or copied is only borrowed. It is
//! retained as late as possible: just before an instruction that takes a reference to it, or that might free it.
//! Nothing is counted on a path where a test has shown that the value is unboxed.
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

use crate::models::dataflow::{self, Analysis, Edges};
use crate::models::typed::Comparison;
use crate::models::typed::analysis::clobbers::{AliasSet, Clobbers};
use crate::models::typed::analysis::facts::Facts;
use crate::models::typed::analysis::liveness::{Dying, Liveness};
use crate::models::typed::ir::{
    Action, BlockId, Code, Frequency, Instruction, Operand, Operator, Origin, Procedure, Register, Test,
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Ownership {
    /// It is no object.
    Unboxed,
    /// It stays alive until the lender releases it, or a location in `depends_on` is overwritten.
    Borrowed {
        lender: Option<Register>,
        depends_on: AliasSet,
    },
    Owned,
}

/// An argument's or a constant's.
const LASTING: Ownership = Ownership::Borrowed { lender: None, depends_on: AliasSet::NONE };

/// It has every live register of a counted kind.
type Ownerships = Facts<Ownership>;

pub(super) fn run(code: &mut Code) {
    let clobbers = Clobbers::find(code);
    code.procedures.iter_mut().for_each(|procedure| count(procedure, &clobbers));
    code.is_counted = true;
}

fn count(procedure: &mut Procedure, clobbers: &Clobbers) {
    separate_results(procedure);
    let liveness = Liveness::find(procedure);
    let mut start = Ownerships::default();
    let counted = procedure.parameters.iter().filter(|&&parameter| procedure[parameter].kind.is_counted());
    counted
        .filter(|&&live| liveness.on_entry(BlockId::ENTRY).contains(live))
        .for_each(|&live| start.set(live, LASTING));

    let dying = procedure.block_ids().map(|block| liveness.dying(procedure, block)).collect();
    let mut solver = Solver { procedure, clobbers, liveness, dying };
    let entries = dataflow::solve(procedure, &mut solver, [(BlockId::ENTRY, start)]);
    let rewrite = |(block, ownerships): (BlockId, &Option<Ownerships>)| {
        let mut rewriter = solver.body(block, ownerships.clone()?);
        let instructions = std::mem::take(&mut rewriter.written);
        let along = |(edge, target): (usize, &BlockId)| {
            let mut rewriter = solver.edge(block, edge, rewriter.ownerships.clone());
            if let Some(wanted) = &entries[target.index()] {
                rewriter.conform_to(wanted);
            }
            rewriter.written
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
    clobbers: &'p Clobbers,
    liveness: Liveness,
    dying: Vec<Vec<Dying>>,
}

impl Analysis<BlockId> for Solver<'_> {
    type State = Ownerships;

    fn through(&mut self, block: BlockId, ownerships: Ownerships) -> Edges<Ownerships> {
        let ownerships = self.body(block, ownerships).ownerships;
        (0..self.procedure[block].targets.len())
            .map(|edge| Some(self.edge(block, edge, ownerships.clone()).ownerships))
            .collect()
    }

    fn join(&mut self, ownerships: &mut Ownerships, other: &Ownerships) {
        ownerships.merge(other, |one, other| match (one, other) {
            (Ownership::Unboxed, either) | (either, Ownership::Unboxed) => either,
            (Ownership::Borrowed { lender, depends_on }, Ownership::Borrowed { lender: same, depends_on: more })
                if lender == same =>
            {
                Ownership::Borrowed { lender, depends_on: depends_on | more }
            }
            _ => Ownership::Owned,
        });
    }
}

impl<'p> Solver<'p> {
    fn body(&self, block: BlockId, ownerships: Ownerships) -> Rewriter<'p> {
        let mut rewriter = Rewriter::new(self.procedure, block, ownerships);
        for (instruction, dying) in self.procedure[block].instructions.iter().zip(&self.dying[block.index()]) {
            rewriter.step(instruction.clone(), dying, self.clobbers.of(self.procedure, instruction));
        }
        rewriter
    }

    fn edge(&self, block: BlockId, edge: usize, ownerships: Ownerships) -> Rewriter<'p> {
        let (end, target) = (self.procedure[block].last(), self.procedure[block].targets[edge]);
        let mut rewriter = Rewriter::new(self.procedure, target, ownerships);
        if edge == 0 {
            rewriter.learn_from(end);
        }
        let is_dead = |register: Register| !self.liveness.on_entry(target).contains(register);
        let dead: Vec<Register> =
            rewriter.ownerships.iter().map(|(register, _)| register).filter(|&held| is_dead(held)).collect();
        rewriter.release_dead(&dead);
        if self.procedure[target].instructions[0].action == Action::End {
            rewriter.written.clear();
        }
        rewriter
    }
}

/// Tracks ownership through some instructions, and writes them out again with their retains and releases.
struct Rewriter<'p> {
    procedure: &'p Procedure,
    ownerships: Ownerships,
    written: Vec<Instruction>,
    frequency: Frequency,
}

impl<'p> Rewriter<'p> {
    fn new(procedure: &'p Procedure, block: BlockId, ownerships: Ownerships) -> Self {
        Self { procedure, ownerships, written: Vec::new(), frequency: procedure[block].frequency }
    }

    fn step(&mut self, mut instruction: Instruction, dying: &Dying, mut clobbered: AliasSet) {
        if instruction.displaced().is_some_and(|old| self.ownership(old) == Ownership::Unboxed) {
            clobbered = AliasSet::NONE;
        }
        // A call needs its operands while it displaces things, and a store does not.
        let is_call = instruction.action.is_call();
        self.retain_borrowed(|borrow, _, depends_on| {
            depends_on.meets(clobbered) && (is_call || !dying.contains(&borrow))
        });

        let can_move = |this: &Self, operand: Operand| {
            let is_lent = |&other: &Operand| matches!(this.ownership(other), Ownership::Borrowed { lender, .. } if lender == operand.register());
            this.ownership(operand) == Ownership::Owned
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
        let result_ownership = result.map(|result| self.ownership_of_result(&instruction, result));
        for (index, &operand) in instruction.operands.iter().enumerate().filter(|&(index, _)| instruction.takes(index))
        {
            if let Some(moved) = operand.register()
                && movable[index]
            {
                self.hand_over(moved, if instruction.action == Action::Move { result } else { None });
            } else if self.ownership(operand) != Ownership::Unboxed {
                self.write(Action::Retain(self.procedure.kind_of(operand)), operand);
            }
        }
        if matches!(instruction.action, Action::Check(..)) {
            self.learn_from(&instruction);
        }
        let ends_block = instruction.action.ends_block();
        self.written.push(instruction);
        if !ends_block {
            if let Some((result, ownership)) = result.zip(result_ownership) {
                self.ownerships.set(result, ownership);
            }
            self.release_dead(dying);
        }
    }

    fn ownership(&self, operand: Operand) -> Ownership {
        match operand {
            Operand::Register(register) => self.ownerships.get(register).unwrap_or(Ownership::Unboxed),
            Operand::Static(_) => LASTING,
            Operand::Word(_) | Operand::Location => Ownership::Unboxed,
        }
    }

    fn ownership_of_result(&self, instruction: &Instruction, result: Register) -> Ownership {
        let borrowed = |from: Option<&Operand>, more: AliasSet| match from.map(|&from| (from, self.ownership(from))) {
            Some((from, Ownership::Owned)) => Ownership::Borrowed { lender: from.register(), depends_on: more },
            Some((_, Ownership::Borrowed { lender, depends_on })) => {
                Ownership::Borrowed { lender, depends_on: depends_on | more }
            }
            Some((_, Ownership::Unboxed)) => Ownership::Unboxed,
            None => Ownership::Borrowed { lender: None, depends_on: more },
        };
        match instruction.action {
            _ if instruction.action.gives_small() => Ownership::Unboxed,
            _ if instruction.displaced().is_some_and(|old| self.ownership(old) == Ownership::Unboxed) => {
                Ownership::Unboxed
            }
            Action::Copy => borrowed(instruction.operands.first(), AliasSet::NONE),
            Action::Load(location) => {
                borrowed(instruction.operands.first(), AliasSet::of_load(location, self.procedure[result].kind))
            }
            _ => Ownership::Owned,
        }
    }

    /// Notes which words are no objects, now that a test has passed.
    fn learn_from(&mut self, tested: &Instruction) {
        let shows_unboxed = match tested.action.test() {
            Some(Test::Small) => true,
            Some(Test::Compare(Comparison::Equal)) => {
                tested.tested().iter().any(|&side| self.ownership(side) == Ownership::Unboxed)
            }
            _ => false,
        };
        let is_shown = |register: Register| shows_unboxed && tested.tested().contains(&register.into());
        self.ownerships.update(|register, ownership| match ownership {
            Ownership::Borrowed { lender: Some(lender), .. } if is_shown(lender) => Some(Ownership::Unboxed),
            _ => Some(if is_shown(register) { Ownership::Unboxed } else { ownership }),
        });
        if let Some(result) = tested.result {
            self.ownerships.set(result, Ownership::Unboxed);
        }
    }

    /// Takes a register's reference away. Those that borrowed from it now borrow from the `heir`, or else are retained.
    fn hand_over(&mut self, moved: Register, heir: Option<Register>) {
        self.ownerships.remove(moved);
        self.retain_borrowed(|_, lender, _| heir.is_none() && lender == Some(moved));
        self.ownerships.update(|_, ownership| match ownership {
            Ownership::Borrowed { lender, depends_on } if lender == Some(moved) => {
                Some(Ownership::Borrowed { lender: heir, depends_on })
            }
            _ => Some(ownership),
        });
    }

    fn release_dead(&mut self, dead: &[Register]) {
        let owners: Vec<Register> =
            dead.iter().copied().filter(|&held| self.ownerships.remove(held) == Some(Ownership::Owned)).collect();
        if !owners.is_empty() {
            self.retain_borrowed(|_, lender, _| lender.is_some_and(|lender| owners.contains(&lender)));
        }
        for owner in owners {
            let is_inline = self.frequency != Frequency::Once;
            self.write(Action::Release { kind: self.procedure[owner].kind, is_inline }, owner.into());
        }
    }

    /// Owns whatever the block ahead takes to be owned.
    fn conform_to(&mut self, wanted: &Ownerships) {
        self.retain_borrowed(|borrow, _, _| wanted.get(borrow) == Some(Ownership::Owned));
    }

    fn retain_borrowed(&mut self, is_due: impl Fn(Register, Option<Register>, AliasSet) -> bool) {
        let is_due = |&(borrow, ownership): &_| matches!(ownership, Ownership::Borrowed { lender, depends_on } if is_due(borrow, lender, depends_on));
        for (borrow, _) in self.ownerships.iter().filter(is_due).collect::<Vec<_>>() {
            self.ownerships.set(borrow, Ownership::Owned);
            self.write(Action::Retain(self.procedure[borrow].kind), borrow.into());
        }
    }

    fn write(&mut self, action: Action, operand: Operand) {
        self.written.push(Instruction::new(None, action, &[operand], Origin::default()));
    }
}
