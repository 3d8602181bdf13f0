//! Several steps of arithmetic in one call.
//!
//! What lies between the steps is never allocated or trimmed, and a quotient or a root is worked out
//! only as far as a cut or a rounding that follows it can see.

use super::number::long::Long;
use super::number::short::Short;
use super::number::{Operation, PLACES, scratch, stored};
use super::value::{self, Value};
use crate::abi::Place;
use crate::fault;
use alloc::vec::Vec;
use core::cmp::Ordering;
use core::mem::MaybeUninit;

// `steps` comes from `encode`, and there is an input for each step that takes one.
exports! {
    /// The steps leave one number.
    EVALUATE = evaluate_formula(steps: *const u8, inputs: *const Value, place: Place) -> Value;
    /// The steps leave two numbers. Gives -1, 0 or 1.
    COMPARE = compare_formulas(steps: *const u8, inputs: *const Value, place: Place) -> i64;
}

pub const INPUT_LIMIT: usize = u16::BITS as usize;

/// A formula is its steps in postfix order. One that can fail has the place to report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// The next input, which is borrowed.
    Input,
    /// The next input, which is released at the end.
    Consume,
    Add,
    Subtract,
    Multiply,
    Divide(Place),
    Quotient(Place),
    Remainder(Place),
    /// Takes a number, and the places.
    Round(Place),
    Root(Place),
    Absolute,
}

/// What an encoded formula starts with. Its first step is an input, and the instructions for the rest follow.
#[derive(Clone, Copy)]
#[repr(C, packed)]
struct Heading {
    /// A bit for each input.
    consumed: u16,
    instructions: u8,
}

/// A step of a machine that keeps the top of its stack in registers.
#[derive(Clone, Copy)]
#[repr(C, packed)]
struct Instruction {
    form: Form,
    operation: Operation,
    place: Place,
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
        let Some((operation, place)) = step.operation() else {
            assert!(inputs < INPUT_LIMIT, "the formula has too many inputs");
            consumed |= u16::from(step == Step::Consume) << inputs;
            (inputs, depth) = (inputs + 1, depth + 1);
            instructions.push(Instruction { form: Form::Push, operation: Operation::Add, place: Place::START });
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
        instructions.push(Instruction { form, operation, place });
    }
    assert!(matches!(depth, 1 | 2), "the formula must leave one number or two");
    let count = u8::try_from(instructions.len() - 1).expect("the formula has too many steps");
    let bytes = |&Instruction { form, operation, place }: &Instruction| {
        [form as u8, operation as u8].into_iter().chain(place.0.to_le_bytes())
    };
    consumed.to_le_bytes().into_iter().chain([count]).chain(instructions[1..].iter().flat_map(bytes)).collect()
}

impl Step {
    fn operation(self) -> Option<(Operation, Place)> {
        Some(match self {
            Self::Input | Self::Consume => return None,
            Self::Add => (Operation::Add, Place::START),
            Self::Subtract => (Operation::Subtract, Place::START),
            Self::Multiply => (Operation::Multiply, Place::START),
            Self::Divide(place) => (Operation::Divide, place),
            Self::Quotient(place) => (Operation::Quotient, place),
            Self::Remainder(place) => (Operation::Remainder, place),
            Self::Round(place) => (Operation::Round, place),
            Self::Root(place) => (Operation::Root, place),
            Self::Absolute => (Operation::Absolute, Place::START),
        })
    }
}

/// # Safety
/// The steps come from [`encode`], and each input that they take is a number.
pub(super) unsafe fn evaluate_formula(steps: *const u8, inputs: *const Value, place: Place) -> Value {
    // SAFETY: the caller's promise.
    let formula = unsafe { Formula::new(steps, inputs, place) };
    let result = formula.run_short().map_or_else(|| formula.evaluate_long(), |[_, result]| result.value());
    formula.consume();
    result
}

/// # Safety
/// As for [`evaluate_formula`].
pub(super) unsafe fn compare_formulas(steps: *const u8, inputs: *const Value, place: Place) -> i64 {
    // SAFETY: the caller's promise.
    let formula = unsafe { Formula::new(steps, inputs, place) };
    let shortly = formula.run_short().and_then(|[left, right]| left.compare(right));
    let order = shortly.unwrap_or_else(|| formula.compare_long());
    formula.consume();
    order as i64
}

