//! Errors and warnings as the compiler's stages build and collect them. `report.rs` turns them into text.

use super::Span;

/// How many errors are kept, and how many warnings. The rest are counted.
const KEPT: usize = 20;

/// How serious a [`Message`](crate::Message) is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program cannot be built.
    Error,
    /// The program is valid, but probably does not do what was meant.
    Warning,
}

#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    pub severity: Severity,
    /// What is wrong, in the language's own words, in lower case and without a period.
    pub message: String,
    pub span: Option<Span>,
    /// Stands beside the marked text.
    pub label: Option<Box<str>>,
    /// Other parts of the source that explain this one.
    pub notes: Vec<(Span, String)>,
    /// A likely fix.
    pub hint: Option<Box<str>>,
    /// Fixes that an editor can apply. They are alternatives, and the likeliest is first.
    pub replacements: Vec<Replacement>,
}

/// The text to put in place of a span.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Replacement {
    pub span: Span,
    pub text: String,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self { span: Some(span), ..Self::general(message) }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(span, message) }
    }

    /// An error that has no location in the source.
    pub fn general(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            span: None,
            label: None,
            notes: Vec::new(),
            hint: None,
            replacements: Vec::new(),
        }
    }

    pub fn label(self, label: impl Into<Box<str>>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    pub fn note(mut self, span: Span, text: impl Into<String>) -> Self {
        self.notes.push((span, text.into()));
        self
    }

    pub fn hint(self, hint: impl Into<Box<str>>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub fn replacement(mut self, span: Span, text: impl Into<String>) -> Self {
        self.replacements.push(Replacement { span, text: text.into() });
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Shortens its texts, which may quote a name or a literal of any length.
    fn abridged(self) -> Self {
        if self.span.is_none() {
            return self;
        }
        Self {
            message: abridge(&self.message),
            label: self.label.map(|label| abridge(&label).into()),
            notes: self.notes.iter().map(|(span, text)| (*span, abridge(text))).collect(),
            hint: self.hint.map(|hint| abridge(&hint).into()),
            ..self
        }
    }
}

/// Collects the first few errors and warnings, and counts the others.
#[derive(Debug)]
pub(crate) struct Diagnostics {
    pub(super) kept: Vec<Diagnostic>,
    /// How many of each severity are kept.
    limit: usize,
    errors: usize,
    warnings: usize,
    /// What a warning is reported as, if at all.
    warning_severity: Option<Severity>,
}

impl Default for Diagnostics {
    fn default() -> Self {
        Self { kept: Vec::new(), limit: KEPT, errors: 0, warnings: 0, warning_severity: Some(Severity::Warning) }
    }
}

impl Diagnostics {
    pub fn hiding_warnings() -> Self {
        Self { warning_severity: None, ..Self::default() }
    }

    pub fn denying_warnings() -> Self {
        Self { warning_severity: Some(Severity::Error), ..Self::default() }
    }

    /// Keeps up to `limit` errors, and as many warnings.
    pub fn keeping(self, limit: usize) -> Self {
        Self { limit, ..self }
    }

    pub fn report(&mut self, mut diagnostic: Diagnostic) {
        if diagnostic.severity == Severity::Warning {
            let Some(severity) = self.warning_severity else { return };
            diagnostic.severity = severity;
        }
        let count = match diagnostic.severity {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
        };
        *count += 1;
        if *count <= self.limit {
            self.kept.push(diagnostic.abridged());
        }
    }

    /// Replaces the kept diagnostics by what `revise` makes of them. Call it once all have been reported.
    pub fn revise(&mut self, revise: impl FnOnce(Vec<Diagnostic>) -> Vec<Diagnostic>) {
        let (warnings, errors) = (self.omitted(Severity::Warning), self.omitted(Severity::Error));
        self.kept = revise(std::mem::take(&mut self.kept)).into_iter().map(Diagnostic::abridged).collect();
        self.warnings = warnings + self.kept_count(Severity::Warning);
        self.errors = errors + self.kept_count(Severity::Error);
    }

    pub fn into_kept(self) -> Vec<Diagnostic> {
        self.kept
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether further errors are only counted, so that looking for a hint would be wasted.
    pub fn is_full(&self) -> bool {
        self.errors >= self.limit
    }

    pub(super) fn omitted(&self, severity: Severity) -> usize {
        let count = match severity {
            Severity::Error => self.errors,
            Severity::Warning => self.warnings,
        };
        count - self.kept_count(severity)
    }

    fn kept_count(&self, severity: Severity) -> usize {
        self.kept.iter().filter(|diagnostic| diagnostic.severity == severity).count()
    }
}

/// The candidate that `written` is most likely a misspelling of, if any is close.
pub(crate) fn nearest<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic, and nobody types a name this long.
    const LONGEST: usize = 200;
    let tolerance = (written.chars().count() / 3).max(1);
    let lower_case = written.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().max(written.len()) <= LONGEST)
        .map(|candidate| (strsim::osa_distance(&lower_case, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}

fn abridge(text: &str) -> String {
    const KEPT_AT_EACH_END: usize = 200;
    if text.len() <= 3 * KEPT_AT_EACH_END {
        return text.to_owned();
    }
    let (head, tail) =
        (text.floor_char_boundary(KEPT_AT_EACH_END), text.ceil_char_boundary(text.len() - KEPT_AT_EACH_END));
    format!("{}...{}", &text[..head], &text[tail..])
}
