//! The places at which a program is to count how often it passes.

use super::Span;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Counters {
    /// The offset of each.
    pub offsets: Vec<u32>,
    numbers: FxHashMap<u32, u32>,
}

impl Counters {
    /// The counter for where `span` starts. Code that is compiled several times shares one.
    pub fn at(&mut self, span: Span) -> u32 {
        *self.numbers.entry(span.start).or_insert_with(|| {
            self.offsets.push(span.start);
            self.offsets.len() as u32 - 1
        })
    }
}
