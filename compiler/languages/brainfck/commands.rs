//! From the expanded text to commands, each with the span where it was written.

use super::expansion::{Expansion, Segment, with_uses};
use super::{Grammar, Rule, directives};
use crate::languages::Context;
use crate::languages::brackets::{Brackets, Mismatch};
use crate::models::tape::{Bracket, Command, Input, Output};
use crate::source::{Diagnostic, Lookalike, Span};
use pest::Parser;
use rustc_hash::FxHashSet;
use std::ops::Range;

/// pest keeps some eighty bytes for each token, so the text is parsed in pieces of about this size.
const PIECE_BYTES: usize = 1 << 14;

type Commands = Vec<(Command, Span)>;

pub(super) fn read(expansion: &Expansion, context: &mut Context) -> Option<Commands> {
    read_around(expansion, &[], context).map(|(commands, _)| commands)
}

/// Also gives how many commands come before each of `offsets`, which are in order. It gives nothing if one of them
/// is inside a token.
pub(super) fn read_around(
    expansion: &Expansion,
    offsets: &[usize],
    context: &mut Context,
) -> Option<(Commands, Vec<usize>)> {
    let text_of = |segment| if let Segment::Text(span) = segment { context.sources.text(span) } else { "" };
    let text: String = expansion.segments().map(text_of).collect();
    let start = expanded_offset(expansion, context.entry.start);
    let mut reader = Reader {
        context,
        expansion,
        segments: expansion.segments(),
        segment: Span::default(),
        segment_start: 0,
        commands: Vec::new(),
        brackets: Brackets::new(),
        first_classic: None,
        warned_quotes: FxHashSet::default(),
        has_failed: false,
    };
    let mut positions = Vec::new();
    for (rule, range) in tokens(&text).skip_while(|(_, range)| range.start < start) {
        while let Some(&offset) = offsets.get(positions.len())
            && offset < range.end
        {
            if offset >= range.start {
                return None;
            }
            positions.push(reader.commands.len());
        }
        reader.token(rule, &text[range.clone()], range.start)?;
    }
    positions.resize(offsets.len(), reader.commands.len());
    Some((reader.finish()?, positions))
}

/// Where a line of the main file, which no directive reaches into, starts in the expanded text.
fn expanded_offset(expansion: &Expansion, line_start: u32) -> usize {
    let Some(line_end) = line_start.checked_sub(1) else { return 0 };
    let mut length = 0;
    for segment in expansion.segments() {
        match segment {
            Segment::Text(span) if span.holds(line_end) => return length + (line_start - span.start) as usize,
            Segment::Text(span) => length += span.range().len(),
            Segment::Directive(_) => {}
        }
    }
    length
}

pub(super) fn tokens(text: &str) -> impl Iterator<Item = (Rule, Range<usize>)> {
    let (mut start, mut size) = (0, PIECE_BYTES);
    let pieces = std::iter::from_fn(move || {
        let end = text.ceil_char_boundary(start + size);
        let piece = Some(&text[start..end]).filter(|piece| !piece.is_empty())?;
        let pairs = Grammar::parse(Rule::expanded, piece).expect("any text parses");
        let ranges = pairs.map(|pair| (pair.as_rule(), start + pair.as_span().start()..start + pair.as_span().end()));
        let mut tokens: Vec<_> = ranges.collect();
        // The end of the piece may have shortened a token that ends there, or, as in `#-|1`, one byte before.
        let whole = tokens.partition_point(|(_, range)| range.end + 1 < end || end == text.len());
        let next = tokens.get(whole).map_or(end, |(_, range)| range.start);
        tokens.truncate(whole);
        (start, size) = (next, if next == start { size * 2 } else { PIECE_BYTES });
        Some(tokens)
    });
    pieces.flatten()
}

/// Offsets are into the expanded text, and spans into the source.
struct Reader<'r, 'c, Segments> {
    context: &'r mut Context<'c>,
    expansion: &'r Expansion,
    segments: Segments,
    /// The segment that the reader is in, and its offset.
    segment: Span,
    segment_start: usize,
    commands: Vec<(Command, Span)>,
    brackets: Brackets<(usize, Span)>,
    first_classic: Option<Span>,
    warned_quotes: FxHashSet<Span>,
    has_failed: bool,
}

impl<Segments: Iterator<Item = Segment>> Reader<'_, '_, Segments> {
    /// Gives nothing if there is no point in reading further.
    fn token(&mut self, rule: Rule, text: &str, offset: usize) -> Option<()> {
        let span = self.written_at(offset, text.len());
        let is_original = self.context.settings.compat.is_some();
        let first = text.chars().next()?;
        let command = match rule {
            Rule::not => Command::Not,
            Rule::save => Command::Save,
            Rule::load => Command::Load,
            Rule::write_byte => Command::Output(Output::Byte),
            Rule::write_number => Command::Output(Output::Decimal),
            Rule::read_number => Command::Input(Input::Integer),
            Rule::read_text => Command::Input(if is_original { Input::Word } else { Input::Line }),
            Rule::number => Command::Set(self.number(&text[1..], offset, span)),
            Rule::character => Command::Set(self.character(text, offset, span)),
            Rule::open => {
                if let Err(too_deep) = self.brackets.open(first, (offset, span)) {
                    self.mismatch(&too_deep, offset, span);
                    return None;
                }
                Command::Open(match first {
                    '[' => Bracket::While,
                    _ if is_original => Bracket::IfNotZero,
                    _ => Bracket::IfZero,
                })
            }
            Rule::close => {
                self.brackets.close(first).unwrap_or_else(|mismatch| self.mismatch(&mismatch, offset, span));
                Command::Close
            }
            _ => {
                match rule {
                    Rule::increment => self.run(Command::Add, 1, offset..offset + text.len()),
                    Rule::decrement => self.run(Command::Add, -1, offset..offset + text.len()),
                    Rule::right => self.run(Command::Move, 1, offset..offset + text.len()),
                    Rule::left => self.run(Command::Move, -1, offset..offset + text.len()),
                    Rule::string => self.string(text, offset, span),
                    Rule::classic_transfer => self.first_classic = self.first_classic.or(Some(span)),
                    _ => self.typographic_quote(first, span),
                }
                return Some(());
            }
        };
        self.commands.push((command, span));
        Some(())
    }

