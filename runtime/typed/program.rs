//! Starting a program, and the services that belong to no one type.

use super::layout::{Description, LEAK_CHECK_NAME, constant};
use super::number::digits::Literal;
use super::value::{self, Value};
use super::{cycles, show, text, walk};
use crate::abi::Location;
use crate::console::Decimal;
use crate::{fault, memory, sys};

exports! {
    /// Runs the program on a stack of `stack_bytes`, or a smaller one if memory is scarce. `body`
    /// is given the address below which it must make no call.
    RUN = run_typed(body: extern "C" fn(usize), stack_bytes: usize, descriptions: *const Description);
    /// Makes the listed constants, and stores them one after another.
    MAKE_CONSTANTS = make_constants(list: *const u8, length: usize, slots: *mut Value);
    /// Compares two values of one type, in depth.
    EQUAL = values_are_equal(left: Value, right: Value, location: Location) -> u64;
    /// Whether the program is to release all that it holds as it ends, and call `CHECK_ALL_FREED`.
    CHECKS_LEAKS = checks_leaks() -> u64;
    /// Frees any cycles, and stops the program if any object has not been freed.
    CHECK_ALL_FREED = check_all_freed();
}

/// Room for the last function that is called, and for whatever the runtime does for it.
const STACK_RESERVE: usize = 1 << 19;

/// # Safety
/// The table of descriptions lasts as long as the program, and every index and name in it lies within it.
unsafe fn run_typed(body: extern "C" fn(usize), mut stack_bytes: usize, descriptions: *const Description) {
    // SAFETY: the caller's promise.
    unsafe { show::set_descriptions(descriptions) };
    // Under a cap on address space, the stack leaves at least twice its size for the heap.
    while stack_bytes > 4 * STACK_RESERVE && !could_map(3 * stack_bytes) {
        stack_bytes -= stack_bytes / 4;
    }
    sys::run_on_stack(stack_bytes, |lowest| body(lowest + STACK_RESERVE))
        .unwrap_or_else(|| memory::exhausted(Location::START));
}

fn could_map(bytes: usize) -> bool {
    // SAFETY: the pages are fresh, and nothing uses them.
    sys::map(bytes).map(|pages| unsafe { sys::unmap(pages, bytes) }).is_some()
}

/// # Safety
/// The list is readable, and there is a slot for each of its entries.
unsafe fn make_constants(list: *const u8, length: usize, mut slots: *mut Value) {
    // SAFETY: the caller's promise.
    let mut list = unsafe { core::slice::from_raw_parts(list, length) };
    while let Some((&[kind, length @ ..], rest)) = list.split_first_chunk::<5>() {
        let bytes;
        (bytes, list) = rest.split_at(u32::from_le_bytes(length) as usize);
        let value = if kind == constant::TEXT {
            text::new(bytes)
        } else {
            Literal::new(bytes).map_or(Value::ZERO, |literal| literal.value())
        };
        // SAFETY: the caller's promise.
        unsafe {
            slots.write(value);
            slots = slots.add(1);
        }
    }
}

fn values_are_equal(left: Value, right: Value, location: Location) -> u64 {
    fault::set_current_location(location);
    walk::are_equal(left, right, location).into()
}

fn checks_leaks() -> u64 {
    sys::has_variable(LEAK_CHECK_NAME).into()
}

fn check_all_freed() {
    cycles::collect_all();
    if value::live_objects() != 0 {
        fault::fail(
            Location::START,
            &[Decimal::new(value::live_objects() as i64).bytes(), b" objects were never freed"],
        );
    }
}
