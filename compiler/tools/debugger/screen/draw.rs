//! Paints the screen: the source, the cells, the input and the output, and two lines for the user.

use super::listing::glyph;
use super::{Mode, Screen};
use crate::models::stepping::{Cell, World};
use crate::source::escape::visible;
use crate::tools::debugger::view;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Paragraph, Wrap};

const HINTS: &str = "s step  n next  o out  c continue  (capitals go back)  b break  ? help  q quit";

// Each differs in more than colour, for a terminal that has none.
const CURRENT: Style = Style::new().yellow().reversed().bold();
const FAILED: Style = Style::new().red().reversed().bold();
const MARKED: Style = Style::new().red().underlined().bold();
const QUIET: Style = Style::new().dim();

impl Screen {
    pub fn draw(&mut self, frame: &mut Frame) {
        if let Some(page) = &self.page {
            let page = Paragraph::new(page.as_str()).wrap(Wrap { trim: false });
            return frame.render_widget(page.block(Block::bordered().title(" Press any key ")), frame.area());
        }
        let area = frame.area();
        let registers = self.register_lines(area.width.saturating_sub(2).into());
        let heights =
            [Fill(1), Length(5 + registers.len() as u16), Length((area.height / 4).max(3)), Length(1), Length(1)];
        let [source, cells, streams, status, prompt] = Layout::vertical(heights).areas(area);
        let [input, output] = Layout::horizontal([Fill(1), Fill(2)]).areas(streams);
        self.draw_source(frame, source);
        self.draw_cells(frame, cells, registers);
        self.draw_input(frame, input);
        self.draw_output(frame, output);
        self.draw_status(frame, status);
        self.draw_prompt(frame, prompt);
    }

    fn draw_source(&mut self, frame: &mut Frame, area: Rect) {
        let (debugger, cursor) = (&self.debugger, self.listing.cursor);
        let sources = debugger.program.sources();
        let file = &sources.files()[sources.locate(cursor).file];
        let area = pane(frame, area, &visible(&file.short_name()));
        let digits = file.line_count().to_string().len();
        let (current, current_style) =
            (debugger.current_span(), if debugger.fault().is_some() { FAILED } else { CURRENT });
        let rows =
            self.listing.visible_rows(sources, usize::from(area.width).saturating_sub(digits + 3), area.height.into());
        for (row, row_area) in rows.iter().zip(area.rows()) {
            let location = sources.locate(row.start);
            let number = if location.column == 1 { location.line.to_string() } else { String::new() };
            let has_breakpoint = debugger.breakpoints.range(row.start..row.end).next().is_some();
            let is_current = current.is_some_and(|span| row.holds(span.start));
            let mut line = Line::from(vec![
                Span::styled(format!("{number:>digits$}"), QUIET),
                if has_breakpoint { "*".red().bold() } else { " ".into() },
                if is_current { "> ".yellow().bold() } else { "  ".into() },
            ]);
            let mut cursor_column = line.width();
            for (offset, character) in sources.text(*row).char_indices() {
                let offset = row.start + offset as u32;
                let mut style = if debugger.breakpoints.contains(&offset) { MARKED } else { Style::new() };
                if current.is_some_and(|span| span.holds(offset)) {
                    style = style.patch(current_style);
                }
                if offset == cursor {
                    cursor_column = line.width();
                }
                line.push_span(Span::styled(glyph(character), style));
            }
            if self.mode == Mode::Waiting && (row.holds(cursor) || row.start == cursor) {
                frame.set_cursor_position((row_area.x + cursor_column as u16, row_area.y));
            }
            frame.render_widget(line, row_area);
        }
    }

    fn draw_cells(&self, frame: &mut Frame, area: Rect, registers: Vec<Line>) {
        let (program, state) = (&self.debugger.program, self.debugger.state());
        let area = pane(frame, area, if program.layout.is_tape { "Tape" } else { "Memory" });
        let mut lines = vec![Line::default(); 3];
        for column in view::columns(program, state, state.pointer, area.width.into()) {
            let is_watched = self.debugger.watches.contains(&Cell::Memory(column.address));
            let value_style = if column.address == state.pointer { CURRENT } else { Style::new() };
            let styles = [if is_watched { MARKED } else { QUIET }, value_style, Style::new()];
            for ((line, text), style) in lines.iter_mut().zip(column.rows).zip(styles) {
                line.extend([Span::styled(text, style), " ".into()]);
            }
        }
        lines.extend(registers);
        frame.render_widget(Paragraph::new(lines), area);
    }

