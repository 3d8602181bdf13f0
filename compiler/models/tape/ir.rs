//! The tree that the optimiser works on.
//!
//! Cells are named by their offset from an *index*, which only [`Kind::Move`] changes. Code that
//! comes back to where it started therefore has no moves at all.
//!
//! Reading and writing a cell never fails, since zeros pad the tape. Leaving the tape is caught by
//! [`Kind::Check`], some time before the next output, input or possibly endless loop. A padding
//! cell is changed only when a check is then sure to fail.

use super::polynomial::Polynomial;
use super::slots::{Slot, SlotMap};
use super::summary::Summary;
use super::{Input, Output, Width};
use crate::source::Span;

/// No offset, move or stride is larger, which keeps every access within the padding.
pub(super) const OFFSET_LIMIT: i64 = esoc_runtime::tape::PADDING_CELLS as i64 / 32;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    /// Evaluates every value, then stores them all.
    Update(Stores),
    /// The same, where the values may use [`Slot::RESULT`].
    Compute(Box<Operation>, Stores),
    Move(i64),
    Check(Check),
    /// Fails if adding the amount to the value leaves a cell's range.
    CheckOverflow(Polynomial, i32),
    Input(Input, Slot),
    Output(Output, Polynomial),
    /// Constant bytes for standard output.
    Text(Vec<u8>),
    If(Condition, Box<Body>),
    Loop(Loop),
    /// Moves by the stride until the cell is 0.
    Scan {
        test: Slot,
        stride: i64,
    },
}

pub(super) type Stores = SlotMap<Polynomial>;

/// What a polynomial cannot say.
#[derive(Clone, Debug)]
pub(super) enum Operation {
    /// The least of the quotients.
    Minimum(Vec<Bound>),
    /// n(n-1)/2, halved before it wraps.
    Pairs(Polynomial),
}

/// An unsigned quotient, rounded down. The divisor is never 0 where it is evaluated.
#[derive(Clone, Debug)]
pub(super) struct Bound {
    pub value: Polynomial,
    pub divisor: Polynomial,
}

/// Fails if all the conditions hold and the cell at `edge` is off the tape.
#[derive(Clone, Debug)]
pub(super) struct Check {
    pub edge: Edge,
    pub conditions: Vec<Condition>,
    /// How many commands in a row led to the edge, if an error is to name the very one. Otherwise 1.
    pub run: u32,
}

/// An offset, and the end of the tape that it may be beyond.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Edge {
    pub side: Side,
    pub offset: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Right,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Condition {
    Zero(Polynomial),
    NotZero(Polynomial),
    OnTape(Edge),
}

/// Repeats its body while the cell is not 0.
#[derive(Clone, Debug)]
pub(super) struct Loop {
    pub test: Slot,
    /// Whether the cell is known not to be 0 at first.
    pub is_entered: bool,
    pub body: Box<Body>,
}

/// Nodes, with what they do as a whole, so that no pass has to walk a nest once for each level.
#[derive(Clone, Debug)]
pub(super) struct Body {
    pub nodes: Vec<Node>,
    pub summary: Summary,
}

impl Body {
    pub fn new(mut nodes: Vec<Node>) -> Box<Self> {
        nodes.shrink_to_fit();
        Box::new(Self { summary: Summary::of(&nodes), nodes })
    }
}

impl Kind {
    pub fn at(self, span: Span) -> Node {
        Node { kind: self, span }
    }
}

impl Node {
    pub fn body(&self) -> Option<&Body> {
        match &self.kind {
            Kind::If(_, body) | Kind::Loop(Loop { body, .. }) => Some(body),
            _ => None,
        }
    }

    pub fn map_body(self, rewrite: impl FnOnce(Vec<Node>) -> Vec<Node>) -> Self {
        match self.kind {
            Kind::If(condition, body) => Kind::If(condition, Body::new(rewrite(body.nodes))),
            Kind::Loop(repeat) => Kind::Loop(Loop { body: Body::new(rewrite(repeat.body.nodes)), ..repeat }),
            kind => kind,
        }
        .at(self.span)
    }
}

impl Operation {
    /// The value, unsigned, but no more than `limit`.
    pub fn at_most(value: Polynomial, limit: u64, width: Width) -> Self {
        let whole = |value: Polynomial| Bound { value, divisor: Polynomial::constant(width, 1) };
        Self::Minimum(vec![whole(value), whole(Polynomial::constant(width, limit))])
    }

    pub fn operands(&self) -> Vec<&Polynomial> {
        match self {
            Self::Minimum(bounds) => bounds.iter().flat_map(|bound| [&bound.value, &bound.divisor]).collect(),
            Self::Pairs(count) => vec![count],
        }
    }

    pub fn try_map(&self, mut map: impl FnMut(&Polynomial) -> Option<Polynomial>) -> Option<Self> {
        Some(match self {
            Self::Minimum(bounds) => {
                let bound =
                    |Bound { value, divisor }: &Bound| Some(Bound { value: map(value)?, divisor: map(divisor)? });
                Self::Minimum(bounds.iter().map(bound).collect::<Option<_>>()?)
            }
            Self::Pairs(count) => Self::Pairs(map(count)?),
        })
    }

    /// The result, if `value` knows every operand.
    pub fn evaluate(&self, width: Width, value: impl Fn(&Polynomial) -> Option<u64>) -> Option<u64> {
        match self {
            Self::Minimum(bounds) => bounds.iter().try_fold(u64::MAX, |least, bound| {
                Some(least.min(value(&bound.value)?.checked_div(value(&bound.divisor)?)?))
            }),
            Self::Pairs(count) => {
                let count = u128::from(value(count)?);
                Some((count * count.saturating_sub(1) / 2) as u64 & width.mask())
            }
        }
    }
}

impl Check {
    pub fn always(edge: Edge) -> Self {
        Self { edge, conditions: Vec::new(), run: 1 }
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

impl Condition {
    pub fn value(&self) -> Option<&Polynomial> {
        match self {
            Self::Zero(value) | Self::NotZero(value) => Some(value),
            Self::OnTape(_) => None,
        }
    }

    pub fn try_map(&self, map: impl FnOnce(&Polynomial) -> Option<Polynomial>) -> Option<Self> {
        Some(match self {
            Self::Zero(value) => Self::Zero(map(value)?),
            Self::NotZero(value) => Self::NotZero(map(value)?),
            Self::OnTape(edge) => Self::OnTape(*edge),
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
