//! Numbers the counters for coverage. Each counts how often the code at one source offset runs.

use super::Span;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Counters {
    /// The source offset of each counter, indexed by the counter's number.
    pub offsets: Vec<u32>,
    numbers: FxHashMap<u32, u32>,
}

impl Counters {
    /// The number of the counter for the start of `span`. Code that is compiled several times shares one.
    pub fn at(&mut self, span: Span) -> u32 {
        *self.numbers.entry(span.start).or_insert_with(|| {
            self.offsets.push(span.start);
            self.offsets.len() as u32 - 1
        })
    }
}
