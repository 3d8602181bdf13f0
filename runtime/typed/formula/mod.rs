//! Several steps of arithmetic in one call.
//!
//! What lies between the steps is never allocated or trimmed, and a quotient or a root is worked out
//! only as far as a truncation or a rounding that follows it can see.

pub(super) mod deferred;
mod machine;

use super::layout;
use super::number::Operation;
use super::number::multiply_add::multiply_add;
use super::value::{self, Value};
use crate::abi::Location;
use crate::fault;
use crate::global::Global;
use alloc::vec::Vec;
use core::cell::Cell;
use machine::Rest;

// `steps` comes from `encode`, and there is an input for each step that takes one.
exports! {
    /// The steps leave one number.
    EVALUATE = evaluate_formula(steps: *const u8, inputs: *const Value, location: Location) -> Value;
    /// The same, but what does not fit in 128 bits may be left as an estimate, which only formulas can read.
    /// The steps must last for as long as it is read.
    DEFER = defer_formula(steps: *const u8, inputs: *const Value, location: Location) -> Value;
    /// The same, but the estimate keeps nothing. A formula that needs more of it gives [`UNDECIDED`].
    ESTIMATE = estimate_formula(steps: *const u8, inputs: *const Value, location: Location) -> Value;
    /// The steps leave two numbers. Gives -1, 0 or 1.
    COMPARE = compare_formulas(steps: *const u8, inputs: *const Value, location: Location) -> i64;
}

pub const INPUT_LIMIT: usize = u16::BITS as usize;

/// A word that no number is.
pub const UNDECIDED: u64 = layout::REMOVED_KEY;

/// How often estimates have lately missed, by the address of the step and their size. Only speed depends on it.
pub(super) static DOUBTS: Global<[Cell<u8>; 256]> = Global([const { Cell::new(0) }; 256]);

/// A formula is its steps in postfix order. One that can fail has the location to report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// The next input, which is borrowed.
    Input,
    /// The next input, which is released at the end.
    Consume,
    Add,
    Subtract,
    Multiply,
    Divide(Location),
    Quotient(Location),
    Remainder(Location),
    /// Takes a number, and the places.
    Round(Location),
    Root(Location),
    Absolute,
}

/// What an encoded formula starts with. Its instructions follow.
#[derive(Clone, Copy)]
#[repr(C, packed)]
struct Heading {
    /// A bit for each input.
    consumed: u16,
    instructions: u8,
    idiom: Idiom,
}

/// The formulas that have a routine of their own.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
enum Idiom {
    None,
    /// `a + b * c`
    AddProduct,
    /// `a - b * c`
    SubtractProduct,
    /// `a * b + c`
    ProductAndAddend,
}

/// A step of a machine that keeps the top of its stack in registers.
#[derive(Clone, Copy)]
#[repr(C, packed)]
struct Instruction {
    form: Form,
    operation: Operation,
    /// Its result goes into a rounding, before which it leaves nothing on the stack.
    leads_to_rounding: bool,
    location: Location,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
enum Form {
    /// Pushes an input, and has no use for its operation.
    Push,
    /// The right operand is the next input.
    WithInput,
    /// The right operand is the top, and the left one lies under it.
    WithStack,
    Unary,
}

/// # Panics
/// If the steps are no formula, or have more than [`INPUT_LIMIT`] inputs.
pub fn encode(steps: &[Step]) -> Vec<u8> {
    let mut instructions: Vec<Instruction> = Vec::new();
    let (mut consumed, mut inputs, mut depth) = (0_u16, 0, 0);
    for &step in steps {
        let Some((operation, location)) = step.operation() else {
            assert!(inputs < INPUT_LIMIT, "the formula has too many inputs");
            consumed |= u16::from(step == Step::Consume) << inputs;
            (inputs, depth) = (inputs + 1, depth + 1);
            instructions.push(Instruction::new(Form::Push, Operation::Add, Location::START));
            continue;
        };
        let is_unary = matches!(operation, Operation::Root | Operation::Absolute);
        depth -= i32::from(!is_unary);
        assert!(depth > 0, "a step of the formula lacks an operand");
        let form = match is_unary {
            true => Form::Unary,
            false if instructions.pop_if(|last| last.form == Form::Push).is_some() => Form::WithInput,
            false => Form::WithStack,
        };
        instructions.push(Instruction::new(form, operation, location));
    }
    assert!(matches!(depth, 1 | 2), "the formula must leave one number or two");
    let count = u8::try_from(instructions.len()).expect("the formula has too many steps");
    for index in 0..instructions.len() {
        instructions[index].leads_to_rounding = leads_to_rounding(&instructions[index..]);
    }
    let bytes = |&Instruction { form, operation, leads_to_rounding, location }: &Instruction| {
        [form as u8, operation as u8, leads_to_rounding.into()].into_iter().chain(location.0.to_le_bytes())
    };
    consumed
        .to_le_bytes()
        .into_iter()
        .chain([count, Idiom::of(steps) as u8])
        .chain(instructions.iter().flat_map(bytes))
        .collect()
}

fn leads_to_rounding(instructions: &[Instruction]) -> bool {
    let mut pushed = 0_usize;
    for (index, step) in instructions.iter().enumerate() {
        match step.form {
            _ if step.is_rounding() => return pushed == 0,
            Form::Push if index > 0 => pushed += 1,
            Form::WithStack => pushed = pushed.saturating_sub(1),
            _ => {}
        }
    }
    false
}

impl Idiom {
    fn of(steps: &[Step]) -> Self {
        use Step::{Add, Consume, Input, Multiply, Subtract};
        match steps {
            [Input | Consume, Input | Consume, Input | Consume, Multiply, Add] => Self::AddProduct,
            [Input | Consume, Input | Consume, Input | Consume, Multiply, Subtract] => Self::SubtractProduct,
            [Input | Consume, Input | Consume, Multiply, Input | Consume, Add] => Self::ProductAndAddend,
            _ => Self::None,
        }
    }
}

impl Step {
    fn operation(self) -> Option<(Operation, Location)> {
        Some(match self {
            Self::Input | Self::Consume => return None,
            Self::Add => (Operation::Add, Location::START),
            Self::Subtract => (Operation::Subtract, Location::START),
            Self::Multiply => (Operation::Multiply, Location::START),
            Self::Divide(location) => (Operation::Divide, location),
            Self::Quotient(location) => (Operation::Quotient, location),
            Self::Remainder(location) => (Operation::Remainder, location),
            Self::Round(location) => (Operation::Round, location),
            Self::Root(location) => (Operation::Root, location),
            Self::Absolute => (Operation::Absolute, Location::START),
        })
    }
}

impl Instruction {
    fn new(form: Form, operation: Operation, location: Location) -> Self {
        Self { form, operation, leads_to_rounding: false, location }
    }

