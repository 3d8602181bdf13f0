//! Lines and columns as a client counts them: from 0 or from 1, and in UTF-16 code units.

use crate::source::Span;
use crate::tools::debugger::Program;
use serde::Deserialize;
use std::path::Path;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub(super) struct Origins {
    lines_start_at1: bool,
    columns_start_at1: bool,
}

impl Default for Origins {
    fn default() -> Self {
        Self { lines_start_at1: true, columns_start_at1: true }
    }
}

impl Origins {
    /// The line and the column of the span's start, and those of its end.
    pub fn range(self, program: &Program, span: Span) -> [u32; 4] {
        let position = |offset: u32| {
            let location = program.sources().locate(offset);
            let line = program.sources().files()[location.file].line_span(location.line);
            let units = program.sources().text(Span { end: offset, ..line }).encode_utf16().count() as u32;
            (location.line - 1 + u32::from(self.lines_start_at1), units + u32::from(self.columns_start_at1))
        };
        let ((line, column), (end_line, end_column)) = (position(span.start), position(span.end));
        [line, column, end_line, end_column]
    }

    /// The offset of the first step at or after a position.
    pub fn step_at(self, program: &Program, path: &Path, line: u32, column: Option<u32>) -> Option<u32> {
        let (index, line) = (program.file_named(path)?, line.checked_add(u32::from(!self.lines_start_at1))?);
        let file = &program.sources().files()[index];
        if !(1..=file.line_count()).contains(&line) {
            return None;
        }
        let units = column.unwrap_or(0).saturating_sub(self.columns_start_at1.into());
        let before = program.sources().text(file.line_span(line)).encode_utf16().take(units as usize);
        program.step_at(index, line, char::decode_utf16(before).count() as u32 + 1)
    }
}
