//! Numbered lines over flat memory: Plus++ and shift.
