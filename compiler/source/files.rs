//! The source files of one program, and the conversion of an offset in them to a file, a line and a column.

use super::decode::decode;
use super::{Diagnostic, Lookalike, SOURCE_LIMIT, Span};
use esoc_runtime::abi;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A source file as it was saved.
#[derive(Clone, Debug)]
pub struct Source {
    path: PathBuf,
    bytes: Vec<u8>,
}

impl Source {
    /// `path` names the source in messages, and imports are relative to it. It need not exist.
    pub fn new(path: impl Into<PathBuf>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { path: path.into(), bytes: bytes.into() }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Reads a file. Its encoding is checked later, when it is compiled.
    pub fn read(path: &Path) -> io::Result<Self> {
        Self::from_reader(path, File::open(path)?)
    }

    /// Reads a stream, such as standard input. It stops just past the limit on the size of a source, so an endless
    /// stream gives a compile error and does not exhaust memory.
    pub fn from_reader(path: &Path, reader: impl Read) -> io::Result<Self> {
        let mut bytes = Vec::new();
        reader.take(SOURCE_LIMIT as u64 + 1).read_to_end(&mut bytes)?;
        Ok(Self::new(path, bytes))
    }
}

/// The main file, then those that it imports.
#[derive(Debug, Default)]
pub(crate) struct Sources {
    files: Vec<SourceFile>,
    saved_bytes: usize,
    /// An editor's open documents, which are imported in preference to the files on the disk.
    unsaved: Vec<Source>,
}

#[derive(Debug)]
pub(crate) struct SourceFile {
    pub path: PathBuf,
    /// Decoded, with every line end an LF.
    pub text: String,
    /// The offset that spans give to the first byte of `text`.
    pub start: usize,
    line_starts: Vec<u32>,
    /// The offsets of UTF-8's continuation bytes. Counting them gives a column without scanning the line.
    continuations: Vec<u32>,
    undecodable: Vec<(u32, u8)>,
}

/// Files count from 0, lines and columns from 1, columns in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Location {
    pub file: usize,
    pub line: u32,
    pub column: u32,
}

impl Sources {
    pub fn with_unsaved(unsaved: Vec<Source>) -> Self {
        Self { unsaved, ..Self::default() }
    }

