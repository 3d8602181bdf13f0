//! What Plus++ and shift programs call.
