//! Quotients and roots that are kept in variables, and then rounded, cut or compared.

use super::Type::Number;
use super::{Generator, Variable};

impl Generator<'_> {
    pub(super) fn fractions(&mut self) {
        let (number, other) = (self.value(Number, 1), self.value(Number, 0));
        let mut name = self.fraction(&[
            format!("{number} / 7"),
            format!("{other} / (the square root of (the absolute value of {number}) + 2)"),
            format!("the square root of (the absolute value of {number})"),
            format!("{number} / {other}"),
        ]);
        for _ in 0..self.below(5) {
            self.see_roughly(&name, &number);
            name = self.fraction(&[format!("{name} * {name}"), format!("{other} - {name}"), format!("{name} / 3")]);
        }
        for _ in 0..=self.below(3) {
            self.see_roughly(&name, &number);
        }
        if self.below(4) == 1 {
            self.variables.push(Variable { name, held: Number, is_counter: false });
        }
    }

    fn fraction(&mut self, values: &[String]) -> String {
        let (name, value) = (self.name(), &values[self.below(values.len())]);
        self.line(format!("Define a number called {name} with a value of ({value})."));
        name
    }

    /// Seven times a seventh of `number` is too near to it for any estimate, as 40 places are too many.
    fn see_roughly(&mut self, name: &str, number: &str) {
        let seen = match self.below(5) {
            0 => format!("{name} rounded to {} places", self.pick(&[2, 15, 40])),
            1 => format!("({number} + {name} * {name}) rounded to {} places", self.pick(&[0, 12, 18, 150])),
            2 => format!("{name} * 7 // {}", self.pick(&["1", "0.001", "-3"])),
            3 => format!("{name} * 7 {} {number}", self.pick(&["<", "=", ">="])),
            _ => return,
        };
        self.line(format!("Say {seen}."));
    }
}
