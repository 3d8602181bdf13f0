//! Names that mix words with slots for arguments, in a trie, so that matching a phrase takes no
//! longer for a program with thousands of them.

use crate::languages::fortyone::syntax::{Phrase, canonical};
use rustc_hash::FxHashMap;

/// A word, or `None` for a slot.
pub(super) type Part<'a> = Option<&'a str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct NameId(usize);

/// What one piece of a phrase can stand for. A type's name, for one, is both a word and a value.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    pub word: Option<&'a str>,
    pub is_value: bool,
}

impl<'a> Reading<'a> {
    /// The part of a name that it most likely stands for.
    pub fn part(self) -> Part<'a> {
        if self.is_value { None } else { self.word }
    }
}

pub(super) struct Names<'a, T> {
    edges: FxHashMap<(NameId, Part<'a>), NameId>,
    nodes: Vec<Node<'a, T>>,
}

struct Node<'a, T> {
    before: Option<(NameId, Part<'a>)>,
    meaning: Option<T>,
}

impl<T> Default for Names<'_, T> {
    fn default() -> Self {
        Self { edges: FxHashMap::default(), nodes: vec![Node { before: None, meaning: None }] }
    }
}

impl<'a, T> Names<'a, T> {
    pub fn entry(&mut self, parts: impl IntoIterator<Item = Part<'a>>) -> (NameId, &mut Option<T>) {
        let mut name = NameId(0);
        for part in parts {
            let edge = (name, part.map(canonical));
            name = *self.edges.entry(edge).or_insert_with(|| {
                self.nodes.push(Node { before: Some(edge), meaning: None });
                NameId(self.nodes.len() - 1)
            });
        }
        (name, &mut self.nodes[name.0].meaning)
    }

    /// The names that fit. Where a piece can be read both ways, those that have it as a word come first.
    pub fn matches<'r>(&self, readings: impl IntoIterator<Item = Reading<'r>>) -> Vec<NameId> {
        let mut names = self.follow(readings);
        names.retain(|name| self.nodes[name.0].meaning.is_some());
        names
    }

    /// Whether some name fits, or starts so.
    pub fn has_prefix<'r>(&self, readings: impl IntoIterator<Item = Reading<'r>>) -> bool {
        !self.follow(readings).is_empty()
    }

    fn follow<'r>(&self, readings: impl IntoIterator<Item = Reading<'r>>) -> Vec<NameId> {
        let mut names = vec![NameId(0)];
        for reading in readings {
            let parts = [reading.word.map(|word| Some(canonical(word))), reading.is_value.then_some(None)];
            let edges = names.iter().flat_map(|&name| parts.into_iter().flatten().map(move |part| (name, part)));
            names = edges.filter_map(|edge| self.edges.get(&edge).copied()).collect();
            if names.is_empty() {
                break;
            }
        }
        names
    }

    pub fn meaning(&self, name: NameId) -> &T {
        self.nodes[name.0].meaning.as_ref().expect("a name that matched has a meaning")
    }

    pub fn all(&self) -> impl Iterator<Item = NameId> {
        (0..self.nodes.len()).filter(|&index| self.nodes[index].meaning.is_some()).map(NameId)
    }

    /// Which pieces of a phrase that fits this name are its arguments.
    pub fn slots(&self, name: NameId) -> Vec<usize> {
        self.parts(name).into_iter().enumerate().filter_map(|(index, part)| part.is_none().then_some(index)).collect()
    }

    /// The name with `_` for each slot.
    pub fn outline(&self, name: NameId) -> String {
        outline(self.parts(name))
    }

    fn parts(&self, name: NameId) -> Vec<Part<'a>> {
        let steps = std::iter::successors(self.nodes[name.0].before, |&(before, _)| self.nodes[before.0].before);
        let mut parts: Vec<Part> = steps.map(|(_, part)| part).collect();
        parts.reverse();
        parts
    }
}

pub(super) fn outline<'a>(parts: impl IntoIterator<Item = Part<'a>>) -> String {
    parts.into_iter().map(|part| part.unwrap_or("_")).collect::<Vec<_>>().join(" ")
}

pub(super) fn parts_of_outline(outline: &str) -> impl Iterator<Item = Part<'_>> {
    outline.split(' ').map(|word| Some(word).filter(|&word| word != "_"))
}

/// The name that a definition gives.
pub(super) fn parts_of_name(name: Phrase<'_>) -> impl Iterator<Item = Part<'_>> {
    name.iter().map(|term| term.word().or(term.operator()))
}