    fn register_lines(&self, width: usize) -> Vec<Line<'static>> {
        let mut lines: Vec<Line> = Vec::new();
        for register in view::registers(&self.debugger.program, self.debugger.state()) {
            match lines.last_mut() {
                Some(line) if line.width() + 2 + register.len() <= width => line.push_span(format!("  {register}")),
                _ => lines.push(register.into()),
            }
        }
        lines
    }

    /// What has been read is dim, and the next byte is marked.
    fn draw_input(&self, frame: &mut Frame, area: Rect) {
        let world = self.debugger.world();
        let area = pane(frame, area, if world.has_input_ended { "Input (ended)" } else { "Input" });
        let (read, unread) = world.input().split_at(self.debugger.state().input_position);
        let read = &read[read.len().saturating_sub(area.area() as usize)..];
        let (next, later) =
            unread[..unread.len().min(area.area() as usize)].split_at(unread.len().min(1).min(area.area() as usize));
        let mut rows = Rows::new(area.width);
        rows.add(read, QUIET);
        let first = rows.lines.len().saturating_sub(usize::from(area.height).div_ceil(2));
        if next == b"\n" {
            rows.add(b" ", CURRENT);
        }
        rows.add(next, CURRENT);
        rows.add(later, Style::new());
        frame.render_widget(Paragraph::new(rows.last(area.height, first)), area);
    }

    fn draw_output(&self, frame: &mut Frame, area: Rect) {
        let area = pane(frame, area, "Output");
        let mut rows = Rows::new(area.width);
        rows.add(self.debugger.world().output().0, Style::new());
        frame.render_widget(Paragraph::new(rows.last(area.height, usize::MAX)), area);
    }

    fn draw_status(&self, frame: &mut Frame, area: Rect) {
        let message = if self.is_running() { "running; Esc interrupts" } else { &self.message };
        let position = view::position(&self.debugger);
        let message = if self.is_error && !self.is_running() { message.red().bold() } else { message.into() };
        let mut line = Line::from(vec![position.as_str().bold(), "  ".into(), message.clone()]);
        if line.width() > area.width.into() {
            line = message.into();
        }
        frame.render_widget(line, area);
    }

    fn draw_prompt(&self, frame: &mut Frame, area: Rect) {
        let line = match &self.mode {
            Mode::TypingCommand(text) => Line::from(format!(":{}", visible(text))),
            Mode::TypingInput { text, .. } => Line::from(format!("input (Ctrl-D ends it)> {}", visible(text))),
            _ => return frame.render_widget(Line::styled(HINTS, QUIET), area),
        };
        let (width, room) = (line.width() as u16, area.width.saturating_sub(1));
        frame.render_widget(Paragraph::new(line).scroll((0, width.saturating_sub(room))), area);
        frame.set_cursor_position((area.x + width.min(room), area.y));
    }
}

/// Draws a border with a title, and gives the area within it.
fn pane(frame: &mut Frame, area: Rect, title: &str) -> Rect {
    let block = Block::bordered().border_style(QUIET).title(format!(" {title} ").not_dim().bold());
    frame.render_widget(&block, area);
    block.inner(area)
}

/// A stream's bytes, wrapped.
struct Rows {
    lines: Vec<Line<'static>>,
    width: usize,
    used: usize,
}

impl Rows {
    fn new(width: u16) -> Self {
        Self { lines: vec![Line::default()], width: width.into(), used: 0 }
    }

    fn add(&mut self, bytes: &[u8], style: Style) {
        for (index, line) in bytes.split(|&byte| byte == b'\n').enumerate() {
            if index > 0 {
                self.break_line();
            }
            for character in view::escaped(line).chars() {
                let span = Span::styled(character.to_string(), style);
                if self.used + span.width() > self.width {
                    self.break_line();
                }
                self.used += span.width();
                self.lines.last_mut().expect("there is always a line").push_span(span);
            }
        }
    }

    fn break_line(&mut self) {
        self.lines.push(Line::default());
        self.used = 0;
    }

    /// The last rows that fit, but starting no later than `first`.
    fn last(mut self, height: u16, first: usize) -> Vec<Line<'static>> {
        self.lines.split_off(self.lines.len().saturating_sub(height.into()).min(first))
    }
}
