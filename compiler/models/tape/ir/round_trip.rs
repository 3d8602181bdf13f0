//! What lowering needs to know to finish a loop of round trips after one of them.

/// The scans of a loop's body divide it into *legs*, within each of which the index moves by constants.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct RoundTrip {
    /// What an iteration adds to the tested cell. It is odd.
    pub step: u64,
    /// All that an iteration adds, the step too.
    pub additions: Vec<(Point, u64)>,
    /// The later iterations are like the first if it came back, and if each of these cells is outside its extent.
    pub hazards: Vec<(Point, Extent)>,
}

/// A cell, by its offset from where the index was at the start of a leg.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub struct Point {
    pub leg: usize,
    pub offset: i64,
}

/// The cells from one to the other, with both.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub struct Extent {
    pub low: Point,
    pub high: Point,
}
