//! Range analysis: finds which numbers are certainly small integers, and an interval for each.
//!
//! Arithmetic on them becomes machine arithmetic, a test whose outcome is certain is removed, and other tests
//! become cheaper.
//!
//! ```text
//! _i = 1                                    _i = 1
//! b1:  if _i < 100 else b2                  b1:  if _i <! 100 else b2
//!      %1 = _i % 8                  =>           %1 = _i %! 8
//!      check small(_i)                           check _i <=! %2
//!      check within(_i, %2)                      _i = _i +! 1
//!      _i = _i + 1
//! ```

use crate::models::dataflow::{self, Analysis, Edges};
use crate::models::typed::analysis::facts::Facts;
use crate::models::typed::analysis::liveness::Liveness;
use crate::models::typed::analysis::range::{LEAST, MOST, Range};
use crate::models::typed::ir::{Action, BlockId, Instruction, Kind, Location, Operand, Operator, Procedure, Test};
use crate::models::typed::{Arithmetic, Comparison};

/// An operand within this leaves the other nearly all of a word.
const NARROW: i64 = 1 << 40;
const FIRST_SURROGATE: i64 = 0xD800;

/// A number that is absent may be anything, small or not.
type State = Facts<Range>;

pub(super) fn run(procedure: &mut Procedure) {
    let (kinds, liveness) = (kinds(procedure), Liveness::find(procedure));
    let ranges = Ranges(&kinds);
    let entries =
        dataflow::solve(procedure, &mut Solver { procedure, liveness, ranges }, [(BlockId::ENTRY, State::default())]);
    for (block, state) in procedure.block_ids().zip(entries) {
        let Some(mut state) = state else { continue };
        let mut instructions = std::mem::take(&mut procedure[block].instructions);
        instructions.retain_mut(|instruction| {
            ranges.simplify(instruction, &state);
            let is_check = matches!(instruction.action, Action::Check(..));
            let is_needed = !is_check || ranges.assuming(instruction, false, state.clone()).is_some();
            ranges.step(instruction, &mut state);
            is_needed
        });
        procedure[block].instructions = instructions;
        ranges.simplify_branch(procedure, block, &state);
    }
}

fn kinds(procedure: &Procedure) -> Vec<Kind> {
    procedure.registers.iter().map(|declaration| declaration.kind).collect()
}

struct Solver<'p> {
    procedure: &'p Procedure,
    liveness: Liveness,
    ranges: Ranges<'p>,
}

impl Analysis<BlockId> for Solver<'_> {
    type State = State;

    fn through(&mut self, block: BlockId, mut state: State) -> Edges<State> {
        let block = &self.procedure[block];
        block.instructions.iter().for_each(|instruction| self.ranges.step(instruction, &mut state));
        let along = |(&target, passes)| {
            let mut state = self.ranges.assuming(block.last(), passes, state.clone())?;
            state.update(|register, range| self.liveness.on_entry(target).contains(register).then_some(range));
            Some(state)
        };
        block.targets.iter().zip([true, false]).map(along).collect()
    }

    fn join(&mut self, state: &mut State, other: &State) {
        state.merge(other, Range::join);
    }

    fn widen(&mut self, _: BlockId, state: &mut State, other: &State) {
        state.merge(other, Range::widen);
    }
}

/// It has the kind of each register.
#[derive(Clone, Copy)]
struct Ranges<'p>(&'p [Kind]);

