//! Quotients and roots that are kept in variables or summed, and then rounded, cut or compared.

use super::Type::Number;
use super::{Generator, Variable};

impl Generator<'_> {
    pub(super) fn fractions(&mut self) {
        if self.below(4) == 3 {
            return self.search();
        }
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

    /// Keeps the least or the greatest of some roots or quotients, of which some are equal or all but equal.
    fn search(&mut self) {
        let (start, number) = (self.value(Number, 0), self.value(Number, 0));
        let (best, counter) = (self.fraction(&[start]), self.name());
        self.line(format!("For each {counter} from 1 to 4:"));
        self.indent += 1;
        let candidate = self.fraction(&[
            format!("the square root of {counter} % 3 + (the absolute value of {number})"),
            format!("({number} + {counter} % 2) / 7"),
            format!("({best} + 1) / 3"),
            format!("1 / 3 + {counter} * (0.1 to the power of 50)"),
        ]);
        let comparison = self.pick(&["<", ">", "<=", ">="]);
        self.line(format!(
            "If {candidate} {comparison} {best}: Set the value of {best} to {candidate}; say {counter}."
        ));
        self.indent -= 1;
        self.variables.push(Variable { name: best, held: Number, is_counter: false });
    }

    /// Some of the terms fail, or cancel so that no estimate will do.
    pub(super) fn series(&mut self) {
        let (start, number) = (self.value(Number, 0), self.value(Number, 0));
        let [sum, scale] = [start, number].map(|value| self.fraction(&[value]));
        let (terms, counter, iterations) = (self.name(), self.name(), self.below(7));
        self.line(format!("Define an array of number called {terms} with a value of (three of {scale})."));
        self.line(format!("For each {counter} from 1 to {iterations}:"));
        self.indent += 1;
        let term = self.fraction(&[
            format!("{scale} / (2 * {counter} + 1)"),
            format!("(the square root of {counter}) * {scale}"),
            format!("{sum} * 0.37"),
            format!("({counter} - 2) / 3"),
            format!("1 / ({counter} - 4)"),
            format!("{scale} / ({sum} * {sum} + 1 / 3)"),
            format!("(the {counter} th element of {terms}) / 7"),
        ]);
        let next = match self.below(5) {
            0 => format!("({sum} + {term}) / 2"),
            1 => format!("{sum} + ({term} rounded to 3 places) / 7"),
            2 => format!("{sum} + {term} - {sum}"),
            _ => format!("{sum} + {term}"),
        };
        let condition = if self.below(4) == 1 { format!("If {counter} > 1: ") } else { String::new() };
        self.line(format!("{condition}Set the value of {sum} to {next}."));
        self.indent -= 1;
        if self.below(3) == 1 {
            self.line("Say 'between'.".to_owned());
        }
        let name = if self.below(3) == 1 { self.fraction(&[format!("1 / {sum}"), format!("{sum} * 3")]) } else { sum };
        for _ in 0..=self.below(4) / 3 {
            self.see_roughly(&name, &scale);
        }
    }

    fn fraction(&mut self, values: &[String]) -> String {
        let (name, value) = (self.name(), &values[self.below(values.len())]);
        self.line(format!("Define a number called {name} with a value of ({value})."));
        name
    }

    /// Seven times a seventh of `number` is too near to it for any estimate, as 40 places are too many.
    fn see_roughly(&mut self, name: &str, number: &str) {
        let seen = match self.below(6) {
            0 => format!("{name} rounded to {} places", self.pick(&[2, 15, 40])),
            1 => format!("({number} + {name} * {name}) rounded to {} places", self.pick(&[0, 12, 18, 150])),
            2 => format!("{name} * 7 // {}", self.pick(&["1", "0.001", "-3"])),
            3 => format!("{name} * 7 {} {number}", self.pick(&["<", "=", ">="])),
            4 => format!("{name} written with {} places", self.pick(&[0, 6])),
            _ => return,
        };
        self.line(format!("Say {seen}."));
    }
}
