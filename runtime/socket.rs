//! The connection that SimpleLang++ opens with `%`.
