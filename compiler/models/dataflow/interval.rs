//! Intervals of integers, and arithmetic on them. What happens to a result that overflows is left to each model.

/// The integers from `low` to `high`, both included. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Interval {
    pub low: i64,
    pub high: i64,
}

/// The least and the greatest exact result of an operation, which need not fit in 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub const fn point(value: i64) -> Self {
        Self::new(value, value)
    }

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// The smallest interval that holds both.
    pub fn join(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// What they have in common, if anything.
    pub fn meet(self, other: Self) -> Option<Self> {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        (low <= high).then_some(Self::new(low, high))
    }

    /// Like [`Interval::join`], but a bound that moves goes on to the next threshold, or else to that end of
    /// `limits`. The thresholds are sorted: `falling` for the lower bound, and `rising` for the upper.
    pub fn widen(self, other: Self, [falling, rising]: [&[i64]; 2], limits: Self) -> Self {
        let mut wide = self.join(other);
        if wide.low < self.low {
            let below = &falling[..falling.partition_point(|&threshold| threshold <= wide.low)];
            wide.low = below.last().map_or(limits.low, |&threshold| threshold.max(limits.low));
        }
        if wide.high > self.high {
            let above = &rising[rising.partition_point(|&threshold| threshold < wide.high)..];
            wide.high = above.first().map_or(limits.high, |&threshold| threshold.min(limits.high));
        }
        wide
    }

    /// The values that are at least `gap` less than some value of `other`.
    pub fn below(self, other: Self, gap: i64) -> Option<Self> {
        self.meet(Self::new(i64::MIN, other.high.checked_sub(gap)?))
    }

    /// The values that are at least `gap` more than some value of `other`.
    pub fn above(self, other: Self, gap: i64) -> Option<Self> {
        self.meet(Self::new(other.low.checked_add(gap)?, i64::MAX))
    }

    /// The values that differ from some value of `other`. An interval can lose only one of its ends.
    pub fn unequal_to(self, other: Self) -> Option<Self> {
        match other.constant() {
            Some(excluded) if excluded == self.low => self.above(other, 1),
            Some(excluded) if excluded == self.high => self.below(other, 1),
            _ => Some(self),
        }
    }

    pub fn sum(self, other: Self) -> Bounds {
        self.corners(other, |left, right| left + right)
    }

    pub fn difference(self, other: Self) -> Bounds {
        self.corners(other, |left, right| left - right)
    }

    pub fn product(self, other: Self) -> Bounds {
        self.corners(other, |left, right| left * right)
    }

    /// Rounded toward zero. A divisor of 0 has no result, here and in [`Interval::remainder`].
    pub fn quotient(self, divisor: Self) -> Bounds {
        if divisor.constant() == Some(0) {
            Bounds { low: 0, high: 0 }
        } else if divisor.contains(0) {
            Bounds { low: -self.magnitude(), high: self.magnitude() }
        } else {
            self.corners(divisor, |left, right| left / right)
        }
    }

    /// It has the sign of the dividend.
    pub fn remainder(self, divisor: Self) -> Bounds {
        if self.constant().is_some() && divisor.constant().is_some_and(|divisor| divisor != 0) {
            return self.corners(divisor, |left, right| left % right);
        }
        let most = (divisor.magnitude() - 1).max(0);
        Bounds { low: i128::from(self.low).clamp(-most, 0), high: i128::from(self.high).clamp(0, most) }
    }

    fn magnitude(self) -> i128 {
        self.low.unsigned_abs().max(self.high.unsigned_abs()).into()
    }

    /// For an operation that is monotonic in each operand.
    fn corners(self, other: Self, operation: fn(i128, i128) -> i128) -> Bounds {
        let mut bounds = Bounds { low: i128::MAX, high: i128::MIN };
        for left in [self.low, self.high] {
            for right in [other.low, other.high] {
                let result = operation(left.into(), right.into());
                bounds = Bounds { low: bounds.low.min(result), high: bounds.high.max(result) };
            }
        }
        bounds
    }
}

impl Bounds {
    pub fn lie_within(self, limits: Interval) -> bool {
        i128::from(limits.low) <= self.low && self.high <= limits.high.into()
    }

    /// Holds each of the results that lies within `limits`.
    pub fn clamped(self, limits: Interval) -> Interval {
        let clamp = |bound: i128| bound.clamp(limits.low.into(), limits.high.into()) as i64;
        Interval::new(clamp(self.low), clamp(self.high))
    }
}
