//! What every fuzz target does with its input.

use esoc::{Emit, Language, MessageFormat, Options, Source};
use std::path::Path;

/// No source may panic the front end, the renderer of its messages or, if it is valid, the optimiser.
pub fn exercise(path: &Path, bytes: &[u8]) {
    let mut options = Options::new(Language::of_path(path).unwrap());
    let report = esoc::check(Source::new(path, bytes), &options);
    for format in [MessageFormat::Human, MessageFormat::Short] {
        let text = report.render(format, false);
        assert!(!report.has_errors() || text.contains("error"));
    }
    if !report.has_errors() {
        options.emit = Emit::Ir;
        assert!(esoc::compile(Source::new(path, bytes), &options).output.is_some());
    }
}
