//! The stack machine that runs a formula.
//!
//! It calculates with 128-bit mantissas for as long as they fit. When a step overflows and its result will be
//! rounded, the machine runs on to that rounding in floating point, with an error bound. If the bound settles the
//! rounded result, it goes on from there. Otherwise it goes on from the overflow in arbitrary precision.

use super::{DOUBTS, Form, INPUT_LIMIT, Instruction, UNDECIDED, deferred};
use crate::typed::number::estimate::Estimate;
use crate::typed::number::float::Float;
use crate::typed::number::long::Long;
use crate::typed::number::pair::Pair;
use crate::typed::number::scratch::{self, Scratch};
use crate::typed::number::short::Short;
use crate::typed::number::{Operation, PLACES, stored};
use crate::typed::value::Value;
use core::cmp::Ordering;
use core::marker::PhantomData;
use core::mem::MaybeUninit;

/// What is left of a formula to run.
#[derive(Clone, Copy)]
pub(super) struct Rest<'f> {
    instructions: &'f [Instruction],
    inputs: *const Value,
}

#[inline(always)]
pub(super) fn evaluate(rest: Rest) -> Value {
    let mut stack = [MaybeUninit::uninit(); INPUT_LIMIT];
    let Some(mut machine) = Machine::start(rest, &mut Exactly, &mut stack) else { return evaluate_from_long(rest) };
    if machine.run(&mut Exactly) { machine.top.value() } else { machine.stopped().evaluate_slowly() }
}

#[inline(never)]
fn evaluate_from_long(rest: Rest) -> Value {
    if rest.leads_to_rounding() {
        return Machine::new(rest, &mut [MaybeUninit::uninit(); INPUT_LIMIT]).evaluate_slowly();
    }
    scratch::with(
        rest,
        #[inline(always)]
        |scratch, &rest| work_out(rest, scratch).map_or(Value::immediate(UNDECIDED), |number| number.value(scratch)),
    )
}

/// # Safety
/// If it keeps its inputs, the instructions last for as long as the result is read.
#[inline(always)]
pub(super) unsafe fn estimate(rest: Rest, keeps_inputs: bool) -> Value {
    let mut stack = [MaybeUninit::uninit(); INPUT_LIMIT];
    let mut machine = Machine::new(rest, &mut stack);
    if machine.run(&mut Exactly) {
        return machine.top.value();
    }
    match machine.finish(&mut Roughly(PhantomData)) {
        // SAFETY: the caller's promise.
        Some([_, estimate]) => unsafe { deferred::new(estimate, keeps_inputs.then_some(rest)) },
        None => machine.stopped().evaluate_slowly(),
    }
}

#[inline(always)]
pub(super) fn work_out<'a>(rest: Rest<'a>, scratch: &mut Scratch<'a>) -> Option<Long<'a>> {
    let mut stack = [MaybeUninit::uninit(); INPUT_LIMIT];
    let mut machine = Machine::start(rest, scratch, &mut stack)?;
    machine.run(scratch).then_some(machine.top)
}

#[inline(always)]
pub(super) fn compare(rest: Rest) -> Ordering {
    let mut stack = [MaybeUninit::uninit(); INPUT_LIMIT];
    let mut machine = Machine::new(rest, &mut stack);
    if machine.run(&mut Exactly)
        && let Some(order) = machine.under().compare(machine.top)
    {
        return order;
    }
    machine.stopped().compare_slowly()
}

type Stack<Number> = [MaybeUninit<Number>; INPUT_LIMIT];

struct Machine<'f, 'm, Number> {
    rest: Rest<'f>,
    top: Number,
    /// The numbers under the top, and how many there are.
    stack: &'m mut Stack<Number>,
    depth: usize,
}

/// One kind of number. Each function gives nothing where that kind will not do.
trait Arithmetic<'f> {
    type Number: Copy;

    fn load(&mut self, input: &'f Value) -> Option<Self::Number>;
    fn convert(&mut self, short: Short) -> Option<Self::Number>;
    fn apply(
        &mut self,
        left: Self::Number,
        step: &Instruction,
        right: Self::Number,
        rest: Rest,
    ) -> Option<Self::Number>;
}

struct Exactly;
struct Roughly<F>(PhantomData<F>);

impl<'f, 'm> Machine<'f, 'm, Short> {
    /// The first push is spared, unless its input is long: then a zero lies under the formula.
    #[inline(always)]
    fn new(rest: Rest<'f>, stack: &'m mut Stack<Short>) -> Self {
        let (input, after) = rest.take_input();
        match Exactly.load(input) {
            Some(top) => Self { rest: Rest { instructions: &rest.instructions[1..], ..after }, top, stack, depth: 0 },
            None => Self { rest, top: Short { mantissa: 0, scale: 0 }, stack, depth: 0 },
        }
    }