/// What is left of a formula to run.
#[derive(Clone, Copy)]
struct Formula<'f> {
    instructions: &'f [Instruction],
    inputs: *const Value,
    consumed: u16,
}

impl Formula<'_> {
    /// # Safety
    /// As for [`evaluate_formula`].
    #[inline(always)]
    unsafe fn new(steps: *const u8, inputs: *const Value, place: Place) -> Self {
        fault::set_current_place(place);
        let heading = steps.cast::<Heading>();
        // SAFETY: this is how `encode` lays them out.
        unsafe {
            let instructions = core::slice::from_raw_parts(heading.add(1).cast(), (*heading).instructions.into());
            Self { instructions, inputs, consumed: (*heading).consumed }
        }
    }

    #[inline(always)]
    fn run_short(self) -> Option<[Short; 2]> {
        self.run(
            &mut (),
            #[inline(always)]
            |input, ()| Short::of(input),
            #[inline(always)]
            |left, instruction, right, rest, ()| left.apply(instruction.operation, right, || rest.places_seen()),
        )
    }

    #[inline(never)]
    fn evaluate_long(self) -> Value {
        scratch::with(|scratch| self.run_long(scratch)[1].value(scratch))
    }

    #[inline(never)]
    fn compare_long(self) -> Ordering {
        scratch::with(|scratch| {
            let [left, right] = self.run_long(scratch);
            left.compare(right, scratch)
        })
    }

    #[inline(always)]
    fn run_long<'a>(self, scratch: &mut scratch::Scratch<'a>) -> [Long<'a>; 2] {
        let results = self.run(
            scratch,
            #[inline(always)]
            |input, scratch| Some(Long::of(input, scratch)),
            #[inline(always)]
            |left, instruction, right, rest, scratch| {
                Some(left.apply(instruction.operation, right, || rest.places_seen(), instruction.place, scratch))
            },
        );
        results.expect("long numbers always fit")
    }

    /// Gives the bottom of the stack and its top.
    #[inline(always)]
    fn run<Number: Copy, Context>(
        mut self,
        context: &mut Context,
        load: impl Fn(Value, &mut Context) -> Option<Number>,
        apply: impl Fn(Number, &Instruction, Number, Self, &mut Context) -> Option<Number>,
    ) -> Option<[Number; 2]> {
        let (mut stack, mut depth) = ([MaybeUninit::uninit(); INPUT_LIMIT], 0);
        let mut top = load(self.take_input(), context)?;
        while let Some(instruction) = self.instructions.split_off_first() {
            let (left, right) = match instruction.form {
                Form::Push => {
                    stack[depth % INPUT_LIMIT].write(top);
                    (top, depth) = (load(self.take_input(), context)?, depth + 1);
                    continue;
                }
                Form::WithInput => (top, load(self.take_input(), context)?),
                Form::WithStack => {
                    depth -= 1;
                    // SAFETY: `encode` has checked that an operand was pushed.
                    (unsafe { stack[depth % INPUT_LIMIT].assume_init() }, top)
                }
                Form::Unary => (top, top),
            };
            top = apply(left, instruction, right, self, context)?;
        }
        // SAFETY: it was pushed.
        Some([if depth == 0 { top } else { unsafe { stack[0].assume_init() } }, top])
    }

    #[inline(always)]
    fn take_input(&mut self) -> Value {
        // SAFETY: there is an input for each instruction that takes one.
        unsafe {
            self.inputs = self.inputs.add(1);
            *self.inputs.sub(1)
        }
    }

    /// How many places of the last result can make a difference to the next.
    #[inline(always)]
    fn places_seen(mut self) -> usize {
        let Some(&Instruction { form: Form::WithInput, operation, .. }) = self.instructions.first() else {
            return PLACES;
        };
        let input = self.take_input();
        match (operation, input.integer()) {
            (Operation::Round, Some(places)) => (places + 1).clamp(0, PLACES as i64) as usize,
            (Operation::Quotient, _) if !input.is_object() => stored::unpack(input).scale.min(PLACES),
            _ => PLACES,
        }
    }

    #[inline(always)]
    fn consume(mut self) {
        while self.consumed != 0 {
            // SAFETY: each bit stands for an input.
            value::release(unsafe { *self.inputs.add(self.consumed.trailing_zeros() as usize) });
            self.consumed &= self.consumed - 1;
        }
    }
}
