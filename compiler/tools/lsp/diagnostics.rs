//! Errors and warnings, and the fixes that come with them.

use super::documents::Analysis;
use super::positions::Range;
use super::{Answer, Refusal};
use crate::source::diagnostic::Replacement;
use crate::source::escape::visible;
use crate::source::{Diagnostic, Span};
use serde::Deserialize;
use serde_json::{Value, json};

const ERROR: u8 = 1;
const WARNING: u8 = 2;

pub(super) fn publication(analysis: &Analysis) -> Value {
    let complaint = analysis.complaint.as_deref().map(Diagnostic::general);
    let all = complaint.iter().chain(analysis.report.diagnostics());
    let shown: Vec<Value> = all.filter_map(|diagnostic| convert(analysis, diagnostic)).collect();
    json!({ "uri": analysis.uri, "version": analysis.version, "diagnostics": shown })
}

pub(super) fn fixes(analysis: &Analysis, parameters: &Value) -> Answer {
    let range = Range::deserialize(&parameters["range"]).map_err(|_| Refusal::lacking("range"))?;
    // A cursor anywhere on the line will do.
    let file = analysis.sources().main();
    let line = |line: u32| file.line_span(line.saturating_add(1).min(file.line_count()));
    let asked = line(range.start.line).to(line(range.end.line));
    let mut actions = Vec::new();
    for diagnostic in
        analysis.report.diagnostics().iter().filter(|each| each.span.is_some_and(|span| span.meets(asked)))
    {
        actions.extend(diagnostic.replacements.iter().enumerate().map(|(index, replacement)| {
            let edit = json!({ "range": analysis.range(replacement.span), "newText": replacement.text });
            json!({
                "title": title(analysis, replacement),
                "kind": "quickfix",
                "isPreferred": index == 0,
                "diagnostics": Vec::from_iter(convert(analysis, diagnostic)),
                "edit": { "changes": { analysis.uri_at(replacement.span): [edit] } },
            })
        }));
    }
    Ok(actions.into())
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
fn convert(analysis: &Analysis, diagnostic: &Diagnostic) -> Option<Value> {
    let Diagnostic { message, span, label, notes, hint, .. } = diagnostic;
    let is_here = |span: &Span| analysis.is_in_main_file(*span);
    let place = span.filter(is_here).or_else(|| notes.iter().map(|&(span, _)| span).rfind(is_here));
    if place.is_none() && span.is_some() && !diagnostic.is_error() {
        return None;
    }
    let elsewhere = span.filter(|span| !is_here(span)).map(|span| (span, message));
    let related = elsewhere.into_iter().chain(notes.iter().map(|(span, note)| (*span, note)));
    let related = related.map(|(span, note)| json!({ "location": analysis.location(span), "message": note }));
    let lines =
        [Some(message.clone()), label.as_deref().map(str::to_owned), hint.as_ref().map(|hint| format!("hint: {hint}"))];
    let start = json!({ "line": 0, "character": 0 });
    Some(json!({
        "range": place.map_or(json!({ "start": start, "end": start }), |span| json!(analysis.range(span))),
        "severity": if diagnostic.is_error() { ERROR } else { WARNING },
        "source": "esoc",
        "message": lines.into_iter().flatten().collect::<Vec<_>>().join("\n"),
        "relatedInformation": related.collect::<Vec<_>>(),
    }))
}
