//! What 41++ programs call.
//!
//! Unless a function says otherwise it borrows the values that it is given, and its caller owns
//! the value that it gives back. A function that implements a phrase of the library takes its operands
//! in the phrase's order, and then the source location that a run-time error is to name.

pub mod array;
pub mod calls;
pub mod case;
pub mod constant;
pub mod filling;
pub mod formula;
pub mod layout;
pub mod letters;
pub mod map;
pub mod matrix;
pub mod number;
pub mod numeric;
pub mod outside;
pub mod program;
pub mod shared;
pub mod show;
pub mod sort;
pub mod text;
pub mod value;
pub mod words;

mod cycles;
mod search;
#[cfg(test)]
mod testing;
mod utf8;
mod walk;
