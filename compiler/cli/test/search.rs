//! Finds the tests, and the files that look as if they should be part of one and are not.

use super::case::{Case, Subject};
use super::folder::Folder;
use crate::cli::Failure;
use crate::cli::check::programs::{imports, is_program, paths_under, real_path};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

/// Both lists are in the same order on every machine, which `--shard` relies on.
#[derive(Default)]
pub(super) struct Found {
    pub cases: Vec<Case>,
    pub omissions: Vec<Omission>,
}

pub(super) struct Omission {
    pub subject: Subject,
    pub kind: Kind,
    pub reason: String,
    /// Whether the command line names it, rather than its folder.
    pub named: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A program, or a case of one, with no expected result.
    Untested,
    /// The same, but a tested program imports it.
    Imported,
    /// An expected result that belongs to no program.
    Unclaimed,
}

/// `all` takes in the cases that have no expected result yet.
pub(super) fn find(roots: &[PathBuf], all: bool) -> Result<Found, Failure> {
    let mut found = Found::default();
    let mut seen = FxHashSet::default();
    let mut folders = FxHashMap::<PathBuf, Folder>::default();
    for root in roots {
        for (index, path) in paths_under(root)?.into_iter().enumerate() {
            let absolute = std::path::absolute(Path::new(".").join(&path)).unwrap_or_else(|_| path.clone());
            let (Some(parent), Some(_)) = (absolute.parent(), path.extension()) else { continue };
            let folder = folders.entry(parent.to_owned()).or_insert_with(|| Folder::read(parent));
            if !seen.insert(absolute) {
                continue;
            }
            let named = index == 0;
            if is_program(&path) {
                cases_of(&path, folder, named).into_iter().for_each(|case| found.add(case, all));
            } else if let Some(reason) = folder.why_unclaimed(&path) {
                let subject = Subject { file: path, case: None };
                found.omissions.push(Omission { subject, kind: Kind::Unclaimed, reason, named });
            }
        }
    }
    found.cases.sort_by(|first, second| (&first.program, &first.label).cmp(&(&second.program, &second.label)));
    found.omissions.sort_by(|first, second| first.subject.cmp(&second.subject));
    found.excuse_imports();
    Ok(found)
}

fn cases_of(program: &Path, folder: &Folder, named: bool) -> Vec<Case> {
    let case = |label| Case::new(program, label, named, folder.shares_stem(program));
    let mut cases: Vec<Case> = folder.labels_of(program).into_iter().cloned().map(Some).map(case).collect();
    // Beside other cases, the plain one exists only if some file is for it alone.
    let plain = case(None);
    let has_own_input = plain.input().is_some() && cases.iter().all(|other| other.input() != plain.input());
    if cases.is_empty() || has_own_input || plain.has_expectation() {
        cases.push(plain);
    }
    cases
}

impl Found {
    fn add(&mut self, case: Case, all: bool) {
        if all || case.has_expectation() {
            return self.cases.push(case);
        }
        let reason = "it has no expected result".into();
        self.omissions.push(Omission { subject: case.subject(), kind: Kind::Untested, reason, named: case.named });
    }

    fn excuse_imports(&mut self) {
        let is_whole_program = |omission: &Omission| omission.kind == Kind::Untested && omission.subject.case.is_none();
        if !self.omissions.iter().any(is_whole_program) {
            return;
        }
        let programs = self.cases.chunk_by(|first, second| first.program == second.program);
        let imported: FxHashSet<PathBuf> = programs.flat_map(|cases| imports(&cases[0].program)).collect();
        for omission in &mut self.omissions {
            if is_whole_program(omission) && imported.contains(&real_path(&omission.subject.file)) {
                omission.kind = Kind::Imported;
                omission.reason += ", but a tested program imports it";
            }
        }
    }
}

impl Kind {
    /// One word, for tools.
    pub fn word(self) -> &'static str {
        match self {
            Self::Untested => "untested",
            Self::Imported => "imported",
            Self::Unclaimed => "unclaimed",
        }
    }
}
