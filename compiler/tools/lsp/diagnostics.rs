//! Errors and warnings, and the fixes that come with them.

use super::Answer;
use super::documents::Analysis;
use crate::source::diagnostic::Replacement;
use crate::source::escape::visible;
use crate::source::{Diagnostic, Span};
use gen_lsp_types as lsp;

pub(super) fn publication(analysis: &Analysis) -> lsp::PublishDiagnosticsParams {
    let complaint = analysis.complaint.as_deref().map(Diagnostic::general);
    let all = complaint.iter().chain(analysis.report.diagnostics());
    let diagnostics = all.filter_map(|diagnostic| convert(analysis, diagnostic)).collect();
    let version = analysis.client.has_diagnostic_versions.then_some(analysis.version);
    lsp::PublishDiagnosticsParams { uri: analysis.uri.clone(), version, diagnostics }
}

pub(super) fn fixes(
    analysis: &Analysis,
    lsp::CodeActionParams { range, context, .. }: lsp::CodeActionParams,
) -> Answer<Vec<lsp::CodeAction>> {
    let is_wanted =
        |kind: &lsp::CodeActionKind| matches!(kind, lsp::CodeActionKind::QuickFix | lsp::CodeActionKind::Empty);
    if !analysis.client.has_action_literals
        || context.only.is_some_and(|kinds| !kinds.is_empty() && !kinds.iter().any(is_wanted))
    {
        return Ok(Vec::new());
    }
    // A cursor anywhere on the line will do.
    let file = analysis.sources().main();
    let line = |line: u32| file.line_span(line.saturating_add(1).min(file.line_count()));
    let asked = line(range.start.line).to(line(range.end.line));
    let mut actions = Vec::new();
    for diagnostic in
        analysis.report.diagnostics().iter().filter(|each| each.span.is_some_and(|span| span.meets(asked)))
    {
        actions.extend(diagnostic.replacements.iter().enumerate().map(|(index, replacement)| {
            let edit = lsp::TextEdit { range: analysis.range(replacement.span), new_text: replacement.text.clone() };
            let changes = Some([(analysis.uri_at(replacement.span), vec![edit])].into());
            lsp::CodeAction {
                title: title(analysis, replacement),
                kind: Some(lsp::CodeActionKind::QuickFix),
                is_preferred: analysis.client.has_preferred_actions.then_some(index == 0),
                diagnostics: Some(Vec::from_iter(convert(analysis, diagnostic))),
                edit: Some(lsp::WorkspaceEdit { changes, ..Default::default() }),
                ..Default::default()
            }
        }));
    }
    Ok(actions)
}

fn title(analysis: &Analysis, Replacement { span, text }: &Replacement) -> String {
    let shown = |text: &str| visible(&text.split_whitespace().collect::<Vec<_>>().join(" "));
    match (analysis.sources().text(*span), text.trim()) {
        (old, "") if text.is_empty() && !old.trim().is_empty() => format!("Delete `{}`", shown(old)),
        (_, "") => "Mend the spacing".to_owned(),
        ("", new) => format!("Insert `{}`", shown(new)),
        (_, new) => format!("Write `{}`", shown(new)),
    }
}

/// What is wrong in an import is shown where the document leads to it. A warning with no such place is left out.
fn convert(analysis: &Analysis, diagnostic: &Diagnostic) -> Option<lsp::Diagnostic> {
    let Diagnostic { message, span, label, notes, hint, .. } = diagnostic;
    let is_here = |span: &Span| analysis.is_in_main_file(*span);
    let shown_at = span.filter(is_here).or_else(|| notes.iter().map(|&(span, _)| span).rfind(is_here));
    if shown_at.is_none() && span.is_some() && !diagnostic.is_error() {
        return None;
    }
    let elsewhere = span.filter(|span| !is_here(span)).map(|span| (span, message));
    let related = elsewhere.into_iter().chain(notes.iter().map(|(span, note)| (*span, note)));
    let mut lines = vec![message.clone()];
    lines.extend(label.as_deref().map(str::to_owned));
    lines.extend(hint.as_ref().map(|hint| format!("hint: {hint}")));
    let mut related_information = None;
    if analysis.client.has_related_information {
        let link = |(span, note): (Span, &String)| lsp::DiagnosticRelatedInformation {
            location: analysis.location(span),
            message: note.clone(),
        };
        related_information = Some(related.map(link).collect());
    } else {
        lines.extend(related.map(|(span, note)| {
            let location = analysis.sources().locate(span.start);
            let file = analysis.sources().files()[location.file].path.file_name().unwrap_or_default();
            format!("note: {}:{}: {note}", file.display(), location.line)
        }));
    }
    Some(lsp::Diagnostic {
        range: shown_at.map(|span| analysis.range(span)).unwrap_or_default(),
        severity: Some(if diagnostic.is_error() {
            lsp::DiagnosticSeverity::Error
        } else {
            lsp::DiagnosticSeverity::Warning
        }),
        source: Some("esoc".to_owned()),
        message: lsp::Message::String(lines.join("\n")),
        related_information,
        ..Default::default()
    })
}
