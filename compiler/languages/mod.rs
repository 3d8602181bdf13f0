//! The front ends, a folder a language. Each goes from text to a model, and knows no Cranelift.

mod brackets;
mod brainfck;
mod fortyone;
mod jumps;
#[cfg(test)]
mod mutants;
mod plus;
pub mod settings;
mod shift;
mod simplelang;

pub use settings::Settings;

use crate::models::stepping::Evaluator;
use crate::models::{Model, lines, tape};
use crate::source::{Counters, Diagnostics, Outline, Sources};
use std::fmt;
use std::path::Path;

static TABLE: [Row; 6] = [
    Row {
        name: "simplelang",
        title: "SimpleLang",
        extensions: &["b", "bf"],
        flags: &["cell-bits", "cells", "start", "tape-ends", "overflow", "eof", "newlines", "dump", "bang-input"],
        has_imports: false,
        has_arguments: false,
        translate: simplelang::translate,
        reader: Reader::Tape(simplelang::read_classic),
    },
    Row {
        name: "simplelang++",
        title: "SimpleLang++",
        extensions: &["bpp", "slpp"],
        flags: &[
            "cell-bits",
            "cells",
            "start",
            "tape-ends",
            "overflow",
            "eof",
            "newlines",
            "create-files",
            "truncate-files",
            "stream-eof",
            "listen",
            "deny",
        ],
        has_imports: false,
        has_arguments: false,
        translate: simplelang::translate_extended,
        reader: Reader::Tape(simplelang::read_extended),
    },
    Row {
        name: "brainfck++",
        title: "Brainfck++",
        extensions: &["bfpp"],
        flags: &["cells", "deny", "compat"],
        has_imports: true,
        has_arguments: false,
        translate: brainfck::translate,
        reader: Reader::Tape(brainfck::read),
    },
    Row {
        name: "plus++",
        title: "Plus++",
        extensions: &["ppp"],
        flags: &[],
        has_imports: false,
        has_arguments: false,
        translate: plus::translate,
        reader: Reader::Lines(plus::reference),
    },
    Row {
        name: "shift",
        title: "shift",
        extensions: &["shift"],
        flags: &["cells", "overflow"],
        has_imports: false,
        has_arguments: false,
        translate: shift::translate,
        reader: Reader::Lines(shift::reference),
    },
    Row {
        name: "41++",
        title: "41++",
        extensions: &["41pp", "41++"],
        flags: &[],
        has_imports: false,
        has_arguments: true,
        translate: fortyone::translate,
        reader: Reader::None,
    },
];

/// One of the languages that esoc compiles.
#[derive(Clone, Copy)]
pub struct Language(&'static Row);

struct Row {
    name: &'static str,
    title: &'static str,
    extensions: &'static [&'static str],
    /// The [`Settings`] that mean something in this language, beside `--max-steps`.
    flags: &'static [&'static str],
    has_imports: bool,
    has_arguments: bool,
    /// Gives no model only after reporting an error.
    translate: fn(&mut Context) -> Option<Box<dyn Model>>,
    reader: Reader,
}

/// How a program is read for a tool that takes it a step at a time.
enum Reader {
    Tape(fn(&mut Context) -> Option<tape::Program>),
    Lines(fn(&mut Context) -> lines::Reference),
    None,
}

/// For the REPL, whose source is every entry so far, and which runs only the last.
#[derive(Clone, Copy, Default)]
pub(crate) struct Entry {
    /// The offset of the line in the main file from which to run.
    pub start: u32,
    /// The front end sets this if the only thing wrong is that a bracket is still open.
    pub is_unfinished: bool,
}

/// What a front end works with. The main file is already in `sources`.
pub(crate) struct Context<'a> {
    pub sources: &'a mut Sources,
    pub diagnostics: &'a mut Diagnostics,
    pub settings: &'a Settings,
    /// If there are any, the program counts how often each of its lines runs.
    pub counters: Option<&'a mut Counters>,
    /// To be filled, if there is one.
    pub outline: Option<&'a mut Outline>,
    pub entry: Entry,
}

impl<'a> Context<'a> {
    pub fn new(sources: &'a mut Sources, diagnostics: &'a mut Diagnostics, settings: &'a Settings) -> Self {
        Self { sources, diagnostics, settings, counters: None, outline: None, entry: Entry::default() }
    }

    fn tape_model(&mut self, mut program: tape::Program) -> Box<dyn Model> {
        if let Some(counters) = &mut self.counters {
            program.count_lines(self.sources, counters);
        }
        program.into_model()
    }
}

impl Language {
    pub(crate) const SIMPLELANG: Self = Self(&TABLE[0]);

    /// Every language. SimpleLang and SimpleLang++ count as two.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        TABLE.iter().map(Self)
    }

    /// Finds a language by a name that `--lang` takes, in any letter case. `brainfuck` and `bf` mean SimpleLang.
    pub fn named(name: &str) -> Option<Self> {
        let is_brainfuck = ["brainfuck", "bf"].iter().any(|alias| alias.eq_ignore_ascii_case(name));
        let name = if is_brainfuck { "simplelang" } else { name };
        Self::all().find(|language| language.name().eq_ignore_ascii_case(name))
    }

    /// Finds a file's language by its extension, in any letter case.
    pub fn of_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::all().find(|language| language.extensions().iter().any(|known| extension.eq_ignore_ascii_case(known)))
    }

    /// The name that `--lang` takes, such as `simplelang++`. `Display` gives the title, such as `SimpleLang++`.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// The extensions of its files, without their periods, the usual one first.
    pub fn extensions(self) -> &'static [&'static str] {
        self.0.extensions
    }

    /// Whether a program can be made of several files.
    pub(crate) fn has_imports(self) -> bool {
        self.0.has_imports
    }

    /// Whether a program can read its arguments.
    pub(crate) fn has_arguments(self) -> bool {
        self.0.has_arguments
    }

    /// Whether the flag with this name means something in this language.
    pub(crate) fn takes(self, flag: &str) -> bool {
        flag == "max-steps" || self.0.flags.contains(&flag)
    }

    /// Fails with the reason when a setting means nothing in this language, or is out of range.
    pub(crate) fn accepts(self, settings: &Settings) -> Result<(), String> {
        let Some((flag, _)) = settings.given().find(|(flag, _)| !self.takes(flag)) else {
            return settings.check_ranges();
        };
        let takers: Vec<&str> = TABLE.iter().filter(|row| row.flags.contains(&flag)).map(|row| row.title).collect();
        Err(format!("--{flag} means nothing in {self}; it is for {}", takers.join(", ")))
    }

    pub(crate) fn translate(self, context: &mut Context) -> Option<Box<dyn Model>> {
        (self.0.translate)(context)
    }

    pub(crate) fn can_be_stepped(self) -> bool {
        !matches!(self.0.reader, Reader::None)
    }

    /// Gives nothing after reporting an error, or for a language that cannot be stepped.
    pub(crate) fn evaluator(self, context: &mut Context) -> Option<Box<dyn Evaluator>> {
        match self.0.reader {
            Reader::Tape(read) => Some(Box::new(tape::reference::Reference::new(&read(context)?))),
            Reader::Lines(read) => Some(Box::new(read(context))),
            Reader::None => None,
        }
    }

    /// Gives nothing after reporting an error, or for a language that has no tape.
    pub(crate) fn tape_program(self, context: &mut Context) -> Option<tape::Program> {
        if let Reader::Tape(read) = self.0.reader { read(context) } else { None }
    }
}

impl PartialEq for Language {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Language {}

impl fmt::Display for Language {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.0.title)
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
