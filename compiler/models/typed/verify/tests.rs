//! The verifier refuses each kind of mistake, in code that it accepts without the mistake.

use super::verify;
use crate::models::typed::ir::{
    Action, BlockId, Code, Failure, Frequency, Instruction, Kind, Location, Operand, Operator, Origin, Precision,
    Procedure, ProcedureId, Register, Step, Test,
};
use crate::models::typed::{Arithmetic, Comparison, FunctionId};

/// A parameter each.
const RECORD: Register = Register(0);
const NUMBER: Register = Register(1);
/// Registers for numbers.
const FIELD: Register = Register(2);
const OTHER: Register = Register(3);

const RETAIN: Action = Action::Retain(Kind::Number);
const RELEASE: Action = Action::Release { kind: Kind::Number, is_inline: true };
const FAILURE: Failure = Failure::Message("");

type Blocks = Vec<(Vec<Instruction>, &'static [u32])>;

fn instruction(result: impl Into<Option<Register>>, action: Action, operands: &[Register]) -> Instruction {
    let operands: Vec<Operand> = operands.iter().map(|&register| register.into()).collect();
    Instruction::new(result.into(), action, &operands, Origin::default())
}

fn verdict(blocks: Blocks) -> Result<(), String> {
    let mut procedure = Procedure::new(FunctionId::TOP_LEVEL, false, true);
    procedure.parameters = [Kind::Object, Kind::Number].map(|kind| procedure.temporary(kind)).into();
    assert_eq!([Kind::Number; 2].map(|kind| procedure.temporary(kind)), [FIELD, OTHER]);
    for (instructions, targets) in blocks {
        let block = procedure.start_block(Frequency::Often);
        procedure[block].instructions = instructions;
        procedure[block].targets = targets.iter().copied().map(BlockId).collect();
    }
    verify(&Code { procedures: vec![procedure], is_counted: true, ..Code::default() })
}

/// Each omission names a block, an instruction of it, and the complaint that its absence draws.
#[track_caller]
fn check(blocks: Blocks, omissions: &[(usize, usize, &str)]) {
    assert_eq!(verdict(blocks.clone()), Ok(()));
    for &(block, index, complaint) in omissions {
        let mut faulty = blocks.clone();
        faulty[block].0.remove(index);
        let verdict = verdict(faulty);
        assert!(verdict.as_ref().is_err_and(|fault| fault.contains(complaint)), "{block}, {index}: {verdict:?}");
    }
}

#[test]
fn a_swap_needs_each_of_its_counts() {
    let swap = vec![
        instruction(FIELD, Action::Load(Location::Field(0)), &[RECORD]),
        instruction(None, RETAIN, &[FIELD]),
        instruction(None, RETAIN, &[NUMBER]),
        instruction(OTHER, Action::Store(Location::Field(0)), &[RECORD, NUMBER, FIELD]),
        instruction(None, RELEASE, &[OTHER]),
        instruction(None, Action::Return, &[FIELD]),
    ];
    let omissions = [
        (0, 0, "read before it is set"),
        (0, 1, "may have been freed"),
        (0, 2, "given up that is not held"),
        (0, 4, "never released"),
        (0, 5, "does not end"),
    ];
    check(vec![(swap, &[])], &omissions);
}

#[test]
fn paths_meet_with_the_same_counts() {
    let branch = instruction(None, Action::Branch(Test::Compare(Comparison::Equal)), &[NUMBER, NUMBER]);
    let arm = vec![instruction(None, RETAIN, &[NUMBER]), Instruction::jump()];
    let end = vec![instruction(None, Action::Return, &[NUMBER])];
    check(vec![(vec![branch], &[1, 2]), (arm.clone(), &[3]), (arm, &[3]), (end, &[])], &[(2, 0, "different counts")]);
}

#[test]
fn small_arithmetic_needs_a_test_of_its_operands() {
    let sum = vec![
        instruction(None, Action::Check(Test::Small, FAILURE), &[NUMBER]),
        instruction(OTHER, Action::Small(Arithmetic::Remainder), &[NUMBER, NUMBER]),
        instruction(None, Action::Return, &[OTHER]),
    ];
    check(vec![(sum, &[])], &[(0, 0, "may be an object")]);
}

#[test]
fn only_a_formula_reads_a_deferred_number() {
    let steps = [Step::Input, Step::Apply(Operator::Root, None)];
    let root = |consumed, precision| Action::Formula { steps: steps.into(), consumed, precision };
    let roots = |last| {
        let inner = instruction(FIELD, root(0, Precision::Deferred), &[NUMBER]);
        let outer = instruction(OTHER, root(1, last), &[FIELD]);
        verdict(vec![(vec![inner, outer, instruction(None, Action::Return, &[OTHER])], &[])])
    };
    assert_eq!(roots(Precision::Exact), Ok(()));
    for rough in [Precision::Deferred, Precision::Estimated] {
        assert!(roots(rough).is_err_and(|fault| fault.contains("%3 may be only an estimate")));
    }
}

#[test]
fn every_path_into_a_recursion_checks_the_stack() {
    let branch = instruction(None, Action::Branch(Test::Small), &[NUMBER]);
    let arm = vec![instruction(None, Action::Check(Test::Stack, FAILURE), &[]), Instruction::jump()];
    let call = instruction(OTHER, Action::Call(ProcedureId::TOP_LEVEL), &[RECORD, NUMBER]);
    let end = vec![call, instruction(None, Action::Return, &[OTHER])];
    let omissions = [(1, 0, "without checking the stack"), (2, 0, "without checking the stack")];
    check(vec![(vec![branch], &[1, 2]), (arm.clone(), &[3]), (arm, &[3]), (end, &[])], &omissions);
}

#[test]
fn a_result_that_has_overflowed_is_not_read() {
    let sum = |returned| {
        let check = instruction(None, Action::Check(Test::Small, FAILURE), &[NUMBER]);
        let add = instruction(OTHER, Action::Branch(Test::Fits(Arithmetic::Add)), &[NUMBER, NUMBER]);
        let end = |result| vec![instruction(None, Action::Return, &[result])];
        verdict(vec![(vec![check, add], &[1, 2]), (end(OTHER), &[]), (end(returned), &[])])
    };
    assert_eq!(sum(NUMBER), Ok(()));
    assert!(sum(OTHER).is_err_and(|fault| fault.contains("after it has overflowed")));
}
