//! Verifies reference counting along every path. No reference is leaked or released twice, nothing is read once
//! it may have been freed, and no object reaches an instruction that takes small integers.

use super::Verdict;
use crate::models::dataflow::{self, Analysis, Edges};
use crate::models::typed::Comparison;
use crate::models::typed::analysis::clobbers::{AliasSet, Clobbers};
use crate::models::typed::analysis::facts::Facts;
use crate::models::typed::analysis::liveness::Liveness;
use crate::models::typed::ir::{Action, BlockId, Instruction, Location, Operand, Procedure, Register, Test};

#[derive(Clone, Copy, PartialEq)]
enum Held {
    /// It is no object, so it has no references.
    Unboxed,
    Counted {
        references: u32,
        borrow: Option<Borrow>,
    },
}

/// What keeps an object alive besides the register's own references.
#[derive(Clone, Copy, PartialEq)]
struct Borrow {
    lender: Option<Register>,
    depends_on: AliasSet,
}

const LASTING: Held =
    Held::Counted { references: 0, borrow: Some(Borrow { lender: None, depends_on: AliasSet::NONE }) };
const OWNED: Held = Held::Counted { references: 1, borrow: None };

type State = Facts<Held>;

/// Without `clobbers` the code is not counted yet, and every object lasts.
pub(super) fn check(procedure: &Procedure, liveness: &Liveness, clobbers: Option<&Clobbers>) -> Verdict {
    let mut start = State::default();
    procedure.parameters.iter().for_each(|&parameter| start.set(parameter, LASTING));
    let mut checker = Checker { procedure, liveness, clobbers, block: BlockId::ENTRY, verdict: Ok(()) };
    dataflow::solve(procedure, &mut checker, [(BlockId::ENTRY, start)]);
    checker.verdict
}

struct Checker<'p> {
    procedure: &'p Procedure,
    liveness: &'p Liveness,
    clobbers: Option<&'p Clobbers>,
    block: BlockId,
    verdict: Verdict,
}

impl Analysis<BlockId> for Checker<'_> {
    type State = State;

    fn through(&mut self, id: BlockId, mut state: State) -> Edges<State> {
        let block = &self.procedure[id];
        self.block = id;
        // A constant is retained just before what takes it.
        let mut spare_constants = Vec::new();
        block.instructions.iter().for_each(|instruction| self.step(instruction, &mut state, &mut spare_constants));
        self.require(spare_constants.is_empty(), "a constant is retained for nothing", None);
        if block.last().action == Action::Return {
            self.forget(&mut state, |_| true);
        }
        let along = |(edge, &target): (usize, &BlockId)| {
            let mut state = state.clone();
            if edge == 0 {
                self.pass(block.last(), &mut state);
            }
            let live = self.liveness.on_entry(target);
            let goes_on = self.procedure[target].instructions[0].action != Action::End;
            goes_on.then(|| {
                self.forget(&mut state, |register| !live.contains(register));
                state
            })
        };
        block.targets.iter().enumerate().map(along).collect()
    }

    fn join(&mut self, state: &mut State, other: &State) {
        state.merge(other, |one, other| match (one, other) {
            (Held::Unboxed, either) | (either, Held::Unboxed) => either,
            (
                Held::Counted { references, borrow },
                Held::Counted { references: other_references, borrow: other_borrow },
            ) => {
                self.require(references == other_references, "paths meet with different counts after it", None);
                let both = borrow.zip(other_borrow).filter(|(one, other)| one.lender == other.lender);
                let borrow = both.map(|(one, other)| Borrow { depends_on: one.depends_on | other.depends_on, ..one });
                Held::Counted { references, borrow }
            }
        });
    }
}

