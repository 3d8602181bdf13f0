//! Makes routines of the long definitions that a program uses many times, so that they are compiled once.
//!
//! A few lines of definitions that each use the last twice can expand to millions of commands. Programs that grow
//! less than [`LEAST_GROWTH`] are expanded in full, which lets the optimiser fit each copy to its surroundings.

use super::commands;
use super::expansion::{Expansion, Segment};
use crate::languages::Context;
use crate::models::tape::{Call, Section};
use crate::source::Diagnostics;
use rustc_hash::FxHashMap;

/// All three are in bytes of expanded text.
const LEAST_GROWTH: usize = 256 << 10;
const LEAST_ROUTINE: usize = 64;
const LEAST_SAVING: usize = 16 << 10;

/// The routines, each after all that it calls, and then the main program.
///
/// It gives nothing if the program is small, or has an error, or if a routine does not stand by itself: when it holds
/// half of a pair of brackets, or a part of a literal. The caller then reads the whole expansion.
pub(super) fn read(expansion: &Expansion, context: &mut Context) -> Option<Vec<Section>> {
    let written: usize = context.sources.files().iter().map(|file| file.text.len()).sum();
    if expansion.length() < written + LEAST_GROWTH {
        return None;
    }
    let is_worthwhile = |length: usize, copies: usize| length >= LEAST_ROUTINE && length * (copies - 1) >= LEAST_SAVING;
    let (mut outlined, roots, routine_used_at) = expansion.outlined(is_worthwhile);
    let mut diagnostics = Diagnostics::hiding_warnings();
    let mut quiet = Context::new(context.sources, &mut diagnostics, context.settings);
    let read_root = |root: usize| {
        outlined.root = root;
        read_section(&outlined, &routine_used_at, &mut quiet)
    };
    roots.into_iter().map(read_root).collect()
}

fn read_section(
    expansion: &Expansion,
    routine_used_at: &FxHashMap<u32, usize>,
    context: &mut Context,
) -> Option<Section> {
    let (mut text, mut uses) = (String::new(), Vec::new());
    for segment in expansion.segments() {
        let Segment::Text(span) = segment else { continue };
        if let Some(&routine) = routine_used_at.get(&span.start) {
            uses.push((text.len(), routine, span));
        }
        text += context.sources.text(span);
    }
    // Digits might belong to a number that began in other text.
    let starts_with_digits =
        |text: &str| text.strip_prefix('-').unwrap_or(text).starts_with(|first: char| first.is_ascii_digit());
    if starts_with_digits(&text) || uses.iter().any(|&(offset, ..)| starts_with_digits(&text[offset + 1..])) {
        return None;
    }
    let offsets: Vec<usize> = uses.iter().map(|&(offset, ..)| offset).collect();
    let (commands, positions) = commands::read_around(expansion, &offsets, context)?;
    let calls = uses.into_iter().zip(positions).map(|((_, routine, span), position)| Call { position, routine, span });
    Some(Section { commands, calls: calls.collect() })
}
