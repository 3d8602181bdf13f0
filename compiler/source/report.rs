//! Diagnostics as text, for people and for tools.

use super::diagnostic::{Replacement, Severity};
use super::escape::github::Annotation;
use super::escape::{inert, json_line, visible};
use super::excerpt::Excerpt;
use super::{Diagnostic, Diagnostics, Sources, Span};
use annotate_snippets::renderer::{DEFAULT_LINE_NUM_STYLE, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet, Title};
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

    pub(crate) fn sources(&self) -> &Sources {
        &self.sources
    }

    pub(crate) fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics.kept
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
            // A bracket of the same width keeps the mark in its place.
            MessageFormat::Human => inert(&self.human(&diagnostic, color), "⁅") + "\n",
            MessageFormat::Short => inert(&self.short(&diagnostic), r"\[") + "\n",
            MessageFormat::Json => json_line(&self.json(&diagnostic)),
            MessageFormat::Github => self.github(&diagnostic),
        })
        .collect()
    }

    fn human(&self, diagnostic: &Diagnostic, color: bool) -> String {
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let title = level.primary_title(visible(&diagnostic.message));
        let mut text =
            self.section(title, diagnostic.span, diagnostic.label.as_deref(), diagnostic.hint.as_deref(), color);
        for (span, note) in &diagnostic.notes {
            text += &self.section(Level::NOTE.secondary_title(visible(note)), Some(*span), None, None, color);
        }
        text
    }

    fn section(
        &self,
        title: Title,
        span: Option<Span>,
        label: Option<&str>,
        hint: Option<&str>,
        color: bool,
    ) -> String {
        let excerpt = span.map(|span| Excerpt::new(&self.sources, span));
        let snippet = excerpt.as_ref().map(|Excerpt { line, text, marked }| {
            let mark = AnnotationKind::Primary.span(marked.clone()).label(label.map(visible));
            Snippet::source(text).line_start(*line as usize).annotation(mark)
        });
        let hint = hint.map(|hint| hint.lines().map(visible).collect::<Vec<_>>().join("\n"));
        let group = Group::with_title(title)
            .elements(snippet)
            .elements(hint.map(|hint| Level::HELP.with_name("hint").message(hint)));
        let renderer = if color { Renderer::styled() } else { Renderer::plain() };
        // Excerpts are already short, and must not be cut a second time.
        let text = renderer.term_width(usize::from(u16::MAX)).render(&[group]) + "\n";
        let Some((span, excerpt)) = span.zip(excerpt) else { return text };

        // The renderer would count the column from the start of the excerpt, not of the line.
        let gutter = " ".repeat(excerpt.line.to_string().len());
        let style = if color { DEFAULT_LINE_NUM_STYLE } else { Style::new() };
        text.replacen('\n', &format!("\n{gutter}{style}--> {style:#}{}\n", visible(&self.location_text(span))), 1)
    }

    fn short(&self, diagnostic: &Diagnostic) -> String {
        let location = diagnostic.span.map_or("esoc".to_owned(), |span| self.location_text(span));
        visible(&format!("{location}: {}: {}", word(diagnostic.severity), self.whole_text(diagnostic)))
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
        object["replacements"] = diagnostic.replacements.iter().map(|each| self.replacement(each)).collect();
        object
    }

    fn replacement(&self, Replacement { span, text }: &Replacement) -> Value {
        let ((file, line, column), end) = (self.position(*span), self.sources.locate(span.end));
        json!({
            "file": file, "line": line, "column": column, "end_line": end.line, "end_column": end.column, "text": text
        })
    }

    fn github(&self, diagnostic: &Diagnostic) -> String {
        let location = diagnostic.span.map(|span| self.sources.locate(span.start));
        let annotation = Annotation {
            severity: word(diagnostic.severity),
            file: location.map(|location| &*self.sources.files()[location.file].path),
            position: location.map(|location| (location.line, location.column)),
            title: None,
            text: &self.whole_text(diagnostic),
        };
        annotation.command()
    }

    /// The message with everything that the human format shows around it.
    fn whole_text(&self, diagnostic: &Diagnostic) -> String {
        let mut parts = vec![diagnostic.message.clone()];
        parts.extend(diagnostic.label.as_deref().map(str::to_owned));
        parts.extend(diagnostic.hint.iter().map(|hint| format!("hint: {hint}")));
        parts.extend(
            diagnostic.notes.iter().map(|(span, text)| format!("note: {text} ({})", self.location_text(*span))),
        );
        parts.join("; ")
    }

    fn location_text(&self, span: Span) -> String {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Source;

    fn report(text: &str, diagnostic: Diagnostic) -> Report {
        let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
        sources.add(Source::new("tally.41pp", text)).unwrap();
        diagnostics.report(diagnostic);
        Report::new(sources, diagnostics)
    }

    /// Marks the first `marked` in `text`, and compares all that follows the title.
    #[track_caller]
    fn check(text: &str, marked: &str, expected: &[&str]) {
        let start = if marked.is_empty() { text.len() } else { text.find(marked).unwrap() };
        let report = report(text, Diagnostic::error(Span::new(start, start + marked.len()), "wrong"));
        assert_eq!(report.render(MessageFormat::Human, false), format!("error: wrong\n{}\n\n", expected.join("\n")));
    }

    #[test]
    fn every_format_has_the_place_the_label_the_hint_and_the_notes() {
        let diagnostic = Diagnostic::error(Span::new(26, 32), "there is no variable called _cuont")
            .label("did you mean _count?")
            .hint("100% of names are declared")
            .note(Span::new(7, 13), "this one is close")
            .replacement(Span::new(26, 32), "_count");
        let report = report("Define _count as one.\nSay _cuont.\n", diagnostic);
        let all = MessageFormat::value_variants().iter().map(|&format| report.render(format, false));
        insta::assert_snapshot!(all.collect::<String>());
        let colored = report.render(MessageFormat::Human, true);
        assert!(colored.contains('\x1B'));
        assert_eq!(anstream::adapter::strip_str(&colored).to_string(), report.render(MessageFormat::Human, false));
    }

    #[test]
    fn a_long_line_is_cut_and_keeps_its_column() {
        let (side, shown) = ("é".repeat(100_000), "é".repeat(30));
        let expected =
            [" --> tally.41pp:1:100001", "  |", &format!("1 | ...{shown}X{shown}..."), &format!("  | {:33}^", "")];
        check(&format!("{side}X{side}"), "X", &expected);
    }

    #[test]
    fn the_mark_follows_tabs_and_wide_characters() {
        check("\t日\tX", "X", &[" --> tally.41pp:1:4", "  |", "1 |     日    X", "  |           ^"]);
    }

    #[test]
    fn control_characters_cannot_drive_the_terminal() {
        check("\x1B[2J\u{9B}X", "X", &[" --> tally.41pp:1:6", "  |", "1 | ␛[2J\u{FFFD}X", "  |      ^"]);
    }

    #[test]
    fn the_end_of_a_file_can_be_marked() {
        check("ab", "", &[" --> tally.41pp:1:3", "  |", "1 | ab", "  |   ^"]);
        check("ab\n", "", &[" --> tally.41pp:2:1", "  |", "2 |", "  | ^"]);
        check("", "", &[" --> tally.41pp:1:1", "  |", "1 |", "  | ^"]);
    }

    #[test]
    fn a_span_of_several_lines_is_marked_on_its_first() {
        check(&format!("{}ab\ncd", "\n".repeat(9)), "b\nc", &["  --> tally.41pp:10:2", "   |", "10 | ab", "   |  ^"]);
    }

    #[test]
    fn a_huge_name_does_not_make_a_huge_message() {
        let message = format!("there is no {} here", "é".repeat(1 << 20));
        let text = report("x", Diagnostic::error(Span::new(0, 1), message)).render(MessageFormat::Short, false);
        assert!(text.len() < 1000 && text.contains("there is no é") && text.ends_with("é here\n"), "{text}");
    }
}
