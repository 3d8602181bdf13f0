//! One page that needs nothing else: the tables, and the source as a heat map.

use super::{Entry, Profile};
use crate::source::escape::visible;
use crate::source::{SourceFile, Span};
use rustc_hash::FxHashMap;
use std::fmt::Write;

const STYLE: &str = include_str!("page.css");
/// Should anything get past the escapes, it can neither run nor fetch.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
/// In a longer file, only the lines near a sample are shown.
const WHOLE_FILE_BYTES: usize = 1 << 20;
const NEARBY_LINES: u32 = 3;

impl Profile<'_> {
    pub fn html(&self) -> String {
        let title = escaped(&self.sources.main().short_name());
        let mut page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>Profile of {title}</title>\n<style>\n{STYLE}</style>\n\
             <header><h1>{title}</h1><p>{} samples. <b>Total</b> includes inner loops and calls, \
             and <b>own</b> does not.</p></header>\n<nav>\n",
            self.samples
        );
        self.tables().for_each(|(title, entries)| self.table(title, entries, &mut page));
        page += "</nav>\n<main>\n";
        self.sources.files().iter().enumerate().for_each(|(index, file)| self.listing(index, file, &mut page));
        page + "</main>\n</html>\n"
    }

    fn table(&self, title: &str, entries: &[Entry], page: &mut String) {
        let _ = writeln!(page, "<table><tr><th>Total<th>Own<th colspan=\"2\">{title}");
        for &Entry { span, total, own } in entries {
            let (location, total, own) = (self.sources.locate(span.start), self.percent(total), self.percent(own));
            let (label, source) = (escaped(&self.location_text(span)), escaped(&self.excerpt(span)));
            let link = format!("<a href=\"#f{}l{}\">{label}</a>", location.file, location.line);
            let _ = writeln!(page, "<tr><td>{total:.1}%<td>{own:.1}%<td>{link}<td><code>{source}</code>");
        }
        *page += "</table>\n";
    }

    fn listing(&self, index: usize, file: &SourceFile, page: &mut String) {
        let by_line =
            |entry: &Entry| Some(self.sources.locate(entry.span.start)).filter(|at| at.file == index).map(|at| at.line);
        let samples: FxHashMap<u32, usize> =
            self.lines.iter().filter_map(|line| Some((by_line(line)?, line.own))).collect();
        let mut loops = FxHashMap::<u32, Vec<Entry>>::default();
        for entry in self.loops.iter().chain(&self.wrappers).filter(|entry| entry.own > 0) {
            if let Some(line) = by_line(entry).filter(|&line| file.line_span(line).covers(entry.span)) {
                loops.entry(line).or_default().push(*entry);
            }
        }
        let is_shown = |&line: &u32| {
            let mut nearby = line.saturating_sub(NEARBY_LINES)..=line + NEARBY_LINES;
            file.text.len() <= WHOLE_FILE_BYTES || nearby.any(|line| samples.contains_key(&line))
        };
        let _ = writeln!(page, "<h2>{}</h2>\n<table>", escaped(&file.short_name()));
        for line in (1..=file.line_count()).filter(is_shown) {
            let (heat, share) = match samples.get(&line) {
                Some(&own) => {
                    (format!(" style=\"--heat:{:.2}\"", self.heat(own)), format!("{:.1}%", self.percent(own)))
                }
                None => Default::default(),
            };
            let source = self.marked(file.line_span(line), loops.remove(&line).unwrap_or_default());
            let _ = writeln!(page, "<tr id=\"f{index}l{line}\"{heat}><td>{share}<td>{line}<td><code>{source}</code>");
        }
        *page += "</table>\n";
    }

    /// A line's text, with a mark around each loop that took time in it.
    fn marked(&self, line: Span, mut loops: Vec<Entry>) -> String {
        loops.sort_by_key(|entry| entry.span);
        let (mut text, mut done, mut open) = (String::new(), line.start, Vec::new());
        let mut copy_to = |end: u32, tag: &str| {
            text += &(escaped(self.sources.text(Span { start: done, end })) + tag);
            done = end;
        };
        for Entry { span, own, .. } in loops {
            while let Some(end) = open.pop_if(|end| *end <= span.start) {
                copy_to(end, "</mark>");
            }
            copy_to(
                span.start,
                &format!("<mark style=\"--heat:{:.2}\" title=\"{:.1}%\">", self.heat(own), self.percent(own)),
            );
            open.push(open.last().map_or(span.end, |&outer: &u32| span.end.min(outer)));
        }
        open.into_iter().rev().for_each(|end| copy_to(end, "</mark>"));
        copy_to(line.end, "");
        text
    }

    /// From 0 to 1 for the hottest line. The root lets a small share be seen.
    fn heat(&self, samples: usize) -> f64 {
        (samples as f64 / self.lines[0].own as f64).min(1.0).sqrt()
    }
}

fn escaped(text: &str) -> String {
    let shown = text.split('\t').map(visible).collect::<Vec<_>>().join("\t");
    shown.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
