//! Warns of a SimpleLang++ command that was probably meant as punctuation in a comment.

use crate::source::{Diagnostic, Span};

/// `command` is any token. Code is never written against a word, with only a blank after it.
pub(super) fn warning(text: &str, command: Span) -> Option<Diagnostic> {
    let (before, symbol, after) =
        (&text[..command.range().start], &text[command.range()], &text[command.range().end..]);
    let follows_word = || before.chars().rev().take(2).take_while(|character| character.is_alphanumeric()).count() == 2;
    let ends_phrase = || {
        after.chars().next().is_none_or(|next| next.is_whitespace() || next.is_alphanumeric() || "/\"')".contains(next))
    };
    let starts_remark = || {
        let starts_line = before
            .chars()
            .rev()
            .find(|&character| character != ' ' && character != '\t')
            .is_none_or(|last| last == '\n');
        starts_line && after.strip_prefix(' ').is_some_and(|rest| rest.starts_with(char::is_alphabetic))
    };
    let (is_prose, meaning) = match symbol {
        "#" => (starts_remark() || follows_word() && ends_phrase(), "opens or closes a file"),
        ":" => (follows_word() && ends_phrase(), "reads from the file"),
        ";" => (follows_word() && ends_phrase(), "writes to the file"),
        "%" => (follows_word() && ends_phrase(), "opens or closes a connection"),
        "^" => (follows_word() && ends_phrase(), "sends to the connection"),
        "!" => (follows_word() && ends_phrase(), "reads from the connection"),
        _ => return None,
    };
    is_prose.then(|| {
        Diagnostic::warning(command, format!("this `{symbol}` looks like part of a comment, but it is a command"))
            .label(format!("it {meaning}"))
            .hint("remove it; or, for a program that uses only the classic eight commands, name the file .b or pass --lang simplelang")
    })
}
