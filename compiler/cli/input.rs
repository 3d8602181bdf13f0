//! Where a program's source comes from, and which language it is in.

use super::Failure;
use super::patient::Patient;
use crate::source::{Diagnostic, nearest};
use crate::{Language, Source};
use clap::{Args, ValueHint};
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};

#[derive(Args)]
#[group(id = "input", required = true)]
pub(super) struct InputFlags {
    /// The source file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    /// The source itself, in place of a file; it needs --lang
    #[arg(short = 'e', value_name = "SOURCE", allow_hyphen_values = true, conflicts_with = "file")]
    text: Option<OsString>,
}

#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    File(&'a Path),
    Standard,
    Text(&'a OsStr),
}

impl InputFlags {
    pub fn is_given(&self) -> bool {
        self.file.is_some() || self.text.is_some()
    }

    pub fn input(&self) -> Input<'_> {
        match &self.file {
            Some(path) => Input::at(path),
            None => Input::Text(self.text.as_deref().unwrap_or_default()),
        }
    }
}

impl<'a> Input<'a> {
    pub fn at(path: &'a Path) -> Self {
        if path.as_os_str() == "-" { Self::Standard } else { Self::File(path) }
    }

    pub fn language(self, chosen: Option<Language>) -> Result<Language, Failure> {
        let unnamed = |what: &str| {
            let names: Vec<&str> = Language::all().map(Language::name).collect();
            Diagnostic::general(format!("{what} needs --lang")).hint(format!("the languages are {}", names.join(", ")))
        };
        match (chosen, self) {
            (Some(language), _) => Ok(language),
            (None, Self::File(path)) => Language::of_path(path).ok_or_else(|| unknown_extension(path)),
            (None, Self::Standard) => Err(unnamed("source from standard input")),
            (None, Self::Text(_)) => Err(unnamed("-e")),
        }
        .map_err(Failure::Usage)
    }

    pub fn read(self) -> Result<Source, Failure> {
        match self {
            Self::File(path) => {
                Source::read(path).map_err(|error| Failure::cannot(format!("read {}", path.display()), &error))
            }
            Self::Standard => Source::from_reader(Path::new("<stdin>"), Patient(io::stdin().lock()))
                .map_err(|error| Failure::cannot("read standard input", &error)),
            Self::Text(text) => Ok(Source::new("<command line>", text.as_encoded_bytes())),
        }
    }

    pub fn stem(self) -> Option<&'a OsStr> {
        match self {
            Self::File(path) => path.file_stem(),
            Self::Standard | Self::Text(_) => None,
        }
    }
}

pub(super) fn unknown_extension(path: &Path) -> Diagnostic {
    if path.is_dir() {
        return Diagnostic::general(format!("{} is a folder", path.display())).hint("name a source file in it");
    }
    let known = Language::all().map(|language| format!(".{} ({})", language.extensions()[0], language.name()));
    let known = known.collect::<Vec<_>>().join(", ");
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let candidates = Language::all().flat_map(Language::extensions).copied();
    // Any single letter is one slip away from `b`.
    let likely = if extension.len() > 1 { nearest(&extension, candidates) } else { None };
    let guess = likely.map(|near| format!("did you mean .{near}? ")).unwrap_or_default();
    Diagnostic::general(format!("cannot tell the language of {} from its extension", path.display()))
        .hint(format!("{guess}pass --lang, or use one of {known}"))
}
