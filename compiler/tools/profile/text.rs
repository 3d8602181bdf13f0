//! The report for a terminal.

use super::{Entry, Profile};
use crate::source::escape::{inert, visible};
use std::fmt::Write;

/// With fewer, a share may be out by a fifth.
const FEW_SAMPLES: usize = 25;

impl Profile<'_> {
    pub fn text(&self) -> String {
        let mut text = match self.samples {
            0 => "\nprofile: the program ended before it could be sampled; give it more to do\n".to_owned(),
            samples @ ..FEW_SAMPLES => format!("\nprofile: only {samples} samples, so these shares are rough\n"),
            samples => format!("\nprofile: {samples} samples\n"),
        };
        for (title, entries) in self.tables() {
            let locations: Vec<String> = entries.iter().map(|entry| visible(&self.location_text(entry.span))).collect();
            let width = locations.iter().map(|location| location.chars().count()).max().unwrap_or(0);
            let _ = writeln!(text, "\n total     own  {title}");
            for (&Entry { span, total, own }, location) in entries.iter().zip(locations) {
                let (total, own, source) = (self.percent(total), self.percent(own), visible(&self.excerpt(span)));
                let _ = writeln!(text, "{total:5.1}%  {own:5.1}%  {location:width$}  {source}");
            }
        }
        inert(&text, r"\[")
    }
}
