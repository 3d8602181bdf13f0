//! Makes the hints of a finished check trustworthy.
//!
//! Any stage may suggest a replacement. None is shown until the program has been checked again with it, and
//! has no new error there. Where a replacement uncovers an error that has one of its own, the two become one:
//!
//! ```text
//! If the length of _a != 0:    If the length of _a is not equal to 0:    If (the length of _a) is not equal to 0:
//! ```
//!
//! An error that comes from a habit of another language gives way to one that names the habit.

mod finder;
mod habits;
mod line;
mod spellings;
mod values;

use super::tokens::Tokens;
use super::{Wishes, analyse};
use crate::source::diagnostic::Replacement;
use crate::source::{Diagnostic, Diagnostics, Span};
use finder::Habit;

/// In bytes of source checked again, or in work that takes as long. Past it, hints have words but no code.
const WORK_LIMIT: usize = 4 << 20;
/// What even the shortest program costs to check.
const LEAST_WORK: usize = 4 << 10;
/// How many replacements may be made into one.
const STEPS: usize = 12;
/// How many sound replacements a hint offers.
const READINGS: usize = 2;

/// `own_words` are those to which the program's functions give a meaning.
pub(super) fn revise(text: &str, tokens: &Tokens, own_words: &[String], mut found: Vec<Diagnostic>) -> Vec<Diagnostic> {
    found.sort_by_key(|diagnostic| location(diagnostic).start);
    let mut adviser = Adviser { text, tokens, own_words, found: &found, work: 0 };
    let mut is_explained = vec![false; found.len()];
    let mut revised: Vec<Diagnostic> = Vec::new();
    for (index, diagnostic) in found.iter().enumerate() {
        if !is_explained[index]
            && diagnostic.is_error()
            && let Some(habit) = adviser.name_habit(diagnostic, &mut is_explained)
        {
            is_explained[index] = true;
            revised.extend(Some(habit).filter(|habit| revised.iter().all(|other| other.span != habit.span)));
        }
    }
    for (diagnostic, _) in found.iter().zip(is_explained).filter(|&(_, is_explained)| !is_explained) {
        let sound = adviser.mend(diagnostic, diagnostic.replacements.clone());
        revised.push(offer(diagnostic.clone(), sound));
    }
    revised
}

struct Adviser<'a> {
    text: &'a str,
    tokens: &'a Tokens,
    own_words: &'a [String],
    found: &'a [Diagnostic],
    work: usize,
}

/// The program with one replacement made, and what is wrong with it.
struct Attempt {
    replacement: Replacement,
    text: String,
    found: Vec<Diagnostic>,
}

impl Adviser<'_> {
    /// Marks the other errors that go away with the habit.
    fn name_habit(&mut self, error: &Diagnostic, is_explained: &mut [bool]) -> Option<Diagnostic> {
        for Habit { error: named, is_certain } in habits::near(self.text, location(error), self.own_words) {
            let attempt = named.replacements.first().and_then(|first| self.attempt(first.clone()));
            if attempt.as_ref().is_some_and(|attempt| attempt.still_has(error)) {
                continue;
            }
            let (first, others) = named.replacements.split_at(named.replacements.len().min(1));
            let mut sound = self.mend(error, first.to_vec());
            if sound.is_empty() {
                sound = self.mend(error, others.to_vec());
            }
            if sound.is_empty() && !is_certain {
                continue;
            }
            for (other, is_explained) in self.found.iter().zip(&mut *is_explained) {
                *is_explained |= other.is_error() && attempt.as_ref().is_some_and(|attempt| attempt.has_lost(other));
            }
            return Some(offer(named, sound));
        }
        None
    }

    /// The first few of the candidates that are sound. If none is, the first that can be carried further is.
    fn mend(&mut self, cause: &Diagnostic, mut candidates: Vec<Replacement>) -> Vec<Replacement> {
        let mut sound = Vec::new();
        for _ in 0..STEPS {
            let mut further = Vec::new();
            for candidate in candidates {
                let Some(attempt) = self.attempt(candidate) else { return sound };
                match attempt.obstacle(cause, self.found) {
                    Some(error) if further.is_empty() => further = attempt.carried_past(error, self.own_words),
                    Some(_) => {}
                    None => sound.push(attempt.replacement),
                }
                if sound.len() == READINGS {
                    break;
                }
            }
            if !sound.is_empty() {
                break;
            }
            candidates = further;
        }
        sound
    }

    /// Gives nothing once the work has run out.
    fn attempt(&mut self, replacement: Replacement) -> Option<Attempt> {
        self.work += self.text.len().max(LEAST_WORK);
        if self.work > WORK_LIMIT {
            return None;
        }
        let mut text = self.text.to_owned();
        text.replace_range(replacement.span.range(), &replacement.text);
        let mut diagnostics = Diagnostics::default().keeping(usize::MAX);
        let wishes = Wishes { focus: line::lines_of(&text, written(&replacement)), ..Wishes::default() };
        let analysis = analyse(&text, &self.tokens.edited(&text, &replacement), None, wishes, &mut diagnostics)?;
        self.work += analysis.work;
        Some(Attempt { replacement, text, found: diagnostics.into_kept() })
    }
}

