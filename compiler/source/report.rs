//! The result of a compilation's checks, and its rendering in each `--message-format`.

use super::diagnostic::Severity;
use super::escape::github::Annotation;
use super::escape::{inert, json_line, visible};
use super::excerpt::Excerpt;
use super::{Diagnostic, Diagnostics, Fix, Message, SourceRange, Sources, Span};
use annotate_snippets::renderer::{DEFAULT_LINE_NUM_STYLE, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet, Title};
use clap::ValueEnum;
use serde_json::{Value, json};
use std::path::Path;

/// The forms in which [`Report::render`] can write messages.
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

    /// Whether there is an error, and not only warnings.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.has_errors()
    }

    /// The errors and warnings as data. There are at most 20 of each, and [`Report::omitted`] counts the rest.
    #[doc(alias = "diagnostics")]
    pub fn messages(&self) -> impl ExactSizeIterator<Item = Message<'_>> {
        self.diagnostics.kept.iter().map(|diagnostic| Message::new(diagnostic, &self.sources))
    }

    /// How many errors, or how many warnings, were found but left out of [`Report::messages`].
    pub fn omitted(&self, severity: Severity) -> usize {
        self.diagnostics.omitted(severity)
    }

    /// The main file and every file that it imported.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.sources.files().iter().map(|file| file.path.as_path())
    }

    pub(crate) fn sources(&self) -> &Sources {
        &self.sources
    }

    pub(crate) fn into_sources(self) -> Sources {
        self.sources
    }

    pub(crate) fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics.kept
    }

    /// The messages as `esoc check` prints them: whole lines, or an empty string if there is nothing to report.
    /// `color` adds terminal escapes to the human format, and does nothing to the others.
    pub fn render(&self, format: MessageFormat, color: bool) -> String {
        let summaries = [Severity::Warning, Severity::Error].map(|severity| self.summary_of_omitted(severity));
        let mut text = String::new();
        for diagnostic in self.diagnostics.kept.iter().chain(summaries.iter().flatten()) {
            let message = Message::new(diagnostic, &self.sources);
            text += &match format {
                // This bracket is as wide as `[`, so the mark under the line stays aligned.
                MessageFormat::Human => inert(&self.human(diagnostic, color), "⁅") + "\n",
                MessageFormat::Short => inert(&short(&message), r"\[") + "\n",
                MessageFormat::Json => json_line(&json(&message)),
                MessageFormat::Github => github(&message),
            };
        }
        text
    }

    fn summary_of_omitted(&self, severity: Severity) -> Option<Diagnostic> {
        let text = match self.omitted(severity) {
            0 => return None,
            1 => format!("1 more {} is not shown", word(severity)),
            count => format!("{count} more {}s are not shown", word(severity)),
        };
        Some(Diagnostic { severity, ..Diagnostic::general(text) })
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
        let location = visible(&SourceRange::new(span, &self.sources).to_string());
        text.replacen('\n', &format!("\n{gutter}{style}--> {style:#}{location}\n"), 1)
    }
}

impl From<Diagnostic> for Report {
    fn from(diagnostic: Diagnostic) -> Self {
        let mut diagnostics = Diagnostics::default();
        diagnostics.report(diagnostic);
        Self::new(Sources::default(), diagnostics)
    }
}

fn short(message: &Message) -> String {
    let location = message.range.map_or("esoc".to_owned(), |range| range.to_string());
    visible(&format!("{location}: {}: {}", word(message.severity), whole_text(message)))
}

fn json(message: &Message) -> Value {
    let located = |range: Option<SourceRange>, text: &str| {
        json!({
            "file": range.map(|range| range.path.display().to_string()),
            "line": range.map(|range| range.line),
            "column": range.map(|range| range.column),
            "message": text,
        })
    };
    let replacement = |Fix { range, text }: &Fix| {
        json!({
            "file": range.path.display().to_string(),
            "line": range.line,
            "column": range.column,
            "end_line": range.end_line,
            "end_column": range.end_column,
            "text": text,
        })
    };
    let mut object = located(message.range, message.text);
    object["severity"] = json!(word(message.severity));
    object["label"] = json!(message.label);
    object["hint"] = json!(message.hint);
    object["notes"] = message.notes.iter().map(|note| located(Some(note.range), note.text)).collect();
    object["replacements"] = message.fixes.iter().map(replacement).collect();
    object
}

fn github(message: &Message) -> String {
    let annotation = Annotation {
        severity: word(message.severity),
        file: message.range.map(|range| range.path),
        position: message.range.map(|range| (range.line, range.column)),
        title: None,
        text: &whole_text(message),
    };
    annotation.command()
}

/// The message with everything that the human format shows around it.
fn whole_text(message: &Message) -> String {
    let mut parts = vec![message.text.to_owned()];
    parts.extend(message.label.map(str::to_owned));
    parts.extend(message.hint.map(|hint| format!("hint: {hint}")));
    parts.extend(message.notes.iter().map(|note| format!("note: {} ({})", note.text, note.range)));
    parts.join("; ")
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