impl Ranges<'_> {
    fn of(self, operand: Operand, state: &State) -> Option<Range> {
        match operand.register() {
            Some(register) => {
                state.get(register).or((self.0[register.index()] == Kind::Character).then_some(Range::CODES))
            }
            None => operand.integer().map(|integer| Range::new(integer, integer)),
        }
    }

    fn of_both(self, operands: &[Operand], state: &State) -> Option<[Range; 2]> {
        let &[left, right] = operands else { return None };
        Some([self.of(left, state)?, self.of(right, state)?])
    }

    /// For operands that are promised to be small.
    fn of_small(self, operands: &[Operand], state: &State) -> [Range; 2] {
        [0, 1].map(|index| self.of(operands[index], state).unwrap_or(Range::ANY))
    }

    fn set(self, operand: Operand, range: Range, state: &mut State) {
        if let Some(register) = operand.register()
            && matches!(self.0[register.index()], Kind::Number | Kind::Character)
        {
            state.set(register, range);
        }
    }

    fn result(self, instruction: &Instruction, state: &State) -> Option<Range> {
        let operands = &instruction.operands;
        match instruction.action {
            Action::Copy => self.of(operands[0], state),
            Action::Calculate { operator: Operator::Arithmetic(arithmetic), .. } => {
                let [left, right] = self.of_both(operands, state)?;
                let (range, is_sure) = left.calculate(arithmetic, right);
                is_sure.then_some(range)
            }
            Action::Small(arithmetic) | Action::Natural(arithmetic) | Action::Branch(Test::Fits(arithmetic)) => {
                let [left, right] = self.of_small(operands, state);
                Some(left.calculate(arithmetic, right).0)
            }
            Action::Length | Action::Letters | Action::AsciiLetters => Some(Range::LENGTHS),
            Action::AsciiLetter => Some(Range::new(0, 127)),
            Action::Load(Location::Side(_)) => Some(Range::new(0, MOST)),
            _ => None,
        }
    }

    /// What a branch finds out belongs to its edges.
    fn step(self, instruction: &Instruction, state: &mut State) {
        match (&instruction.action, instruction.result) {
            (Action::Check(..), _) => *state = self.assuming(instruction, true, state.clone()).unwrap_or(state.clone()),
            (Action::Branch(_), _) | (_, None) => {}
            (_, Some(result)) => match self.result(instruction, state) {
                Some(range) => self.set(result.into(), range, state),
                None => _ = state.remove(result),
            },
        }
    }

    /// What holds if the instruction's test has that outcome, or nothing if it cannot.
    fn assuming(self, instruction: &Instruction, passes: bool, mut state: State) -> Option<State> {
        let operands = instruction.tested();
        let mut narrowed = Vec::new();
        match (instruction.action.test(), self.of_both(operands, &state)) {
            (Some(&(Test::Compare(comparison) | Test::Numbers(comparison, _))), Some([left, right]))
                if compares_operands(instruction) =>
            {
                narrowed.extend(left.compared(comparison, right, passes)?);
            }
            (Some(Test::Compare(Comparison::Equal)), None) if passes => {
                if let Some(range) = operands.iter().find_map(|&side| self.of(side, &state)) {
                    narrowed.extend([range; 2]);
                }
            }
            (Some(Test::Small), _) if passes => {
                let small = |&operand: &Operand| self.of(operand, &state).or(operand.register().map(|_| Range::ANY));
                narrowed = operands.iter().map(small).collect::<Option<_>>()?;
            }
            (Some(Test::Decided), _) if passes => {}
            (Some(Test::Small | Test::Decided), _)
                if operands.iter().all(|&operand| self.of(operand, &state).is_some()) =>
            {
                return None;
            }
            (Some(&Test::Fits(arithmetic)), _) => {
                let [left, right] = self.of_small(operands, &state);
                let (range, is_sure) = left.calculate(arithmetic, right);
                match instruction.result {
                    Some(result) if passes => state.set(result, range),
                    _ if is_sure => return None,
                    _ => {}
                }
            }
            (Some(Test::Within), Some([index, length])) if passes => {
                narrowed.extend(index.between(1, MOST)?.compared(Comparison::AtMost, length, true)?);
            }
            (Some(Test::Within), Some([index, length])) if index.low >= 1 && index.high <= length.low => return None,
            (Some(Test::Code), _) => match self.of(operands[0], &state) {
                Some(code) if passes => narrowed.push(code.between(0, Range::CODES.high)?),
                Some(code) if code.low >= 0 && code.high < FIRST_SURROGATE => return None,
                _ => {}
            },
            _ => {}
        }
        operands.iter().zip(narrowed).for_each(|(&operand, range)| self.set(operand, range, &mut state));
        Some(state)
    }

    fn simplify(self, instruction: &mut Instruction, state: &State) {
        let constant = |range: Option<Range>| range.and_then(|range| range.constant()).map(Operand::from_integer);
        for operand in &mut instruction.operands {
            *operand = constant(self.of(*operand, state)).unwrap_or(*operand);
        }
        let (outcome, sides) = (self.result(instruction, state), self.of_both(instruction.tested(), state));
        if instruction.only_reads()
            && let Some((result, value)) = instruction.result.zip(constant(outcome))
        {
            *instruction = Instruction::copy(result, value, instruction.origin);
            return;
        }
        let is_direct = compares_operands(instruction);
        let has_small = instruction.operands.iter().any(|&operand| self.of(operand, state).is_some());
        match &mut instruction.action {
            &mut (Action::Calculate { operator: Operator::Arithmetic(arithmetic), .. } | Action::Small(arithmetic))
                if outcome.is_some() =>
            {
                let is_natural =
                    arithmetic.divides() && sides.is_some_and(|[left, right]| left.low >= 0 && right.low > 0);
                instruction.action = if is_natural { Action::Natural(arithmetic) } else { Action::Small(arithmetic) };
            }
            // A small integer equals nothing but its own word.
            &mut Action::Branch(Test::Numbers(comparison, _))
                if is_direct && (sides.is_some() || has_small && comparison == Comparison::Equal) =>
            {
                instruction.action = Action::Branch(Test::Compare(comparison));
            }
            Action::Branch(Test::Small) => instruction.operands.retain(|operand| self.of(*operand, state).is_none()),
            Action::Branch(test @ Test::Within) | Action::Check(test @ Test::Within, _)
                if sides.is_some_and(|[index, _]| index.low >= 1) =>
            {
                *test = Test::Compare(Comparison::AtMost);
            }
            _ => {}
        }
    }

    fn simplify_branch(self, procedure: &mut Procedure, block: BlockId, state: &State) {
        let mut branch = procedure[block].last().clone();
        let Action::Branch(test) = branch.action.clone() else { return };
        let [can_pass, can_fail] = [true, false].map(|passes| self.assuming(&branch, passes, state.clone()).is_some());
        if let Test::Fits(arithmetic) = test {
            let step = Instruction { action: Action::Small(arithmetic), ..branch.clone() };
            if can_fail {
                let sides = self.of_small(&branch.operands, state);
                let Some((wide, comparison, limit)) = limit(arithmetic, sides) else { return };
                let operands = [branch.operands[wide], Operand::from_integer(limit)];
                branch = Instruction::new(None, Action::Branch(Test::Compare(comparison)), &operands, branch.origin);
                let targets = procedure[block].targets.clone();
                procedure[block].end_with(branch, &targets);
            }
            procedure.insert_on_edge(block, 0, vec![step]);
        }
        if can_pass != can_fail {
            procedure[block].decide(can_pass);
        }
    }
}

