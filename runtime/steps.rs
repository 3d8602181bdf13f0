//! The end of a program that has used up `--max-steps`. Generated code does the counting.

use crate::abi::Location;
use crate::console::Decimal;
use crate::fault;

/// The exit status, which is also that of the `timeout` command.
pub const LIMIT_STATUS: u8 = 124;

exports! {
    /// Delivers all output and stops the program, because the step at `location` would be one more than `limit`.
    EXCEED = exceed_step_limit(limit: i64, location: Location);
}

fn exceed_step_limit(limit: i64, location: Location) -> ! {
    let limit = Decimal::new(limit);
    fault::fail_with_status(LIMIT_STATUS, location, &[b"the program has not ended within --max-steps ", limit.bytes()])
}