    /// One command for each stretch that was written side by side.
    fn run(&mut self, command: fn(i32) -> Command, direction: i32, mut run: Range<usize>) {
        while !run.is_empty() {
            let span = self.written_at(run.start, run.len());
            self.commands.push((command(direction * span.range().len() as i32), span));
            run.start += span.range().len();
        }
    }

    fn number(&mut self, digits: &str, offset: usize, span: Span) -> i32 {
        digits.parse().unwrap_or_else(|_| {
            if !digits.is_empty() {
                let error = Diagnostic::error(span, "this number does not fit in 32 bits");
                self.fail(error.hint(format!("a cell holds {} to {}", i32::MIN, i32::MAX)), offset);
            }
            0
        })
    }

    fn character(&mut self, text: &str, offset: usize, span: Span) -> i32 {
        match *text.as_bytes() {
            [_, code] => return code.into(),
            [_] => self.fail(directives::malformed(text, span.start), offset),
            _ => {
                let span = self.written_at(offset + 1, text.len() - 1);
                let error = self.context.sources.encoding_error(span).unwrap_or_else(|| {
                    Diagnostic::error(span, "only an ASCII character can follow `'`")
                        .hint("a string stores any text, a byte of UTF-8 to a cell")
                });
                self.fail(error, offset + 1);
            }
        }
        0
    }

    fn string(&mut self, text: &str, offset: usize, span: Span) {
        let Some(content) = text[1..].strip_suffix('"') else {
            return self.fail(directives::malformed(text, span.start), offset);
        };
        self.commands.push((Command::String(content.len() as u32), span));
        for (position, character) in content.char_indices() {
            let offset = offset + 1 + position;
            let span = self.written_at(offset, character.len_utf8());
            if character == char::REPLACEMENT_CHARACTER
                && let Some(error) = self.context.sources.encoding_error(span)
            {
                return self.fail(error, offset);
            }
            for byte in character.encode_utf8(&mut [0; 4]).bytes() {
                self.commands.extend([(Command::Set(byte.into()), span), (Command::Move(1), span)]);
            }
        }
    }

    fn typographic_quote(&mut self, quote: char, span: Span) {
        let lookalike = match quote {
            char::REPLACEMENT_CHARACTER => {
                self.context.sources.undecoded_byte(span.start).and_then(Lookalike::of_legacy_quote)
            }
            _ => Lookalike::of(quote),
        };
        if let Some(lookalike) = lookalike
            && self.warned_quotes.insert(span)
        {
            let warning = Diagnostic::warning(span, format!("{} is only a comment", lookalike.describe()));
            let warning = warning.hint(format!("for a literal, {}", lookalike.fix()));
            self.context.diagnostics.report(warning.replacement(span, lookalike.plain));
        }
    }

    fn finish(mut self) -> Option<Vec<(Command, Span)>> {
        let brackets = std::mem::replace(&mut self.brackets, Brackets::new());
        let unclosed = brackets.finish(&self.commands, self.context.sources);
        self.context.entry.is_unfinished = !self.has_failed && !unclosed.is_empty();
        for (mismatch, (offset, span)) in unclosed {
            self.mismatch(&mismatch, offset, span);
        }
        if let Some(span) = self.first_classic
            && !self.commands.iter().any(|(command, _)| matches!(command, Command::Output(_)))
        {
            let message = "`.` and `,` are comments in Brainfck++, so this program writes nothing";
            let hint = "`o` and `p` write, and `_` and `~` read; a classic program belongs in a .b file";
            self.context.diagnostics.report(Diagnostic::warning(span, message).hint(hint));
        }
        (!self.has_failed).then_some(self.commands)
    }

    fn mismatch(&mut self, mismatch: &Mismatch<(usize, Span)>, offset: usize, span: Span) {
        self.fail(mismatch.error(span, |&(_, opening)| opening), offset);
    }

    fn fail(&mut self, error: Diagnostic, offset: usize) {
        self.has_failed = true;
        let uses = if self.context.diagnostics.is_full() { Vec::new() } else { self.expansion.uses_at(offset) };
        self.context.diagnostics.report(with_uses(error, &uses, self.context.sources));
    }

    /// As much of the text at `offset` as was written in one place. Offsets never go back.
    fn written_at(&mut self, offset: usize, length: usize) -> Span {
        while offset >= self.segment_start + self.segment.range().len() {
            self.segment_start += self.segment.range().len();
            self.segment = match self.segments.next().expect("the segments make up the text") {
                Segment::Text(span) => span,
                Segment::Directive(span) => {
                    // A line that holds only a use then has a command, and so is counted.
                    let is_use = self.context.counters.is_some() && self.context.sources.text(span).starts_with('{');
                    self.commands.extend(is_use.then_some((Command::Add(0), span)));
                    Span::default()
                }
            };
        }
        let start = self.segment.range().start + offset - self.segment_start;
        Span::new(start, (start + length).min(self.segment.range().end))
    }
}
