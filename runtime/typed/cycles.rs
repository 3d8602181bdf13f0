//! Freeing values that only a cycle still refers to.
//!
//! A structure can hold itself only through an array or a map, so every cycle passes through one
//! whose type leads back to itself. Only those are listed here, and counting owners is the same for
//! them as for any object. Whenever the heap has doubled, for whatever purpose, the collector runs a trial
//! deletion. The references among them and the structures that they hold are subtracted: what then has no owner, and is not reached from one
//! that has, is garbage.

use super::value::{self, Holder, Kind, Mark, Value};
use crate::global::Global;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};

/// The heap may always grow by this much between two collections.
const LEAST_GROWTH: usize = 1 << 20;
/// The slot of a container that is not listed, and the end of the chain of vacant slots.
const NO_SLOT: usize = usize::MAX >> 1;
const SUSPECT: Mark = Mark::Left;

/// A vacant slot holds the position of the next vacant one, as a number.
static LISTED: Global<RefCell<Vec<Value>>> = Global(RefCell::new(Vec::new()));
static FIRST_VACANT: Global<Cell<usize>> = Global(Cell::new(NO_SLOT));
static NEXT_COLLECTION_BYTES: Global<Cell<usize>> = Global(Cell::new(usize::MAX));
/// A pointer, so that the linker drops the collector from programs that can make no cycle.
static COLLECTOR: Global<Collector> = Global(Cell::new(None));

type Collector = Cell<Option<fn()>>;

/// What the bodies of arrays and maps start with.
#[repr(C)]
pub(super) struct Container {
    length: Cell<usize>,
    slot: Cell<usize>,
}

impl Container {
    pub const LENGTH_OFFSET: usize = core::mem::offset_of!(Self, length);

    pub fn new(length: usize) -> Self {
        Self { length: Cell::new(length), slot: Cell::new(NO_SLOT) }
    }

    pub fn length(&self) -> usize {
        self.length.get()
    }

    /// # Safety
    /// That many elements or entries are filled.
    pub unsafe fn set_length(&self, length: usize) {
        self.length.set(length);
    }

    /// Takes it off the list, if it is there, before it is freed.
    #[inline(always)]
    pub fn forget(&self) {
        let slot = self.slot.get();
        if slot != NO_SLOT {
            LISTED.borrow_mut()[slot] = Value::from_count(FIRST_VACANT.replace(slot));
        }
    }
}

/// Goes before whatever takes memory for a value. Every array, map and structure is whole at those times.
#[inline(always)]
pub(super) fn collect_if_due() {
    #[cold]
    fn run_collector() {
        COLLECTOR.get().into_iter().for_each(|collect| collect());
    }

    if heap_bytes() >= NEXT_COLLECTION_BYTES.get() {
        run_collector();
    }
}

pub(super) fn is_watched(value: Value) -> bool {
    container(&value).slot.get() != NO_SLOT
}

/// Lists a new array or map.
#[inline(always)]
pub(super) fn watched(value: Value) -> Value {
    if COLLECTOR.get().is_none() {
        COLLECTOR.set(core::hint::black_box(Some(collect)));
        NEXT_COLLECTION_BYTES.set(heap_bytes() + LEAST_GROWTH);
    }
    assert!(!is_watched(value));
    let mut listed = LISTED.borrow_mut();
    let mut slot = FIRST_VACANT.get();
    if let Some(vacant) = listed.get_mut(slot) {
        FIRST_VACANT.set((core::mem::replace(vacant, value).word() >> 1) as usize);
    } else {
        slot = listed.len();
        listed.push(value);
    }
    container(&value).slot.set(slot);
    value
}

/// Leaves no garbage at all. One collection may miss a cycle that hangs from another.
pub(super) fn collect_all() {
    while let Some(collect) = COLLECTOR.get() {
        let before = value::live_objects();
        collect();
        if value::live_objects() == before {
            break;
        }
    }
}

#[cold]
fn collect() {
    let garbage = find_garbage();
    // They are all held until they are all empty, so that none is freed while it is being emptied.
    garbage.iter().for_each(|container| _ = container.retained());
    // SAFETY: only garbage leads to garbage, and each share that is given up was a part's or has just been added.
    unsafe {
        for part in garbage.iter().flat_map(|container| container.held()) {
            value::release(part.take());
        }
        garbage.into_iter().for_each(|container| value::release(container));
    }
    NEXT_COLLECTION_BYTES.set(heap_bytes() + heap_bytes().max(LEAST_GROWTH));
}

/// Gives the containers among it, and leaves every count and mark as it was.
fn find_garbage() -> Vec<Value> {
    let mut members = compact_list();
    let containers = members.len();
    members.iter().for_each(|member| _ = member.toggle(SUSPECT));
    let mut next = 0;
    while let Some(&member) = members.get(next) {
        for part in members_in(&member) {
            // SAFETY: nothing is freed, and the share is put back below.
            unsafe { part.disown() };
            if !part.has(SUSPECT) {
                part.toggle(SUSPECT);
                members.push(part);
            }
        }
        next += 1;
    }

    let mut reached = Vec::new();
    let clear = |suspect: &Value| suspect.has(SUSPECT) && suspect.toggle(SUSPECT);
    for &member in members.iter().filter(|member| member.owners() > 0) {
        reached.extend(Some(member).filter(clear));
        while let Some(alive) = reached.pop() {
            reached.extend(members_in(&alive).filter(clear));
        }
    }

    let mut garbage = Vec::new();
    for (index, &member) in members.iter().enumerate() {
        members_in(&member).for_each(|part| _ = part.retained());
        if clear(&member) && index < containers {
            garbage.push(member);
        }
    }
    garbage
}

/// Closes up the vacant slots, and gives a copy of the list.
fn compact_list() -> Vec<Value> {
    let mut listed = LISTED.borrow_mut();
    listed.retain(|slot| slot.is_object());
    listed.iter().enumerate().for_each(|(slot, &value)| container(&value).slot.set(slot));
    FIRST_VACANT.set(NO_SLOT);
    listed.clone()
}

/// The parts of an object that may be on a cycle.
fn members_in(whole: &Value) -> impl Iterator<Item = Value> {
    whole.held().iter().map(Holder::get).filter(|part| part.is_object()).filter(|&part| match part.kind() {
        Kind::Structure => true,
        Kind::Words | Kind::Map => is_watched(part),
        Kind::Number | Kind::Deferred | Kind::Text | Kind::Flags | Kind::Matrix => false,
    })
}

fn container(value: &Value) -> &Container {
    assert!(matches!(value.kind(), Kind::Words | Kind::Flags | Kind::Map));
    // SAFETY: the bodies of these kinds start with it.
    unsafe { &*value.body() }
}

#[cfg(feature = "standalone")]
use crate::heap::bytes_in_use as heap_bytes;

/// Another allocator is at work, so it is an estimate.
#[cfg(not(feature = "standalone"))]
fn heap_bytes() -> usize {
    value::live_objects() * 64
}

#[cfg(test)]
mod tests;
