//! Tests of 41++.
