//! What 41++ programs call.
