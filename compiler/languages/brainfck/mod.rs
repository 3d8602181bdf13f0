//! Brainfck++: a tape language with literals, definitions and imports.
//!
//! `library` finds every file and definition, `expansion` works out what each use stands for, and
//! `commands` reads the text that results.

mod commands;
mod directives;
mod expansion;
mod library;
mod outline;
#[cfg(test)]
mod tests;

use super::Context;
use super::settings::Denied;
use crate::models::Model;
use crate::models::tape::{self, Machine, Program, Width};
use expansion::Expansion;
use library::Library;

const DEFAULT_CELLS: u64 = 1 << 28;

#[derive(pest_derive::Parser)]
#[grammar = "compiler/languages/brainfck/grammar.pest"]
struct Grammar;

pub(super) fn translate(context: &mut Context) -> Option<Box<dyn Model>> {
    read(context).map(|program| context.tape_model(program))
}

pub(super) fn read(context: &mut Context) -> Option<Program> {
    let denies_imports = context.settings.deny.iter().any(|what| matches!(what, Denied::File | Denied::Import));
    let library = Library::gather(context.sources, context.diagnostics, denies_imports);
    if let Some(outline) = &mut context.outline {
        outline::describe(&library, context.sources, outline);
    }
    if let Some(counters) = &mut context.counters {
        outline::count_definitions(&library, context.sources, counters);
    }
    let expansion = Expansion::resolve(&library, context.sources, context.diagnostics)?;
    let commands = commands::read(&expansion, context)?;
    let plain = Machine::new(Width(32), context.settings.cells.unwrap_or(DEFAULT_CELLS));
    let machine = Machine { is_signed: true, has_save: true, step_limit: context.settings.max_steps, ..plain };
    let program = Program { machine, commands };
    tape::certain_escape(&program).into_iter().for_each(|warning| context.diagnostics.report(warning));
    Some(program)
}
