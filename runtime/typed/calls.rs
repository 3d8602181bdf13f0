//! The list of calls that follows a run-time error, innermost first and with repeats folded.
//!
//! Nothing is recorded while the program runs. Each generated function has a frame of a fixed size,
//! which starts with its caller's frame pointer and a return address. The compiler's tables say
//! which call each return address follows. The runtime's own frames need have no frame pointers,
//! so the innermost generated frame is found by going down from the outermost.

use crate::abi::Location;
use crate::console::Decimal;
use crate::fault;
use crate::global::Global;
use core::cell::Cell;

exports! {
    /// Takes the stack pointer of the last function, which is about to call the top level, and the tables.
    BEGIN = begin_calls(top: usize, functions: *const u64, sites: *const Site, calls: *const Call, names: *const u8);
    /// The top level has returned.
    END = end_calls();
}

/// In place of an index.
pub const NONE: u32 = u32::MAX;

/// The longest run of calls whose repeats are folded, and how far ahead each length is tried.
const LONGEST_RUN: usize = 8;
const LOOKAHEAD: usize = 64;
/// The calls after so many lines are only counted.
const LINES: usize = 24;
const WORD: usize = size_of::<usize>();
/// The most words of saved registers that lie above a callee's record of its caller.
const SAVED_WORDS: usize = 32;

static STACK: Global<Cell<Option<Stack>>> = Global(Cell::new(None));

/// The table of these starts with a word that counts them. They are in the order of their addresses.
#[repr(C)]
pub struct Function {
    pub address: u64,
    /// From the frame pointer down to the stack pointer.
    pub frame_bytes: u64,
    pub first_site: u32,
    pub sites: u32,
}

/// A machine call. One to the runtime is listed only if it is within an inlined function.
#[repr(C)]
pub struct Site {
    /// Of the return address, from the start of the function. They rise.
    pub offset: u32,
    /// The innermost call of the source that is under way there.
    pub call: u32,
    /// The generated function that it enters.
    pub callee: u32,
}

/// A call of the source.
#[repr(C)]
pub struct Call {
    pub location: Location,
    /// The inlined call that it is within.
    pub outer: u64,
    pub name_start: u32,
    pub name_length: u32,
}

// Every target is little-endian.
impl Function {
    pub fn bytes(&self) -> impl Iterator<Item = u8> + use<> {
        [self.address, self.frame_bytes, pair(self.first_site, self.sites)].into_iter().flat_map(u64::to_le_bytes)
    }
}

impl Site {
    pub fn bytes(&self) -> impl Iterator<Item = u8> + use<> {
        [self.offset, self.call, self.callee].into_iter().flat_map(u32::to_le_bytes)
    }
}

impl Call {
    pub fn bytes(&self) -> impl Iterator<Item = u8> + use<> {
        [self.location.0, self.outer, pair(self.name_start, self.name_length)].into_iter().flat_map(u64::to_le_bytes)
    }
}

fn pair(first: u32, second: u32) -> u64 {
    u64::from(first) | u64::from(second) << u32::BITS
}

#[derive(Clone, Copy)]
struct Stack {
    outermost_frame: usize,
    functions: &'static [Function],
    sites: *const Site,
    calls: *const Call,
    names: *const u8,
}

/// The calls that are under way, from one of them outward.
#[derive(Clone, Copy)]
struct Walk<'s> {
    stack: &'s Stack,
    frame: usize,
    /// The next of the frame's own.
    call: u32,
}

/// # Safety
/// The tables describe the program, and `top` is the caller's until it calls [`END`].
unsafe fn begin_calls(top: usize, functions: *const u64, sites: *const Site, calls: *const Call, names: *const u8) {
    // SAFETY: the caller's promise.
    let functions: &[Function] =
        unsafe { core::slice::from_raw_parts(functions.add(1).cast(), functions.read() as usize) };
    let outermost_frame = top + functions.last().map_or(0, |caller| caller.frame_bytes as usize);
    STACK.set(Some(Stack { outermost_frame, functions, sites, calls, names }));
    fault::after_error(list_calls);
}

fn end_calls() {
    STACK.set(None);
}

