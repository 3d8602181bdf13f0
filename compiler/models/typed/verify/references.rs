//! Follows each register's shares along every path: none is lost or given up twice, nothing is read
//! once it may have been freed, and no object reaches an instruction that takes small integers.

use super::Verdict;
use crate::models::typed::Comparison;
use crate::models::typed::analysis::facts::Facts;
use crate::models::typed::analysis::flow::{self, Analysis, Edges};
use crate::models::typed::analysis::liveness::Liveness;
use crate::models::typed::analysis::threats::{Sorts, Threats};
use crate::models::typed::ir::{Action, BlockId, Instruction, Location, Operand, Procedure, Register, Test};

#[derive(Clone, Copy, PartialEq)]
enum Held {
    /// It is no object, so it has no shares.
    Plain,
    Counted {
        shares: u32,
        loan: Option<Loan>,
    },
}

/// What keeps an object alive besides the register's own shares.
#[derive(Clone, Copy, PartialEq)]
struct Loan {
    keeper: Option<Register>,
    depends_on: Sorts,
}

const LASTING: Held = Held::Counted { shares: 0, loan: Some(Loan { keeper: None, depends_on: Sorts::NONE }) };
const OWNED: Held = Held::Counted { shares: 1, loan: None };

type State = Facts<Held>;

/// Without `threats` the code is not counted yet, and every object lasts.
pub(super) fn check(procedure: &Procedure, liveness: &Liveness, threats: Option<&Threats>) -> Verdict {
    let mut start = State::default();
    procedure.parameters.iter().for_each(|&parameter| start.set(parameter, LASTING));
    let mut checker = Checker { procedure, liveness, threats, block: BlockId::ENTRY, verdict: Ok(()) };
    flow::solve(procedure, &mut checker, start);
    checker.verdict
}

struct Checker<'p> {
    procedure: &'p Procedure,
    liveness: &'p Liveness,
    threats: Option<&'p Threats>,
    block: BlockId,
    verdict: Verdict,
}

impl Analysis for Checker<'_> {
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
            (Held::Plain, either) | (either, Held::Plain) => either,
            (Held::Counted { shares, loan }, Held::Counted { shares: other_shares, loan: other_loan }) => {
                self.require(shares == other_shares, "paths meet with different counts after it", None);
                let both = loan.zip(other_loan).filter(|(one, other)| one.keeper == other.keeper);
                let loan = both.map(|(one, other)| Loan { depends_on: one.depends_on | other.depends_on, ..one });
                Held::Counted { shares, loan }
            }
        });
    }
}

