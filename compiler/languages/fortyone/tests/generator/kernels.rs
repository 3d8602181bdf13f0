//! Short functions of the shapes that the passes look for, with their details left to chance.
//!
//! Each is a function, so that the optimiser does not know its arguments, and is called with small numbers and with
//! numbers at the edges of a word.

use super::Type::{Number, Text};
use super::{EDGES, Generator, Variable};

/// What the kernels can call, to have something changed out of their sight.
const HELPERS: &str = "\
Define a number called _total.
Define a string called _log.
Define a function called Note _n that takes a number called _n.
    Set the value of _total to _total * 3 % 1000003 + _n.
    Exit the function.
Define a function called _n bumped that takes a number called _n and outputs a number.
    Set the value of _n to _n + 1.
    Exit the function and output _n.
Define a function called Disturb _row and _box _times times that takes an array of number called _row, a record called _box, and a number called _times.
    If _times > 0: Disturb _row and _box (_times - 1) times.
    Set the 1st element of _row to (the 2nd element of _row) * 10000000000 + _times.
    Set the s of _box to 'a string on the heap, ' joined with (_times as a string).
    Set the n of _box to (the n of _box) * 10000000000 + 1.
    Set the a of _box to (three of _times).
    Set the value of _total to _total + 1.
    Set the value of _log to (the s of _box) joined with '.'.
    Exit the function.
Define a function called Pass on _row and _box that takes an array of number called _row and a record called _box.
    For each _times from 0 to 1: Disturb _row and _box _times times.
    Exit the function.
";

/// How every kernel starts. `_alias` and `_row` are one array, which the optimiser cannot tell.
const LOCALS: [&str; 6] = [
    "Define an array of number called _row with a value of (three of (_b + 1)).",
    "Append _a to _row. Append (_b * _b) to _row.",
    "Define an array of number called _alias with a value of (_row or else (three of 1) if (_n < 0)).",
    "Define a record called _box with a value of (a record of (_a + 2) and (_s joined with ' and more')).",
    "Define a number called _c with a value of 3.",
    "Define a string called _t with a value of (_s joined with 'xy').",
];

/// Places that hold a number. In each pattern of this file, `{one|other}` is either.
const NUMBER_HOMES: &str = "{_a|_b|_c|_total|the 1st element of _row|the 2nd element of _alias|the n of _box}";
const TEXT_HOMES: &str = "{_s|_t|_log|the s of _box}";
const COMPARISON: &str = "{<|<=|>|>=|=|is not equal to}";

