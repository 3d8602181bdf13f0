//! Brainfck++: a tape language with literals, definitions and imports.
//!
//! `library` finds every file and definition, `expansion` works out what each use stands for, and
//! `commands` reads the text that results.

mod commands;
mod directives;
mod expansion;
mod library;
mod outline;
mod sections;
#[cfg(test)]
mod tests;

use super::Context;
use super::settings::Denied;
use crate::models::Model;
use crate::models::tape::{self, Machine, Program, Section, Width};
use expansion::Expansion;
use library::Library;

const DEFAULT_CELLS: u64 = 1 << 28;

#[derive(pest_derive::Parser)]
#[grammar = "compiler/languages/brainfck/grammar.pest"]
struct Grammar;

pub(super) fn translate(context: &mut Context) -> Option<Box<dyn Model>> {
    let expansion = expand(context)?;
    // Counts of lines and of steps are kept for each command as it was expanded.
    if context.counters.is_none()
        && context.settings.max_steps.is_none()
        && let Some(mut routines) = sections::read(&expansion, context)
    {
        let Section { commands, calls } = routines.pop().expect("the main program is last");
        return Some(Program { machine: machine(context), commands }.into_model_with_routines(routines, calls));
    }
    read_whole(&expansion, context).map(|program| context.tape_model(program))
}

pub(super) fn read(context: &mut Context) -> Option<Program> {
    read_whole(&expand(context)?, context)
}

fn expand(context: &mut Context) -> Option<Expansion> {
    let denies_imports = context.settings.deny.iter().any(|what| matches!(what, Denied::File | Denied::Import));
    let library = Library::gather(context.sources, context.diagnostics, denies_imports);
    if let Some(outline) = &mut context.outline {
        outline::describe(&library, context.sources, outline);
    }
    if let Some(counters) = &mut context.counters {
        outline::count_definitions(&library, context.sources, counters);
    }
    Expansion::resolve(&library, context.sources, context.diagnostics)
}

fn read_whole(expansion: &Expansion, context: &mut Context) -> Option<Program> {
    let program = Program { commands: commands::read(expansion, context)?, machine: machine(context) };
    tape::certain_escape(&program).into_iter().for_each(|warning| context.diagnostics.report(warning));
    Some(program)
}

fn machine(context: &Context) -> Machine {
    let plain = Machine::new(Width(32), context.settings.cells.unwrap_or(DEFAULT_CELLS));
    Machine { is_signed: true, has_save: true, step_limit: context.settings.max_steps, ..plain }
}