fn compares_operands(instruction: &Instruction) -> bool {
    !matches!(instruction.action.test(), Some(Test::Numbers(_, steps)) if steps.len() > 2)
}

/// Finds a comparison of one operand with a constant that rules out overflow, and returns that operand's index too.
/// It is faster than a test of the overflow flag, which Cranelift does not fuse with the branch.
fn limit(arithmetic: Arithmetic, [left, right]: [Range; 2]) -> Option<(usize, Comparison, i64)> {
    let index = usize::from(arithmetic != Arithmetic::Subtract && !right.is_within(NARROW));
    let (wide, narrow) = if index == 0 { (left, right) } else { (right, left) };
    let (least, most) = match arithmetic {
        _ if !narrow.is_within(NARROW) => return None,
        Arithmetic::Add => (LEAST - narrow.low, MOST - narrow.high),
        Arithmetic::Subtract => (LEAST + narrow.high, MOST + narrow.low),
        _ => narrow.constant().filter(|&factor| factor > 0).map(|factor| (LEAST / factor, MOST / factor))?,
    };
    match (wide.low >= least, wide.high <= most) {
        (true, false) => Some((index, Comparison::AtMost, most)),
        (false, true) => Some((index, Comparison::AtLeast, least)),
        _ => None,
    }
}