    /// Whether it rounds as an input says. `//` counts too: it rounds a quotient toward zero.
    #[inline(always)]
    fn is_rounding(&self) -> bool {
        matches!(self.operation, Operation::Round | Operation::Quotient) && self.form == Form::WithInput
    }
}

/// # Safety
/// The steps come from [`encode`], and each input that they take is a number. The caller gives up a share of each
/// input that they consume, as for [`value::release`].
pub(super) unsafe fn evaluate_formula(steps: *const u8, inputs: *const Value, location: Location) -> Value {
    fault::set_current_location(location);
    // SAFETY: the caller's promise. Each idiom has three inputs, and what is reused is consumed next.
    unsafe {
        let Heading { consumed, idiom, .. } = *steps.cast::<Heading>();
        let (sum, factors) = if idiom == Idiom::ProductAndAddend { (2, 0) } else { (0, 1) };
        if idiom != Idiom::None
            && let Some(result) = multiply_add(
                *inputs.add(sum),
                *inputs.add(factors).cast(),
                idiom == Idiom::SubtractProduct,
                consumed >> sum & 1 == 1,
            )
        {
            consume(steps, inputs);
            return result;
        }
        evaluate_by_steps(steps, inputs, location)
    }
}

#[inline(never)]
unsafe fn evaluate_by_steps(steps: *const u8, inputs: *const Value, location: Location) -> Value {
    // SAFETY: the caller's promise.
    unsafe {
        let result = machine::evaluate(decode(&steps, inputs, location));
        consume(steps, inputs);
        result
    }
}

/// # Safety
/// As for [`evaluate_formula`], which also goes for the next two. The steps last for as long as the result is read.
pub(super) unsafe fn defer_formula(steps: *const u8, inputs: *const Value, location: Location) -> Value {
    // SAFETY: the caller's promise.
    unsafe {
        let result = machine::estimate(decode(&steps, inputs, location), true);
        consume(steps, inputs);
        result
    }
}

pub(super) unsafe fn estimate_formula(steps: *const u8, inputs: *const Value, location: Location) -> Value {
    // SAFETY: the caller's promise.
    unsafe {
        let result = machine::estimate(decode(&steps, inputs, location), false);
        consume(steps, inputs);
        result
    }
}

pub(super) unsafe fn compare_formulas(steps: *const u8, inputs: *const Value, location: Location) -> i64 {
    // SAFETY: the caller's promise.
    unsafe {
        let order = machine::compare(decode(&steps, inputs, location));
        consume(steps, inputs);
        order as i64
    }
}

/// # Safety
/// As for [`evaluate_formula`], and both last while the result does.
#[inline(always)]
unsafe fn decode(steps: &*const u8, inputs: *const Value, location: Location) -> Rest<'_> {
    fault::set_current_location(location);
    let heading = steps.cast::<Heading>();
    // SAFETY: this is how `encode` lays them out.
    unsafe { Rest::new(core::slice::from_raw_parts(heading.add(1).cast(), (*heading).instructions.into()), inputs) }
}

#[inline(always)]
unsafe fn consume(steps: *const u8, inputs: *const Value) {
    // SAFETY: the steps start with a heading, and each of its bits stands for an input.
    unsafe {
        let mut consumed = (*steps.cast::<Heading>()).consumed;
        while consumed != 0 {
            value::release(*inputs.add(consumed.trailing_zeros() as usize));
            consumed &= consumed - 1;
        }
    }
}
