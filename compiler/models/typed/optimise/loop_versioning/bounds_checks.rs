//! Hoists bounds checks out of the small-integer version of a loop.
//!
//! Where a position is a linear function of the loop's induction variable, its first and last values are checked
//! once, before the loop. If either is out of bounds the original loop runs instead, and fails at the right
//! moment.
//!
//! ```text
//!                                             if within(_i, %1) else b1
//!                                             if within(_n, %1) else b1
//! b3:  if _i <=! _n else b9             b3:   if _i <=! _n else b9
//!      if within(_i, %1) else b2   =>         assume within(_i, %1)
//!      _i = _i +! 1                           _i = _i +! 1
//!      jump b3                                jump b3
//! ```

use crate::models::typed::analysis::liveness::Registers;
use crate::models::typed::ir::{
    Action, BlockId, Failure, Instruction, Kind, Location, Operand, Procedure, Register, Test,
};
use crate::models::typed::optimise::guarded_path::GuardedPath;
use crate::models::typed::{Arithmetic, Comparison};
use rustc_hash::FxHashMap;

/// The most steps that are repeated to find one value.
const STEPS: usize = 6;

/// The copy of a loop.
pub(super) struct Copied<'l> {
    pub header: BlockId,
    pub blocks: Vec<BlockId>,
    pub original_header: BlockId,
    pub live: &'l Registers,
}

/// How to find a value before the loop. Each step is linear in the counter, so the extremes are at its ends.
#[derive(Clone)]
enum Term {
    /// The loop does not change it.
    Given(Operand),
    /// What a register that the loop sets holds as an iteration begins.
    Changing(Register),
    Step(Action, Kind, Vec<Term>),
}

/// An iteration is taken while `register comparison limit`, and `steps` bring the register closer.
struct InductionVariable {
    register: Register,
    comparison: Comparison,
    limit: Term,
    /// Each must not be negative.
    steps: Vec<Operand>,
}

/// Gives the block at which the copy must now be entered.
pub(super) fn hoist(procedure: &mut Procedure, copied: &Copied) -> Option<BlockId> {
    let (counter, checks) = Iteration::new(procedure, copied).checks()?;
    let (frequency, version) = (procedure[copied.header].frequency, procedure[copied.header].version);
    let (entry, origin) = (procedure.start_block(frequency), procedure[checks.first()?.0].last().origin);
    let mut path = GuardedPath { procedure, block: entry, otherwise: copied.original_header, origin };

    let (first, limit) = (counter.register.into(), counter.limit.value(&mut path, Operand::ZERO));
    path.require(Test::Small, &[&[first, limit], &*counter.steps].concat());
    counter.steps.iter().for_each(|&step| path.require(Test::Compare(Comparison::AtLeast), &[step, Operand::ZERO]));
    // A loop that takes no iteration uses no position.
    path.otherwise = copied.header;
    path.require(Test::Compare(counter.comparison), &[first, limit]);
    path.otherwise = copied.original_header;
    let last = match counter.comparison {
        Comparison::Less => path.checked(Arithmetic::Subtract, &[limit, Operand::from_integer(1)]),
        Comparison::Greater => path.checked(Arithmetic::Add, &[limit, Operand::from_integer(1)]),
        _ => limit,
    };
    for (block, position, length) in checks {
        let length = length.value(&mut path, first);
        for &end in &[first, last][..1 + position.changing().len()] {
            let position = position.value(&mut path, end);
            path.require(Test::Small, &[position, length]);
            path.require(Test::Within, &[position, length]);
        }
        let check = Instruction {
            action: Action::Check(Test::Within, Failure::Excluded),
            ..path.procedure[block].last().clone()
        };
        path.procedure[block].decide(true);
        path.procedure[block].instructions.insert(0, check);
    }
    path.end(Action::Jump, &[], &[copied.header]);
    procedure.blocks[entry.index()..].iter_mut().for_each(|block| block.version = version);
    Some(entry)
}

/// A block that checks a position, that position, and the length.
type PositionCheck = (BlockId, Term, Term);

impl Term {
    fn changing(&self) -> Vec<Register> {
        match self {
            Self::Given(_) => Vec::new(),
            Self::Changing(register) => vec![*register],
            Self::Step(.., operands) => operands.iter().flat_map(Self::changing).collect(),
        }
    }

    fn steps(&self) -> usize {
        if let Self::Step(.., operands) = self { 1 + operands.iter().map(Self::steps).sum::<usize>() } else { 0 }
    }

    fn value(&self, path: &mut GuardedPath, counter: Operand) -> Operand {
        match self {
            Self::Given(operand) => *operand,
            Self::Changing(_) => counter,
            Self::Step(action, kind, operands) => {
                let operands: Vec<Operand> = operands.iter().map(|operand| operand.value(path, counter)).collect();
                let &Action::Small(arithmetic) = action else { return path.value(*kind, action.clone(), &operands) };
                path.require(Test::Small, &operands);
                path.checked(arithmetic, &operands)
            }
        }
    }
}

/// Follows an iteration from its start, for as long as it has only one way to go on.
struct Iteration<'t> {
    procedure: &'t Procedure,
    copied: &'t Copied<'t>,
    instructions: Vec<&'t Instruction>,
    /// For each register that has been set on the way.
    terms: FxHashMap<Register, Option<Term>>,
}

