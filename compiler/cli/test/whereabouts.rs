//! Finds the loop that a program was stuck in, from the samples of a profiling probe.

use crate::source::outline::Region;
use crate::source::{Outline, Sources, Span};

/// How many of the last samples count. There are at least a hundred in a second.
const RECENT_SAMPLES: usize = 30;

/// Names the innermost loop that all the last samples lie in, or else the location of the very last.
/// Each sample is an offset in the source, and then those of the calls that led there.
pub(super) fn describe(samples: &[Vec<u32>], outline: &Outline, sources: &Sources) -> Option<String> {
    let recent = &samples[samples.len().saturating_sub(RECENT_SAMPLES)..];
    let last = recent.last()?;
    let holds_all = |span: &Span| recent.iter().all(|sample| sample.iter().any(|&offset| span.holds(offset)));
    let loops = outline.regions.iter().filter(|(_, region)| matches!(region, Region::Loop)).map(|&(span, _)| span);
    let depth = |span: &Span| (last.iter().position(|&offset| span.holds(offset)), span.range().len());
    let (words, offset) = match loops.filter(holds_all).min_by_key(depth) {
        Some(span) => ("in the loop at", span.start),
        None => ("at", *last.first()?),
    };
    let location = sources.locate(offset);
    Some(format!("{words} {}:{}:{}", sources.files()[location.file].path.display(), location.line, location.column))
}
