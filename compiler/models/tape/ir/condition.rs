//! What an if or a check can ask.

use super::Cost;
use crate::models::tape::Machine;
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Zero(Polynomial),
    NotZero(Polynomial),
    OnTape(Edge),
}

/// Fails if all the conditions hold and the cell at `edge` is off the tape.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Check {
    pub edge: Edge,
    pub conditions: Vec<Condition>,
    /// How many commands in a row led to the edge, if an error is to name the very one. Otherwise 1.
    pub run: u32,
    /// Under `--max-steps`: the steps, not yet counted, up to the end of the run of moves that leads to the edge. They
    /// tell whether the pointer leaves the tape before the limit is reached. No check may then stand in for an earlier one.
    pub steps: Option<Box<Cost>>,
}

/// An offset, and the end of the tape that it may be beyond.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    pub side: Side,
    pub offset: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

impl Condition {
    pub fn not_zero(slot: Slot, machine: &Machine) -> Self {
        Self::NotZero(Polynomial::slot(machine.width, slot))
    }

    pub fn value(&self) -> Option<&Polynomial> {
        match self {
            Self::Zero(value) | Self::NotZero(value) => Some(value),
            Self::OnTape(_) => None,
        }
    }

    pub fn opposite(&self) -> Option<Self> {
        match self {
            Self::Zero(value) => Some(Self::NotZero(value.clone())),
            Self::NotZero(value) => Some(Self::Zero(value.clone())),
            Self::OnTape(_) => None,
        }
    }

    /// Rewrites its value, or shifts its edge.
    pub fn try_map(&self, distance: i64, map: impl FnOnce(&Polynomial) -> Option<Polynomial>) -> Option<Self> {
        Some(match self {
            Self::Zero(value) => Self::Zero(map(value)?),
            Self::NotZero(value) => Self::NotZero(map(value)?),
            Self::OnTape(edge) => Self::OnTape(edge.shifted(distance)),
        })
    }

    /// Whether it holds, if its value is a constant.
    pub fn decided(&self) -> Option<bool> {
        Some((self.value()?.as_constant()? == 0) == matches!(self, Self::Zero(_)))
    }

    /// The slot that is not 0 exactly when this holds.
    pub fn non_zero_slot(&self) -> Option<Slot> {
        match self {
            Self::NotZero(value) => value.as_slot(),
            _ => None,
        }
    }
}

impl Check {
    pub fn always(edge: Edge) -> Self {
        Self { edge, conditions: Vec::new(), run: 1, steps: None }
    }

    /// Rewrites the values that it reads, and shifts its edges.
    pub fn try_map(&self, distance: i64, mut map: impl FnMut(&Polynomial) -> Option<Polynomial>) -> Option<Self> {
        let conditions = self.conditions.iter().map(|condition| condition.try_map(distance, &mut map));
        let conditions = conditions.collect::<Option<_>>()?;
        let steps = match &self.steps {
            Some(cost) => Some(cost.try_map(map)?.into()),
            None => None,
        };
        Some(Self { edge: self.edge.shifted(distance), conditions, run: self.run, steps })
    }

    /// Whether `other` passes whenever this does.
    pub fn implies(&self, other: &Self) -> bool {
        self.edge.covers(other.edge) && self.conditions.iter().all(|condition| other.conditions.contains(condition))
    }
}

impl Edge {
    /// Whether this cell being on the tape shows that `other` is too.
    pub fn covers(self, other: Self) -> bool {
        self.side == other.side && (self.offset - other.offset) * self.side.sign() >= 0
    }

    pub fn shifted(self, distance: i64) -> Self {
        Self { offset: self.offset + distance, ..self }
    }
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// The end that a move heads for.
    pub fn towards(distance: i64) -> Self {
        if distance < 0 { Self::Left } else { Self::Right }
    }

    pub fn sign(self) -> i64 {
        match self {
            Self::Left => -1,
            Self::Right => 1,
        }
    }
}