fn list_calls() {
    let Some(stack) = STACK.get() else { return };
    let (mut walk, mut lines) = (stack.innermost(), 0);
    while lines < LINES && { walk }.next().is_some() {
        let repeated = |length: usize| walk.zip(walk.skip(length)).take_while(|(one, other)| one == other);
        let folded = |&length: &usize| Some(repeated(length).take(LOOKAHEAD).count()).filter(|&calls| calls >= length);
        let best = (1..=LONGEST_RUN).rev().filter(|length| folded(length).is_some()).max_by_key(folded);
        let (length, repeats) = best.map_or((1, 0), |length| (length, repeated(length).count() / length));
        for (location, name) in walk.by_ref().take(length) {
            fault::note(location, &[b"in this call of `", name, b"`"]);
        }
        if repeats > 0 {
            let (count, times) = (Decimal::new(length as i64), Decimal::new(repeats as i64));
            let subject: [&[u8]; 3] =
                if length == 1 { [b"that call is", b"", b""] } else { [b"those ", count.bytes(), b" calls are"] };
            let unit: &[u8] = if repeats == 1 { b" more time" } else { b" more times" };
            fault::write_line(&[b"note: ", subject[0], subject[1], subject[2], b" repeated ", times.bytes(), unit]);
            walk.nth(repeats * length - 1);
        }
        lines += length + usize::from(repeats > 0);
    }
    if let rest @ 1.. = walk.count() {
        let unit: &[u8] = if rest == 1 { b" more call" } else { b" more calls" };
        fault::write_line(&[b"note: and ", Decimal::new(rest as i64).bytes(), unit]);
    }
}

impl Stack {
    fn innermost(&self) -> Walk<'_> {
        let mut walk = Walk { stack: self, frame: self.outermost_frame, call: NONE };
        // This lies below every frame that is in use. A signal's handler may fail where no call is under way.
        let floor = core::hint::black_box(&raw const walk).addr();
        let mut function = self.functions.last();
        while let Some(caller) = function
            && let top = walk.frame - caller.frame_bytes as usize
            // SAFETY: the top is that of a frame which is in use, and the floor lies in this one.
&& let Some(record) = unsafe { record_below(top, walk.frame, floor) }
            // SAFETY: the record lies between the floor and a frame that is in use, as it does below.
&& let Some(site) = self.site(caller, unsafe { word_at(record + WORD) })
        {
            let has_entered = unsafe { word_at(record) } == walk.frame;
            function = if has_entered { self.functions.get(site.callee as usize) } else { None };
            if function.is_some() { walk.frame = record } else { walk.call = site.call }
        }
        walk
    }

    fn site(&self, function: &Function, return_address: usize) -> Option<&Site> {
        // SAFETY: the table has the function's sites.
        let sites = unsafe {
            core::slice::from_raw_parts(self.sites.add(function.first_site as usize), function.sites as usize)
        };
        let offset = (return_address as u64).wrapping_sub(function.address);
        sites.get(sites.binary_search_by_key(&offset, |site| site.offset.into()).ok()?)
    }
}

impl Iterator for Walk<'_> {
    /// The location of a call, and the name of the function.
    type Item = (Location, &'static [u8]);

    #[inline(never)]
    fn next(&mut self) -> Option<Self::Item> {
        let Stack { functions, calls, names, .. } = *self.stack;
        while self.call == NONE {
            if self.frame == self.stack.outermost_frame {
                return None;
            }
            // SAFETY: the frame is in use, and starts with these two words.
            let (outer_frame, return_address) = unsafe { (word_at(self.frame), word_at(self.frame + WORD)) };
            let after = functions.partition_point(|function| function.address < return_address as u64);
            self.call = self.stack.site(functions.get(after.checked_sub(1)?)?, return_address)?.call;
            self.frame = outer_frame;
        }
        // SAFETY: the index comes from the tables, and so does the name's offset.
        unsafe {
            let call = &*calls.add(self.call as usize);
            self.call = call.outer as u32;
            Some((
                call.location,
                core::slice::from_raw_parts(names.add(call.name_start as usize), call.name_length as usize),
            ))
        }
    }
}

/// Where the function that was called with the stack at `top` keeps its return address, less a word.
/// That is at the very top, except on AArch64, where it follows the caller's `frame` among the saved registers.
///
/// # Safety
/// The stack from `floor` up to `top` is in use.
unsafe fn record_below(top: usize, frame: usize, floor: usize) -> Option<usize> {
    let mut records = (1..=SAVED_WORDS / 2).map(|pairs| top - 2 * WORD * pairs).take_while(|&record| record > floor);
    // SAFETY: the caller's promise.
    records.find(|&record| !cfg!(target_arch = "aarch64") || unsafe { word_at(record) } == frame)
}

/// # Safety
/// The address lies in the part of the stack that is in use.
unsafe fn word_at(address: usize) -> usize {
    // SAFETY: the caller's promise.
    unsafe { core::ptr::with_exposed_provenance::<usize>(address).read_volatile() }
}
