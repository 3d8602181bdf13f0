//! A program that is ready to be evaluated, and the names that a user has for its parts.

use crate::languages::Entry;
use crate::models::stepping::{Cell, Evaluator, Layout, State};
use crate::source::escape::visible;
use crate::source::{Sources, Span};
use crate::{Options, Report, Source, driver};
use std::path::Path;

pub(crate) struct Program {
    pub evaluator: Box<dyn Evaluator>,
    pub layout: Layout,
    /// It has no errors.
    pub report: Report,
}

impl Program {
    /// Fails with a report that has errors. `entry` is for a REPL, which runs only the end of the source.
    pub fn load(source: Source, options: &Options, entry: &mut Entry) -> Result<Self, Box<Report>> {
        let (evaluator, report) = driver::run_front_end(source, options, |context| {
            context.entry = *entry;
            let evaluator = options.language.evaluator(context);
            *entry = context.entry;
            evaluator
        });
        match evaluator {
            Some(evaluator) => Ok(Self { layout: evaluator.layout(), evaluator, report }),
            None => Err(Box::new(report)),
        }
    }

    pub fn sources(&self) -> &Sources {
        self.report.sources()
    }

    /// `FILE:LINE:COLUMN`
    pub fn location(&self, offset: u32) -> String {
        let location = self.sources().locate(offset);
        let name = visible(&self.sources().files()[location.file].short_name());
        format!("{name}:{}:{}", location.line, location.column)
    }

    /// The index of the source file that has this path, or else this name.
    pub fn file_named(&self, name: &Path) -> Option<usize> {
        let (files, real) = (self.sources().files(), |path| self.sources().real_path(path).ok());
        let same = files.iter().position(|file| real(name).is_some() && real(&file.path) == real(name));
        same.or_else(|| files.iter().position(|file| file.path.ends_with(name)))
    }

    /// Where the first step at or after a line and column starts. Both count from 1.
    pub fn step_at(&self, file: usize, line: u32, column: u32) -> Option<u32> {
        let file = &self.sources().files()[file];
        if !(1..=file.line_count()).contains(&line) {
            return None;
        }
        let span = file.line_span(line);
        let character = self.sources().text(span).char_indices().nth(column.saturating_sub(1) as usize);
        let offset = character.map_or(span.end, |(within, _)| span.start + within as u32);
        self.first_step_in(Span { start: offset, ..file.span() })
    }

    /// Where the first step starts whose text is in the span, wholly or in part.
    pub fn first_step_in(&self, span: Span) -> Option<u32> {
        let sites = self.layout.sites.iter().filter(|site| site.steps > 0);
        let within = sites.filter(|site| site.span.end > span.start && site.span.start < span.end);
        within.map(|site| site.step(span.start.saturating_sub(site.span.start)).start).min()
    }

    /// Reads `12` or `@12` as an address, and `$A`, `a` or `SAVE` as a register. No text means the cell at the pointer.
    pub fn cell_named(&self, text: &str, state: &State) -> Result<Cell, String> {
        let is_meant = |name: &str| name.trim_start_matches('$').eq_ignore_ascii_case(text.trim_start_matches('$'));
        if let Some(&(index, _)) = self.layout.registers.iter().find(|(_, name)| is_meant(name)) {
            return Ok(Cell::Register(index));
        }
        match text.trim_start_matches("cell ").trim_start_matches('@').parse() {
            _ if text.is_empty() => Ok(Cell::Memory(state.pointer)),
            Ok(address) if address < self.layout.cells => Ok(Cell::Memory(address)),
            Ok(address) => Err(format!("there is no cell {address}: the last is {}", self.layout.cells - 1)),
            Err(_) => {
                let registers: String = self.layout.registers.iter().map(|(_, name)| format!(", or {name}")).collect();
                Err(format!("there is no cell called {}: give its number{registers}", visible(text)))
            }
        }
    }

    pub fn name_of(&self, cell: Cell) -> String {
        match cell {
            Cell::Memory(address) => format!("cell {address}"),
            Cell::Register(index) => {
                self.layout.registers.iter().filter(|(each, _)| *each == index).map(|(_, name)| name.as_str()).collect()
            }
        }
    }
}
