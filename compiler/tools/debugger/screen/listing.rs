//! The source on the screen. Lines are wrapped, since many programs are one long line.

use crate::source::escape::visible;
use crate::source::{Sources, Span};
use ratatui::crossterm::event::KeyCode;

/// How many rows stay in sight on each side of the cursor.
const MARGIN: usize = 2;

#[derive(Default)]
pub(super) struct Listing {
    /// An offset in the source. The file that it is in is the one shown.
    pub cursor: u32,
    /// The file and the width that `rows` are for.
    wrapped_for: Option<(usize, usize)>,
    rows: Vec<Span>,
    top: usize,
    height: usize,
}

impl Listing {
    /// The rows to show, scrolled so that the cursor is among them.
    pub fn visible_rows(&mut self, sources: &Sources, width: usize, height: usize) -> &[Span] {
        let file = sources.locate(self.cursor).file;
        if self.wrapped_for.replace((file, width)) != Some((file, width)) {
            self.rows = wrap(sources, file, width);
        }
        let (row, margin) = (self.cursor_row(), MARGIN.min(height.saturating_sub(1) / 2));
        self.top = self.top.min(row.saturating_sub(margin)).max((row + margin + 1).saturating_sub(height));
        self.top = self.top.min(self.rows.len().saturating_sub(height));
        self.height = height;
        &self.rows[self.top..self.rows.len().min(self.top + height)]
    }

    pub fn move_cursor(&mut self, key: KeyCode, sources: &Sources) {
        let index = self.cursor_row();
        let Some(&row) = self.rows.get(index).filter(|row| (row.start..=row.end).contains(&self.cursor)) else {
            return;
        };
        let (before, after) = sources.text(row).split_at((self.cursor - row.start) as usize);
        let column = before.chars().count();
        let (index, column) = match key {
            KeyCode::Left if column > 0 => (index, column - 1),
            KeyCode::Left if index > 0 => (index - 1, usize::MAX),
            KeyCode::Right if after.chars().count() > 1 => (index, column + 1),
            KeyCode::Right if index + 1 < self.rows.len() => (index + 1, 0),
            KeyCode::Up => (index.saturating_sub(1), column),
            KeyCode::Down => (index + 1, column),
            KeyCode::PageUp => (index.saturating_sub(self.height), column),
            KeyCode::PageDown => (index + self.height, column),
            KeyCode::Home => (index, 0),
            KeyCode::End => (index, usize::MAX),
            _ => return,
        };
        let row = self.rows[index.min(self.rows.len() - 1)];
        let within = sources.text(row).char_indices().take(column.saturating_add(1)).last();
        self.cursor = row.start + within.map_or(0, |(offset, _)| offset as u32);
    }

    fn cursor_row(&self) -> usize {
        self.rows.partition_point(|row| row.start <= self.cursor).saturating_sub(1)
    }
}

/// How a character of the source is shown.
pub(super) fn glyph(character: char) -> String {
    if character == '\t' { "    ".to_owned() } else { visible(character.encode_utf8(&mut [0; 4])) }
}

fn wrap(sources: &Sources, file: usize, width: usize) -> Vec<Span> {
    let (file, mut rows) = (&sources.files()[file], Vec::new());
    for line in (1..=file.line_count()).map(|number| file.line_span(number)) {
        let (mut start, mut used) = (line.start, 0);
        for (offset, character) in sources.text(line).char_indices() {
            let columns =
                if character.is_ascii_graphic() { 1 } else { ratatui::text::Span::raw(glyph(character)).width() };
            if used > 0 && used + columns > width {
                rows.push(Span { start, end: line.start + offset as u32 });
                (start, used) = (line.start + offset as u32, 0);
            }
            used += columns;
        }
        rows.push(Span { start, ..line });
    }
    rows
}
