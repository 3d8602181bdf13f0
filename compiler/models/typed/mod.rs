//! Typed functions and structures: 41++.
