//! From the platform's entry point to generated code, and out again.

use crate::{console, fault, streams, sys};

unsafe extern "C" {
    /// See [`crate::abi::MAIN_SYMBOL`].
    safe fn esoc_main();
}

pub(crate) extern "C" fn run() -> ! {
    sys::on_interruption(|| {
        console::flush_quietly();
        streams::end();
    });
    esoc_main();
    console::finish()
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    // Formatting the cause would put kilobytes of `core::fmt` into every program.
    fault::fail(fault::current_location(), &[b"the runtime failed; this is a bug in esoc"])
}
