//! Between the protocol's URIs and paths.

use gen_lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::path::{Component, Path, PathBuf};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// Whether the document stands for the file at its path. One such as `git:/a.b?HEAD` only has the same name.
pub(super) fn is_file(uri: &Uri) -> bool {
    uri.0.split_once(':').is_some_and(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))
}

/// A document that is no file still has a name to go by.
pub(super) fn path_of(uri: &Uri) -> PathBuf {
    let rest = uri.0.split_once(':').map_or(&*uri.0, |(_, rest)| rest);
    let rest = rest.split(['?', '#']).next().unwrap_or_default();
    let (host, path) = match rest.strip_prefix("//") {
        Some(both) => both.split_at(both.find('/').unwrap_or(both.len())),
        None => ("", rest),
    };
    let [host, path] = [host, path].map(|part| percent_decode_str(part).decode_utf8_lossy());
    match path.as_bytes() {
        _ if is_file(uri) && !host.is_empty() && !host.eq_ignore_ascii_case("localhost") => {
            format!("//{host}{path}").into()
        }
        [b'/', _, b':', ..] if cfg!(windows) => path[1..].into(),
        _ => path.as_ref().into(),
    }
}

pub(super) fn uri_of(path: &Path) -> Uri {
    let text = without_parents(path).to_string_lossy().into_owned();
    let text =
        if cfg!(windows) { text.replace(r"\\?\UNC", r"\").replace(r"\\?\", "").replace('\\', "/") } else { text };
    let start = if text.starts_with("//") {
        "file:"
    } else if text.starts_with('/') {
        "file://"
    } else {
        "file:///"
    };
    Uri(format!("{start}{}", utf8_percent_encode(&text, ESCAPED)))
}

/// The same file, with no `..`. After a symbolic link that leads to the parent of its target, as the system has it.
fn without_parents(path: &Path) -> PathBuf {
    // Unix drops the second slash of `//host/share`.
    let is_shared = !cfg!(windows) && path.as_os_str().as_encoded_bytes().starts_with(b"//");
    let mut plain = PathBuf::from(if is_shared { "//" } else { "" });
    for component in path.components().skip(is_shared.into()) {
        match component {
            Component::ParentDir => {
                if plain.is_symlink()
                    && let Ok(target) = plain.canonicalize()
                {
                    plain = target;
                }
                plain.pop();
            }
            Component::CurDir => {}
            _ => plain.push(component),
        }
    }
    plain
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_address_gives_its_path() {
        for (uri, path, names_file) in [
            ("file:///a/b%20c.b", "/a/b c.b", true),
            ("file:/a/b.b", "/a/b.b", true),
            ("FILE://LocalHost/a/b.b", "/a/b.b", true),
            ("file://localhosts/share/b.b", "//localhosts/share/b.b", true),
            ("git:/a/b.b?%7B%22ref%22%3A%22HEAD%22%7D", "/a/b.b", false),
            ("untitled:Untitled-1", "Untitled-1", false),
        ] {
            assert_eq!((path_of(&uri.into()).to_str(), is_file(&uri.into())), (Some(path), names_file), "{uri}");
        }
    }

    #[test]
    fn a_path_gives_its_address() {
        assert_eq!(uri_of(Path::new("/a/./b/../c #.b")).0, "file:///a/c%20%23.b");
        assert_eq!(uri_of(Path::new("//server/share/a/../b.b")).0, "file://server/share/b.b");
    }
}
