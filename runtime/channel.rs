//! What SimpleLang++'s file and connection have in common.

use crate::console::NewlineFolder;
use core::cell::{Cell, RefCell};
use core::ffi::CStr;

/// What `#` and `%` leave in the cell.
pub(crate) const OPENED: u64 = 0;
pub(crate) const FAILED: u64 = u64::MAX;

const CAPACITY: usize = 1 << 16;

/// Takes a name from the tape, with the zero cell that ends it. There is none if it runs off the
/// tape, outgrows `space` or holds a zero byte.
pub(crate) fn take_name<'a>(cells: &mut impl Iterator<Item = u64>, space: &'a mut [u8]) -> Option<&'a CStr> {
    for (index, cell) in (0..space.len()).zip(cells) {
        space[index] = cell as u8;
        if cell == 0 {
            return CStr::from_bytes_with_nul(&space[..=index]).ok();
        }
    }
    None
}

/// Bytes that have arrived, and that the program has yet to read.
pub(crate) struct Incoming {
    bytes: RefCell<[u8; CAPACITY]>,
    next: Cell<usize>,
    end: Cell<usize>,
    folder: RefCell<NewlineFolder>,
}

impl Incoming {
    pub(crate) const fn new() -> Self {
        Self {
            bytes: RefCell::new([0; CAPACITY]),
            next: Cell::new(0),
            end: Cell::new(0),
            folder: RefCell::new(NewlineFolder::new()),
        }
    }

    /// Gives the next byte, or `at_end` if there is none. `fetch` fills a buffer and gives the count.
    #[inline]
    pub(crate) fn read(&self, at_end: u64, fold_newlines: bool, fetch: impl Fn(&mut [u8]) -> usize) -> u64 {
        let next = || {
            if self.unread() == 0 {
                self.next.set(0);
                self.end.set(0);
                self.end.set(fetch(&mut *self.bytes.borrow_mut()));
            }
            (self.unread() > 0).then(|| self.bytes.borrow()[self.next.replace(self.next.get() + 1) % CAPACITY])
        };
        if fold_newlines { self.folder.borrow_mut().read(next) } else { next() }.map_or(at_end, u64::from)
    }

    pub(crate) fn unread(&self) -> usize {
        self.end.get() - self.next.get()
    }

    pub(crate) fn discard(&self) {
        self.next.set(self.end.get());
        self.folder.replace(NewlineFolder::new());
    }
}

#[cfg(test)]
mod tests {
    use super::take_name;

    fn name(cells: &[u64]) -> Option<Vec<u8>> {
        take_name(&mut cells.iter().copied(), &mut [0; 4]).map(|name| name.to_bytes().to_vec())
    }

    #[test]
    fn a_name_is_the_low_bytes_up_to_a_zero_cell() {
        assert_eq!(name(&[0x161, 98, 99, 0, 100]), Some(b"abc".to_vec()));
        assert_eq!(name(&[0]), Some(Vec::new()));
    }

    #[test]
    fn a_name_is_never_cut_short() {
        assert_eq!(name(&[97, 98]), None);
        assert_eq!(name(&[97, 98, 99, 100, 0]), None);
        assert_eq!(name(&[97, 0x100, 98, 0]), None);
    }
}