    /// The canonical path of a file, which may be one that an editor has not saved yet.
    pub fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        fs::canonicalize(path).or_else(|error| self.unsaved(path).and_then(|_| resolved(path)).ok_or(error))
    }

    /// Reads a file to import. A pipe or a device is refused, since it might never end.
    pub fn read(&self, path: &Path) -> io::Result<Source> {
        match self.unsaved(path) {
            Some(unsaved) => Ok(Source::new(path, &*unsaved.bytes)),
            None if path.is_file() => Source::read(path),
            None => Err(io::Error::other("it is not a file")),
        }
    }

    /// Decodes a file and gives its index.
    pub fn add(&mut self, source: Source) -> Result<usize, Diagnostic> {
        let name = source.path.display();
        self.saved_bytes += source.bytes.len();
        if self.saved_bytes > SOURCE_LIMIT {
            let limit = SOURCE_LIMIT >> 20;
            return Err(Diagnostic::general(format!(
                "{name} takes the program past the limit of {limit} MiB of source"
            )));
        }
        if self.files.len() == abi::Location::FILE_LIMIT {
            let limit = abi::Location::FILE_LIMIT;
            return Err(Diagnostic::general(format!("{name} takes the program past the limit of {limit} files")));
        }
        let decoded = decode(source.bytes).map_err(|encoding| {
            Diagnostic::general(format!("{name} seems to be saved as {encoding}")).hint("save it as UTF-8")
        })?;
        let line_ends = decoded.text.match_indices('\n').map(|(end, _)| end as u32);
        let wide = if decoded.text.is_ascii() { "" } else { &decoded.text };
        self.files.push(SourceFile {
            path: source.path,
            // The gap keeps the end of one file apart from the start of the next.
            start: self.files.last().map_or(0, |last| last.start + last.text.len() + 1),
            line_starts: [0].into_iter().chain(line_ends.map(|end| end + 1)).collect(),
            continuations: (0..)
                .zip(wide.bytes())
                .filter_map(|(offset, byte)| (byte & 0xC0 == 0x80).then_some(offset))
                .collect(),
            undecodable: decoded.undecodable,
            text: decoded.text,
        });
        Ok(self.files.len() - 1)
    }

    pub fn main(&self) -> &SourceFile {
        &self.files[0]
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    pub fn text(&self, span: Span) -> &str {
        let file = &self.files[self.index_at(span.start)];
        &file.text[span.range().start - file.start..span.range().end - file.start]
    }

    pub fn locate(&self, offset: u32) -> Location {
        let index = self.index_at(offset);
        let file = &self.files[index];
        let offset = offset - file.start as u32;
        let line = file.line_starts.partition_point(|&start| start <= offset);
        let line_start = file.line_starts[line - 1];
        let continuations = |end: u32| file.continuations.partition_point(|&byte| byte < end) as u32;
        let column = offset - line_start - (continuations(offset) - continuations(line_start)) + 1;
        Location { file: index, line: line as u32, column }
    }

    /// An error for the first bytes in `span` that were not valid in the file's encoding, if any.
    pub fn encoding_error(&self, span: Span) -> Option<Diagnostic> {
        let file = &self.files[self.index_at(span.start)];
        let before =
            file.undecodable.partition_point(|&(offset, _)| file.start + (offset as usize) < span.range().start);
        let start = file.start + file.undecodable.get(before)?.0 as usize;
        (start < span.range().end).then(|| {
            let span = Span::new(start, start + char::REPLACEMENT_CHARACTER.len_utf8());
            Diagnostic::error(span, "this text is not UTF-8")
                .hint("the file may be in a legacy code page such as Windows-1252: save it as UTF-8")
        })
    }

    /// The byte that the U+FFFD at `offset` stands for.
    pub fn undecoded_byte(&self, offset: u32) -> Option<u8> {
        let file = &self.files[self.index_at(offset)];
        let position = file.undecodable.binary_search_by_key(&(offset - file.start as u32), |&(offset, _)| offset);
        position.ok().map(|position| file.undecodable[position].1)
    }

    /// An error for the first character in `span` that an editor, not the author, put there.
    pub fn stray_character(&self, span: Span) -> Option<Diagnostic> {
        let start = span.range().start;
        let mut characters = self.text(span).char_indices();
        let lookalike =
            || characters.find_map(|(offset, character)| Some(Lookalike::of(character)?.error(start + offset)));
        self.encoding_error(span).or_else(lookalike)
    }

    fn unsaved(&self, path: &Path) -> Option<&Source> {
        self.unsaved.iter().find(|source| resolved(&source.path).is_some_and(|real| Some(real) == resolved(path)))
    }

    fn index_at(&self, offset: u32) -> usize {
        self.files.partition_point(|file| file.start <= offset as usize) - 1
    }
}

impl SourceFile {
    /// The name without its folders, as run-time errors give it.
    pub fn short_name(&self) -> String {
        self.path.file_name().unwrap_or(self.path.as_os_str()).to_string_lossy().into_owned()
    }

    pub fn line_count(&self) -> u32 {
        self.line_starts.len() as u32
    }

    pub fn line_span(&self, line: u32) -> Span {
        let range = self.line_range(line);
        Span::new(range.start, range.end).shifted(self.start)
    }

    pub fn span(&self) -> Span {
        Span::new(self.start, self.start + self.text.len())
    }

    /// The number and the span of each line that is not blank, without the white space around it.
    pub fn trimmed_lines(&self) -> impl Iterator<Item = (u32, Span)> {
        let is_blank = |character: char| character.is_whitespace() && Lookalike::of(character).is_none();
        (1..=self.line_count()).filter_map(move |line| {
            let range = self.line_range(line);
            let text = self.text[range.clone()].trim_start_matches(is_blank);
            let start = self.start + range.end - text.len();
            (!text.is_empty()).then(|| (line, Span::new(start, start + text.trim_end_matches(is_blank).len())))
        })
    }

    /// Where a line, counted from 1, lies in `text`, without its line end.
    pub fn line_range(&self, line: u32) -> std::ops::Range<usize> {
        let end = self.line_starts.get(line as usize).map_or(self.text.len(), |&next| next as usize - 1);
        self.line_starts[line as usize - 1] as usize..end
    }
}

/// The real path of a file, or of where it would be saved.
fn resolved(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok().or_else(|| Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_in_each_file() {
        let mut sources = Sources::default();
        sources.add(Source::new("a", "é\n€éx")).unwrap();
        sources.add(Source::new("b", "\ny")).unwrap();
        assert_eq!(sources.locate(8), Location { file: 0, line: 2, column: 3 });
        assert_eq!(sources.locate(9), Location { file: 0, line: 2, column: 4 });
        assert_eq!(sources.locate(11), Location { file: 1, line: 2, column: 1 });
    }
}
