//! Parses a flag's value that is a name, such as a language's or a target's.

use clap::builder::{PossibleValue, TypedValueParser};
use std::ffi::OsStr;

/// Takes a name with its other spellings, and offers the usual ones to `--help` and to completion.
#[derive(Clone)]
pub(super) struct Named<T> {
    pub parse: fn(&str) -> Result<T, String>,
    pub names: fn() -> Vec<&'static str>,
}

impl<T: Clone + Send + Sync + 'static> TypedValueParser for Named<T> {
    type Value = T;

    fn parse_ref(&self, command: &clap::Command, flag: Option<&clap::Arg>, value: &OsStr) -> Result<T, clap::Error> {
        self.parse.parse_ref(command, flag, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new((self.names)().into_iter().map(PossibleValue::new)))
    }
}