impl<'t> Iteration<'t> {
    fn new(procedure: &'t Procedure, copied: &'t Copied) -> Self {
        let instructions = copied.blocks.iter().flat_map(|&block| &procedure[block].instructions).collect();
        Self { procedure, copied, instructions, terms: FxHashMap::default() }
    }

    fn checks(mut self) -> Option<(InductionVariable, Vec<PositionCheck>)> {
        let (procedure, blocks) = (self.procedure, &self.copied.blocks);
        let (mut counter, mut checks, mut id) = (None::<InductionVariable>, Vec::new(), self.copied.header);
        loop {
            let block = &procedure[id];
            let staying: Vec<usize> =
                (0..block.targets.len()).filter(|&edge| blocks.contains(&block.targets[edge])).collect();
            let [edge] = *staying else { break };
            block.instructions.iter().for_each(|instruction| self.follow(instruction));
            let sides: Option<Vec<Term>> = block.last().operands.iter().map(|&side| self.term(side)).collect();
            let is_check = |failing: &BlockId| matches!(procedure[*failing].instructions[0].action, Action::Check(..));
            match (block.last().action.test(), sides.as_deref(), &counter) {
                (Some(&Test::Compare(comparison)), Some([left, right]), None) => {
                    let comparison = if edge == 0 { Some(comparison) } else { comparison.negated() };
                    counter = comparison.and_then(|going_on| {
                        self.counter(left, going_on, right).or_else(|| self.counter(right, going_on.mirrored(), left))
                    });
                }
                (Some(Test::Within | Test::Compare(Comparison::AtMost)), Some([position, length]), Some(counter))
                    if edge == 0
                        && block.instructions.len() == 1
                        && is_check(&block.targets[1])
                        && procedure[block.targets[1]].instructions[0].tested() == block.last().tested()
                        && position.changing().iter().all(|&changing| changing == counter.register)
                        && length.changing().is_empty() =>
                {
                    checks.push((id, position.clone(), length.clone()));
                }
                _ => {}
            }
            id = block.targets[edge];
            let ways_in = blocks.iter().filter(|&&from| procedure[from].targets.contains(&id)).count();
            if id == self.copied.header || ways_in > 1 {
                break;
            }
        }
        if checks.is_empty() { None } else { Some((counter?, checks)) }
    }

    fn follow(&mut self, instruction: &Instruction) {
        let Some(result) = instruction.result else { return };
        let is_invariant = || !self.instructions.iter().any(|other| other.action.invalidates(&instruction.action));
        let operands: Option<Vec<Term>> = instruction.operands.iter().map(|&operand| self.term(operand)).collect();
        let term = operands.and_then(|mut operands| {
            let action = match instruction.action {
                Action::Copy => return operands.pop(),
                Action::Small(arithmetic) | Action::Branch(Test::Fits(arithmetic)) if !arithmetic.divides() => {
                    Action::Small(arithmetic)
                }
                _ if operands.iter().any(|operand| !operand.changing().is_empty()) => return None,
                Action::Length | Action::Load(Location::Field(_) | Location::Side(_)) if is_invariant() => {
                    instruction.action.clone()
                }
                _ => return None,
            };
            Some(Term::Step(action, self.procedure[result].kind, operands))
        });
        self.terms.insert(result, term.filter(|term| term.steps() <= STEPS && term.changing().len() <= 1));
    }

    fn term(&self, operand: Operand) -> Option<Term> {
        match operand.register().filter(|&register| self.setters(register).next().is_some()) {
            Some(register) => self.terms.get(&register).cloned().unwrap_or(Some(Term::Changing(register))),
            None => Some(Term::Given(operand)),
        }
    }

    fn counter(&self, counted: &Term, comparison: Comparison, limit: &Term) -> Option<InductionVariable> {
        let &Term::Changing(register) = counted else { return None };
        let toward = match comparison {
            Comparison::Less | Comparison::AtMost => Arithmetic::Add,
            Comparison::Greater | Comparison::AtLeast => Arithmetic::Subtract,
            Comparison::Equal => return None,
        };
        // A sum may reach the counter through a copy, if that is never carried over from the iteration before.
        let sources =
            self.setters(register).map(|setter| match (&setter.action, setter.operands.first()?.register()) {
                (Action::Copy, Some(sum)) if !self.copied.live.contains(sum) => Some(self.setters(sum).collect()),
                _ => Some(vec![setter]),
            });
        let step = |sum: &Instruction| {
            let is_sum = [Action::Small(toward), Action::Branch(Test::Fits(toward))].contains(&sum.action);
            if !is_sum || sum.operands[0] != register.into() {
                return None;
            }
            let step = sum.operands[1];
            matches!(self.term(step), Some(Term::Given(given)) if given == step).then_some(step)
        };
        let steps = sources.collect::<Option<Vec<_>>>()?.concat().into_iter().map(step).collect::<Option<_>>()?;
        limit.changing().is_empty().then(|| InductionVariable { register, comparison, limit: limit.clone(), steps })
    }

    fn setters(&self, register: Register) -> impl Iterator<Item = &'t Instruction> {
        self.instructions.iter().copied().filter(move |instruction| instruction.result == Some(register))
    }
}
