//! The parser that pest generates from `grammar.pest`, and its `Rule`s.

#[derive(pest_derive::Parser)]
#[grammar = "compiler/languages/shift/grammar.pest"]
pub(super) struct Grammar;
