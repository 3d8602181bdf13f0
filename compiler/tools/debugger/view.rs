//! A program's state as text, for the screen, for scripts, for editors and for the REPL.

use super::{Debugger, Program, Stop};
use crate::models::stepping::{Cell, State};
use crate::source::Span;
use crate::source::escape::visible;
use std::fmt::Write;

/// The width of text that is not for a screen of known size.
const PLAIN_WIDTH: usize = 78;
/// The narrowest column of a table of cells.
const COLUMN_WIDTH: usize = 3;

/// One cell in a table of them. Its texts have the same width.
pub(crate) struct Column {
    pub address: u64,
    pub rows: [String; 3],
}

/// The address, the value and any character of as many cells around `focus` as fit, with a blank after each.
pub(crate) fn columns(program: &Program, state: &State, focus: u64, width: usize) -> Vec<Column> {
    let column = |address: u64| {
        let value = program.layout.value(state, Cell::Memory(address));
        let rows = [address.to_string(), value.to_string(), character(value).map(String::from).unwrap_or_default()];
        let width = rows.iter().map(String::len).fold(COLUMN_WIDTH, usize::max);
        Column { address, rows: rows.map(|text| format!("{text:>width$}")) }
    };
    // The table starts at a round address, so that it does not shift at each move of the pointer.
    let mut first = (focus - focus % 8).saturating_sub(8);
    loop {
        let mut room = width;
        let fits = |column: &Column| room.checked_sub(column.rows[0].len() + 1).map(|left| room = left).is_some();
        let columns: Vec<Column> = (first..program.layout.cells).map(column).take_while(fits).collect();
        if first == focus || columns.last().is_some_and(|last| last.address >= focus) {
            return columns;
        }
        first += 1;
    }
}

/// The character that a value is the code of, if it can be seen.
pub(crate) fn character(value: i128) -> Option<char> {
    u8::try_from(value).ok().filter(u8::is_ascii_graphic).map(char::from)
}

/// Such as `$A = 1  $N = 20`.
pub(crate) fn registers(program: &Program, state: &State) -> Vec<String> {
    let value = |index: usize| program.layout.value(state, Cell::Register(index));
    program.layout.registers.iter().map(|(index, name)| format!("{name} = {}", value(*index))).collect()
}

/// Lines that show the cells around `focus`, and the registers.
pub(crate) fn memory(program: &Program, state: &State, focus: u64) -> String {
    const TITLES: [&str; 3] = ["cell ", "value", "     "];
    let columns = columns(program, state, focus, PLAIN_WIDTH - TITLES[0].len());
    let is_pointer = |column: &Column| program.layout.is_tape && column.address == state.pointer;
    let mut text = String::new();
    for (row, title) in TITLES.into_iter().enumerate() {
        let cells: String = columns.iter().map(|column| format!(" {}", column.rows[row])).collect();
        if !cells.trim().is_empty() {
            let _ = writeln!(text, "{title}{}", cells.trim_end());
        }
    }
    if let Some(index) = columns.iter().position(is_pointer) {
        let end = TITLES[0].len() + columns[..=index].iter().map(|column| column.rows[0].len() + 1).sum::<usize>();
        let _ = writeln!(text, "{:>end$}", "^");
    }
    let registers = registers(program, state);
    if !registers.is_empty() {
        let _ = writeln!(text, "{}", registers.join("  "));
    }
    text
}

/// Two lines: the source around a span, and marks under the span.
pub(crate) fn excerpt(program: &Program, span: Span) -> String {
    const REACH: usize = PLAIN_WIDTH / 2 - 4;
    let location = program.sources().locate(span.start);
    let line = program.sources().files()[location.file].line_span(location.line);
    let (before, rest) = program.sources().text(line).split_at((span.start - line.start) as usize);
    let (marked, after) = rest.split_at(rest.floor_char_boundary(span.range().len().min(2 * REACH)));
    let shown = |text: &str| visible(&text.replace('\t', " "));
    let before = shown(&before[before.ceil_char_boundary(before.len().saturating_sub(REACH))..]);
    let (marked, after) = (shown(marked), shown(&after[..after.floor_char_boundary(REACH)]));
    let (indent, marks) = (" ".repeat(before.chars().count()), "^".repeat(marked.chars().count()));
    format!("    {before}{marked}{after}\n    {indent}{marks}\n")
}

/// Such as `step 12 at main.b:1:5`.
pub(crate) fn position(debugger: &Debugger) -> String {
    let steps = debugger.state().steps;
    match debugger.current_span() {
        Some(span) => format!("step {steps} at {}", debugger.program.location(span.start)),
        None => format!("step {steps} at the end"),
    }
}

/// An ordinary step needs no words.
pub(crate) fn reason(debugger: &Debugger, stop: &Stop) -> Option<String> {
    let name = |cell: &Cell| debugger.program.name_of(*cell);
    Some(match stop {
        Stop::Stepped => return None,
        Stop::Breakpoint => "breakpoint".to_owned(),
        Stop::Changed { cell, old, new } if debugger.value(*cell) == *new => {
            format!("{} has changed from {old} to {new}", name(cell))
        }
        Stop::Changed { cell, old, new } => format!("this step changes {} from {old} to {new}", name(cell)),
        Stop::NeverChanged(cell) => format!("{} has not changed since the start", name(cell)),
        Stop::Start => "this is the start of the program".to_owned(),
        Stop::Finished => "the program has ended".to_owned(),
        Stop::Fault(fault) => format!("error: {}", fault.message),
        Stop::StepLimit => "the program has taken all the steps that --max-steps allows".to_owned(),
        Stop::NeedsInput => "the program is waiting for input".to_owned(),
        Stop::Interrupted => "interrupted".to_owned(),
    })
}

/// Bytes as text that cannot drive a terminal: controls and bytes that are not UTF-8 are written as escapes.
pub(crate) fn escaped(bytes: &[u8]) -> String {
    let chunks = bytes.utf8_chunks().map(|chunk| visible(chunk.valid()) + &chunk.invalid().escape_ascii().to_string());
    chunks.collect()
}
