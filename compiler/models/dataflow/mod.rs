//! Data-flow analysis for the models whose IR is a control-flow graph: a solver, and the domain of intervals.

mod interval;
mod solver;

pub(super) use interval::{Bounds, Interval};
pub(super) use solver::{Analysis, Edges, FlowGraph, solve, solve_within};
