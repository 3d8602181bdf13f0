//! Warns of a loop that multiplies a fraction by itself and never rounds it, since its digits double each time.
//!
//! It follows the statements of a loop in order, and notes how often each variable's earlier value is a factor in each
//! new one: the degree of a polynomial. A variable whose degree in itself ends up above 1 doubles.

use crate::models::typed::{Arithmetic, Node, Operation, Primitive, Program, TypeId, VariableId};
use crate::source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// So few doublings do no harm.
const FEW_ITERATIONS: i64 = 12;
/// No more variables are followed into one value, so that the time stays linear.
const FACTOR_LIMIT: usize = 16;

/// For each variable, as it was when the iteration began.
type Degrees = BTreeMap<VariableId, u8>;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let (mut fractions, mut doubling) = (FxHashSet::default(), Vec::new());
    for function in &program.functions {
        function.body.visit(&mut |node| {
            if let Operation::Define(variable) | Operation::Assign(variable) = node.operation
                && may_be_fraction(&node.operands[0], &fractions)
            {
                fractions.insert(variable);
            }
            for (index, each) in node.operands.iter().enumerate() {
                if each.operation == Operation::While && !is_short_count(program, each, &node.operands[..index]) {
                    let mut assigned = FxHashMap::default();
                    follow(&each.operands[1], &mut assigned);
                    let doubles = |(variable, (degrees, span)): (VariableId, (Degrees, Span))| {
                        (degrees.get(&variable) > Some(&1)).then_some((span, variable))
                    };
                    doubling.extend(assigned.into_iter().filter_map(doubles));
                }
            }
        });
    }
    doubling.retain(|(_, variable)| fractions.contains(variable));
    doubling.sort();
    let warn = |(span, variable): (Span, VariableId)| {
        let message = format!(
            "{} is multiplied by itself exactly, so its digits double each time round the loop",
            program[variable].name
        );
        Diagnostic::warning(span, message).hint("end the value with `rounded to 12 places`, or as many as are needed")
    };
    doubling.into_iter().map(warn).collect()
}

/// An inner loop is looked at by itself.
fn follow(statement: &Node, assigned: &mut FxHashMap<VariableId, (Degrees, Span)>) {
    match statement.operation {
        Operation::Assign(variable) | Operation::Define(variable) => {
            assigned.insert(variable, (degrees(&statement.operands[0], assigned), statement.span));
        }
        Operation::Block | Operation::If => statement.operands.iter().for_each(|inner| follow(inner, assigned)),
        _ => {}
    }
}

/// It is empty for whatever has a bounded number of places, as a quotient or a rounding does.
fn degrees(value: &Node, assigned: &FxHashMap<VariableId, (Degrees, Span)>) -> Degrees {
    let of = |index: usize| degrees(&value.operands[index], assigned);
    let combined = |combine: fn(u8, u8) -> u8| {
        let mut all = of(0);
        for (variable, degree) in of(1) {
            all.entry(variable).and_modify(|known| *known = combine(*known, degree)).or_insert(degree);
        }
        all.into_iter().take(FACTOR_LIMIT).collect()
    };
    match value.operation {
        Operation::Read(variable) => {
            assigned.get(&variable).map_or_else(|| [(variable, 1)].into(), |(known, _)| known.clone())
        }
        Operation::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => combined(u8::max),
        Operation::Arithmetic(Arithmetic::Multiply) => combined(u8::saturating_add),
        Operation::Primitive(Primitive::Absolute) => of(0),
        Operation::Primitive(Primitive::Power) if value.operands[1].integer() > Some(1) => {
            of(0).into_keys().map(|variable| (variable, 2)).collect()
        }
        _ => Degrees::new(),
    }
}

fn may_be_fraction(value: &Node, fractions: &FxHashSet<VariableId>) -> bool {
    match &value.operation {
        _ if value.type_id != TypeId::NUMBER => false,
        Operation::Decimal(literal) => literal.contains('.'),
        Operation::Read(variable) => fractions.contains(variable),
        Operation::Arithmetic(Arithmetic::Divide) | Operation::Primitive(Primitive::SquareRoot) => true,
        Operation::Arithmetic(Arithmetic::Quotient) => false,
        Operation::Primitive(Primitive::Round) => value.operands[1].integer() != Some(0),
        Operation::Arithmetic(_) | Operation::Primitive(Primitive::Absolute | Primitive::Power) => {
            value.operands.iter().any(|operand| may_be_fraction(operand, fractions))
        }
        _ => false,
    }
}

/// Whether it is a `For each` between literals that lie close together. `before` are the statements that set it up.
fn is_short_count(program: &Program, each: &Node, before: &[Node]) -> bool {
    let literal = |statement: &Node| match statement.operation {
        Operation::Define(variable) if program[variable].scope.is_none() => statement.operands[0].integer(),
        _ => None,
    };
    let [first, last] = before else { return false };
    each.operands.len() == 3
        && literal(first).zip(literal(last)).is_some_and(|(first, last)| (last - first).abs() < FEW_ITERATIONS)
}
