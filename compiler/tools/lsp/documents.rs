//! The documents that the client has open, and the latest analysis of each.

use super::client::Client;
use super::encoding::Encoding;
use super::uris::{is_file, path_of};
use crate::source::{Outline, Sources};
use crate::{Language, Options, Report, Source, driver};
use gen_lsp_types::{DidChangeTextDocumentParams, Position, TextDocumentContentChangeEvent, TextDocumentItem, Uri};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Gives the options that have been saved for a program, or says what is wrong with them.
pub(crate) type Configure = fn(&Path, Language) -> Result<Options, String>;

pub(super) struct Documents {
    pub client: Client,
    configure: Configure,
    /// By their URIs.
    open: BTreeMap<String, Document>,
}

struct Document {
    /// If it is not, it is never what another document imports.
    is_file: bool,
    path: PathBuf,
    language: Language,
    text: String,
    version: i32,
    is_stale: bool,
    analysis: Option<Analysis>,
}

pub(super) struct Analysis {
    pub client: Client,
    pub uri: Uri,
    pub version: i32,
    pub has_mark: bool,
    pub report: Report,
    pub outline: Outline,
    /// Why the saved options were not used.
    pub complaint: Option<String>,
    source: Source,
    unsaved: Vec<Source>,
    options: Options,
}

impl Documents {
    pub fn new(configure: Configure) -> Self {
        Self { client: Client::default(), configure, open: BTreeMap::new() }
    }

    /// One in no known language is ignored.
    pub fn open(&mut self, TextDocumentItem { uri, language_id, version, text }: TextDocumentItem) {
        let (path, name) = (path_of(&uri), String::from(language_id));
        let named = || {
            Language::named(&name)
                .or_else(|| Language::of_path(&Path::new("_").with_extension(name.replace(['/', '\\'], ""))))
        };
        if let Some(language) = Language::of_path(&path).or_else(named) {
            let document =
                Document { is_file: is_file(&uri), path, language, text, version, is_stale: true, analysis: None };
            self.open.insert(uri.0, document);
            self.mark_importers();
        }
    }

    pub fn change(
        &mut self,
        DidChangeTextDocumentParams { text_document, content_changes }: DidChangeTextDocumentParams,
    ) {
        let Some(document) = self.open.get_mut(&text_document.text_document_identifier.uri.0) else { return };
        for change in content_changes {
            match change {
                TextDocumentContentChangeEvent::TextDocumentContentChangeWholeDocument(whole) => {
                    document.text = whole.text
                }
                TextDocumentContentChangeEvent::TextDocumentContentChangePartial(part) => {
                    let ends = [part.range.start, part.range.end];
                    if self.client.encoding == Encoding::Utf16 {
                        ends.into_iter().for_each(|end| split_surrogates(&mut document.text, end));
                    }
                    let [start, end] = ends.map(|end| offset_in(&document.text, end, self.client.encoding));
                    document.text.replace_range(start..end.max(start), &part.text);
                }
            }
        }
        (document.version, document.is_stale) = (text_document.version, true);
        self.mark_importers();
    }

    pub fn close(&mut self, uri: &str) {
        self.open.remove(uri);
        self.mark_importers();
    }

    pub fn forget_analyses(&mut self) {
        self.open.values_mut().for_each(|document| document.is_stale = true);
    }

    /// The URI of a document that is to be analysed.
    pub fn take_stale(&mut self) -> Option<String> {
        let (uri, document) = self.open.iter_mut().find(|(_, document)| document.is_stale)?;
        (document.is_stale, document.analysis) = (false, None);
        Some(uri.clone())
    }

    pub fn analyse(&mut self, uri: &str) -> Option<&Analysis> {
        let source_of = |document: &Document| Source::new(&document.path, document.text.as_str());
        let document = self.open.get(uri)?;
        let importable = self
            .open
            .values()
            .filter(|other| document.language.has_imports() && other.is_file && other.language == document.language);
        let (source, unsaved): (_, Vec<Source>) = (source_of(document), importable.map(source_of).collect());
        let (options, complaint) = match (self.configure)(&document.path, document.language) {
            Ok(options) => (options, None),
            Err(complaint) => (Options::new(document.language), Some(complaint)),
        };
        let (report, outline) = driver::survey(source.clone(), &options, unsaved.clone());
        let (client, version, has_mark) = (self.client, document.version, document.text.starts_with('\u{FEFF}'));
        let analysis = Analysis {
            client,
            uri: uri.into(),
            version,
            has_mark,
            report,
            outline,
            complaint,
            source,
            unsaved,
            options,
        };
        Some(self.open.get_mut(uri)?.analysis.insert(analysis))
    }

    /// None unless the document is open, and could be read.
    pub fn analysis(&self, uri: &str) -> Option<&Analysis> {
        self.open.get(uri)?.analysis.as_ref().filter(|analysis| !analysis.sources().files().is_empty())
    }

    fn mark_importers(&mut self) {
        self.open.values_mut().for_each(|document| document.is_stale |= document.language.has_imports());
    }
}

impl Analysis {
    pub fn sources(&self) -> &Sources {
        self.report.sources()
    }

    /// What would be found if the document had this text.
    pub fn survey(&self, text: &str) -> (Report, Outline) {
        driver::survey(Source::new(&self.sources().main().path, text), &self.options, self.unsaved.clone())
    }

    /// What the optimiser knows of a place, in Markdown.
    pub fn explain(&self, offset: u32) -> Option<String> {
        driver::explain(self.source.clone(), &self.options, self.unsaved.clone(), offset)
    }
}

/// For text as the client has it, whose lines may end in CR, LF or both.
fn offset_in(text: &str, Position { line, character }: Position, encoding: Encoding) -> usize {
    let mut ends =
        text.match_indices(['\r', '\n']).map(|(index, _)| index).filter(|&index| !text[index..].starts_with("\r\n"));
    let start = line.checked_sub(1).map_or(0, |before| ends.nth(before as usize).map_or(text.len(), |end| end + 1));
    start + encoding.bytes_before(character, text[start..].split(['\r', '\n']).next().unwrap_or_default())
}

/// A client that counts in UTF-16 can edit between the halves of a surrogate pair. Each half then becomes a
/// replacement character, as a lone one in a message does, so that every position stays the same on both sides.
fn split_surrogates(text: &mut String, position: Position) {
    let [before, at, after] =
        [position.character.saturating_sub(1), position.character, position.character.saturating_add(1)]
            .map(|character| offset_in(text, Position { character, ..position }, Encoding::Utf16));
    if position.character > 0 && before == at && after - at == 4 {
        text.replace_range(at..after, "\u{FFFD}\u{FFFD}");
    }
}
