//! What must be done for each stream, beside standard output, that the program has come to use.
//!
//! The actions are pointers, so that the linker drops those of the streams that it never uses.

use crate::global::Global;
use crate::sys;
use core::cell::Cell;
use core::hint::black_box;

/// In the order in which they are served: one that may wait comes after one that cannot.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Log,
    Input,
    File,
    Socket,
}

type Action = Cell<Option<fn()>>;

struct Actions([Action; 4]);

static FLUSHES: Global<Actions> = Global(Actions::new());
static ENDINGS: Global<Actions> = Global(Actions::new());

impl Stream {
    /// Has `action` called whenever standard output is flushed. It must not flush the console itself.
    pub(crate) fn flush_with(self, action: fn()) {
        FLUSHES.set(self, action);
    }

    /// Has `action` called however the program ends, after the last flush. An interruption may
    /// call it again before it has returned.
    pub(crate) fn end_with(self, action: fn()) {
        ENDINGS.set(self, action);
    }
}

pub(crate) fn flush() {
    FLUSHES.run();
}

pub(crate) fn end() {
    ENDINGS.run();
}

/// Ends the streams, and then the program.
pub(crate) fn exit(status: u8) -> ! {
    end();
    sys::exit(status)
}

impl Actions {
    const fn new() -> Self {
        Self([const { Cell::new(None) }; 4])
    }

    fn set(&self, stream: Stream, action: fn()) {
        // LLVM would see that only one function is ever stored, and make every program call it by name.
        self.0[stream as usize].set(black_box(Some(action)));
    }

    #[inline(never)]
    fn run(&self) {
        self.0.iter().filter_map(Cell::get).for_each(|action| action());
    }
}
