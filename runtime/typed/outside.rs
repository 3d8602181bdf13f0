//! Arguments, standard error and the exit status.

use super::value::{Kind, Value};
use super::{array, show, text, utf8};
use crate::abi::Location;
use crate::{console, fault, process};

exports! {
    ARGUMENTS = list_arguments(location: Location) -> Value;
    /// Writes a string and a newline to standard error.
    WARN = warn_with_text(text: Value, location: Location);
    /// Reports a run-time error whose message is this string.
    FAIL = fail_with_message(message: Value, location: Location);
    /// Ends the program.
    STOP = stop_with_status(status: Value, location: Location);
}

fn list_arguments(location: Location) -> Value {
    fault::set_current_location(location);
    let arguments = array::zeros(Kind::Words, 0);
    for argument in process::arguments().iter() {
        // SAFETY: the array and the string are new.
        unsafe { array::push(arguments, text::from_outside(argument)) };
    }
    arguments
}

fn warn_with_text(text: Value, location: Location) {
    fault::set_current_location(location);
    text::with_scratch(|line| {
        utf8::unescape(text.bytes(), |piece| line.extend_from_slice(piece));
        line.push(b'\n');
        console::write_error(line);
    });
}

fn stop_with_status(status: Value, location: Location) -> ! {
    match status.integer().map(u8::try_from) {
        Some(Ok(status)) => console::finish_with(status),
        _ => fault::fail(
            location,
            &[b"the status must be a whole number from 0 to 255, and is ", &show::brief_number(status)],
        ),
    }
}

fn fail_with_message(message: Value, location: Location) -> ! {
    fault::fail(location, &[message.bytes()])
}
