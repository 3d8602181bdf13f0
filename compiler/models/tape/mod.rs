//! A tape of cells and a pointer: SimpleLang, SimpleLang++ and Brainfck++.
//!
//! A front end gives flat [`Command`]s. They are built into a tree of [`ir::Node`]s, which the
//! passes of [`optimise`] rewrite and [`lower`] turns into Cranelift IR.

mod command;
mod counting;
mod escape;
mod explanation;
mod interpreter;
mod ir;
mod known;
mod listing;
mod lower;
mod machine;
mod optimise;
mod padding;
mod polynomial;
pub(crate) mod reference;
mod slots;
mod summary;
#[cfg(test)]
pub(crate) mod testing;
mod tree;
mod verify;

pub(crate) use command::{AtEnd, Bracket, Call, Command, Input, Output, Section};
pub(crate) use escape::certain_escape;
pub(crate) use machine::{Machine, Width};

use super::Model;
use crate::backend::{Level, Module};
use crate::passes::PassManager;
use crate::source::{Sources, Span};
use ir::{Body, Routine};
use known::Known;
use optimise::{Budget, Context};
use std::mem::take;

/// What [`tree`] does above `-O0` can be skipped like a pass, by this name.
const MERGING: &str = "merging";
/// It decides one thing for the whole program, routines and all, and so is not in the table of passes.
const RECENTRING: &str = "recentring";

/// A program whose brackets match.
#[derive(Debug)]
pub(crate) struct Program {
    pub machine: Machine,
    pub commands: Vec<(Command, Span)>,
}

impl Program {
    pub fn into_model(self) -> Box<dyn Model> {
        self.into_model_with_routines(Vec::new(), Vec::new())
    }

    /// `calls` are those among this program's own commands.
    pub fn into_model_with_routines(self, routines: Vec<Section>, calls: Vec<Call>) -> Box<dyn Model> {
        Box::new(TapeModel { program: self, routines, calls, nodes: Vec::new(), margin: None })
    }
}

/// [`Model::optimise`] moves the program from `program.commands` to `nodes`.
struct TapeModel {
    program: Program,
    routines: Vec<Section>,
    calls: Vec<Call>,
    nodes: Vec<ir::Node>,
    /// That of a ring that is addressed like a plain tape.
    margin: Option<i64>,
}

impl Model for TapeModel {
    fn pass_names(&self) -> Vec<&'static str> {
        [vec![MERGING], optimise::pass_names(), vec![RECENTRING]].concat()
    }

    fn optimise(&mut self, manager: &PassManager) {
        let (machine, level) = (&self.program.machine, manager.level);
        let mut print =
            |name, nodes: &[_]| manager.print_after(name, |sources| listing::render(nodes, machine, sources));
        let merges = level > Level::None && !manager.selection.skips(MERGING);
        // Even the lowest level skips iterations of a loop. Someone who steps through it must see them, and at that
        // level a step limit names the very command.
        let runs_passes = level > Level::None || !manager.is_debugged && machine.step_limit.is_none();
        let main = Section { commands: take(&mut self.program.commands), calls: take(&mut self.calls) };
        let budget =
            Budget::for_commands(self.routines.iter().chain([&main]).map(|section| section.commands.len()).sum());
        let context = Context::new(machine, level, manager.selection, &budget).with_routines(self.routines.len());

        let mut routines = Vec::new();
        for section in take(&mut self.routines) {
            let mut nodes = tree::build_section(&section, &routines, true, machine, merges);
            if runs_passes {
                optimise::run_on_routine(&mut nodes, Known::default(), &context);
            }
            routines.push(Routine {
                number: routines.len(),
                body: Body::new(nodes, machine).into(),
                has_copies: false,
            });
        }
        self.nodes = tree::build_section(&main, &routines, false, machine, merges);
        drop(main);
        print(MERGING, &self.nodes);
        if runs_passes {
            optimise::run(&mut self.nodes, &context, &mut print);
        }
        // A debugger shows the buffer as the tape.
        if machine.wraps && level > Level::None && !manager.is_debugged && !manager.selection.skips(RECENTRING) {
            self.margin = optimise::recentring::margin(&self.nodes, machine);
            manager.print_after(RECENTRING, |sources| self.listing(sources));
        }
    }

    fn listing(&self, sources: &Sources) -> String {
        let margin = self.margin.map(|cells| format!("margin {cells}\n")).unwrap_or_default();
        margin + &listing::render(&self.nodes, &self.program.machine, sources)
    }

    fn explain(&self, sources: &Sources, offset: u32) -> Option<String> {
        if !self.calls.is_empty() {
            return None;
        }
        explanation::explain(&self.program, sources, offset)
    }

    /// Lowering numbers its own values, and Cranelift would reassociate the index arithmetic, which
    /// leaves moves and taken jumps in hot loops.
    fn wants_rewrites(&self) -> bool {
        false
    }

    fn lower(&self, module: &mut Module) {
        lower::program(&self.nodes, &self.program.machine, self.margin, module);
    }
}
