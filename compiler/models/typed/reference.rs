//! A plain evaluator of the typed IR.
