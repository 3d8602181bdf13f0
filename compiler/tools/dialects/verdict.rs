//! Groups the runs by what happened, chooses the group that looks intended, and says why.
//!
//! Nothing says what the program should print, so this goes by signs. Ending is better than running on, and that is
//! better than failing. Text is better than other bytes. A result that no wider cell would change is better than one
//! that depends on where values wrap. Where the signs are even, it says so, and prefers the fewest flags.

use super::run::{Ending, Run};
use super::{Dialect, Finding, Setting, WIDTHS};
use crate::source::Sources;
use crate::tools::debugger::view::escaped;
use std::cmp::Reverse;
use std::fmt::Write;

/// How many bytes of an output are shown.
const GLIMPSE: usize = 48;
/// How many settings are listed for a group.
const LISTED: usize = 4;

/// Runs that no result tells apart. The first has the fewest flags.
#[derive(Clone)]
struct Group<'a> {
    runs: Vec<&'a Run>,
    /// The run that has come furthest.
    leader: &'a Run,
}

/// How much a result looks like what an author would want, the least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Look {
    Fails,
    /// Another run has printed all that it has, and more, and has ended.
    FallsBehind,
    RunsOnWithRubbish,
    RunsOnSilently,
    EndsSilently,
    EndsWithRubbish,
    RunsOnWithText,
    EndsWithText,
}

pub(super) fn judge(runs: &[Run], sources: &Sources) -> Finding {
    let unsorted = group(runs);
    let mut groups = unsorted.clone();
    groups.sort_by_cached_key(|group| Reverse(rank(group, &unsorted)));

    let mut explanation = String::new();
    for (index, group) in groups.iter().enumerate() {
        let _ = writeln!(explanation, "{}. {}", index + 1, group.describe(&groups[0], sources));
    }
    explanation += "\n";
    explanation += &dependences(&groups, sources);
    if let Some(doubt) = doubt(&groups) {
        let _ = writeln!(explanation, "Cannot tell for certain: {doubt}");
    }
    let chosen = groups[0].runs[0];
    // A program that has not ended may yet need all of a value of which only the low bits have mattered so far.
    let is_enough = |width: &&u32| !runs_on(chosen) || **width >= chosen.needed_bits;
    let width = chosen.widths.iter().find(is_enough).unwrap_or(&chosen.widths[0]);
    Finding { explanation, flags: chosen.dialect.flags(&width.to_string()) }
}

/// Whether there is output, and all of it is characters that a terminal is meant to get.
pub(super) fn is_text(output: &[u8]) -> bool {
    !output.is_empty() && rubbish(output) == 0
}

fn rubbish(output: &[u8]) -> usize {
    let is_odd = |character: &char| character.is_control() && !"\x07\x08\t\n\x0C\r\x1B".contains(*character);
    output.utf8_chunks().map(|chunk| chunk.valid().chars().filter(is_odd).count() + chunk.invalid().len()).sum()
}

fn group(runs: &[Run]) -> Vec<Group<'_>> {
    let mut ordered: Vec<&Run> = runs.iter().collect();
    ordered.sort_by_key(|run| (run.dialect.flags(&run.widths[0].to_string()).len(), run.widths[0], run.dialect));
    let mut groups: Vec<Group> = Vec::new();
    for run in ordered {
        match groups.iter_mut().find(|group| are_alike(group.leader, run)) {
            Some(group) => {
                group.runs.push(run);
                if run.output().len() > group.leader.output().len() {
                    group.leader = run;
                }
            }
            None => groups.push(Group { runs: vec![run], leader: run }),
        }
    }
    groups
}

fn are_alike(first: &Run, second: &Run) -> bool {
    if runs_on(first) && runs_on(second) {
        // One may merely be slower, but one that is far behind is more likely stuck.
        let (first, second) = (first.output(), second.output());
        let (shorter, longer) = if first.len() < second.len() { (first, second) } else { (second, first) };
        return longer.starts_with(shorter) && 2 * shorter.len() >= longer.len();
    }
    first.ending == second.ending && first.output() == second.output()
}

fn runs_on(run: &Run) -> bool {
    matches!(run.ending, None | Some(Ending::GivenUp))
}

/// The best group has the greatest.
fn rank(group: &Group, all: &[Group]) -> (Look, bool, Reverse<usize>) {
    let mut look = group.look(all);
    // Values that wrap can make a long calculation end early, with a result that looks as good as the right one.
    if look == Look::RunsOnWithText && group.fits_any_wider_cell() && !all.iter().any(Group::ends_with_any_wider_cell) {
        look = Look::EndsWithText;
    }
    let output = group.leader.output();
    (look, group.fits_any_wider_cell(), Reverse(10 * rubbish(output) / output.len().max(1)))
}

