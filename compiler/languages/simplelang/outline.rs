//! Describes a program's commands, comments and loops for the language server.

use crate::source::outline::{Region, Token};
use crate::source::{Outline, Span};

pub(super) fn describe(text: &str, commands: impl Iterator<Item = (u8, Span)>, outline: &mut Outline) {
    let (mut end, mut open) = (0, Vec::new());
    for (symbol, span) in commands {
        let gap = Span::new(end, span.range().start);
        outline.add_comment(gap, &text[gap.range()]);
        match symbol {
            b'[' => open.push(span),
            b']' => outline.regions.extend(open.pop().map(|opening| (opening.to(span), Region::Loop))),
            _ => {}
        }
        let token = match symbol {
            b'[' | b']' => Token::Keyword,
            b'+' | b'-' | b'<' | b'>' => Token::Operator,
            _ => Token::Device,
        };
        outline.add_token(span, token);
        end = span.range().end;
    }
    outline.add_comment(Span::new(end, text.len()), &text[end..]);
}
