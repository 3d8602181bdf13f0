//! Hunts a miscompile: finds the first pass that makes a program go wrong, and shrinks the program.

mod shrink;

pub(crate) use shrink::shrink;

/// Where a program starts to go wrong, as the passes are switched on one by one.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Culprit<'a> {
    /// None if it goes wrong with every pass skipped, and so in what the level changes besides.
    pub pass: Option<&'a str>,
    /// The passes that can be skipped with the program still going wrong. No other can be added to them.
    pub bystanders: Vec<&'a str>,
}

/// `passes` are in the order in which they run. `goes_wrong_without` builds and runs the program with some of them
/// skipped, and must be true of none.
pub(crate) fn blame<'a>(passes: &[&'a str], mut goes_wrong_without: impl FnMut(&[&'a str]) -> bool) -> Culprit<'a> {
    // A later pass may hide the fault again, so a binary search could miss the first.
    let running = (0..passes.len()).find(|&running| goes_wrong_without(&passes[running..])).unwrap_or(passes.len());
    let mut bystanders = passes[running..].to_vec();
    let Some((&pass, earlier)) = passes[..running].split_last() else { return Culprit { pass: None, bystanders } };
    for &other in earlier.iter().rev() {
        bystanders.insert(0, other);
        if !goes_wrong_without(&bystanders) {
            bystanders.remove(0);
        }
    }
    Culprit { pass: Some(pass), bystanders }
}

#[cfg(test)]
mod tests {
    use super::{Culprit, blame};

    const PASSES: &[&str] = &["a", "b", "c", "d"];

    #[test]
    fn the_last_pass_that_a_fault_needs_is_blamed() {
        let needs_a_and_c = |skipped: &[&str]| !skipped.contains(&"a") && !skipped.contains(&"c");
        assert_eq!(blame(PASSES, needs_a_and_c), Culprit { pass: Some("c"), bystanders: vec!["b", "d"] });
        assert_eq!(blame(PASSES, |skipped| skipped.is_empty()), Culprit { pass: Some("d"), bystanders: vec![] });
    }

    #[test]
    fn a_fault_that_needs_no_pass_blames_none() {
        assert_eq!(blame(PASSES, |_| true), Culprit { pass: None, bystanders: PASSES.to_vec() });
    }
}
