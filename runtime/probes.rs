//! What a program that is being measured writes to its log: a heading that the compiler made, and
//! then counts or samples.

use crate::global::{Global, Slot};
use crate::streams::Stream;
use crate::sys::{self, File};
use core::cell::Cell;
use core::ffi::{CStr, c_char};

// `words` are as many zeros as the heading says.
exports! {
    /// The words are counters. They follow the heading when the program ends, however it does.
    BEGIN_COUNTING = begin_counting(path: *const c_char, heading: *const Heading, words: *mut u64);
    COUNT = count(counter: usize);
    COUNT_TEST = count_test(value: u64, if_zero: usize, otherwise: usize);
    /// The words are notes that generated code keeps. A sample is the address of the instruction at
    /// hand, the first note, each later one that is not 0 from the last back, and a 0.
    BEGIN_SAMPLING = begin_sampling(path: *const c_char, heading: *const Heading, words: *mut u64);
}

/// The most words in a sample.
const SAMPLE_WORDS: usize = 64;

/// How a heading starts.
#[repr(C)]
pub struct Heading {
    /// The length of all of it.
    pub bytes: usize,
    pub words: usize,
}

static LOG: Global<Slot<File>> = Global(Slot::new());
static WORDS: Global<Cell<&[Cell<u64>]>> = Global(Cell::new(&[]));

/// # Safety
/// The path ends with a zero byte, and the rest is data of the program.
unsafe fn begin_counting(path: *const c_char, heading: *const Heading, words: *mut u64) {
    // SAFETY: the caller's promise.
    unsafe { begin(path, heading, words) };
    // An interruption may end the streams a second time.
    Stream::Log.end_with(|| sys::uninterrupted(|| write(WORDS.take())));
}

fn count(counter: usize) {
    if let Some(counter) = WORDS.get().get(counter) {
        counter.update(|count| count + 1);
    }
}

fn count_test(value: u64, if_zero: usize, otherwise: usize) {
    count(if value == 0 { if_zero } else { otherwise });
}

/// # Safety
/// As for [`begin_counting`].
unsafe fn begin_sampling(path: *const c_char, heading: *const Heading, words: *mut u64) {
    // SAFETY: the caller's promise.
    unsafe { begin(path, heading, words) };
    sys::sample_while_computing(|address| {
        let Some((first, later)) = WORDS.get().split_first() else { return };
        let notes = later.iter().rev().map(Cell::get).filter(|&note| note != 0).take(SAMPLE_WORDS - 3);
        let (mut sample, mut length) = ([0; SAMPLE_WORDS], 0);
        for (slot, word) in sample.iter_mut().zip([address as u64, first.get()].into_iter().chain(notes).chain([0])) {
            (*slot, length) = (word, length + 1);
        }
        write(&sample[..length]);
    });
}

unsafe fn begin(path: *const c_char, heading: *const Heading, words: *mut u64) {
    // SAFETY: the promise of both callers, which come before any use of the log.
    unsafe {
        LOG.set(File::open(CStr::from_ptr(path), true));
        WORDS.set(core::slice::from_raw_parts(words.cast(), (*heading).words));
        write(core::slice::from_raw_parts(heading.cast::<u8>(), (*heading).bytes));
    }
}

/// Whoever reads the log finds out what it lacks.
fn write<Integer>(integers: &[Integer]) {
    // SAFETY: an integer has no padding.
    let bytes = unsafe { core::slice::from_raw_parts(integers.as_ptr().cast(), size_of_val(integers)) };
    let _ = LOG.get().map(|log| log.write_all(bytes));
}
