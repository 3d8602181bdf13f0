//! How often each line ran and each branch was taken, over many runs of many programs.

use crate::backend::probes::{self, Branch, Count};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

#[derive(Default)]
pub(crate) struct Coverage {
    /// By their real paths.
    files: BTreeMap<PathBuf, Counts>,
}

/// By the number of the line.
#[derive(Default)]
struct Counts {
    lines: BTreeMap<u32, u64>,
    branches: BTreeMap<(u32, Branch), u64>,
}

impl Coverage {
    /// Adds one run. A line ran as often as the part of it that ran most.
    pub fn add(&mut self, log: &[u8]) {
        let mut run = BTreeMap::<String, Counts>::new();
        for Count { file, line, branch, times } in probes::read_counts(log).unwrap_or_default() {
            let counts = run.entry(file).or_default();
            let most = match branch {
                Some(branch) => counts.branches.entry((line, branch)).or_default(),
                None => counts.lines.entry(line).or_default(),
            };
            *most = times.max(*most);
        }
        for (file, Counts { lines, branches }) in run {
            let totals = self.files.entry(fs::canonicalize(&file).unwrap_or_else(|_| file.into())).or_default();
            lines.into_iter().for_each(|(line, times)| *totals.lines.entry(line).or_default() += times);
            branches.into_iter().for_each(|(branch, times)| *totals.branches.entry(branch).or_default() += times);
        }
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.keys().map(PathBuf::as_path)
    }

    /// Paths are relative to the current folder, if they are in it.
    pub fn lcov(&self) -> String {
        let here = env::current_dir().and_then(fs::canonicalize).unwrap_or_default();
        let mut text = String::new();
        for (path, Counts { lines, branches }) in &self.files {
            // The format has no escapes, and a line end in a name would start a record.
            let path = path.strip_prefix(&here).unwrap_or(path).to_string_lossy().replace(char::is_control, "?");
            let _ = writeln!(text, "TN:\nSF:{path}");
            write_branches(branches, &mut text);
            lines.iter().for_each(|(line, times)| _ = writeln!(text, "DA:{line},{times}"));
            let _ = writeln!(text, "LF:{}\nLH:{}\nend_of_record", lines.len(), reached(lines));
        }
        text
    }

    /// A line about the lines, after one about the branches if there are any.
    pub fn summary(&self) -> String {
        let sum = |count: fn(&Counts) -> usize| self.files.values().map(count).sum::<usize>();
        let (lines, run) = (sum(|file| file.lines.len()), sum(|file| reached(&file.lines)));
        let (branches, taken) = (sum(|file| file.branches.len()), sum(|file| reached(&file.branches)));
        let mut text = String::new();
        if branches > 0 {
            let _ = writeln!(text, "branches: {taken} of {branches} were taken ({})", share(taken, branches));
        }
        let files = if self.files.len() == 1 { "file" } else { "files" };
        text + &format!("coverage: {run} of {lines} lines ran ({}), in {} {files}", share(run, lines), self.files.len())
    }
}

/// The loops and ifs of a line are its blocks, from the left. Branch 0 enters one, and branch 1 does not.
fn write_branches(branches: &BTreeMap<(u32, Branch), u64>, text: &mut String) {
    let all: Vec<_> = branches.iter().map(|(&(line, _), &times)| (line, times)).collect();
    for on_one_line in all.chunk_by(|first, second| first.0 == second.0) {
        for (block, pair) in on_one_line.chunks(2).enumerate() {
            let was_reached = pair.iter().any(|&(_, times)| times > 0);
            for (branch, (line, times)) in pair.iter().enumerate() {
                let times = if was_reached { times.to_string() } else { "-".to_owned() };
                let _ = writeln!(text, "BRDA:{line},{block},{branch},{times}");
            }
        }
    }
    if !branches.is_empty() {
        let _ = writeln!(text, "BRF:{}\nBRH:{}", branches.len(), reached(branches));
    }
}

fn reached<Key>(counts: &BTreeMap<Key, u64>) -> usize {
    counts.values().filter(|&&times| times > 0).count()
}

/// Rounded down, so that 100% means all.
fn share(part: usize, whole: usize) -> String {
    format!("{:.1}%", (1000 * part).checked_div(whole).unwrap_or(0) as f64 / 10.0)
}
