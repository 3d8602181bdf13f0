//! Writes the `::error file=...::text` lines that GitHub Actions shows beside the code.

use super::{inert, visible};
use std::path::{Component, Path, PathBuf};
use std::{env, fs};

pub(crate) struct Annotation<'a> {
    /// `error` or `warning`.
    pub severity: &'a str,
    pub file: Option<&'a Path>,
    /// The line and the column.
    pub position: Option<(u32, u32)>,
    pub title: Option<&'a str>,
    pub text: &'a str,
}

impl Annotation<'_> {
    /// One line, with its end.
    pub fn command(&self) -> String {
        let mut properties = Vec::new();
        properties.extend(self.file.map(|file| format!("file={}", property(&in_repository(file)))));
        properties.extend(self.position.map(|(line, column)| format!("line={line},col={column}")));
        properties.extend(self.title.map(|title| format!("title={}", property(title))));
        let gap = if properties.is_empty() { "" } else { " " };
        format!("::{}{gap}{}::{}\n", self.severity, properties.join(","), data(self.text))
    }
}

fn data(text: &str) -> String {
    inert(&visible(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")), r"\[")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

/// GitHub finds a file only by its plain path from the top of the checkout, with `/` between folders.
fn in_repository(path: &Path) -> String {
    let roots = [env::var_os("GITHUB_WORKSPACE").map(PathBuf::from), env::current_dir().ok()];
    let relative = fs::canonicalize(path).ok().and_then(|real| {
        let mut roots = roots.iter().flatten().filter_map(|root| fs::canonicalize(root).ok());
        roots.find_map(|root| real.strip_prefix(root).map(Path::to_owned).ok())
    });
    relative.unwrap_or_else(|| without_dots(path)).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            _ => plain.push(part),
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::in_repository;

    #[test]
    fn a_path_that_names_no_file_is_still_made_plain() {
        for (written, plain) in [("./a//b/../c.b", "a/c.b"), ("../../a/./c.b", "../../a/c.b"), ("<stdin>", "<stdin>")] {
            assert_eq!(in_repository(written.as_ref()), plain);
        }
    }
}
