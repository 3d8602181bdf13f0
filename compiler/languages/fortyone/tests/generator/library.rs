//! The sentences and phrases of the library.

use super::Type::{self, Array, Bool, Character, Map, Matrix, Number, Record, Text};
use super::{Generator, Variable};

impl Generator<'_> {
    pub(super) fn for_each(&mut self, depth: usize) {
        let (held, visited) = match self.below(4) {
            0 => {
                let (low, high) = (self.pick(&["1", "-1", "0.5"]), self.below(4));
                let step = self.pick(&["", "", " by 2", " by 0.75", " by the length of 'ab'"]);
                let is_downward = self.below(3) == 2;
                (
                    Number,
                    if is_downward {
                        format!("from {high} down to {low}{step}")
                    } else {
                        format!("from {low} to {high}{step}")
                    },
                )
            }
            1 => (Character, format!("in (the letters 1 to 3 of ({} joined with 'aé€'))", self.value(Text, 1))),
            _ => {
                let element = *self.element_type();
                (element, format!("in (three of {})", self.value(element, 1)))
            }
        };
        let (name, could_skip) = (self.name(), std::mem::replace(&mut self.may_skip, true));
        self.variables.push(Variable { name: name.clone(), held, is_counter: false });
        self.body(format!("For each {name} {visited}:"), depth, None);
        self.variables.pop();
        self.may_skip = could_skip;
    }

    /// `name` is a variable of that type, if there is one.
    pub(super) fn library_sentence(&mut self, held: Type, name: Option<String>) -> String {
        match (held, name, self.below(3)) {
            (Map(key, _), Some(name), 0) => format!("Remove the entry for {} from {name}.", self.value(*key, 1)),
            (Map(..) | Array(_), Some(name), 1) if self.below(2) == 1 => {
                // Arrays are taken to have three elements, so it is a copy that is emptied.
                let copy = self.name();
                format!(
                    "Define a {} called {copy} with a value of a copy of {name}. Say {copy}. Empty {copy}. Say {copy}.",
                    held.name()
                )
            }
            (Text, Some(name), _) => {
                let (piece, long) = (self.value(Text, 1), format!("({name} padded on the right to 300)"));
                let changed = match self.below(3) {
                    0 => format!("{long} joined with {piece}"),
                    1 => format!("{piece} joined with {long}"),
                    _ => format!("the letters 2 to 299 of {long}"),
                };
                format!("Set the value of {name} to {changed}.")
            }
            (Map(key, value), Some(name), _) => {
                let (key, value) = (self.value(*key, 1), self.value(*value, 1));
                format!(
                    "Set the entry for {key} in {name} to {value}; tell me what (the entry for {key} in {name}) is."
                )
            }
            (Array(Number | Text | Record), Some(name), _) => format!("Sort {name}."),
            _ if self.may_skip => {
                format!("If {}: {}.", self.value(Bool, 1), self.pick(&["Leave the loop", "Skip to the next turn"]))
            }
            _ => format!("Tie a ring to {}.", self.value(Text, 2)),
        }
    }

    /// Each gap is a value of the type that its letter stands for.
    pub(super) fn library_value(&mut self, held: Type, depth: usize) -> String {
        let patterns: &[&str] = match held {
            Number => &[
                "#N rounded",
                "#N / 7 rounded to 15 places",
                "(#N + #N / 1.234567890123457) * 0.5 rounded to 16 places",
                "the absolute value of #N",
                "(the square root of (the absolute value of #N)) rounded to 3 places",
                "#N % 100 to the power of 3",
                "the position of #T in #T",
                "the position of #N in #A",
                "the size of #M",
                "#N rounded down",
                "#N / 7 rounded up",
                "the larger of #N and #N",
                "the smaller of #N and the last element of #A",
                "the n of a new record with an n of #N and an s of #T",
                "the n of a copy of the entry for #T in #M defaulting to a new record",
            ],
            Text => &[
                "#N written with 2 places",
                "#T trimmed",
                "#T in upper case",
                "#S joined by #T",
                "the larger of #T and #T",
                "#T with 'e' replaced by #T",
                "#T repeated 30 times",
                "#T padded on the left to 12",
                "the entry for #N in #K defaulting to #T",
                "the last element of #S",
                "the letters 2 to 9 of (#T joined with 'é and more')",
            ],
            Bool => &[
                "#M has an entry for #T",
                "#K has an entry for #N",
                "#T starts with #T",
                "#T ends with #T",
                "#T contains #T",
                "#A contains #N",
                "#T reads as a number",
                "not #S contains #T",
                "a copy of #G is equal to #G",
            ],
            Character => &["the 2nd letter of (#T joined with 'é€')"],
            Array(Text) => &[
                "(#T joined with ' a b c') split into words",
                "(#T joined with 'e,e,e') split at 'e'",
                "the list of #T and #T and 'third'",
                "a copy of #S",
            ],
            _ => &["three of (the length of (the keys of #K))", "the list of #N and #N and #N", "a copy of #A"],
        };
        let pattern = self.pick(patterns);
        let mut pieces = pattern.split('#');
        let start = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(start, |text, piece| {
            let held = match &piece[..1] {
                "N" => Number,
                "T" => Text,
                "A" => Array(&Number),
                "G" => Matrix,
                "S" => Array(&Text),
                "M" => Map(&Text, &Record),
                _ => Map(&Number, &Text),
            };
            text + &self.value(held, depth) + &piece[1..]
        })
    }
}
