//! Every file that a program imports, and every definition in them.

use super::directives::{self, Directive, Kind};
use crate::source::{Diagnostic, Diagnostics, Sources, Span};
use rustc_hash::FxHashMap;
use std::io;
use std::path::{Path, PathBuf};

const EXTENSION: &str = ".bfpp";

#[derive(Default)]
pub(super) struct Library {
    /// Those of each file.
    pub directives: Vec<Vec<Directive>>,
    pub definitions: FxHashMap<String, Definition>,
    /// The file that each import names, by where its `@` is. An error counts only if the import is used.
    pub imports: FxHashMap<u32, Result<usize, Diagnostic>>,
    /// By their real paths, so that each is read once and a cycle is seen under any spelling.
    files: FxHashMap<PathBuf, usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Definition {
    pub name: Span,
    pub value: Span,
}

impl Library {
    /// Reads the program backwards. The first definition of a name that it meets is then the one
    /// that wins, and a file that is imported many times need only be visited once.
    pub fn gather(sources: &mut Sources, diagnostics: &mut Diagnostics, denies_imports: bool) -> Self {
        let mut library = Self::default();
        library.files.extend(sources.real_path(&sources.main().path).map(|path| (path, 0)));
        let mut pending = Vec::new();
        loop {
            if let Some(file) = sources.files().get(library.directives.len()) {
                let directives = directives::scan(sources, file.span(), false);
                pending.extend(directives.iter().filter(|directive| !matches!(directive.kind, Kind::Use { .. })));
                library.directives.push(directives);
            }
            match pending.pop() {
                None => return library,
                Some(Directive { kind: Kind::Import, span }) => {
                    // Nothing is looked up, so the message does not even tell whether the file exists.
                    let file = match denies_imports {
                        true => Err(Diagnostic::error(span, "imports are not allowed here, because of --deny")),
                        false => library.import(sources, span),
                    };
                    library.imports.insert(span.start, file);
                }
                Some(Directive { kind: Kind::Definition { name, value }, .. }) => {
                    library.define(Definition { name, value }, sources, diagnostics);
                    if sources.text(value).contains('@') {
                        let inner = directives::scan(sources, value, false).into_iter();
                        pending.extend(inner.filter(|directive| matches!(directive.kind, Kind::Import)));
                    }
                }
                Some(_) => {}
            }
        }
    }

    fn define(&mut self, definition: Definition, sources: &Sources, diagnostics: &mut Diagnostics) {
        let name = sources.text(definition.name);
        let later = *self.definitions.entry(name.to_owned()).or_insert(definition);
        if sources.text(later.value) != sources.text(definition.value) {
            let message = format!("`{}` is defined twice, with different values", shorten(name));
            let warning = Diagnostic::warning(later.name, message).label("this later one is used everywhere");
            diagnostics.report(warning.note(definition.name, "the earlier one is here"));
        }
    }

    fn import(&mut self, sources: &mut Sources, span: Span) -> Result<usize, Diagnostic> {
        let written = &sources.text(span)[1..];
        let name = shorten(written);
        let stray = sources.stray_character(span).or_else(|| run_together(written, span));
        if !written.to_ascii_lowercase().ends_with(EXTENSION) {
            let error = Diagnostic::error(span, "an import must name a file that ends in .bfpp");
            return Err(stray.unwrap_or(error.hint("the path runs from `@` to the next white space")));
        }
        let importer = &sources.files()[sources.locate(span.start).file].path;
        let path = importer.parent().unwrap_or(Path::new("")).join(written);
        let unreadable = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => stray.clone().unwrap_or_else(|| {
                Diagnostic::error(span, format!("there is no file {name} to import"))
                    .hint("a path is relative to the file that it is written in")
            }),
            _ => Diagnostic::error(span, format!("cannot import {name}: {error}")),
        };
        let real_path = sources.real_path(&path).map_err(unreadable)?;
        if let Some(&file) = self.files.get(&real_path) {
            return Ok(file);
        }
        let source = sources.read(&path).map_err(unreadable)?;
        let file = sources.add(source).map_err(|error| Diagnostic { span: Some(span), ..error })?;
        self.files.insert(real_path, file);
        Ok(file)
    }
}

/// The error for `@lib.bfpp{use}`, where a whole path is followed by more.
fn run_together(written: &str, import: Span) -> Option<Diagnostic> {
    let lower_case = written.to_ascii_lowercase();
    let ends = lower_case.match_indices(EXTENSION).map(|(start, _)| start + EXTENSION.len());
    let length = ends.take_while(|&end| end < written.len()).find(|&end| !written[end..].starts_with(['/', '\\']))?;
    let end = import.start + 1 + length as u32;
    let error = Diagnostic::error(import, format!("this import needs a blank after {}", shorten(&written[..length])));
    Some(error.hint("the path runs from `@` to the next white space").replacement(Span { start: end, end }, " "))
}

/// A name or path for a message. A stray `{` can make a name of half the file.
pub(super) fn shorten(text: &str) -> String {
    const LONGEST: usize = 80;
    text.char_indices().nth(LONGEST).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}
