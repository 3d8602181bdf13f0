//! The documents that the client has open, and the latest analysis of each.

use super::Client;
use super::positions::{Encoding, Position, Range, path_of};
use crate::source::{Outline, Sources};
use crate::{Language, Options, Report, Source, driver};
use serde::Deserialize;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The protocol's number for changes that are sent as edits.
pub(super) const INCREMENTAL_CHANGES: u8 = 2;

/// Gives the options that have been saved for a program, or says what is wrong with them.
pub(crate) type Configure = fn(&Path, Language) -> Result<Options, String>;

pub(super) struct Documents {
    pub client: Client,
    configure: Configure,
    /// By their URIs.
    open: BTreeMap<String, Document>,
}

struct Document {
    path: PathBuf,
    language: Language,
    text: String,
    version: Value,
    is_stale: bool,
    analysis: Option<Analysis>,
}

pub(super) struct Analysis {
    pub client: Client,
    pub uri: String,
    pub version: Value,
    pub has_mark: bool,
    pub report: Report,
    pub outline: Outline,
    /// Why the saved options were not used.
    pub complaint: Option<String>,
    source: Source,
    unsaved: Vec<Source>,
    options: Options,
}

#[derive(Deserialize)]
struct Change {
    range: Option<Range>,
    text: String,
}

impl Documents {
    pub fn new(configure: Configure) -> Self {
        Self { client: Client::default(), configure, open: BTreeMap::new() }
    }

    /// One in no known language is ignored.
    pub fn open(&mut self, uri: &str, item: &Value) {
        let path = path_of(uri);
        let named = || {
            let name = item["languageId"].as_str()?;
            Language::named(name).or_else(|| Language::of_path(&Path::new("_").with_extension(name.replace('/', ""))))
        };
        if let Some((language, text)) = Language::of_path(&path).or_else(named).zip(item["text"].as_str()) {
            let (text, version) = (text.to_owned(), item["version"].clone());
            self.open
                .insert(uri.to_owned(), Document { path, language, text, version, is_stale: true, analysis: None });
            self.mark_importers();
        }
    }

    pub fn change(&mut self, uri: &str, parameters: &Value) {
        let changes = Vec::<Change>::deserialize(&parameters["contentChanges"]);
        let Some((document, changes)) = self.open.get_mut(uri).zip(changes.ok()) else { return };
        for Change { range, text } in changes {
            let offset = |position| offset_in(&document.text, position, self.client.encoding);
            let (start, end) = range.map_or((0, document.text.len()), |range| (offset(range.start), offset(range.end)));
            document.text.replace_range(start..end.max(start), &text);
        }
        (document.version, document.is_stale) = (parameters["textDocument"]["version"].clone(), true);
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
        let importable =
            self.open.values().filter(|other| document.language.has_imports() && other.language == document.language);
        let (source, unsaved): (_, Vec<Source>) = (source_of(document), importable.map(source_of).collect());
        let (options, complaint) = match (self.configure)(&document.path, document.language) {
            Ok(options) => (options, None),
            Err(complaint) => (Options::new(document.language), Some(complaint)),
        };
        let (report, outline) = driver::survey(source.clone(), &options, unsaved.clone());
        let (client, version, has_mark) =
            (self.client, document.version.clone(), document.text.starts_with('\u{FEFF}'));
        let analysis = Analysis {
            client,
            uri: uri.to_owned(),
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
