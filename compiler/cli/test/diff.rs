//! Shows what a program printed, in a few short lines of plain text whatever the bytes are.

use super::encoding::{self, Mark};
use crate::source::escape::visible;
use similar::{Algorithm, ChangeTag};
use std::fmt::Write;
use std::time::{Duration, Instant};

const SHOWN_LINES: usize = 30;
const SHOWN_BYTES: usize = 200;
const CONTEXT_LINES: usize = 2;
/// What is kept before the first difference in a line that is too long to show whole.
const CONTEXT_BYTES: usize = 40;
const COMPARED_LINES: usize = 100_000;
/// After this the diff is still right, though perhaps not the shortest.
const PATIENCE: Duration = Duration::from_millis(200);

pub(super) struct Difference {
    pub summary: String,
    pub lines: Vec<String>,
}

/// A unified diff in which line ends are written out. None when the two are equal.
pub(super) fn compare(expected: &[u8], actual: &[u8]) -> Option<Difference> {
    if expected == actual {
        return None;
    }
    let unmarked = if encoding::unmarked(actual).is_none() { encoding::unmarked(expected) } else { None };
    let unmarked = unmarked.or_else(|| {
        let is_output = |unit| encoding::from_utf16(expected, unit).is_some_and(|text| text == actual);
        (is_output(u16::from_le_bytes) || is_output(u16::from_be_bytes)).then(|| (Mark::Utf16, actual.to_vec()))
    });
    let Some((mark, text)) = unmarked else {
        let mut difference = by_line(expected, actual);
        if encoding::unmarked(actual).is_some_and(|(mark, rest)| mark == Mark::Utf8 && rest == expected) {
            difference.summary = "the output differs only in that it starts with a byte-order mark".into();
        }
        return Some(difference);
    };
    let cause = format!("the expected file {}", mark.description());
    let mut difference = if text == actual {
        Difference { summary: format!("the output differs only in that {cause}"), lines: Vec::new() }
    } else {
        let rest = by_line(&text, actual);
        Difference { summary: format!("{cause}, and apart from that {}", rest.summary), ..rest }
    };
    difference.lines.push("hint: PowerShell's `>` saves files so; `esoc test --bless` saves the exact bytes".into());
    Some(difference)
}

fn by_line(expected: &[u8], actual: &[u8]) -> Difference {
    let common = &expected[..expected.iter().zip(actual).take_while(|(first, second)| first == second).count()];
    let line = common.iter().filter(|&&byte| byte == b'\n').count();
    let column = common.iter().rev().take_while(|&&byte| byte != b'\n').count();
    let how = if same_but_for_line_ends(expected, actual) { "only in its line ends, first " } else { "" };
    let summary = format!("the output differs {how}at line {}, byte {}", line + 1, column + 1);

    let skipped = line.saturating_sub(CONTEXT_LINES);
    let [old, new] = [expected, actual].map(|bytes| {
        bytes.split_inclusive(|&byte| byte == b'\n').skip(skipped).take(COMPARED_LINES).collect::<Vec<_>>()
    });
    let operations =
        similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(Instant::now() + PATIENCE));
    let mut lines = vec!["--- expected".to_owned(), "+++ actual".to_owned()];
    for hunk in similar::group_diff_ops(operations, CONTEXT_LINES) {
        lines.push(format!("@@ line {} @@", skipped + hunk[0].old_range().start + 1));
        let changes = hunk.iter().flat_map(|operation| {
            // Half the room each, so that a long run of missing lines does not hide what replaced it.
            let of = |tag| operation.iter_changes(&old, &new).filter(move |change| change.tag() == tag);
            [ChangeTag::Equal, ChangeTag::Delete, ChangeTag::Insert].map(of)
        });
        for mut run in changes {
            for change in run.by_ref().take(SHOWN_LINES / 3) {
                let is_first = change.old_index().or(change.new_index()) == Some(line - skipped);
                let text = escape(change.value(), if is_first { column } else { 0 }, true);
                lines.push(format!("{}{text}", change.tag()));
            }
            lines.extend(run.next().map(|_| "...".to_owned()));
        }
        if lines.len() > SHOWN_LINES {
            break;
        }
    }
    Difference { summary, lines: first_few(lines.into_iter()) }
}

/// The first lines of a stream. The bar keeps a CI system from taking one for a command.
pub(super) fn quote(bytes: &[u8]) -> Vec<String> {
    if bytes.is_empty() {
        return Vec::new();
    }
    let lines = bytes.trim_ascii_end().split(|&byte| byte == b'\n');
    first_few(lines.map(|line| format!("| {}", escape(line, 0, false)).trim_end().to_owned()))
}

/// The same for a stream whose last lines matter too.
pub(super) fn quote_ends(bytes: &[u8]) -> Vec<String> {
    let text = bytes.trim_ascii_end();
    let ends = || text.iter().enumerate().filter(|&(_, &byte)| byte == b'\n').map(|(index, _)| index);
    match (ends().nth(SHOWN_LINES / 2 - 1), ends().nth_back(SHOWN_LINES / 2 - 1)) {
        (Some(head), Some(tail)) if head < tail => {
            [quote(&text[..head]), vec!["...".into()], quote(&text[tail + 1..])].concat()
        }
        _ => quote(bytes),
    }
}

