//! Warns of a SimpleLang++ command that was probably meant as punctuation in a comment.

use crate::source::{Diagnostic, Span};

const CLASSIC_CURE: &str =
    "for a program that uses only the classic eight commands, name the file .b or pass --lang simplelang";

/// `commands` are the spans of all the program's commands.
pub(super) fn warnings(text: &str, commands: impl Iterator<Item = Span>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    // Each `#`, `:` and `;` that may be meant, and whether any cell can have been changed before it.
    let (mut file_commands, mut has_changed_a_cell) = (Vec::new(), false);
    for span in commands {
        let symbol = &text[span.range()];
        has_changed_a_cell |= symbol.starts_with(['+', '-', ',']);
        if meaning(symbol).is_some() && ends_word(text, span) {
            warnings.push(warning(symbol, span).hint(format!("remove it; or, {CLASSIC_CURE}")));
        } else if matches!(symbol, "#" | ":" | ";") {
            file_commands.push((span, symbol == "#", has_changed_a_cell));
        }
    }
    for (index, &(span, is_toggle, may_have_a_name)) in file_commands.iter().enumerate() {
        let is_transfer = |neighbour: usize| file_commands.get(neighbour).is_some_and(|&(_, is_toggle, _)| !is_toggle);
        let is_needed = may_have_a_name && (is_transfer(index + 1) || is_transfer(index.wrapping_sub(1)));
        if is_toggle && !is_needed && starts_remark(text, span) {
            let hint = match may_have_a_name {
                true => "if it is meant, put a second blank after it; if not, a comment needs no mark".to_owned(),
                false => format!("remove it; or, {CLASSIC_CURE}"),
            };
            warnings.push(warning("#", span).hint(hint));
        }
    }
    warnings
}

fn meaning(symbol: &str) -> Option<&'static str> {
    match symbol {
        "#" => Some("opens or closes a file"),
        ":" => Some("reads from the file"),
        ";" => Some("writes to the file"),
        "%" => Some("opens or closes a connection"),
        "^" => Some("sends to the connection"),
        "!" => Some("reads from the connection"),
        _ => None,
    }
}

fn warning(symbol: &str, span: Span) -> Diagnostic {
    Diagnostic::warning(span, format!("this `{symbol}` looks like part of a comment, but it is a command"))
        .label(format!("it {}", meaning(symbol).unwrap_or_default()))
}

/// As in `Usage: cat`. Code is never written against a word, with no other command after it.
fn ends_word(text: &str, span: Span) -> bool {
    let (before, next) = (&text[..span.range().start], text[span.range().end..].chars().next());
    before.chars().rev().take(2).take_while(|character| character.is_alphanumeric()).count() == 2
        && next.is_none_or(|next| next.is_whitespace() || next.is_alphanumeric() || "/\"')".contains(next))
}

/// As in `# a remark`, at the start of a line.
fn starts_remark(text: &str, span: Span) -> bool {
    let (before, after) = (text[..span.range().start].trim_end_matches([' ', '\t']), &text[span.range().end..]);
    (before.is_empty() || before.ends_with('\n'))
        && after.strip_prefix(' ').is_some_and(|rest| rest.starts_with(char::is_alphabetic))
}
