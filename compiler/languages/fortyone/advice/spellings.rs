//! The words and marks of other languages that have a plain counterpart in 41++.

use Where::{Anywhere, BeforeValue, First};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Where {
    Anywhere,
    BeforeValue,
    /// At the start of a clause, in either case.
    First,
}

/// The foreign spellings, where they stand, ours, and the cure in words.
#[rustfmt::skip]
pub(super) const SPELLINGS: &[(&[&str], Where, &str, &str)] = &[
    (&["Else"], First, "Otherwise", "the other case follows its `If` as `Otherwise:`"),
    (&["Elif", "Elsif", "Elseif"], First, "Otherwise if", "a further case starts with `Otherwise if`"),
    (&["Print", "Output", "Echo"], First, "Say", "`Say` shows a value"),
    (&["Return ."], First, "Exit the function", "a function is left by `Exit the function`"),
    (&["Return"], First, "Exit the function and output", "a function gives its value as it exits"),
    (&["Break ."], First, "Leave the loop", "`Leave the loop` ends a loop early"),
    (&["Continue ."], First, "Skip to the next turn", "`Skip to the next turn` ends a turn early"),
    (&["==", "==="], Anywhere, "=", "a single `=` compares"),
    (&["!=", "!==", "<>"], Anywhere, "is not equal to", "the opposite of `=` is `is not equal to`"),
    (&["=>"], Anywhere, ">=", "the `=` comes second"),
    (&["=<"], Anywhere, "<=", "the `=` comes second"),
    (&["&&"], Anywhere, "and", "conditions are linked by words"),
    (&["||"], Anywhere, "or", "conditions are linked by words"),
    (&["!"], BeforeValue, "not", "`not` turns a condition round"),
    (&["is not"], BeforeValue, "is not equal to", "the opposite of `=` is `is not equal to`"),
    (&["is", "equals"], BeforeValue, "=", "`=` or `is equal to` compares"),
    (&["mod"], BeforeValue, "%", "`%` gives the remainder"),
    (&["step"], BeforeValue, "by", "`by` gives the step of a count"),
    (&["downto"], BeforeValue, "down to", "`down to` counts down"),
    (&["startswith"], BeforeValue, "starts with", "it is two words"),
    (&["endswith"], BeforeValue, "ends with", "it is two words"),
    (&["True"], Anywhere, "true", "a bool is in lower case"),
    (&["False"], Anywhere, "false", "a bool is in lower case"),
];

/// The functions that other languages call as `name(...)`, and our phrase for each.
pub(super) const FUNCTIONS: &[(&[&str], &str)] = &[
    (&["len", "length", "size"], "the length of _"),
    (&["sqrt"], "the square root of _"),
    (&["abs"], "the absolute value of _"),
    (&["pow"], "_ to the power of _"),
    (&["max"], "the larger of _ and _"),
    (&["min"], "the smaller of _ and _"),
    (&["round"], "_ rounded"),
    (&["round"], "_ rounded to _ places"),
    (&["floor"], "_ rounded down"),
    (&["ceil"], "_ rounded up"),
    (&["str"], "_ as a string"),
    (&["int", "float"], "_ as a number"),
    (&["ord"], "the code of _"),
    (&["chr"], "_ as a character"),
];