    /// A copy to hand to a function, so that the running machine can stay in registers.
    #[inline(always)]
    fn stopped(self) -> Self {
        Self { rest: Rest { ..self.rest }, top: Short { ..self.top }, stack: self.stack, depth: self.depth }
    }

    #[inline(never)]
    fn evaluate_slowly(&mut self) -> Value {
        if self.run_with_estimates() {
            return self.top.value();
        }
        scratch::with(
            &*self,
            #[inline(always)]
            |scratch, machine| {
                machine.finish(scratch).map_or(Value::immediate(UNDECIDED), |[_, number]| number.value(scratch))
            },
        )
    }

    #[inline(never)]
    fn compare_slowly(&mut self) -> Ordering {
        self.run_with_estimates();
        if let Some([left, right]) = self.finish(&mut Roughly(PhantomData::<f64>))
            && let Some(order) = left.compare(right)
        {
            return order;
        }
        scratch::with(&*self, |scratch, machine| {
            let [left, right] = machine.finish(scratch).expect("no comparison reads a bare estimate");
            left.compare(right, scratch)
        })
    }

    /// Says whether it has reached the end.
    #[inline(always)]
    fn run_with_estimates(&mut self) -> bool {
        while self.rest.leads_to_rounding() && (self.try_estimating::<f64>() || self.try_estimating::<Pair>()) {
            if self.rest.instructions.is_empty() || self.resume() {
                return true;
            }
        }
        false
    }

    #[inline(never)]
    fn resume(&mut self) -> bool {
        self.run(&mut Exactly)
    }

    /// A formula that keeps more digits than an estimate has would always miss, so each miss
    /// makes the machine try less often at that step.
    #[inline(always)]
    fn try_estimating<F: Float>(&mut self) -> bool {
        const MISS: u8 = 32;
        let doubt = &DOUBTS[(self.rest.instructions.as_ptr().addr() + size_of::<F>() / 2) % DOUBTS.len()];
        if doubt.get() > 2 * MISS {
            doubt.set(doubt.get() - 1);
            return false;
        }
        let is_settled = self.estimate_to_rounding::<F>().is_some();
        doubt.set(if is_settled { 0 } else { doubt.get() + MISS });
        is_settled
    }

    #[inline(never)]
    fn estimate_to_rounding<F: Float>(&mut self) -> Option<()> {
        let mut stack = [MaybeUninit::uninit(); INPUT_LIMIT];
        let mut roughly = Roughly::<F>(PhantomData);
        let mut rough = self.convert(&mut roughly, &mut stack)?;
        rough.run(&mut roughly);
        let (rounding, instructions) = rough.rest.instructions.split_first().filter(|(step, _)| step.is_rounding())?;
        let (input, after) = rough.rest.take_input();
        let result = match (rounding.operation, input.integer()) {
            (Operation::Round, places) => rough.top.rounded(places?)?,
            (_, Some(1)) => rough.top.truncated()?,
            _ => rough.top.apply(Operation::Divide, roughly.load(input)?)?.truncated()?,
        };
        self.stack[self.depth % INPUT_LIMIT].write(self.top);
        (self.rest, self.top, self.depth) = (Rest { instructions, ..after }, result, rough.depth);
        Some(())
    }

    /// Runs the rest on another kind of number, and gives what is under the top and the top.
    #[inline(always)]
    fn finish<A: Arithmetic<'f>>(&self, arithmetic: &mut A) -> Option<[A::Number; 2]> {
        let mut stack = [MaybeUninit::uninit(); INPUT_LIMIT];
        let mut machine = self.convert(arithmetic, &mut stack)?;
        if machine.run(arithmetic) { Some([machine.under(), machine.top]) } else { None }
    }

    #[inline(always)]
    fn convert<'n, A: Arithmetic<'f>>(
        &self,
        arithmetic: &mut A,
        stack: &'n mut Stack<A::Number>,
    ) -> Option<Machine<'f, 'n, A::Number>> {
        for (converted, short) in stack.iter_mut().zip(&self.stack[..self.depth]) {
            // SAFETY: the first `depth` have been pushed.
            converted.write(arithmetic.convert(unsafe { short.assume_init() })?);
        }
        Some(Machine { rest: self.rest, top: arithmetic.convert(self.top)?, stack, depth: self.depth })
    }
}

impl<'f, 'm, Number: Copy> Machine<'f, 'm, Number> {
    /// Stands after the first push.
    #[inline(always)]
    fn start(
        rest: Rest<'f>,
        arithmetic: &mut impl Arithmetic<'f, Number = Number>,
        stack: &'m mut Stack<Number>,
    ) -> Option<Self> {
        let (input, after) = rest.take_input();
        let top = arithmetic.load(input)?;
        Some(Self { rest: Rest { instructions: &rest.instructions[1..], ..after }, top, stack, depth: 0 })
    }