fn first_few(mut lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut shown: Vec<String> = lines.by_ref().take(SHOWN_LINES).collect();
    shown.extend(lines.next().map(|_| "...".to_owned()));
    shown
}

fn same_but_for_line_ends(first: &[u8], second: &[u8]) -> bool {
    fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
        let lines = bytes.split_inclusive(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\n").unwrap_or(line));
        lines.flat_map(|line| line.strip_suffix(b"\r").unwrap_or(line).split(|&byte| byte == b'\r'))
    }
    lines(first).eq(lines(second))
}

/// The part of a line around `focus`. `exact` doubles backslashes, so that no two lines look alike.
fn escape(line: &[u8], focus: usize, exact: bool) -> String {
    let start = if focus < SHOWN_BYTES - CONTEXT_BYTES { 0 } else { (focus - CONTEXT_BYTES).min(line.len()) };
    let end = line.len().min(start + SHOWN_BYTES);
    let mut text = String::from(if start > 0 { "..." } else { "" });
    for chunk in line[start..end].utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' if exact => text += r"\\",
                _ if character.is_ascii_control() => text.extend((character as u8).escape_ascii().map(char::from)),
                _ if character.is_whitespace() && character != ' ' => text.extend(character.escape_unicode()),
                _ => text.push(character),
            }
        }
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    visible(&text) + if end < line.len() { "..." } else { "" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(expected: &[u8], actual: &[u8], summary: &str, lines: &[&str]) {
        let difference = compare(expected, actual).unwrap();
        assert_eq!(difference.summary, format!("the output differs {summary}"));
        assert_eq!(difference.lines[2..], *lines);
    }

    #[test]
    fn a_changed_line_has_its_neighbours() {
        let lines = ["@@ line 2 @@", r" b\n", r" c\n", r"-de\n", r"+dx\n", r" f\n"];
        check(b"a\nb\nc\nde\nf\n", b"a\nb\nc\ndx\nf\n", "at line 4, byte 2", &lines);
    }

    #[test]
    fn line_ends_are_shown_and_named() {
        let summary = "only in its line ends, first at line 1, byte 2";
        check(b"a\r\n", b"a\n", summary, &["@@ line 1 @@", r"-a\r\n", r"+a\n"]);
        check(b"a\n", b"a", summary, &["@@ line 1 @@", r"-a\n", "+a"]);
    }

    #[test]
    fn an_encoding_is_named_where_it_is_the_cause() {
        let summary = |expected: &[u8], actual: &[u8]| compare(expected, actual).unwrap().summary;
        let only = "the output differs only in that";
        assert_eq!(summary(b"\xEF\xBB\xBFa", b"a"), format!("{only} the expected file starts with a byte-order mark"));
        assert_eq!(summary(b"a", b"\xEF\xBB\xBFa"), format!("{only} it starts with a byte-order mark"));
        for expected in [&b"\xFF\xFE\xE9\0"[..], b"\xFE\xFF\0\xE9", b"\xE9\0"] {
            assert_eq!(summary(expected, "é".as_bytes()), format!("{only} the expected file is saved as UTF-16"));
        }
        let both = "the expected file is saved as UTF-16, and apart from that the output differs only in its line ends";
        assert!(summary(b"\xFF\xFEa\0\r\0\n\0", b"a\n").starts_with(both));
        assert_eq!(summary(b"\xEF\xBB\xBFa", b"\xEF\xBB\xBFb"), "the output differs at line 1, byte 4");
    }

    #[test]
    fn both_ends_of_a_long_stream_are_quoted() {
        let quoted =
            |count: usize| quote_ends((1..=count).map(|line| format!("{line}\n")).collect::<String>().as_bytes());
        assert_eq!(quoted(30), (1..=30).map(|line| format!("| {line}")).collect::<Vec<_>>());
        assert_eq!(quoted(99)[14..17], ["| 15", "...", "| 85"]);
    }

    #[test]
    fn bytes_that_are_not_text_are_escaped() {
        let lines = ["@@ line 1 @@", r"-é\\x00", r"+é\x00\xff\x1b\u{fffe}"];
        check("é\\x00".as_bytes(), b"\xC3\xA9\0\xFF\x1B\xEF\xBF\xBE", "at line 1, byte 3", &lines);
    }

    #[test]
    fn a_long_line_is_cut_around_the_difference() {
        let line = |middle: &str| format!("{0}{middle}{0}", "a".repeat(5000));
        let shown = |sign: &str, middle: &str| format!("{sign}...{}{middle}{}...", "a".repeat(40), "a".repeat(159));
        let lines = ["@@ line 1 @@", &shown("-", "X"), &shown("+", "Y")];
        check(line("X").as_bytes(), line("Y").as_bytes(), "at line 1, byte 5001", &lines);
    }

    #[test]
    fn a_long_diff_is_cut_and_shows_both_sides() {
        let lines = compare("old\n".repeat(500).as_bytes(), "new\n".repeat(500).as_bytes()).unwrap().lines;
        assert!(lines.len() <= SHOWN_LINES && lines.contains(&r"-old\n".into()) && lines.contains(&r"+new\n".into()));
    }
}
