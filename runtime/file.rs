//! The file that SimpleLang++ opens with `#`.
//!
//! Each function takes the current cell's value, and any result is the cell's new value.

use crate::abi::Location;
use crate::channel::{self, FAILED, Incoming, OPENED};
use crate::console::{self, Buffer};
use crate::global::{Global, Slot};
use crate::streams::Stream;
use crate::sys::{self, File};
use crate::{fault, tape};
use core::cell::Cell;

exports! {
    /// `#`, at the cell with that index.
    TOGGLE = toggle_file(index: u64, value: u64, create: u64, truncate: u64) -> u64;
    /// `:`, which gives `at_end` at the end of the file.
    READ = read_file(value: u64, at_end: u64, fold_newlines: u64, location: Location) -> u64;
    /// `;`
    WRITE = write_file(value: u64, location: Location);
}

static FILE: Global<Slot<File>> = Global(Slot::new());
static INCOMING: Global<Incoming> = Global(Incoming::new());
static OUTGOING: Global<Buffer> = Global(Buffer::new());
/// Where the oldest undelivered byte was written.
static OLDEST_LOCATION: Global<Cell<Location>> = Global(Cell::new(Location::START));
static TRUNCATES: Global<Cell<bool>> = Global(Cell::new(false));
/// Where the file is to end, if it is to be truncated and has been written to.
static WRITTEN_END: Global<Cell<Option<u64>>> = Global(Cell::new(None));
static HAS_WARNED: Global<Cell<bool>> = Global(Cell::new(false));

fn toggle_file(index: u64, value: u64, create: u64, truncate: u64) -> u64 {
    if FILE.get().is_some() {
        flush();
        finish();
        INCOMING.discard();
        // SAFETY: no other command is under way.
        unsafe { FILE.set(None) };
        return value;
    }
    // Opening a device may block.
    console::flush();
    Stream::File.flush_with(flush);
    Stream::File.end_with(finish);
    TRUNCATES.set(truncate != 0);
    let mut space = [0; sys::PATH_CAPACITY];
    let name = channel::take_name(&mut tape::cells_from(index, value), &mut space);
    // SAFETY: it was empty.
    unsafe { FILE.set(name.and_then(|name| File::open(name, create != 0))) };
    if FILE.get().is_some() { OPENED } else { FAILED }
}

fn read_file(value: u64, at_end: u64, fold_newlines: u64, location: Location) -> u64 {
    let Some(file) = FILE.get() else {
        warn_in_order(location, b"`:` does nothing, because no file is open");
        return value;
    };
    INCOMING.read(at_end, fold_newlines != 0, |buffer| {
        file.prepare_to_read();
        // The file may be a pipe or a terminal. This also delivers what `;` wrote before this position.
        console::flush();
        file.read(buffer).unwrap_or(0)
    })
}

fn write_file(value: u64, location: Location) {
    let Some(file) = FILE.get() else {
        return warn_in_order(location, b"`;` does nothing, because no file is open");
    };
    if !file.is_writable {
        return warn_in_order(location, b"what `;` wrote is lost, because the file is read-only");
    }
    if OUTGOING.is_empty() {
        OLDEST_LOCATION.set(location);
        // Reading ahead has taken the system's position past the program's.
        if INCOMING.unread() == 0 || file.rewind_by(INCOMING.unread()) {
            INCOMING.discard();
        }
    }
    OUTGOING.push(value as u8);
    if OUTGOING.is_full() {
        flush();
    }
}

fn flush() {
    let Some(file) = FILE.get() else { return };
    if OUTGOING.is_empty() {
        return;
    }
    if file.awaits_reader() {
        // The reader may be waiting in turn, for what the program has printed.
        console::show();
    } else {
        console::show_on_terminal();
    }
    let written = OUTGOING.drain(|bytes| {
        let result = file.write_all(bytes);
        // After a write that was lost, truncating would lose the old contents too.
        WRITTEN_END.set(if TRUNCATES.get() && result.is_ok() { file.position() } else { None });
        result
    });
    if let Err(error) = written {
        warn_once(OLDEST_LOCATION.get(), &[b"what `;` wrote to the file is lost: ", error.text()]);
    }
}

fn finish() {
    if let Some(file) = FILE.get() {
        if let Some(length) = sys::uninterrupted(|| WRITTEN_END.take()) {
            file.set_length(length);
        }
        file.finish();
    }
}

/// The warning follows the output that came before it.
#[cold]
fn warn_in_order(location: Location, message: &[u8]) {
    if !HAS_WARNED.get() {
        console::flush();
        warn_once(location, &[message]);
    }
}

#[cold]
fn warn_once(location: Location, message: &[&[u8]]) {
    if !HAS_WARNED.replace(true) {
        fault::warn(location, message);
    }
}
