//! Interruptions: the signals that ask a program to end, and the timer that keeps a terminal up to date.
//!
//! A handler does its work on the spot, unless it has broken into [`uninterrupted`], which then does
//! it on the way out. So the program's own code never looks for a signal, and a loop pays nothing.

use super::system::{exit, is_timer_running, keeping_errno, set_disposition, start_timer, unblock};
use crate::global::Global;
use crate::sys::{ENDING_TICKS, STALLED_TICKS, TICK};
use core::cell::Cell;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicU8, compiler_fence};
use core::time::Duration;
use rustix::process::{Signal, getpid, kill_process};

// Every number here is the same on all the targets.
const HANG_UP: u8 = 1;
const INTERRUPT: u8 = 2;
const TRAP: u8 = 5;
const BROKEN_PIPE: u8 = 13;
const ALARM: u8 = 14;
const TERMINATE: u8 = 15;
const OUT_OF_PROCESSOR_TIME: u8 = 24;
const FILE_TOO_LARGE: u8 = 25;
const VIRTUAL_ALARM: u8 = 26;
const PROFILE: u8 = 27;

const DEFAULT: usize = 0;
const IGNORE: usize = 1;

/// It counts real time, and raises [`ALARM`].
const REAL_TIMER: u8 = 0;
/// It counts processor time outside the kernel, and raises [`VIRTUAL_ALARM`].
const VIRTUAL_TIMER: u8 = 1;
/// It counts all processor time, and raises [`PROFILE`].
const PROFILE_TIMER: u8 = 2;

/// The signal that the program is ending by, or 0. Each of these is only loaded and stored, since
/// some targets need a library for more.
static ENDING: AtomicU8 = AtomicU8::new(0);
/// How long it has been ending.
static TICKS: AtomicU8 = AtomicU8::new(0);
/// The signal of the timer that repeats an action, or 0.
static REPEATING: AtomicU8 = AtomicU8::new(0);
static IS_BUSY: AtomicBool = AtomicBool::new(false);

type Action = Cell<Option<fn()>>;

static LAST_ACTION: Global<Action> = Global(Cell::new(None));
static REPEATED_ACTION: Global<Action> = Global(Cell::new(None));

/// Has `action` called before the program dies by a signal that asks it to end.
pub(crate) fn on_interruption(action: fn()) {
    LAST_ACTION.set(Some(action));
    // The write that would raise one of these fails instead, and other output can still be delivered.
    set_disposition(BROKEN_PIPE, Some(IGNORE));
    set_disposition(FILE_TOO_LARGE, Some(IGNORE));
    let requests = &[HANG_UP, INTERRUPT, TERMINATE, ALARM, OUT_OF_PROCESSOR_TIME, VIRTUAL_ALARM, PROFILE];
    // LLVM would unroll the loop.
    for &signal in core::hint::black_box(&requests[..]) {
        if set_disposition(signal, None) != IGNORE {
            catch(signal);
        }
    }
    unblock(ALARM);
}

/// Has `action` called every hundredth of a second that the program spends computing.
///
/// A timer outlives `exec`, so whoever started the program may have set one as a time limit. This takes one of the two
/// that count processor time only if it is not running, and does nothing if both are.
pub(crate) fn repeat_while_computing(action: fn()) {
    let timers = [(PROFILE_TIMER, PROFILE), (VIRTUAL_TIMER, VIRTUAL_ALARM)];
    let Some((timer, signal)) = timers.into_iter().find(|&(timer, _)| !is_timer_running(timer)) else { return };
    REPEATED_ACTION.set(Some(action));
    REPEATING.store(signal, Relaxed);
    catch(signal);
    unblock(signal);
    start_timer(timer, Duration::from_millis(10));
}

/// No action runs in the middle of `work`. If the program was asked to end meanwhile, it does so.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let was_busy = IS_BUSY.load(Relaxed);
    IS_BUSY.store(true, Relaxed);
    compiler_fence(SeqCst);
    let result = work();
    compiler_fence(SeqCst);
    IS_BUSY.store(was_busy, Relaxed);
    compiler_fence(SeqCst);
    if !was_busy && is_ending() {
        end();
    }
    result
}

pub(crate) fn is_ending() -> bool {
    ENDING.load(Relaxed) != 0
}

/// A debugger sees even a signal that is ignored, and nothing else does.
pub(crate) fn stop_debugger() {
    set_disposition(TRAP, Some(IGNORE));
    let _ = kill_process(getpid(), Signal::TRAP);
}

/// Says when a program that is ending has waited long enough for one call. Each tick interrupts
/// the call, so that it gets to ask.
pub(super) fn stall_detector() -> impl Fn() -> bool {
    let started = TICKS.load(Relaxed);
    move || TICKS.load(Relaxed) - started >= STALLED_TICKS
}

fn catch(signal: u8) {
    set_disposition(signal, Some((handle as *const ()).expose_provenance()));
}

extern "C" fn handle(signal: i32) {
    keeping_errno(|| match (signal as u8, is_ending()) {
        (signal, false) if signal == REPEATING.load(Relaxed) => {
            if !IS_BUSY.load(Relaxed)
                && let Some(action) = REPEATED_ACTION.get()
            {
                action();
            }
        }
        (ALARM, true) if TICKS.load(Relaxed) == ENDING_TICKS => die(),
        (ALARM, true) => TICKS.store(TICKS.load(Relaxed) + 1, Relaxed),
        // A second request is no sign of impatience: `timeout` sends two.
        (_, true) => {}
        (signal, false) => {
            ENDING.store(signal, Relaxed);
            catch(ALARM);
            start_timer(REAL_TIMER, TICK);
            if !IS_BUSY.load(Relaxed) {
                end();
            }
        }
    });
}

#[cold]
#[inline(never)]
fn end() -> ! {
    IS_BUSY.store(true, Relaxed);
    // A signal is blocked within its own handler.
    unblock(ALARM);
    if let Some(action) = LAST_ACTION.get() {
        action();
    }
    die()
}

#[inline(never)]
fn die() -> ! {
    let signal = ENDING.load(Relaxed);
    set_disposition(signal, Some(DEFAULT));
    unblock(signal);
    // SAFETY: it is a signal that has just come, and none that a libc keeps for itself.
    let _ = kill_process(getpid(), unsafe { Signal::from_raw_unchecked(signal.into()) });
    // The first process of a container survives that. This is the status that a shell would give.
    exit(128 + signal)
}
