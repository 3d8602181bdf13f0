//! Memory for the limbs of intermediate results. Taking some costs an addition, and all of it is
//! given back at once.

use crate::global::Global;
use alloc::vec;
use alloc::vec::Vec;
use core::cell::RefCell;

/// It costs nothing until it is touched.
const ARENA_LIMBS: usize = 1 << 16;

static ARENA: Global<RefCell<[u64; ARENA_LIMBS]>> = Global(RefCell::new([0; ARENA_LIMBS]));

pub(in crate::typed) struct Scratch<'a> {
    free: &'a mut [u64],
    /// What did not fit in the arena.
    spilled: Vec<Vec<u64>>,
}

/// The work is lent `inputs` for as long as the scratch memory, so that a result may borrow from either. Calls must
/// not nest.
#[inline(always)]
pub(in crate::typed) fn with<Inputs, T>(
    inputs: Inputs,
    work: impl for<'a> FnOnce(&mut Scratch<'a>, &'a Inputs) -> T,
) -> T {
    work(&mut Scratch { free: &mut *ARENA.borrow_mut(), spilled: Vec::new() }, &inputs)
}

impl<'a> Scratch<'a> {
    /// The limbs may hold anything.
    #[inline(always)]
    pub fn take(&mut self, count: usize) -> &'a mut [u64] {
        if count > self.free.len() {
            return self.spill(count);
        }
        let taken;
        (taken, self.free) = core::mem::take(&mut self.free).split_at_mut(count);
        taken
    }

    pub fn copy(&mut self, limbs: &[u64]) -> &'a mut [u64] {
        let copy = self.take(limbs.len());
        copy.copy_from_slice(limbs);
        copy
    }

    #[cold]
    fn spill(&mut self, count: usize) -> &'a mut [u64] {
        let mut limbs = vec![0; count];
        let start = limbs.as_mut_ptr();
        self.spilled.push(limbs);
        // SAFETY: the limbs stay where they are until `with` ends, and nothing of lifetime `'a` can leave it.
        unsafe { core::slice::from_raw_parts_mut(start, count) }
    }
}
