//! Cells that start as zeros, and take up room only in the pages that have been written to.

const PAGE_CELLS: usize = 1 << 10;

type Page = [u64; PAGE_CELLS];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Memory {
    pages: Vec<Option<Box<Page>>>,
    used_pages: usize,
}

impl Memory {
    #[inline]
    pub fn get(&self, address: u64) -> u64 {
        match self.pages.get(address as usize / PAGE_CELLS) {
            Some(Some(page)) => page[address as usize % PAGE_CELLS],
            _ => 0,
        }
    }

    #[inline]
    pub fn set(&mut self, address: u64, value: u64) {
        match self.pages.get_mut(address as usize / PAGE_CELLS) {
            Some(Some(page)) => page[address as usize % PAGE_CELLS] = value,
            _ => self.set_in_new_page(address as usize, value),
        }
    }

    /// How much a copy would take.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.pages) + self.used_pages * size_of::<Page>()
    }

    #[cold]
    fn set_in_new_page(&mut self, address: usize, value: u64) {
        let number = address / PAGE_CELLS;
        if self.pages.len() <= number {
            self.pages.resize(number + 1, None);
        }
        self.pages[number].insert(Box::new([0; PAGE_CELLS]))[address % PAGE_CELLS] = value;
        self.used_pages += 1;
    }
}