impl Attempt {
    /// An error that speaks against the replacement: the one that it was to cure, or a new one on its lines.
    fn obstacle(&self, cause: &Diagnostic, known: &[Diagnostic]) -> Option<&Diagnostic> {
        let lines = line::lines_of(&self.text, written(&self.replacement));
        let is_new =
            |error: &Diagnostic| location(error).meets(lines) && !known.iter().any(|old| self.is_same(error, old));
        self.found.iter().find(|error| error.is_error() && (self.is_same(error, cause) || is_new(error)))
    }

    /// This replacement together with each that might cure the error. A label marks a mere guess.
    fn carried_past(&self, error: &Diagnostic, own_words: &[String]) -> Vec<Replacement> {
        let habits = habits::near(&self.text, location(error), own_words);
        let of_habits = habits.iter().filter_map(|habit| habit.error.replacements.first());
        let own = if error.label.is_none() { &error.replacements[..] } else { &[] };
        of_habits.chain(own).map(|next| self.followed_by(next)).collect()
    }

    fn followed_by(&self, next: &Replacement) -> Replacement {
        let (first, second) = (written(&self.replacement).range(), next.span.range());
        let (start, end) = (first.start.min(second.start), first.end.max(second.end));
        Replacement {
            span: Span::new(start, self.replacement.span.range().end + (end - first.end)),
            text: [&self.text[start..second.start], &next.text, &self.text[second.end..end]].concat(),
        }
    }

    fn still_has(&self, old: &Diagnostic) -> bool {
        self.found.iter().any(|new| self.is_same(new, old))
    }

    /// One that lay in the replaced text cannot be followed by its place, so its words must be gone from there.
    fn has_lost(&self, old: &Diagnostic) -> bool {
        let is_left = |new: &Diagnostic| new.message == old.message && location(new).meets(written(&self.replacement));
        !(self.still_has(old) || (location(old).meets(self.replacement.span) && self.found.iter().any(is_left)))
    }

    fn is_same(&self, new: &Diagnostic, old: &Diagnostic) -> bool {
        let (replaced, written, Span { start, end }) =
            (self.replacement.span, written(&self.replacement), location(old));
        let moved = |offset: u32| offset - replaced.end + written.end;
        let expected = if end <= replaced.start {
            Some(Span { start, end })
        } else {
            (start >= replaced.end).then(|| Span { start: moved(start), end: moved(end) })
        };
        new.span == expected && new.message == old.message
    }
}

/// Ends the hint with the code of the replacements, unless it or a label already says what to write, or only lines move.
fn offer(diagnostic: Diagnostic, replacements: Vec<Replacement>) -> Diagnostic {
    let on_one_line = |text: &str| text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    let shown = replacements.iter().filter(|replacement| !replacement.text.ends_with(char::is_whitespace));
    let code: Vec<String> = shown.map(|replacement| format!("`{}`", on_one_line(&replacement.text))).collect();
    let hint = match &diagnostic.hint {
        hint if code.is_empty() || diagnostic.label.is_some() => hint.clone(),
        Some(words) if matches!(&*replacements, [only] if words.ends_with(&format!(" {}", only.text))) => {
            Some(words.clone())
        }
        Some(words) => Some(format!("{words}: write {}", code.join(" or ")).into()),
        None => Some(format!("write {}", code.join(" or ")).into()),
    };
    Diagnostic { hint, replacements, ..diagnostic }
}

/// Where a replacement's text lies once it has been made.
fn written(replacement: &Replacement) -> Span {
    Span::new(0, replacement.text.len()).shifted(replacement.span.range().start)
}

fn location(diagnostic: &Diagnostic) -> Span {
    diagnostic.span.unwrap_or_default()
}
