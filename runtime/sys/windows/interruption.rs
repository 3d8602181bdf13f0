//! Interruptions: Ctrl-C and its like, and the timer that keeps a console up to date.
//!
//! Each comes on a thread of its own, while the program goes on. [`uninterrupted`] is a lock, and the
//! thread that delivers the last output never gives it up.

use super::Handle;
use crate::global::Global;
use crate::sys::{ENDING_TICKS, STALLED_TICKS, TICK};
use core::cell::Cell;
use core::ffi::c_void;
use core::ptr;
use core::sync::atomic::Ordering::SeqCst;
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize};
use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::{Console, IO, Threading};

const REPEAT_MILLISECONDS: u32 = 20;

/// The thread that is within [`uninterrupted`], or 0.
static OWNER: AtomicU32 = AtomicU32::new(0);
static IS_ENDING: AtomicBool = AtomicBool::new(false);
/// What was last written to, and how many writes have begun.
static WRITTEN: AtomicPtr<c_void> = AtomicPtr::new(ptr::null_mut());
static WRITES: AtomicUsize = AtomicUsize::new(0);

type Action = Cell<Option<fn()>>;

static LAST_ACTION: Global<Action> = Global(Cell::new(None));
static REPEATED_ACTION: Global<Action> = Global(Cell::new(None));

/// Has `action` called before the program dies by Ctrl-C, by Ctrl-Break or with its window.
pub(crate) fn on_interruption(action: fn()) {
    LAST_ACTION.set(Some(action));
    // SAFETY: the handler lasts. A program that was told to ignore Ctrl-C still does.
    unsafe { Console::SetConsoleCtrlHandler(Some(handle), 1) };
}

/// Has `action` called several times in each tenth of a second.
pub(crate) fn repeat_while_computing(action: fn()) {
    extern "system" fn repeat(_: *mut c_void) -> u32 {
        while let Some(action) = REPEATED_ACTION.get() {
            sleep(REPEAT_MILLISECONDS);
            action();
        }
        0
    }

    REPEATED_ACTION.set(Some(action));
    start_thread(repeat);
}

/// No other thread is within this meanwhile. If the program was asked to end, it does so after `work`.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: it has no preconditions.
    let thread = unsafe { Threading::GetCurrentThreadId() };
    let is_outermost = OWNER.load(SeqCst) != thread;
    while is_outermost && OWNER.compare_exchange(0, thread, SeqCst, SeqCst).is_err() {
        sleep(1);
    }
    let result = work();
    if is_outermost {
        if is_ending() {
            end();
        }
        OWNER.store(0, SeqCst);
    }
    result
}

pub(crate) fn is_ending() -> bool {
    IS_ENDING.load(SeqCst)
}

/// Goes before each write, so that one that stalls can be given up.
pub(super) fn note_write(handle: Handle) {
    WRITTEN.store(handle.0, SeqCst);
    WRITES.fetch_add(1, SeqCst);
}

/// Leaves the delivery to another thread, and watches over it.
extern "system" fn handle(event: u32) -> i32 {
    extern "system" fn wait_and_end(_: *mut c_void) -> u32 {
        uninterrupted(|| 0)
    }

    // The others are for services, which outlive a user's session.
    if !matches!(event, Console::CTRL_C_EVENT | Console::CTRL_BREAK_EVENT | Console::CTRL_CLOSE_EVENT) {
        return 0;
    }
    IS_ENDING.store(true, SeqCst);
    start_thread(wait_and_end);
    let mut waited = 0;
    for _ in 0..ENDING_TICKS {
        let writes = WRITES.load(SeqCst);
        sleep(TICK.as_millis() as u32);
        waited = if WRITES.load(SeqCst) == writes { waited + 1 } else { 0 };
        if waited == STALLED_TICKS {
            // SAFETY: at worst the handle is closed, and the call fails.
            unsafe { IO::CancelIoEx(WRITTEN.load(SeqCst), ptr::null()) };
        }
    }
    die()
}

#[cold]
fn end() -> ! {
    if let Some(action) = LAST_ACTION.get() {
        action();
    }
    super::console::finish();
    die()
}

/// As the system's own handler does.
fn die() -> ! {
    // SAFETY: it has no preconditions.
    unsafe { Threading::ExitProcess(STATUS_CONTROL_C_EXIT as u32) }
}

fn start_thread(body: extern "system" fn(*mut c_void) -> u32) {
    // SAFETY: the body takes nothing, and runs until the process ends.
    unsafe { Threading::CreateThread(ptr::null(), 0, Some(body), ptr::null(), 0, ptr::null_mut()) };
}

pub(super) fn sleep(milliseconds: u32) {
    // SAFETY: it has no preconditions.
    unsafe { Threading::Sleep(milliseconds) };
}
