//! A map from registers to what an analysis knows of each. It is a sorted list, since it is small and is copied
//! along every edge.

use crate::models::typed::ir::Register;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::models::typed) struct Facts<T>(Vec<(Register, T)>);

impl<T> Default for Facts<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> Facts<T> {
    pub fn get(&self, register: Register) -> Option<T> {
        self.find(register).ok().map(|index| self.0[index].1)
    }

    pub fn set(&mut self, register: Register, fact: T) {
        match self.find(register) {
            Ok(index) => self.0[index].1 = fact,
            Err(index) => self.0.insert(index, (register, fact)),
        }
    }

    pub fn remove(&mut self, register: Register) -> Option<T> {
        self.find(register).ok().map(|index| self.0.remove(index).1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Register, T)> + '_ {
        self.0.iter().copied()
    }

    /// Replaces each fact, or forgets it.
    pub fn update(&mut self, mut change: impl FnMut(Register, T) -> Option<T>) {
        self.0.retain_mut(|(register, fact)| change(*register, *fact).map(|changed| *fact = changed).is_some());
    }

    /// Keeps the registers that both have.
    pub fn merge(&mut self, other: &Self, mut join: impl FnMut(T, T) -> T) {
        self.update(|register, fact| Some(join(fact, other.get(register)?)));
    }

    fn find(&self, register: Register) -> Result<usize, usize> {
        self.0.binary_search_by_key(&register, |&(register, _)| register)
    }
}
