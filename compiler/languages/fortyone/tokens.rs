//! From text to tokens. That is most of the time of a check, so every pass over a text shares one
//! list, and after a small change only the stretches near it are read again.

use crate::source::Span;
use crate::source::diagnostic::Replacement;
use pest::Parser;

#[derive(pest_derive::Parser)]
#[grammar = "compiler/languages/fortyone/grammar.pest"]
struct Grammar;

#[derive(Debug, Default, PartialEq)]
pub(super) struct Tokens {
    /// All but blanks and comments. The last is the end of the text.
    pub list: Vec<(Rule, Span)>,
    stretches: Vec<Stretch>,
}

/// What the grammar reads at once. It depends on no text before it.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Stretch {
    start: u32,
    first_token: usize,
}

impl Tokens {
    pub fn read(text: &str) -> Self {
        let (mut tokens, mut next) = (Self::default(), Some(0));
        while let Some(start) = next {
            next = tokens.read_stretch(text, start);
        }
        tokens
    }

    /// Those of `text`, in which the replacement has been made.
    pub fn edited(&self, text: &str, Replacement { span: old, text: new }: &Replacement) -> Self {
        // A number looks past its period for the next token, however many lines away that is.
        let touched =
            self.stretches[self.stretches.partition_point(|stretch| stretch.start < old.start).saturating_sub(1)];
        let looking = self.list[..touched.first_token].iter().rposition(|&(rule, _)| rule != Rule::line_start);
        let kept = self.stretches.partition_point(|stretch| stretch.first_token <= looking.unwrap_or(0)) - 1;
        let Stretch { start, first_token } = self.stretches[kept];
        let mut tokens = Self { list: self.list[..first_token].to_vec(), stretches: self.stretches[..kept].to_vec() };

        let new_end = old.start + new.len() as u32;
        let mut next = Some(start);
        while let Some(start) = next {
            let find = |past: u32| self.stretches.binary_search_by_key(&(old.end + past), |stretch| stretch.start).ok();
            if let Some(same) = start.checked_sub(new_end).and_then(find) {
                let (moved, skipped) = (|offset: u32| offset - old.end + new_end, self.stretches[same].first_token);
                let length = tokens.list.len();
                tokens.stretches.extend(self.stretches[same..].iter().map(|stretch| Stretch {
                    start: moved(stretch.start),
                    first_token: stretch.first_token - skipped + length,
                }));
                let rest = self.list[skipped..].iter();
                tokens
                    .list
                    .extend(rest.map(|&(rule, span)| (rule, Span { start: moved(span.start), end: moved(span.end) })));
                break;
            }
            next = tokens.read_stretch(text, start);
        }
        tokens
    }

    /// Gives where the next one starts, if there is one.
    fn read_stretch(&mut self, text: &str, start: u32) -> Option<u32> {
        self.stretches.push(Stretch { start, first_token: self.list.len() });
        // A stretch at a time, and no blank lines, because pest takes far more memory than the terms do.
        let rest = &text[start as usize..];
        let offset = start as usize + rest[..rest.len() - rest.trim_ascii_start().len()].rfind('\n').unwrap_or(0);
        let stretch = Grammar::parse(Rule::stretch, &text[offset..]).ok()?.next()?;
        let end = offset + stretch.as_str().len();
        self.list.extend(stretch.into_inner().map(|pair| (pair.as_rule(), Span::from(pair.as_span()).shifted(offset))));
        self.list.last().filter(|&&(rule, _)| rule != Rule::EOI).map(|_| end as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn reading_only_what_changed_gives_the_same_tokens() {
        let piece = "([aS_1.;:'\"()+ \n\n\\[\\]]|12\\.|\\[x\\]){0,12}";
        testing::for_all(3_000, [piece; 4], |[before, old, new, after]| {
            let replacement = Replacement { span: Span::new(0, old.len()).shifted(before.len()), text: new };
            let [original, text] = [&old, &replacement.text].map(|middle| format!("{before}{middle}{after}"));
            proptest::prop_assert_eq!(Tokens::read(&original).edited(&text, &replacement), Tokens::read(&text));
            Ok(())
        });
    }
}
