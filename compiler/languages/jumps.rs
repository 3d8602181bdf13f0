//! What the outlines of Plus++ and shift share: the lines that jumps go to, and the loops that they make.

use crate::models::lines::Graph;
use crate::source::outline::{Region, SymbolKind};
use crate::source::{Outline, SourceFile, Span};

pub(super) fn add_loops(graph: &Graph, outline: &mut Outline) {
    outline.regions.extend(graph.loop_spans().map(|span| (span, Region::Loop)));
}

/// Notes a jump to a line by its number.
pub(super) fn add_jump(jump: Span, line: u32, file: &SourceFile, outline: &mut Outline) {
    if line > file.line_count() {
        outline.notes.push((jump, format!("line {line} is past the last, so this ends the program")));
    } else if line > 0 {
        let whole = file.line_span(line);
        let description = format!("line {line}: {}", file.text[whole.range()].trim());
        let symbol = outline.define("", SymbolKind::Anchor, [Span { end: whole.start, ..whole }, whole], description);
        outline.mentions.push((jump, symbol));
    }
}
