//! The programs to measure, and the files beside them.

use crate::Result;
use esoc::Language;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

pub struct Program {
    pub source: PathBuf,
    pub flags: Vec<String>,
}

pub struct Streams {
    pub input: PathBuf,
    pub expected: blake3::Hash,
}

pub fn find(folder: &Path, only: &[String], flags: &[(String, String)]) -> Result<Vec<Program>> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| format!("cannot read {}: {error}", folder.display()))? {
        let mut program = Program { source: std::path::absolute(entry?.path())?, flags: Vec::new() };
        if Language::of_path(&program.source).is_some() && program.companion("out").is_some() {
            program.flags = program.saved_flags()?;
            for (_, line) in flags.iter().filter(|(name, _)| program.is_called(name)).collect::<Vec<_>>() {
                program.flags.extend(words(line)?);
            }
            programs.push(program);
        }
    }
    let mut names = only.iter().chain(flags.iter().map(|(name, _)| name));
    if let Some(name) = names.find(|name| !programs.iter().any(|program| program.is_called(name))) {
        return Err(format!("{} has no program {name} with an expected output", folder.display()).into());
    }
    programs.retain(|program| only.is_empty() || only.iter().any(|name| program.is_called(name)));
    programs.sort_by_key(|program| (program.source.extension().map(ToOwned::to_owned), program.name()));
    if programs.is_empty() {
        return Err(format!("{} has no program with an expected output", folder.display()).into());
    }
    Ok(programs)
}

pub fn words(line: &str) -> Result<Vec<String>> {
    Ok(shlex::split(line).ok_or_else(|| format!("a quote is not closed in {line}"))?)
}

impl Program {
    pub fn name(&self) -> String {
        self.source.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// `NAME.EXT.extension` or else `NAME.extension`, as in `esoc test`.
    pub fn companion(&self, extension: &str) -> Option<PathBuf> {
        [Path::with_added_extension, Path::with_extension]
            .map(|name| name(&self.source, extension))
            .into_iter()
            .find(|path| path.exists())
    }

    /// The last value given to `--name`.
    pub fn flag(&self, name: &str) -> Option<&str> {
        let pieces: Vec<&str> = self.flags.iter().flat_map(|word| word.splitn(2, '=')).collect();
        pieces.windows(2).rfind(|pair| pair[0].strip_prefix("--") == Some(name)).map(|pair| pair[1])
    }

    pub fn streams(&self, scratch: &Path) -> Result<Streams> {
        let read = |extension| self.companion(extension).map(fs::read).transpose();
        let repeats: usize = read("repeat")?.map_or(Ok(1), |text| String::from_utf8_lossy(&text).trim().parse())?;
        let repeat = |extension, sink: &mut dyn Write| -> Result<()> {
            let (bytes, mut sink) = (read(extension)?.unwrap_or_default(), BufWriter::with_capacity(1 << 20, sink));
            (0..repeats).try_for_each(|_| sink.write_all(&bytes))?;
            Ok(sink.flush()?)
        };
        let (input, mut expected) = (scratch.join("input"), blake3::Hasher::new());
        repeat("in", &mut File::create(&input)?)?;
        repeat("out", &mut expected)?;
        Ok(Streams { input, expected: expected.finalize() })
    }

    fn is_called(&self, name: &str) -> bool {
        self.name() == name || self.source.file_stem().is_some_and(|stem| stem == name)
    }

    fn saved_flags(&self) -> Result<Vec<String>> {
        let Some(path) = self.companion("toml") else { return Ok(Vec::new()) };
        match fs::read_to_string(path)?.parse::<toml::Table>()?.remove("flags") {
            Some(toml::Value::String(line)) => words(&line),
            Some(list) => Ok(list.try_into()?),
            None => Ok(Vec::new()),
        }
    }
}
