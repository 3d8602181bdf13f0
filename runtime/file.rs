//! The file that SimpleLang++ opens with `#`.
