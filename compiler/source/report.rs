//! Diagnostics as text, for people and for tools.

use super::diagnostic::Severity;
use super::excerpt::Excerpt;
use super::{Diagnostic, Diagnostics, Sources, Span};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use clap::ValueEnum;
use serde_json::{Value, json};
use std::path::Path;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum MessageFormat {
    /// With the source line, marked
    #[default]
    Human,
    /// FILE:LINE:COL: error: text
    Short,
    /// One JSON object a line
    Json,
    /// GitHub workflow annotations
    Github,
}

/// The errors and warnings of one compilation, in source order.
#[derive(Debug)]
pub struct Report {
    sources: Sources,
    diagnostics: Diagnostics,
}

impl Report {
    pub(crate) fn new(sources: Sources, mut diagnostics: Diagnostics) -> Self {
        diagnostics.kept.sort_by_key(|diagnostic| diagnostic.span.map_or(u32::MAX, |span| span.start));
        Self { sources, diagnostics }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.has_errors()
    }

    /// The main file and every file that it imported.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.sources.files().iter().map(|file| file.path.as_path())
    }

    /// Whole lines, or nothing at all. Only the human format has colour.
    pub fn render(&self, format: MessageFormat, color: bool) -> String {
        let counts = self.diagnostics.omitted().into_iter().filter(|&(_, count)| count > 0).map(|(severity, count)| {
            let noun = if count == 1 { "is" } else { "are" };
            let plural = if count == 1 { "" } else { "s" };
            Diagnostic {
                severity,
                ..Diagnostic::general(format!("{count} more {}{plural} {noun} not shown", word(severity)))
            }
        });
        let all = self.diagnostics.kept.iter().cloned().chain(counts);
        all.map(|diagnostic| match format {
            MessageFormat::Human => self.human(&diagnostic, color) + "\n\n",
            MessageFormat::Short => self.short(&diagnostic) + "\n",
            MessageFormat::Json => self.json(&diagnostic).to_string() + "\n",
            MessageFormat::Github => self.github(&diagnostic) + "\n",
        })
        .collect()
    }

    fn human(&self, diagnostic: &Diagnostic, color: bool) -> String {
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut first = Group::with_title(level.primary_title(visible(&diagnostic.message)));
        if let Some(span) = diagnostic.span {
            first = self.with_excerpt(first, span, diagnostic.label.as_deref());
        }
        if let Some(hint) = &diagnostic.hint {
            first = first.element(Level::HELP.with_name("hint").message(visible(hint)));
        }
        let notes = diagnostic.notes.iter().map(|(span, text)| {
            self.with_excerpt(Group::with_title(Level::NOTE.secondary_title(visible(text))), *span, None)
        });
        let groups: Vec<Group> = [first].into_iter().chain(notes).collect();
        let renderer = if color { Renderer::styled() } else { Renderer::plain() };
        // Excerpts are already short, and must not be cut a second time.
        renderer.term_width(usize::from(u16::MAX)).render(&groups)
    }

    fn with_excerpt<'a>(&self, group: Group<'a>, span: Span, label: Option<&str>) -> Group<'a> {
        let Excerpt { location, text, marked } = Excerpt::new(&self.sources, span);
        let (line, column) = (location.line as usize, location.column as usize);
        let origin = Origin::path(visible(&self.position(span).0)).line(line).char_column(column);
        let mark = AnnotationKind::Primary.span(marked).label(label.map(visible));
        group.element(origin).element(Snippet::source(text).line_start(line).annotation(mark))
    }

    fn short(&self, diagnostic: &Diagnostic) -> String {
        let place = diagnostic.span.map_or("esoc".to_owned(), |span| self.place(span));
        visible(&format!("{place}: {}: {}", word(diagnostic.severity), self.whole_text(diagnostic)))
    }

    fn json(&self, diagnostic: &Diagnostic) -> Value {
        let located = |span: Option<Span>, message: &str| {
            let (file, line, column) = span
                .map(|span| self.position(span))
                .map_or((None, None, None), |(file, line, column)| (Some(file), Some(line), Some(column)));
            json!({ "file": file, "line": line, "column": column, "message": message })
        };
        let mut object = located(diagnostic.span, &diagnostic.message);
        object["severity"] = json!(word(diagnostic.severity));
        object["label"] = json!(diagnostic.label);
        object["hint"] = json!(diagnostic.hint);
        object["notes"] = diagnostic.notes.iter().map(|(span, text)| located(Some(*span), text)).collect();
        object
    }

    fn github(&self, diagnostic: &Diagnostic) -> String {
        let escape = |text: &str| visible(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A"));
        let properties = diagnostic.span.map_or(String::new(), |span| {
            let (file, line, column) = self.position(span);
            let file = escape(&file).replace(':', "%3A").replace(',', "%2C");
            format!(" file={file},line={line},col={column}")
        });
        format!("::{}{properties}::{}", word(diagnostic.severity), escape(&self.whole_text(diagnostic)))
    }

    /// The message with everything that the human format shows around it.
    fn whole_text(&self, diagnostic: &Diagnostic) -> String {
        let mut parts = vec![diagnostic.message.clone()];
        parts.extend(diagnostic.label.as_deref().map(str::to_owned));
        parts.extend(diagnostic.hint.iter().map(|hint| format!("hint: {hint}")));
        parts.extend(diagnostic.notes.iter().map(|(span, text)| format!("note: {text} ({})", self.place(*span))));
        parts.join("; ")
    }

    fn place(&self, span: Span) -> String {
        let (file, line, column) = self.position(span);
        format!("{file}:{line}:{column}")
    }

    fn position(&self, span: Span) -> (String, u32, u32) {
        let location = self.sources.locate(span.start);
        (self.sources.files()[location.file].path.display().to_string(), location.line, location.column)
    }
}

impl From<Diagnostic> for Report {
    fn from(diagnostic: Diagnostic) -> Self {
        let mut diagnostics = Diagnostics::default();
        diagnostics.report(diagnostic);
        Self::new(Sources::default(), diagnostics)
    }
}

fn word(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    }
}

/// Escapes control characters, so that a name can neither break a line nor drive the terminal.
fn visible(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}
