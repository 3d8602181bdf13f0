//! SimpleLang, the classic eight commands, and SimpleLang++, which adds files and sockets.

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
    read(Rule::classic, context).map(Program::into_model)
}

pub(super) fn translate_extended(context: &mut Context) -> Option<Box<dyn Model>> {
    read(Rule::extended, context).map(Program::into_model)
}

fn read(dialect: Rule, Context { sources, diagnostics, settings }: &mut Context) -> Option<Program> {
    let text = &sources.main().text;
    let mut program = Program { machine: machine(settings), commands: Vec::new() };
    let mut brackets = Brackets::new();
    let mut is_matched = true;
    for (rule, span) in tokens(dialect, text) {
        let matched = match rule {
            Rule::open => brackets.open('[', span),
            Rule::close => brackets.close(']'),
            _ => Ok(()),
        };
        if let Err(mismatch) = matched {
            diagnostics.report(mismatch.error(span, |&span| span));
            is_matched = false;
            if let Mismatch::TooDeep = mismatch {
                return None;
            }
        }
        if dialect == Rule::extended {
            prose::warning(text, span).into_iter().for_each(|warning| diagnostics.report(warning));
        }
        program.commands.push((command(rule, span, settings), span));
    }
    for (mismatch, span) in brackets.finish() {
        diagnostics.report(mismatch.error(span, |&span| span));
        is_matched = false;
    }
    is_matched.then_some(())?;
    tape::certain_escape(&program).into_iter().for_each(|warning| diagnostics.report(warning));
    Some(program)
}

fn tokens(dialect: Rule, text: &str) -> impl Iterator<Item = (Rule, Span)> {
    (0..text.len()).step_by(PIECE_BYTES).flat_map(move |offset| {
        let start = text.ceil_char_boundary(offset);
        let piece = &text[start..text.ceil_char_boundary(offset + PIECE_BYTES)];
        let pairs = Grammar::parse(dialect, piece).expect("any text is a program");
        let commands = pairs.filter(|pair| pair.as_rule() != Rule::comment);
        commands.map(move |pair| (pair.as_rule(), Span::from(pair.as_span()).shifted(start)))
    })
}

fn command(rule: Rule, span: Span, settings: &Settings) -> Command {
    let count = span.range().len() as i32;
    let unless_denied = |what: Denied, input: Input| {
        if settings.deny.contains(&what) { Command::Set(-1) } else { Command::Input(input) }
    };
    match rule {
        Rule::right => Command::Move(count),
        Rule::left => Command::Move(-count),
        Rule::increment => Command::Add(count),
        Rule::decrement => Command::Add(-count),
        Rule::open => Command::Open(Bracket::While),
        Rule::close => Command::Close,
        Rule::write => Command::Output(Output::Byte),
        Rule::read => Command::Input(Input::Byte(match settings.eof.unwrap_or(Eof::Zero) {
            Eof::Zero => AtEnd::Zero,
            Eof::MinusOne => AtEnd::MinusOne,
            Eof::Unchanged => AtEnd::Unchanged,
        })),
        Rule::toggle_file => unless_denied(Denied::File, Input::ToggleFile),
        Rule::read_file => Command::Input(Input::File),
        Rule::write_file => Command::Output(Output::File),
        Rule::toggle_socket => unless_denied(Denied::Net, Input::ToggleSocket),
        Rule::send => Command::Output(Output::Socket),
        Rule::receive => Command::Input(Input::Socket),
        Rule::comment | Rule::classic | Rule::extended | Rule::classic_command | Rule::extended_command => {
            unreachable!("only commands are tokens")
        }
    }
}

fn machine(settings: &Settings) -> Machine {
    let width = Width(settings.cell_bits.unwrap_or(CellBits::Eight) as u8);
    let plain = Machine::new(width, settings.cells.unwrap_or(DEFAULT_SIMPLELANG_CELLS));
    Machine {
        start: settings.start.unwrap_or(0) as i64,
        wraps: settings.tape_ends == Some(ErrorOrWrap::Wrap),
        checks_overflow: settings.overflow == Some(ErrorOrWrap::Error),
        folds_newlines: settings.newlines == Some(Newlines::Lf),
        creates_files: settings.create_files,
        listen: settings.listen.unwrap_or(plain.listen),
        ..plain
    }
}
