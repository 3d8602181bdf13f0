//! Run-time errors and warnings.

use crate::abi::{FAULT_STATUS, Location};
use crate::console::{self, Decimal};
use crate::global::Global;
use crate::{streams, sys};
use core::cell::Cell;

exports! {
    /// Takes the names of the source files, each ended by a zero byte. It is called first.
    NAME_SOURCES = name_sources(names: *const u8, length: usize);
    /// Stops the program with the given message.
    FAIL = fail_with_text(location: Location, text: *const u8, length: usize);
}

static SOURCE_NAMES: Global<Cell<&[u8]>> = Global(Cell::new(&[]));
static CURRENT_LOCATION: Global<Cell<Location>> = Global(Cell::new(Location::START));
static AFTER_ERROR: Global<Hook> = Global(Cell::new(None));

type Hook = Cell<Option<fn()>>;

/// Has `hook` called once, after the first line of a run-time error, on the stack of the call that
/// failed. It must not allocate, since memory may be what ran out.
pub fn after_error(hook: fn()) {
    // Hidden from LLVM, which would link the only `hook` that it can see into every program.
    AFTER_ERROR.set(core::hint::black_box(Some(hook)));
}

/// Adds a line about a location to the report of an error.
#[cold]
pub fn note(location: Location, message: &[&[u8]]) {
    report(location, b": note: ", message);
}

/// Adds any other line to it.
#[cold]
pub fn write_line(parts: &[&[u8]]) {
    write_parts(parts);
    write_parts(&[b"\n"]);
}

/// Gives `show` the parts of `FILE:LINE:COLUMN`.
pub fn with_location(location: Location, show: impl FnOnce(&[&[u8]])) {
    let mut names = SOURCE_NAMES.get().split(|&byte| byte == 0);
    let name = names.nth(location.file()).unwrap_or_default();
    let (line, column) = (digits(location.line()), digits(location.column()));
    show(&[name, b":", line.bytes(), b":", column.bytes()]);
}

/// Delivers all earlier output, reports the concatenated `message`, lets any debugger look, and exits.
#[cold]
pub(crate) fn fail(location: Location, message: &[&[u8]]) -> ! {
    fail_with_status(FAULT_STATUS, location, message)
}

#[cold]
pub(crate) fn fail_with_status(status: u8, location: Location, message: &[&[u8]]) -> ! {
    console::flush_quietly();
    report(location, b": error: ", message);
    if let Some(hook) = AFTER_ERROR.take() {
        hook();
    }
    sys::stop_debugger();
    streams::exit(status)
}

/// It flushes nothing, so that it can be called in the middle of a flush.
#[cold]
pub(crate) fn warn(location: Location, message: &[&[u8]]) {
    report(location, b": warning: ", message);
}

/// Notes the location to blame for a fault that is found where no location is at hand: in the allocator.
pub(crate) fn set_current_location(location: Location) {
    CURRENT_LOCATION.set(location);
}

pub(crate) fn current_location() -> Location {
    CURRENT_LOCATION.get()
}

fn report(location: Location, severity: &[u8], message: &[&[u8]]) {
    with_location(location, write_parts);
    write_parts(&[severity]);
    write_line(message);
}

/// Every program has this code, so one copy must do.
#[inline(never)]
fn digits(number: u32) -> Decimal {
    Decimal::new(core::hint::black_box(number.into()))
}

#[inline(never)]
pub(crate) fn write_parts(parts: &[&[u8]]) {
    for part in parts {
        // There is nowhere left to report a failure to.
        let _ = sys::write_all(sys::standard_error(), part);
    }
}

/// # Safety
/// The bytes are constant data of the program.
unsafe fn name_sources(names: *const u8, length: usize) {
    // SAFETY: the caller's promise.
    SOURCE_NAMES.set(unsafe { core::slice::from_raw_parts(names, length) });
}

/// # Safety
/// The bytes are readable.
unsafe fn fail_with_text(location: Location, text: *const u8, length: usize) -> ! {
    // SAFETY: the caller's promise.
    fail(location, &[unsafe { core::slice::from_raw_parts(text, length) }])
}
