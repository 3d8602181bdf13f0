//! The allocator. Only name lookup and 41++ programs reach it.
//!
//! Small blocks come from a free list for each size class, huge ones are mappings of their own, and
//! everything else is dlmalloc's.

use crate::global::Global;
use crate::{fault, memory, sys};
use core::alloc::{GlobalAlloc, Layout};
use core::cell::{Cell, RefCell};
use core::ptr::{self, NonNull};
use dlmalloc::Dlmalloc;

/// The alignment of every block, and the step between small sizes. dlmalloc adds a word of its own.
const GRAIN: usize = 16;
const OVERHEAD: usize = 8;
const SMALL_SIZES: usize = 16;
/// A free list holds no more, so that memory freed in one size can serve another.
const LIST_BLOCKS: usize = 1 << 14;
const HUGE_BYTES: usize = 4 << 20;
const SEGMENT_BYTES: usize = 1 << 20;

#[global_allocator]
static HEAP: Heap = Heap;
static GENERAL: Global<RefCell<Dlmalloc<Pages>>> = Global(RefCell::new(Dlmalloc::new_with_allocator(Pages)));
static FREE_LISTS: Global<[FreeList; SMALL_SIZES]> =
    Global([const { FreeList { first: Cell::new(ptr::null_mut()), count: Cell::new(0) } }; SMALL_SIZES]);
static OBTAINED_BYTES: Global<Cell<usize>> = Global(Cell::new(0));

/// It counts the blocks on the free lists too, so that it costs the quick paths nothing.
pub(crate) fn bytes_in_use() -> usize {
    OBTAINED_BYTES.get()
}

struct Heap;

/// Free blocks of one size, each holding the address of the next.
struct FreeList {
    first: Cell<*mut u8>,
    count: Cell<usize>,
}

// SAFETY: a block's size decides where it comes from, and so where it goes back to. Nothing in the
// runtime is aligned to more than `GRAIN`.
unsafe impl GlobalAlloc for Heap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match free_list(layout.size()) {
            Some(list) if list.count.get() > 0 => {
                list.count.set(list.count.get() - 1);
                list.first.replace(unsafe { list.first.get().cast::<*mut u8>().read() })
            }
            _ => obtain(layout.size()),
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let block = unsafe { self.alloc(layout) };
        if layout.size() < HUGE_BYTES {
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match free_list(layout.size()) {
            Some(list) if list.count.get() < LIST_BLOCKS => {
                list.count.set(list.count.get() + 1);
                unsafe { block.cast::<*mut u8>().write(list.first.replace(block)) };
            }
            _ => unsafe { give_back(block, layout.size()) },
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let (smaller, larger) = (layout.size().min(size), layout.size().max(size));
        let resized = |block| {
            OBTAINED_BYTES.update(|bytes| bytes + rounded(size) - rounded(layout.size()));
            block
        };
        unsafe {
            if free_list(smaller).is_none() && larger < HUGE_BYTES {
                return resized(or_exhausted(GENERAL.borrow_mut().realloc(block, layout.size(), GRAIN, size)));
            }
            let remapped = (smaller >= HUGE_BYTES).then(|| sys::remap(NonNull::new(block)?, layout.size(), size));
            remapped.flatten().map(NonNull::as_ptr).map(resized).unwrap_or_else(|| {
                let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                moved.copy_from_nonoverlapping(block, smaller);
                self.dealloc(block, layout);
                moved
            })
        }
    }
}

fn free_list(size: usize) -> Option<&'static FreeList> {
    FREE_LISTS.get((size + OVERHEAD - 1) / GRAIN)
}

/// The most that a block of this size's class holds.
fn rounded(size: usize) -> usize {
    (size + OVERHEAD).next_multiple_of(GRAIN) - OVERHEAD
}

#[inline(never)]
fn obtain(size: usize) -> *mut u8 {
    OBTAINED_BYTES.update(|bytes| bytes + rounded(size));
    or_exhausted(if size >= HUGE_BYTES {
        sys::map_backed(size).map_or(ptr::null_mut(), NonNull::as_ptr)
    } else {
        // SAFETY: the alignment is a power of two.
        unsafe { GENERAL.borrow_mut().malloc(rounded(size), GRAIN) }
    })
}

/// # Safety
/// The block came from [`obtain`], for this size, and nothing uses it any more.
#[inline(never)]
unsafe fn give_back(block: *mut u8, size: usize) {
    OBTAINED_BYTES.update(|bytes| bytes - rounded(size));
    // SAFETY: the caller's promise.
    unsafe {
        if size >= HUGE_BYTES {
            sys::unmap(NonNull::new_unchecked(block), size);
        } else {
            GENERAL.borrow_mut().free(block, size, GRAIN);
        }
    }
}

fn or_exhausted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        memory::exhausted(fault::current_location());
    }
    block
}

/// dlmalloc's memory. It is reused, and never handed back.
struct Pages;

// SAFETY: `sys::map_backed` gives fresh zeroed memory of the size asked for.
unsafe impl dlmalloc::Allocator for Pages {
    fn alloc(&self, size: usize) -> (*mut u8, usize, u32) {
        let size = size.next_multiple_of(SEGMENT_BYTES);
        (sys::map_backed(size).map_or(ptr::null_mut(), NonNull::as_ptr), size, 0)
    }

    fn remap(&self, _: *mut u8, _: usize, _: usize, _: bool) -> *mut u8 {
        ptr::null_mut()
    }

    fn free_part(&self, _: *mut u8, _: usize, _: usize) -> bool {
        false
    }

    fn free(&self, _: *mut u8, _: usize) -> bool {
        false
    }

    fn can_release_part(&self, _: u32) -> bool {
        false
    }

    fn allocates_zeros(&self) -> bool {
        true
    }

    fn page_size(&self) -> usize {
        4096
    }
}