impl Generator<'_> {
    pub(super) fn kernels(&mut self) {
        self.text += HELPERS;
        for _ in 0..=self.below(3) {
            let name = self.name().replace('_', "kernel");
            let call = |arguments: [&str; 4]| format!("{name} {}", arguments.join(" with "));
            self.line(format!(
                "Define a function called {} that takes a number called _n, a number called _a, a number called _b, \
                 and a string called _s and outputs a number.",
                call(["_n", "_a", "_b", "_s"])
            ));
            self.indent = 1;
            if self.below(6) == 1 {
                self.recursion(&call(["(_n - 1)", "_b", "{_a|(_a + _b)|(_a * 3)}", "_s"]));
            } else {
                self.kernel();
            }
            self.indent = 0;
            for count in ["{2|3|4}", "{0|1|5}", "{3|5|6}"] {
                let (first, second, text) = (self.argument(), self.argument(), self.literal(Text));
                self.write(&format!("Say {}.", call([count, &first, &second, &text])));
            }
            self.write("Say _total. Say _log.");
        }
    }

    fn kernel(&mut self) {
        LOCALS.iter().for_each(|line| self.write(line));
        let variable = |(name, held): (&str, _)| Variable { name: name.to_owned(), held, is_counter: false };
        self.variables = [("_a", Number), ("_b", Number), ("_c", Number), ("_s", Text)].map(variable).into();
        for _ in 0..=self.below(2) {
            match self.below(12) {
                0 | 1 => self.in_loop(Self::rotation),
                2 | 3 => self.in_loop(Self::growth),
                4 => self.in_loop(Self::disturbance),
                5 => self.disturbance(),
                6 => self.comparisons(),
                7 => self.letters(),
                8 => self.series(),
                9 => self.fractions(),
                _ => self.walk(),
            }
        }
        self.variables.clear();
        self.write("Say _a. Say _b. Say _row. Say _box. Say _s. Say _t.");
        self.write("Exit the function and output _c.");
    }

    fn in_loop(&mut self, body: fn(&mut Self)) {
        let counter = self.name();
        self.write(&format!("For each {counter} from 1 to {{_n|_n|4}}:"));
        self.indent += 1;
        for _ in 0..=self.below(2) {
            body(self);
        }
        if self.below(3) == 1 {
            let leave = "{Leave the loop|Skip to the next turn|Exit the function and output _a}";
            self.write(&format!("If {counter} = 3: {leave}."));
            body(self);
        }
        self.indent -= 1;
    }

    /// Each of several places gets the value of the next.
    fn rotation(&mut self) {
        let (held, homes, change) = if self.below(3) == 1 {
            ("string", TEXT_HOMES, "{| joined with 'z'}")
        } else {
            ("number", NUMBER_HOMES, "{|| + _a| * 2| - 1}")
        };
        let homes: Vec<String> = (0..2 + self.below(3)).map(|_| self.choose(homes)).collect();
        let saved = self.name();
        self.write(&format!("Define a {held} called {saved} with a value of ({}).", homes[0]));
        for (home, value) in homes.iter().zip(homes[1..].iter().chain([&saved])) {
            self.set(home, &format!("({value}){change}"));
        }
    }

    /// Arithmetic that may overflow in any iteration.
    fn growth(&mut self) {
        let (home, edge) = (self.choose("{_a|_b|_c|_c|the 1st element of _row}"), self.pick(&EDGES[..13]));
        let value = match self.below(7) {
            0 => format!("({home}) {{+|-}} {{1|4|5|1000|_b|(_a % 8)|({edge})}}"),
            1 => format!("({home}) * {{2|3|(-1)|1000003|_b|({home})}} {{+|-}} {{1|_n}}"),
            2 => format!("({home}) {{%|//|/}} {{2|7|(-1)|(-3)|(_n + 1)|(_n * 2 - 7)}} + {{_a|_b}}"),
            3 => format!("(_a % {{8|1000|2147483648}}) * (_b % {{8|4294967296}}) {{+|-|*}} ({edge})"),
            4 => format!("the absolute value of (({home}) - {{1|_b}})"),
            5 => format!("((({home}) % 5 - {{0|2|4}}) {{%|//}} {{2|3}}) + (_c bumped) * (_c bumped)"),
            _ => format!("(({home}) rounded to {{0|2|(-1)|(_n - 2)}} places) + (_n bumped)"),
        };
        if self.below(3) == 1 {
            self.write(&format!("If ({home}) {COMPARISON} {{0|_b|({edge})}}:"));
            self.indent += 1;
            self.set(&home, &value);
            self.indent -= 1;
        } else {
            self.set(&home, &value);
        }
    }

    /// Reads something, may change it by another way, and then uses both the old value and the new.
    fn disturbance(&mut self) {
        let (held, home) = match self.below(6) {
            0 | 1 => ("string", self.choose(TEXT_HOMES)),
            2 => ("(array of number)", "the a of _box".to_owned()),
            3 => ("number", self.choose("{the length of _row|the 1st element of (the a of _box)}")),
            _ => ("number", self.choose(NUMBER_HOMES)),
        };
        let saved = self.name();
        self.write(&format!("Define a {held} called {saved} with a value of ({home})."));
        for _ in 0..=self.below(2) {
            let change = self.pick(&[
                "Disturb _alias and _box 1 times",
                "Pass on _alias and _box",
                "Note {_a|2}",
                "Sort _alias",
                "Append _b to _alias",
                "If (the length of _alias) > 3: Remove the last element of _alias",
                "Set the {1st|2nd} element of _alias to _a * _a + 1",
                "Set the n of _box to _b * _b + 1",
                "Set the s of _box to (the s of _box) joined with '!'",
                "Set the a of _box to (three of (_a * _a))",
                "Set the value of _box to (a record of (_a * _b) and (_t joined with ' afresh'))",
                "Set the value of {_t|_log} to _t joined with 'long enough'",
                "If _a < _b: Set the value of {_a|_total} to _b * _b",
            ]);
            self.write(&format!("{change}."));
        }
        self.write(&format!("Say {saved}. Say ({home})."));
    }

    /// Tests that may follow from one another.
    fn comparisons(&mut self) {
        let sides = self.choose("{_n,_c|_n,3|(_a % 3),(_b % 3)|_n,(the length of _row)}");
        let (left, right) = sides.split_once(',').unwrap_or_default();
        let (one, other) = (self.name(), self.name());
        self.write(&format!("Define a number called {one} with a value of (({left}) // 1 % 7)."));
        self.write(&format!(
            "Define a number called {other} with a value of (the length of (({right}) as a string)) + 2."
        ));
        let counter = self.name();
        self.write(&format!("For each {counter} from 1 to 4:"));
        let test = format!("{{{one} {COMPARISON} {other}|{other} {COMPARISON} {one}|{one} {COMPARISON} {{2|3|4}}}}");
        for depth in 0..2 + self.below(2) {
            self.indent += 1;
            self.write(&format!("If {{|not }}({test}):"));
            self.write(&format!("    Write {depth}."));
            if self.below(4) == 1 {
                self.write(&format!("    Set the value of {one} to {one} + 1."));
            }
        }
        self.indent = 1;
        self.write(&format!("    Set the value of {one} to {one} + 1."));
    }

    fn letters(&mut self) {
        let counter = self.name();
        self.write(&format!("For each {counter} from {{1|1|1|1|0}} to (the length of _t) {{+ 0|+ 0|+ 0|+ 0|+ 1}}:"));
        self.write(&format!("    Write the {counter} th letter of _t."));
        self.write(&format!("    Write ({counter} + {{64|64|55290|1114105}}) as a character."));
    }

    /// A counter that goes up or down an array, and now and then one step too far.
    fn walk(&mut self) {
        let (counter, length) = (self.name(), "(the length of _row)");
        let (low, high) = ("{1|1|1|1|2|0}", format!("{{{length}|{length}|_n|_n|({length} + 1)}}"));
        let (start, test, step) = if self.below(3) == 1 {
            (&*high, format!("{{{counter} >= {low}|{counter} > {low} - 1|{low} <= {counter}}}"), "-")
        } else {
            (low, format!("{{{counter} <= {high}|{counter} < {high} + 1|{high} >= {counter}}}"), "+")
        };
        let position = self.choose(&format!("{{#|#|#|#|({length} + 1 - #)|(# + 1)|(# - 1)|(2 * # - 1)}}"));
        let element = format!("the {} th element of {{_row|_alias}}", position.replace('#', &counter));
        let advance = format!("Set the value of {counter} to {counter} {step} {{1|1|1|2|(_n + 1)}}.");
        self.write(&format!("Define a number called {counter} with a value of {start}."));
        self.write(&format!("While {test}:"));
        self.indent += 1;
        let advances_first = self.below(8) == 1;
        if advances_first {
            self.write(&advance);
        }
        self.write(&format!("{{Set the value of _c to _c * 3 + ({element})|Set {element} to _c + {counter}}}."));
        match self.below(8) {
            1 => self.write("If (the length of _alias) > 3: Remove the last element of _alias."),
            2 => self.write(&format!("If (the length of _alias) < 9: Append {counter} to _alias.")),
            3 => self.write(&format!("If _c < 40: Set the value of {counter} to {counter} {{+|-}} 2.")),
            _ => {}
        }
        if !advances_first {
            self.write(&advance);
        }
        self.indent -= 1;
    }

    /// `call` is of the function itself.
    fn recursion(&mut self, call: &str) {
        self.write("{|||Set the value of _total to _total + 1.|Write _n.|Set the value of _a to _a + 1.}");
        self.write("If _n < {1|2}: Exit the function and output {_a|_n|(_a + _b)}.");
        self.write(&format!("Exit the function and output ({call}) {{+|-}} {{({call})|_b|(_a // 3)}}."));
    }

    fn argument(&mut self) -> String {
        match self.below(5) {
            1 | 2 => format!("({})", self.pick(&EDGES[..17])),
            _ => self.choose("{1|2|7|0|(-5)|41}"),
        }
    }

    fn set(&mut self, home: &str, value: &str) {
        let prefix = if home.starts_with('_') { "the value of " } else { "" };
        self.write(&format!("Set {prefix}{home} to {value}."));
    }

    fn write(&mut self, pattern: &str) {
        let line = self.choose(pattern);
        self.line(line);
    }

    /// Replaces each `{one|other}` by one of its choices, the innermost first.
    fn choose(&mut self, pattern: &str) -> String {
        let mut text = pattern.to_owned();
        while let Some(start) = text.rfind('{') {
            let end = start + text[start..].find('}').expect("the braces are balanced");
            let choice = self.pick(&text[start + 1..end].split('|').collect::<Vec<_>>()).to_owned();
            text.replace_range(start..=end, &choice);
        }
        text
    }
}
