//! SimpleLang, the classic eight commands, and SimpleLang++, which adds files and sockets.

mod bang;
mod outline;
mod prose;
#[cfg(test)]
mod tests;

use super::Context;
use super::brackets::{Brackets, Mismatch};
use super::settings::{CellBits, DEFAULT_SIMPLELANG_CELLS, Denied, Eof, ErrorOrWrap, Newlines, Settings};
use crate::models::Model;
use crate::models::tape::{self, AtEnd, Bracket, Command, Input, Machine, Output, Program, Width};
use crate::source::Span;
use pest::Parser;

/// pest keeps some eighty bytes for each token, so a file is parsed in pieces of this size.
const PIECE_BYTES: usize = 1 << 14;

#[derive(pest_derive::Parser)]
#[grammar = "compiler/languages/simplelang/grammar.pest"]
struct Grammar;

pub(super) fn translate(context: &mut Context) -> Option<Box<dyn Model>> {
    read_classic(context).map(|program| context.tape_model(program))
}

pub(super) fn translate_extended(context: &mut Context) -> Option<Box<dyn Model>> {
    read_extended(context).map(|program| context.tape_model(program))
}

pub(super) fn read_classic(context: &mut Context) -> Option<Program> {
    read(if context.settings.dump { Rule::dumping } else { Rule::classic }, context)
}

pub(super) fn read_extended(context: &mut Context) -> Option<Program> {
    read(Rule::extended, context)
}

fn read(
    dialect: Rule,
    Context { sources, diagnostics, settings, outline, entry, .. }: &mut Context,
) -> Option<Program> {
    let mut program = Program { machine: machine(settings), commands: Vec::new() };
    let mut text = sources.main().text.as_str();
    if settings.bang_input
        && let Some(bang) = bang::find(text)
    {
        program.machine.preset_input = bang::bytes_after(bang, sources);
        text = &text[..bang];
    }
    if let Some(outline) = outline {
        outline::describe(text, runs(dialect, text), outline);
    }
    let mut brackets = Brackets::new();
    let mut is_matched = true;
    for (symbol, span) in runs(dialect, text).skip_while(|(_, span)| span.start < entry.start) {
        let matched = match symbol {
            b'[' => brackets.open('[', span),
            b']' => brackets.close(']'),
            _ => Ok(()),
        };
        if let Err(mismatch) = matched {
            diagnostics.report(mismatch.error(span, |&span| span));
            is_matched = false;
            if let Mismatch::TooDeep = mismatch {
                return None;
            }
        }
        program.commands.push((command(symbol, span, settings), span));
    }
    if dialect == Rule::extended {
        let spans = program.commands.iter().map(|&(_, span)| span);
        prose::warnings(text, spans).into_iter().for_each(|warning| diagnostics.report(warning));
    }
    let unclosed = brackets.finish(&program.commands, sources);
    entry.is_unfinished = is_matched && !unclosed.is_empty();
    for (mismatch, span) in unclosed {
        diagnostics.report(mismatch.error(span, |&span| span));
        is_matched = false;
    }
    if !is_matched {
        return None;
    }
    tape::certain_escape(&program).into_iter().for_each(|warning| diagnostics.report(warning));
    Some(program)
}

/// Each command, with equal moves or additions that stand side by side as one.
fn runs(dialect: Rule, text: &str) -> impl Iterator<Item = (u8, Span)> {
    (0..text.len()).step_by(PIECE_BYTES).flat_map(move |offset| {
        let start = text.ceil_char_boundary(offset);
        let piece = &text[start..text.ceil_char_boundary(offset + PIECE_BYTES)];
        let pairs = Grammar::parse(dialect, piece).expect("any text is a program");
        let commands = pairs.filter(|pair| pair.as_rule() != Rule::comment);
        commands.flat_map(move |pair| {
            let runs = pair
                .as_str()
                .as_bytes()
                .chunk_by(|first, next| first == next && matches!(first, b'<' | b'>' | b'+' | b'-'));
            runs.scan(start + pair.as_span().start(), |end, run| {
                *end += run.len();
                Some((run[0], Span::new(*end - run.len(), *end)))
            })
        })
    })
}

fn command(symbol: u8, span: Span, settings: &Settings) -> Command {
    let count = span.range().len() as i32;
    let unless_denied = |what: Denied, input: Input| {
        if settings.deny.contains(&what) { Command::Set(-1) } else { Command::Input(input) }
    };
    match symbol {
        b'>' => Command::Move(count),
        b'<' => Command::Move(-count),
        b'+' => Command::Add(count),
        b'-' => Command::Add(-count),
        b'[' => Command::Open(Bracket::While),
        b']' => Command::Close,
        b'.' => Command::Output(Output::Byte),
        b',' => Command::Input(Input::Byte(at_end(settings.eof))),
        b'#' if settings.dump => Command::Input(Input::Dump),
        b'#' => unless_denied(Denied::File, Input::ToggleFile),
        b':' => Command::Input(Input::File),
        b';' => Command::Output(Output::File),
        b'%' => unless_denied(Denied::Net, Input::ToggleSocket),
        b'^' => Command::Output(Output::Socket),
        b'!' => Command::Input(Input::Socket),
        _ => unreachable!("the grammar has no other command"),
    }
}

fn at_end(setting: Option<Eof>) -> AtEnd {
    match setting.unwrap_or(Eof::Zero) {
        Eof::Zero => AtEnd::Zero,
        Eof::MinusOne => AtEnd::MinusOne,
        Eof::Unchanged => AtEnd::Unchanged,
    }
}

fn machine(settings: &Settings) -> Machine {
    let width = Width(settings.cell_bits.unwrap_or(CellBits::Eight) as u8);
    let plain = Machine::new(width, settings.cells.unwrap_or(DEFAULT_SIMPLELANG_CELLS));
    Machine {
        start: settings.start.unwrap_or(0) as i64,
        wraps: settings.tape_ends == Some(ErrorOrWrap::Wrap),
        is_adjustable: true,
        checks_overflow: settings.overflow == Some(ErrorOrWrap::Error),
        folds_newlines: settings.newlines == Some(Newlines::Lf),
        creates_files: settings.create_files,
        truncates_files: settings.truncate_files,
        stream_end: at_end(settings.stream_eof),
        step_limit: settings.max_steps,
        listen: settings.listen.unwrap_or(plain.listen),
        ..plain
    }
}
