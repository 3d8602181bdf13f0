//! How often each line ran, over many runs of many programs.

use crate::backend::probes::{self, Count};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

#[derive(Default)]
pub(crate) struct Coverage {
    /// By its real path, each file's lines that hold code.
    files: BTreeMap<PathBuf, BTreeMap<u32, u64>>,
}

impl Coverage {
    /// Adds one run. A line ran as often as the part of it that ran most.
    pub fn add(&mut self, log: &[u8]) {
        let mut run = BTreeMap::<String, BTreeMap<u32, u64>>::new();
        for Count { file, line, times } in probes::read_counts(log).unwrap_or_default() {
            let most = run.entry(file).or_default().entry(line).or_default();
            *most = times.max(*most);
        }
        for (file, lines) in run {
            let totals = self.files.entry(fs::canonicalize(&file).unwrap_or_else(|_| file.into())).or_default();
            lines.into_iter().for_each(|(line, times)| *totals.entry(line).or_default() += times);
        }
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.keys().map(PathBuf::as_path)
    }

    /// Paths are relative to the current folder, if they are in it.
    pub fn lcov(&self) -> String {
        let here = env::current_dir().and_then(fs::canonicalize).unwrap_or_default();
        let mut text = String::new();
        for (path, lines) in &self.files {
            // The format has no escapes, and a line end in a name would start a record.
            let path = path.strip_prefix(&here).unwrap_or(path).to_string_lossy().replace(char::is_control, "?");
            let _ = writeln!(text, "TN:\nSF:{path}");
            lines.iter().for_each(|(line, times)| _ = writeln!(text, "DA:{line},{times}"));
            let _ = writeln!(text, "LF:{}\nLH:{}\nend_of_record", lines.len(), lines_run(lines));
        }
        text
    }

    pub fn summary(&self) -> String {
        let all: usize = self.files.values().map(BTreeMap::len).sum();
        let run: usize = self.files.values().map(lines_run).sum();
        // Rounded down, so that 100% means all.
        let share = (1000 * run).checked_div(all).unwrap_or(0) as f64 / 10.0;
        let files = if self.files.len() == 1 { "file" } else { "files" };
        format!("coverage: {run} of {all} lines ran ({share:.1}%), in {} {files}", self.files.len())
    }
}

fn lines_run(lines: &BTreeMap<u32, u64>) -> usize {
    lines.values().filter(|&&times| times > 0).count()
}