impl Checker<'_> {
    fn step(&mut self, instruction: &Instruction, state: &mut State, spare_constants: &mut Vec<Operand>) {
        for &operand in small_operands(instruction) {
            let is_small = operand.register().is_none() || self.held(operand, state) == Held::Unboxed;
            self.require(is_small, "a small integer may be an object", operand.register());
        }
        let displaces_unboxed = instruction.displaced().is_some_and(|old| self.held(old, state) == Held::Unboxed);
        let given = instruction.result.map(|result| match instruction.action {
            _ if instruction.action.gives_small() || displaces_unboxed => Held::Unboxed,
            Action::Copy => self.borrowed(instruction.operands.first(), AliasSet::NONE, state),
            Action::Move if self.held(instruction.operands[0], state) == Held::Unboxed => Held::Unboxed,
            Action::Load(location) => self.borrowed(
                instruction.operands.first(),
                AliasSet::of_load(location, self.procedure[result].kind),
                state,
            ),
            _ if self.clobbers.is_none() => LASTING,
            _ => OWNED,
        });
        if let Some(clobbers) = self.clobbers {
            let clobbered = if displaces_unboxed { AliasSet::NONE } else { clobbers.of(self.procedure, instruction) };
            self.count(instruction, clobbered, state, spare_constants);
        }
        if matches!(instruction.action, Action::Check(..)) {
            self.pass(instruction, state);
        }
        if let Some((result, given)) = instruction.result.zip(given) {
            self.forget(state, |register| register == result);
            if instruction.action == Action::Move {
                let moved = instruction.operands[0].register();
                change_borrows(state, |borrow| {
                    Some(if borrow.lender == moved { Borrow { lender: Some(result), ..borrow } } else { borrow })
                });
            }
            if self.procedure[result].kind.is_counted() {
                state.set(result, given);
            }
        }
    }

    fn count(
        &mut self,
        instruction: &Instruction,
        clobbered: AliasSet,
        state: &mut State,
        spare_constants: &mut Vec<Operand>,
    ) {
        let displace = |state: &mut State| {
            change_borrows(state, |borrow| if borrow.depends_on.meets(clobbered) { None } else { Some(borrow) })
        };
        // A call may displace things before it has finished with its operands.
        if instruction.action.is_call() {
            displace(state);
        }
        self.require_alive(instruction, |_| true, state);
        let is_retain = matches!(instruction.action, Action::Retain(_));
        for (index, &operand) in instruction.operands.iter().enumerate() {
            match (operand, self.held(operand, state)) {
                _ if !is_retain && !instruction.takes(index) => {}
                (_, Held::Unboxed) => {}
                (Operand::Register(register), Held::Counted { references, borrow }) => {
                    self.require(
                        is_retain || references > 0,
                        "a reference is given up that is not held",
                        Some(register),
                    );
                    let references = if is_retain { references + 1 } else { references.saturating_sub(1) };
                    state.set(register, Held::Counted { references, borrow });
                    if references == 0 && instruction.action != Action::Move {
                        change_borrows(state, |borrow| (borrow.lender != Some(register)).then_some(borrow));
                    }
                }
                _ if is_retain => spare_constants.push(operand),
                _ => {
                    let spare = spare_constants.iter().position(|&spare| spare == operand);
                    self.require(spare.is_some(), "a constant is taken without a retain", None);
                    spare.map(|spare| spare_constants.remove(spare));
                }
            }
        }
        self.require_alive(instruction, |index| !instruction.takes(index), state);
        displace(state);
    }

    fn require_alive(&mut self, instruction: &Instruction, is_needed: impl Fn(usize) -> bool, state: &State) {
        for (_, &operand) in instruction.operands.iter().enumerate().filter(|&(index, _)| is_needed(index)) {
            let is_gone = self.held(operand, state) == Held::Counted { references: 0, borrow: None };
            self.require(!is_gone, "a value is read that may have been freed", operand.register());
        }
    }

    /// Notes which words are no objects, now that a test has passed.
    fn pass(&mut self, instruction: &Instruction, state: &mut State) {
        let tested = instruction.tested();
        let are_unboxed = match instruction.action.test() {
            Some(Test::Small) => true,
            Some(Test::Compare(Comparison::Equal)) => {
                tested.iter().any(|&side| self.held(side, state) == Held::Unboxed)
            }
            _ => false,
        };
        let is_shown = |register: Register| are_unboxed && tested.contains(&register.into());
        state.update(|register, held| match held {
            Held::Counted { borrow: Some(Borrow { lender: Some(lender), .. }), .. } if is_shown(lender) => {
                Some(Held::Unboxed)
            }
            _ => Some(if is_shown(register) { Held::Unboxed } else { held }),
        });
    }

    fn held(&self, operand: Operand, state: &State) -> Held {
        match operand {
            Operand::Register(register) if self.procedure[register].kind.is_counted() => {
                state.get(register).unwrap_or(Held::Counted { references: 0, borrow: None })
            }
            Operand::Static(_) => LASTING,
            _ => Held::Unboxed,
        }
    }

    fn borrowed(&self, source: Option<&Operand>, depends_on: AliasSet, state: &State) -> Held {
        let borrow = match source.map(|&source| (source, self.held(source, state))) {
            Some((_, Held::Unboxed)) => return Held::Unboxed,
            Some((source, Held::Counted { references: 1.., .. })) => {
                Some(Borrow { lender: source.register(), depends_on })
            }
            Some((_, Held::Counted { borrow, .. })) => {
                borrow.map(|borrow| Borrow { depends_on: borrow.depends_on | depends_on, ..borrow })
            }
            None => Some(Borrow { lender: None, depends_on }),
        };
        Held::Counted { references: 0, borrow }
    }

    fn forget(&mut self, state: &mut State, is_dead: impl Fn(Register) -> bool) {
        state.update(|register, held| {
            let is_lost = is_dead(register) && matches!(held, Held::Counted { references: 1.., .. });
            self.require(!is_lost, "a reference is never released", Some(register));
            if is_dead(register) { None } else { Some(held) }
        });
    }

    fn require(&mut self, holds: bool, fault: &str, register: Option<Register>) {
        if !holds && self.verdict.is_ok() {
            let named = register.map(|register| format!(": %{}", register.0));
            self.verdict = Err(format!("at b{}, {fault}{}", self.block.0, named.unwrap_or_default()));
        }
    }
}

fn change_borrows(state: &mut State, change: impl Fn(Borrow) -> Option<Borrow>) {
    state.update(|_, held| match held {
        Held::Counted { references, borrow } => Some(Held::Counted { references, borrow: borrow.and_then(&change) }),
        Held::Unboxed => Some(held),
    });
}

fn small_operands(instruction: &Instruction) -> &[Operand] {
    match (&instruction.action, instruction.action.test()) {
        (_, Some(Test::Compare(Comparison::Equal))) => &[],
        (Action::Small(_) | Action::Natural(_), _)
        | (_, Some(Test::Compare(_) | Test::Fits(_) | Test::Within | Test::Code)) => instruction.tested(),
        (Action::Load(Location::Element | Location::Flag) | Action::Store(Location::Element | Location::Flag), _) => {
            &instruction.operands[1..2]
        }
        _ => &[],
    }
}
