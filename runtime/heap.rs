//! The allocator. Only name lookup and 41++ programs reach it.

use crate::global::Global;
use crate::{fault, memory, sys};
use core::alloc::{GlobalAlloc, Layout};
use core::cell::RefCell;
use core::ptr::{self, NonNull};
use dlmalloc::Dlmalloc;

#[global_allocator]
static HEAP: Heap = Heap(Global(RefCell::new(Dlmalloc::new_with_allocator(Pages))));

struct Heap(Global<RefCell<Dlmalloc<Pages>>>);

// SAFETY: each method passes its own contract on to dlmalloc.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exhausted(unsafe { self.0.borrow_mut().malloc(layout.size(), layout.align()) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { self.0.borrow_mut().free(block, layout.size(), layout.align()) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_exhausted(unsafe { self.0.borrow_mut().realloc(block, layout.size(), layout.align(), size) })
    }
}

fn or_exhausted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        memory::exhausted(fault::current_place());
    }
    block
}

/// Memory from the system. It is reused, and never handed back.
struct Pages;

// SAFETY: `sys::map` gives fresh zeroed memory of the size asked for.
unsafe impl dlmalloc::Allocator for Pages {
    fn alloc(&self, size: usize) -> (*mut u8, usize, u32) {
        (sys::map(size).map_or(ptr::null_mut(), NonNull::as_ptr), size, 0)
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
