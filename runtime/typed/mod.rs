//! What 41++ programs call.
//!
//! Unless a function says otherwise it borrows the values that it is given, and its caller owns
//! the value that it gives back.

pub mod array;
pub mod layout;
pub mod matrix;
pub mod number;
pub mod program;
pub mod show;
pub mod text;
pub mod value;

mod decimal;
mod walk;