/// A line for each setting that changes the result.
fn dependences(groups: &[Group], sources: &Sources) -> String {
    let results: Vec<(Dialect, u32, usize)> = (groups.iter().enumerate())
        .flat_map(|(index, group)| group.runs.iter().map(move |run| (run, index)))
        .flat_map(|(run, index)| run.widths.iter().map(move |&width| (run.dialect, width, index)))
        .collect();
    let mut lines = String::new();
    for (setting, name) in [
        (Setting::Width, "the width of a cell"),
        (Setting::EndOfInput, "what the end of input stores"),
        (Setting::Tape, "the shape of the tape"),
        (Setting::Newlines, "the form of line ends"),
    ] {
        let others = |&(dialect, width, _): &(Dialect, u32, usize)| match setting {
            Setting::Width => (dialect, 0),
            Setting::EndOfInput => (Dialect { end_of_input: Default::default(), ..dialect }, width),
            Setting::Tape => (Dialect { tape: Default::default(), ..dialect }, width),
            Setting::Newlines => (Dialect { folds_newlines: false, ..dialect }, width),
        };
        // Only what changes the best result counts: a run that has gone astray depends on everything.
        let mut best = results.iter().filter(|result| result.2 == 0);
        let matters = best.any(|best| results.iter().any(|other| other.2 != 0 && others(other) == others(best)));
        let mut clues = groups.iter().flat_map(|group| &group.runs).flat_map(|run| &run.clues);
        if let (true, Some(clue)) = (matters, clues.find(|clue| clue.setting == setting)) {
            let _ = writeln!(lines, "It depends on {name}: it {} at {}.", clue.deed, position(clue.offset, sources));
        }
    }
    match (lines.is_empty(), runs_on(groups[0].leader)) {
        (false, _) => lines,
        (true, false) => "With this input, it depends on none of the settings.\n".to_owned(),
        (true, true) => "As far as it has run, it depends on none of the settings.\n".to_owned(),
    }
}

fn doubt(groups: &[Group]) -> Option<&'static str> {
    let best = &groups[0];
    let rival = groups.get(1).map(|group| group.look(groups));
    let may_be_slow =
        |group: &Group| runs_on(group.leader) && group.fits_any_wider_cell() && rubbish(group.leader.output()) == 0;
    let is_slow_by_default = |group: &Group| {
        let first = group.runs[0];
        group.look(groups) == Look::RunsOnWithText && first.dialect.flags(&first.widths[0].to_string()).is_empty()
    };
    match best.look(groups) {
        Look::Fails => Some("it fails under every setting, so the fault may be its own. `esoc debug` stops at it."),
        _ if runs_on(best.leader) => Some("it had not ended, and what it does later may need other flags."),
        look if rival == Some(look) => Some("more than one result looks right. Compare them above."),
        _ if best.runs.iter().all(|run| run.widths == best.leader.widths[..1]) && groups.iter().any(may_be_slow) => {
            Some("with wider cells it had not ended, and may only be slower.")
        }
        // A program that tests its cells may end at once, with a complaint, in the very dialects that it is not for.
        _ if groups.iter().any(is_slow_by_default) => {
            Some("with the defaults it had not ended, and may only be slower.")
        }
        Look::EndsWithRubbish if rival.is_some() => Some("what it prints is not text, so it is hard to judge."),
        _ => None,
    }
}

impl Group<'_> {
    fn look(&self, all: &[Group]) -> Look {
        let output = self.leader.output();
        let is_ahead =
            |other: &Group| other.leader.ending == Some(Ending::Finished) && other.leader.output().starts_with(output);
        match (&self.leader.ending, output.is_empty(), is_text(output)) {
            (Some(Ending::Fault(_)), ..) => Look::Fails,
            (Some(Ending::Finished), true, _) => Look::EndsSilently,
            (Some(Ending::Finished), _, true) => Look::EndsWithText,
            (Some(Ending::Finished), _, false) => Look::EndsWithRubbish,
            _ if all.iter().any(is_ahead) => Look::FallsBehind,
            (_, true, _) => Look::RunsOnSilently,
            (_, _, true) => Look::RunsOnWithText,
            (_, _, false) => Look::RunsOnWithRubbish,
        }
    }

    /// Whether the two widest cells give this result, so that no wrapping of a value has a part in it.
    fn fits_any_wider_cell(&self) -> bool {
        self.runs.iter().any(|run| run.widths.ends_with(&WIDTHS[2..]))
    }

    fn ends_with_any_wider_cell(&self) -> bool {
        self.leader.ending == Some(Ending::Finished) && self.fits_any_wider_cell()
    }

    fn describe(&self, best: &Group, sources: &Sources) -> String {
        let (run, output) = (self.leader, self.leader.output());
        let mut text = match &run.ending {
            Some(Ending::Finished) => "Ends".to_owned(),
            Some(Ending::Fault(fault)) => {
                format!("Fails at {}: {}", position(fault.span.start, sources), fault.message)
            }
            _ => format!("Still running after {} steps, at {}", run.steps(), position(run.offset(), sources)),
        };
        for run in self.runs.iter().take(LISTED) {
            let widths: Vec<String> = run.widths.iter().map(u32::to_string).collect();
            let flags = run.dialect.flags(&widths.join("|")).join(" ");
            let _ = write!(text, "\n   with    {}", if flags.is_empty() { "the defaults" } else { &flags });
        }
        if self.runs.len() > LISTED {
            let _ = write!(text, ", and {} more", self.runs.len() - LISTED);
        }
        // What sets it apart from the best result is what is worth showing.
        let same = output.iter().zip(best.leader.output()).take_while(|(own, other)| own == other).count();
        let start =
            if std::ptr::eq(self, best) || output.len() <= GLIMPSE { 0 } else { same.saturating_sub(GLIMPSE / 2) };
        let end = output.len().min(start + GLIMPSE);
        let [before, after] = [start > 0, end < output.len()].map(|is_more| if is_more { "..." } else { "" });
        let _ = match output.len() {
            0 => write!(text, "\n   prints  nothing"),
            1..=GLIMPSE => write!(text, "\n   prints  \"{}\"", escaped(output)),
            length => write!(text, "\n   prints  {before}\"{}\"{after} ({length} bytes)", escaped(&output[start..end])),
        };
        text
    }
}

fn position(offset: u32, sources: &Sources) -> String {
    let location = sources.locate(offset);
    format!("{}:{}", location.line, location.column)
}
