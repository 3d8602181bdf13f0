//! A number that has only been estimated, as a rule with what it takes to work it out.
//!
//! Only formulas and comparisons are ever given one. Its own formula cannot fail, since it could be estimated.

use super::machine::{self, Rest};
use super::{Form, Instruction};
use crate::typed::number::estimate::Estimate;
use crate::typed::number::float::Float;
use crate::typed::number::long::Long;
use crate::typed::number::pair::Pair;
use crate::typed::number::scratch::{self, Scratch};
use crate::typed::value::{Holder, Kind, Value};
use core::cell::Cell;
use core::cmp::Ordering;

/// The exact number follows, and then the inputs. It owns all of them.
#[repr(C)]
struct Deferred {
    estimate: Estimate<Pair>,
    instructions: *const [Instruction],
    inputs: usize,
    is_worked_out: Cell<bool>,
}

/// Without its formula it can never be worked out.
///
/// # Safety
/// The instructions last for as long as the result is read.
#[inline(always)]
pub(super) unsafe fn new(estimate: Estimate<Pair>, formula: Option<Rest>) -> Value {
    let (instructions, first) = formula.map_or((&[][..], core::ptr::null()), Rest::parts);
    let inputs = instructions.iter().filter(|step| matches!(step.form, Form::Push | Form::WithInput)).count();
    let body = Deferred { estimate, instructions, inputs, is_worked_out: Cell::new(false) };

    // SAFETY: there is an input for each instruction that takes one, and the object has room for them.
    unsafe {
        let number = Value::allocate(Kind::Deferred, body, (1 + inputs) * size_of::<Value>());
        let exact = number.body::<Deferred>().add(1).cast::<Value>();
        exact.write(Value::ZERO);
        (0..inputs).for_each(|index| exact.add(1 + index).write((*first.add(index)).retained()));
        number
    }
}

#[inline(always)]
pub(in crate::typed) fn is_deferred(number: Value) -> bool {
    number.is_object() && number.kind() == Kind::Deferred
}

/// This and the next two take any number, deferred or not.
#[inline(always)]
pub(super) fn estimate<F: Float>(number: Value) -> Option<Estimate<F>> {
    if is_deferred(number) { Some(Estimate::of_finer(body(&number).estimate)) } else { Estimate::of(number) }
}

/// Gives nothing for an estimate that has kept no formula.
#[inline(always)]
pub(super) fn long<'a>(number: &'a Value, scratch: &mut Scratch<'a>) -> Option<Long<'a>> {
    let number = if is_deferred(*number) { exact(number, scratch)? } else { number };
    Some(Long::of(number, scratch))
}

#[inline(never)]
pub(in crate::typed) fn compare(left: Value, right: Value) -> Ordering {
    if let (Some(left), Some(right)) = (estimate::<f64>(left), estimate(right))
        && let Some(order) = left.compare(right)
    {
        return order;
    }
    scratch::with([left, right], |scratch, both| {
        let [left, right] =
            both.each_ref().map(|side| long(side, scratch).expect("no comparison reads a bare estimate"));
        left.compare(right, scratch)
    })
}

/// It is worked out once at most, and stays the deferred number's.
#[inline(never)]
fn exact<'a>(number: &'a Value, scratch: &mut Scratch<'a>) -> Option<&'a Value> {
    let (deferred, (exact, inputs)) = (body(number), held(number).split_at(1));
    if inputs.is_empty() {
        return None;
    }
    if !deferred.is_worked_out.get() {
        // SAFETY: `new` was promised that the instructions last, and kept their inputs. The result is a new number.
        unsafe {
            let whole = Rest::new(&*deferred.instructions, inputs.as_ptr().cast());
            exact[0].replace(machine::work_out(whole, scratch)?.value(scratch));
        }
        deferred.is_worked_out.set(true);
    }
    // SAFETY: a holder is a value, and this one does not change again.
    Some(unsafe { &*exact.as_ptr().cast() })
}

/// The numbers that it owns.
pub(in crate::typed) fn held(number: &Value) -> &[Holder] {
    // SAFETY: they follow the body, which counts them.
    unsafe { core::slice::from_raw_parts(number.body::<Deferred>().add(1).cast(), 1 + body(number).inputs) }
}

/// The size of the object after its header.
pub(in crate::typed) fn body_bytes(number: Value) -> usize {
    size_of::<Deferred>() + size_of_val(held(&number))
}

#[inline(always)]
fn body(number: &Value) -> &Deferred {
    assert!(number.kind() == Kind::Deferred);
    // SAFETY: this is the body of that kind.
    unsafe { &*number.body() }
}
