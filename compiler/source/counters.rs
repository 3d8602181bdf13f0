//! Numbers the counters for coverage. Each counts how often the code at one source offset runs.

use super::Span;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Counters {
    /// The offset of each, and for a branch whether it counts the times that it is entered or those that it is not.
    pub sites: Vec<(u32, Option<bool>)>,
    numbers: FxHashMap<(u32, Option<bool>), u32>,
}

impl Counters {
    /// The counter for where `span` starts. Code that is compiled several times shares one.
    pub fn at(&mut self, span: Span) -> u32 {
        self.number((span.start, None))
    }

    /// The counters of a loop or an if: for the times that it is entered, and for those that it is not.
    pub fn branch(&mut self, span: Span) -> [u32; 2] {
        [true, false].map(|is_entered| self.number((span.start, Some(is_entered))))
    }

    fn number(&mut self, site: (u32, Option<bool>)) -> u32 {
        *self.numbers.entry(site).or_insert_with(|| {
            self.sites.push(site);
            self.sites.len() as u32 - 1
        })
    }
}
