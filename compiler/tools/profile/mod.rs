//! Where a run's time went: samples are summed by line, by loop and by function.

mod html;
#[cfg(all(test, target_os = "linux", target_arch = "x86_64"))]
mod tests;
mod text;

use crate::source::outline::{Region, SymbolKind};
use crate::source::{Outline, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;

/// A loop is left out if this many hundredths of its time go to one loop within it, which says more.
const WRAPPED_PERCENT: usize = 80;

pub(crate) struct Profile<'a> {
    sources: &'a Sources,
    samples: usize,
    /// Each list has the hottest first.
    lines: Vec<Entry>,
    loops: Vec<Entry>,
    functions: Vec<Entry>,
    /// The loops that are left out of `loops`.
    wrappers: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    span: Span,
    /// The samples that were taken in it, or in anything that it called.
    total: usize,
    /// Those for which it is the innermost of its kind.
    own: usize,
}

/// Sums samples over spans that may lie within each other.
struct Tally {
    entries: FxHashMap<Span, Entry>,
    /// For a span and one directly within it, the samples that they share.
    nested: FxHashMap<(Span, Span), usize>,
}

impl<'a> Profile<'a> {
    /// A sample is the offset at which the program was, and then those of the calls that had led there.
    pub fn new(samples: &[Vec<u32>], sources: &'a Sources, outline: &Outline) -> Self {
        let mut offsets: Vec<u32> = samples.iter().flatten().copied().collect();
        offsets.sort_unstable();
        offsets.dedup();
        let line_of = |&offset: &u32| {
            let location = sources.locate(offset);
            sources.files()[location.file].line_span(location.line)
        };
        let loops = outline.regions.iter().filter(|(_, region)| *region == Region::Loop).map(|&(span, _)| span);
        let functions = || outline.symbols.iter().filter(|symbol| symbol.kind == SymbolKind::Function);

        let mut lines = Tally::new(samples, &offsets, offsets.iter().map(line_of)).hottest();
        lines.retain(|line| line.own > 0);
        lines.sort_by_key(|line| (Reverse(line.own), line.span));
        let tally = Tally::new(samples, &offsets, loops);
        let wrapping = tally.wrappers();
        let (wrappers, loops) = tally.hottest().into_iter().partition(|entry| wrapping.contains(&entry.span));
        let names: FxHashMap<Span, Span> = functions().map(|symbol| (symbol.whole, symbol.span)).collect();
        let mut functions = Tally::new(samples, &offsets, functions().map(|symbol| symbol.whole)).hottest();
        functions.iter_mut().for_each(|function| function.span = names[&function.span]);
        functions.sort_by_key(|function| (Reverse(function.own), Reverse(function.total), function.span));
        Self { sources, samples: samples.len(), lines, loops, functions, wrappers }
    }

    /// Each list that is not empty, with its title.
    fn tables(&self) -> impl Iterator<Item = (&'static str, &[Entry])> {
        const ROWS: usize = 8;
        let all = [("Loops", &self.loops), ("Functions", &self.functions), ("Lines", &self.lines)];
        all.into_iter().filter(|(_, all)| !all.is_empty()).map(|(title, all)| (title, &all[..all.len().min(ROWS)]))
    }

    fn percent(&self, samples: usize) -> f64 {
        100.0 * samples as f64 / self.samples as f64
    }

    fn location_text(&self, span: Span) -> String {
        let blanks = self.sources.text(span).len() - self.sources.text(span).trim_start().len();
        let location = self.sources.locate(span.start + blanks as u32);
        format!("{}:{}:{}", self.sources.files()[location.file].short_name(), location.line, location.column)
    }

    /// The start of a span's text, on one line.
    fn excerpt(&self, span: Span) -> String {
        const LETTERS: usize = 64;
        let mut letters =
            self.sources.text(span).split_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
        let start: String = letters.by_ref().take(LETTERS).collect();
        start + if letters.next().is_some() { "..." } else { "" }
    }
}

impl Tally {
    /// `offsets` are all that the samples have, in order.
    fn new(samples: &[Vec<u32>], offsets: &[u32], spans: impl Iterator<Item = Span>) -> Self {
        let index_of = |offset: u32| offsets.partition_point(|&other| other < offset);
        let mut spans: Vec<Span> = spans.filter(|span| index_of(span.start) < index_of(span.end)).collect();
        spans.sort_by_key(|&span| (span.range().len(), span));
        spans.dedup();
        let mut around = vec![Vec::new(); offsets.len()];
        for span in spans {
            around[index_of(span.start)..index_of(span.end)].iter_mut().for_each(|spans| spans.push(span));
        }
        let mut tally = Self { entries: FxHashMap::default(), nested: FxHashMap::default() };
        for sample in samples {
            let (mut seen, mut inner) = (FxHashSet::default(), None);
            for &span in sample.iter().flat_map(|&offset| &around[index_of(offset)]).filter(|&&span| seen.insert(span))
            {
                let entry = tally.entries.entry(span).or_insert(Entry { span, total: 0, own: 0 });
                entry.total += 1;
                match inner.replace(span) {
                    Some(inner) => *tally.nested.entry((span, inner)).or_default() += 1,
                    None => entry.own += 1,
                }
            }
        }
        tally
    }

    fn wrappers(&self) -> FxHashSet<Span> {
        let is_wrapper = |&(&(outer, _), &shared): &(&(Span, Span), &usize)| {
            100 * shared >= WRAPPED_PERCENT * self.entries[&outer].total
        };
        self.nested.iter().filter(is_wrapper).map(|(&(outer, _), _)| outer).collect()
    }

    fn hottest(self) -> Vec<Entry> {
        let mut entries: Vec<Entry> = self.entries.into_values().collect();
        entries.sort_by_key(|entry| (Reverse(entry.total), Reverse(entry.own), entry.span));
        entries
    }
}