    /// Says whether it has reached the end. If not, it stands before the step that it could not take.
    #[inline(always)]
    fn run(&mut self, arithmetic: &mut impl Arithmetic<'f, Number = Number>) -> bool {
        while let Some((step, instructions)) = self.rest.instructions.split_first() {
            let (mut rest, mut depth) = (Rest { instructions, ..self.rest }, self.depth);
            let (left, right) = match step.form {
                Form::Push | Form::WithInput => {
                    let input;
                    (input, rest) = rest.take_input();
                    let Some(input) = arithmetic.load(input) else { return false };
                    if step.form == Form::Push {
                        self.stack[depth % INPUT_LIMIT].write(self.top);
                        (self.rest, self.top, self.depth) = (rest, input, depth + 1);
                        continue;
                    }
                    (self.top, input)
                }
                Form::WithStack => {
                    depth -= 1;
                    // SAFETY: `encode` has checked that an operand was pushed.
                    (unsafe { self.stack[depth % INPUT_LIMIT].assume_init() }, self.top)
                }
                Form::Unary => (self.top, self.top),
            };
            let Some(result) = arithmetic.apply(left, step, right, rest) else { return false };
            (self.rest, self.top, self.depth) = (rest, result, depth);
        }
        true
    }

    /// What lies under the top, if anything does.
    #[inline(always)]
    fn under(&self) -> Number {
        // SAFETY: the first `depth` have been pushed.
        if self.depth == 0 { self.top } else { unsafe { self.stack[(self.depth - 1) % INPUT_LIMIT].assume_init() } }
    }
}

impl<'f> Rest<'f> {
    /// # Safety
    /// The instructions are ones that `encode` made. There is an input for each that takes one, and it lasts for `'f`.
    #[inline(always)]
    pub unsafe fn new(instructions: &'f [Instruction], inputs: *const Value) -> Self {
        Self { instructions, inputs }
    }

    #[inline(always)]
    pub fn parts(self) -> (&'f [Instruction], *const Value) {
        (self.instructions, self.inputs)
    }

    /// It is called only at an instruction that takes one.
    #[inline(always)]
    fn take_input(self) -> (&'f Value, Self) {
        // SAFETY: there is an input for each instruction that takes one.
        unsafe { (&*self.inputs, Self { inputs: self.inputs.add(1), ..self }) }
    }

    #[inline(always)]
    fn leads_to_rounding(self) -> bool {
        self.instructions.first().is_some_and(|step| step.leads_to_rounding)
    }

    /// How many places of the last result can make a difference to the next.
    #[inline(always)]
    fn places_seen(self) -> usize {
        let Some(rounding) = self.instructions.first().filter(|step| step.is_rounding()) else { return PLACES };
        let (input, _) = self.take_input();
        match (rounding.operation, input.integer()) {
            (Operation::Round, Some(places)) => (places + 1).clamp(0, PLACES as i64) as usize,
            (Operation::Quotient, _) if !input.is_object() => stored::unpack(*input).scale.min(PLACES),
            _ => PLACES,
        }
    }
}

impl Arithmetic<'_> for Exactly {
    type Number = Short;

    #[inline(always)]
    fn load(&mut self, &input: &Value) -> Option<Short> {
        if deferred::is_deferred(input) { None } else { Short::of(input) }
    }

    fn convert(&mut self, short: Short) -> Option<Short> {
        Some(short)
    }

    #[inline(always)]
    fn apply(&mut self, left: Short, step: &Instruction, right: Short, rest: Rest) -> Option<Short> {
        left.apply(
            step.operation,
            right,
            #[inline(always)]
            || rest.places_seen(),
        )
    }
}

impl<F: Float> Arithmetic<'_> for Roughly<F> {
    type Number = Estimate<F>;

    #[inline(always)]
    fn load(&mut self, &input: &Value) -> Option<Estimate<F>> {
        deferred::estimate(input)
    }

    #[inline(always)]
    fn convert(&mut self, short: Short) -> Option<Estimate<F>> {
        Estimate::of_short(short)
    }

    #[inline(always)]
    fn apply(&mut self, left: Estimate<F>, step: &Instruction, right: Estimate<F>, _: Rest) -> Option<Estimate<F>> {
        left.apply(step.operation, right)
    }
}

impl<'a> Arithmetic<'a> for Scratch<'a> {
    type Number = Long<'a>;

    #[inline(always)]
    fn load(&mut self, input: &'a Value) -> Option<Long<'a>> {
        deferred::long(input, self)
    }

    #[inline(always)]
    fn convert(&mut self, short: Short) -> Option<Long<'a>> {
        Some(Long::of_short(short, self))
    }

    #[inline(always)]
    fn apply(&mut self, left: Long<'a>, step: &Instruction, right: Long<'a>, rest: Rest) -> Option<Long<'a>> {
        Some(left.apply(
            step.operation,
            right,
            #[inline(always)]
            || rest.places_seen(),
            step.location,
            self,
        ))
    }
}