impl Checker<'_> {
    fn step(&mut self, instruction: &Instruction, state: &mut State, spare_constants: &mut Vec<Operand>) {
        for &operand in small_operands(instruction) {
            let is_small = operand.register().is_none() || self.held(operand, state) == Held::Plain;
            self.require(is_small, "a small integer may be an object", operand.register());
        }
        let displaces_plain = instruction.displaced().is_some_and(|old| self.held(old, state) == Held::Plain);
        let given = instruction.result.map(|result| match instruction.action {
            _ if instruction.action.gives_small() || displaces_plain => Held::Plain,
            Action::Copy => self.borrowed(instruction.operands.first(), Sorts::NONE, state),
            Action::Move if self.held(instruction.operands[0], state) == Held::Plain => Held::Plain,
            Action::Load(location) => self.borrowed(
                instruction.operands.first(),
                Sorts::of_load(location, self.procedure[result].kind),
                state,
            ),
            _ if self.threats.is_none() => LASTING,
            _ => OWNED,
        });
        if let Some(threats) = self.threats {
            let threat = if displaces_plain { Sorts::NONE } else { threats.of(self.procedure, instruction) };
            self.count(instruction, threat, state, spare_constants);
        }
        if matches!(instruction.action, Action::Check(..)) {
            self.pass(instruction, state);
        }
        if let Some((result, given)) = instruction.result.zip(given) {
            self.forget(state, |register| register == result);
            if instruction.action == Action::Move {
                let moved = instruction.operands[0].register();
                change_loans(state, |loan| {
                    Some(if loan.keeper == moved { Loan { keeper: Some(result), ..loan } } else { loan })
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
        threat: Sorts,
        state: &mut State,
        spare_constants: &mut Vec<Operand>,
    ) {
        let displace = |state: &mut State| change_loans(state, |loan| (!loan.depends_on.meets(threat)).then_some(loan));
        // A call may displace things before it has finished with its operands.
        if instruction.action.is_call() {
            displace(state);
        }
        self.require_alive(instruction, |_| true, state);
        let is_retain = matches!(instruction.action, Action::Retain(_));
        for (index, &operand) in instruction.operands.iter().enumerate() {
            match (operand, self.held(operand, state)) {
                _ if !is_retain && !instruction.takes(index) => {}
                (_, Held::Plain) => {}
                (Operand::Register(register), Held::Counted { shares, loan }) => {
                    self.require(is_retain || shares > 0, "a share is given up that is not held", Some(register));
                    let shares = if is_retain { shares + 1 } else { shares.saturating_sub(1) };
                    state.set(register, Held::Counted { shares, loan });
                    if shares == 0 && instruction.action != Action::Move {
                        change_loans(state, |loan| (loan.keeper != Some(register)).then_some(loan));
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
            let is_gone = self.held(operand, state) == Held::Counted { shares: 0, loan: None };
            self.require(!is_gone, "a value is read that may have been freed", operand.register());
        }
    }

    /// Notes which words are no objects, now that a test has passed.
    fn pass(&mut self, instruction: &Instruction, state: &mut State) {
        let tested = instruction.tested();
        let are_plain = match instruction.action.test() {
            Some(Test::Small) => true,
            Some(Test::Compare(Comparison::Equal)) => tested.iter().any(|&side| self.held(side, state) == Held::Plain),
            _ => false,
        };
        let is_shown = |register: Register| are_plain && tested.contains(&register.into());
        state.update(|register, held| match held {
            Held::Counted { loan: Some(Loan { keeper: Some(keeper), .. }), .. } if is_shown(keeper) => {
                Some(Held::Plain)
            }
            _ => Some(if is_shown(register) { Held::Plain } else { held }),
        });
    }

    fn held(&self, operand: Operand, state: &State) -> Held {
        match operand {
            Operand::Register(register) if self.procedure[register].kind.is_counted() => {
                state.get(register).unwrap_or(Held::Counted { shares: 0, loan: None })
            }
            Operand::Static(_) => LASTING,
            _ => Held::Plain,
        }
    }

    fn borrowed(&self, lender: Option<&Operand>, depends_on: Sorts, state: &State) -> Held {
        let loan = match lender.map(|&lender| (lender, self.held(lender, state))) {
            Some((_, Held::Plain)) => return Held::Plain,
            Some((lender, Held::Counted { shares: 1.., .. })) => Some(Loan { keeper: lender.register(), depends_on }),
            Some((_, Held::Counted { loan, .. })) => {
                loan.map(|loan| Loan { depends_on: loan.depends_on | depends_on, ..loan })
            }
            None => Some(Loan { keeper: None, depends_on }),
        };
        Held::Counted { shares: 0, loan }
    }

    fn forget(&mut self, state: &mut State, is_dead: impl Fn(Register) -> bool) {
        state.update(|register, held| {
            let is_lost = is_dead(register) && matches!(held, Held::Counted { shares: 1.., .. });
            self.require(!is_lost, "a share is never released", Some(register));
            (!is_dead(register)).then_some(held)
        });
    }

    fn require(&mut self, holds: bool, fault: &str, register: Option<Register>) {
        if !holds && self.verdict.is_ok() {
            let named = register.map(|register| format!(": %{}", register.0));
            self.verdict = Err(format!("at b{}, {fault}{}", self.block.0, named.unwrap_or_default()));
        }
    }
}

fn change_loans(state: &mut State, change: impl Fn(Loan) -> Option<Loan>) {
    state.update(|_, held| match held {
        Held::Counted { shares, loan } => Some(Held::Counted { shares, loan: loan.and_then(&change) }),
        Held::Plain => Some(held),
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
