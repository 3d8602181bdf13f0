//! Writes well-typed programs, steered by a list of choices. Smaller choices give simpler programs.

mod fractions;
mod kernels;
mod library;

use Type::{Array, Bool, Character, Map, Matrix, Number, Record, Text};

const PREAMBLE: &str = "\
Define a structure called record; which contains a number called _n, a string called _s, and an (array of number) called _a.
Define a function called _one or else _other if _flag that takes a _T called _one, a _T called _other, and a bool called _flag and outputs a _T.
    If _flag: Exit the function and output _other.
    Exit the function and output _one.
Define a function called three of _item that takes a _T called _item and outputs an array of _T.
    Define an array of _T called _items.
    While (the length of _items) < 3: Append _item to _items.
    Exit the function and output _items.
Define a function called a record of _n and _s that takes a number called _n and a string called _s and outputs a record.
    Define a record called _made with an s of _s, an a of (three of _n), and an n of _n.
    Exit the function and output _made.
Define a function called a table of _key and _value that takes a _K called _key and a _V called _value and outputs a map from _K to _V.
    Define a map from _K to _V called _made.
    Set the entry for _key in _made to _value.
    Exit the function and output _made.
Define a function called _a < _b that takes a record called _a and a record called _b and outputs a bool.
    Exit the function and output (the n of _a) < (the n of _b).
Define a structure called ring; which contains a string called label and an (array of ring) called others.
Define a function called Tie a ring to _label that takes a string called _label.
    Define a ring called _ring with a label of _label.
    Append _ring to (the others of _ring).
    Exit the function.
Define a function called a grid that outputs a matrix.
    Define a matrix called _made with a height of 3 and a width of 4.
    Exit the function and output _made.
";

/// Near the edges of a word, of a short decimal, and of what the optimiser takes to be small.
pub const EDGES: [&str; 22] = [
    "4611686018427387903",
    "4611686018427387904",
    "-4611686018427387904",
    "-4611686018427387905",
    "4611686018427387900",
    "2305843009213693952",
    "1152921504606846975",
    "576460752303423487",
    "9223372036854775807",
    "-9223372036854775808",
    "2147483648",
    "-2147483648",
    "3037000500",
    "1000000000000000000000",
    "0.5",
    "-0.25",
    "1.1",
    "3602879701896396.7",
    "-3602879701896396.8",
    "3602879701896396.8",
    "0.000000000000000001",
    "0.0000000000000000001",
];

const TYPES: [Type; 16] = [
    Number,
    Number,
    Number,
    Number,
    Array(&Number),
    Bool,
    Text,
    Text,
    Character,
    Record,
    Array(&Text),
    Array(&Bool),
    Array(&Record),
    Matrix,
    Map(&Text, &Record),
    Map(&Number, &Text),
];

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    Bool,
    Character,
    Text,
    Record,
    Matrix,
    Array(&'static Type),
    Map(&'static Type, &'static Type),
}

impl Type {
    fn name(self) -> String {
        match self {
            Number => "number".to_owned(),
            Bool => "bool".to_owned(),
            Character => "character".to_owned(),
            Text => "string".to_owned(),
            Record => "record".to_owned(),
            Matrix => "matrix".to_owned(),
            Array(element) => format!("(array of {})", element.name()),
            Map(key, value) => format!("(map from {} to {})", key.name(), value.name()),
        }
    }
}

#[derive(Clone)]
struct Variable {
    name: String,
    held: Type,
    /// Only its loop or its recursion changes a counter, which is a small whole number, 0 or more.
    is_counter: bool,
}

#[derive(Clone)]
struct Function {
    name: String,
    parameters: Vec<Type>,
    result: Type,
    is_pure: bool,
}

pub fn program(choices: &[u16]) -> String {
    let mut generator = Generator { choices: choices.iter(), text: PREAMBLE.to_owned(), ..Generator::default() };
    generator.top_level();
    generator.text
}

/// A few functions, each of a shape that some pass is meant for, and calls of them.
pub fn kernels(choices: &[u16]) -> String {
    let mut generator = Generator { choices: choices.iter(), text: PREAMBLE.to_owned(), ..Generator::default() };
    generator.kernels();
    generator.text
}

#[derive(Default)]
struct Generator<'c> {
    choices: std::slice::Iter<'c, u16>,
    text: String,
    names: usize,
    indent: usize,
    variables: Vec<Variable>,
    functions: Vec<Function>,
    /// The function being written, which may call itself with less fuel.
    current: Option<Function>,
    /// Keeps to what a quick copy can do.
    is_quick: bool,
    /// Whether the innermost loop is a `For each`, which may be skipped in without a count being missed.
    may_skip: bool,
}

impl Generator<'_> {
    fn top_level(&mut self) {
        for held in [Number, Number, Text, Array(&Number), Record, Matrix] {
            self.define(held);
        }
        for _ in 0..self.below(5) {
            self.function();
            self.statement(1);
        }
        self.statements(8, 3);
        for variable in self.variables.clone() {
            self.line(format!("Tell me what {} is.", variable.name));
        }
    }

    fn function(&mut self) {
        let is_pure = self.below(3) == 1;
        let types = if is_pure { &TYPES[..6] } else { &TYPES };
        let parameters: Vec<Type> = (0..self.below(4)).map(|_| self.pick(types)).collect();
        let result = if is_pure { self.pick(&[Number, Number, Bool]) } else { self.pick(&TYPES) };
        let function = Function { name: self.name().replace('_', "task"), parameters, result, is_pure };
        let globals = self.variables.clone();
        self.variables.retain(|_| !is_pure);
        self.variables.push(Variable { name: "_fuel".to_owned(), held: Number, is_counter: true });
        let (mut name, mut takes) = (format!("{} _fuel", function.name), "a number called _fuel".to_owned());
        for &held in &function.parameters {
            let parameter = self.name();
            name += &format!(" with {parameter}");
            takes += &format!(", a {} called {parameter}", held.name());
            self.variables.push(Variable { name: parameter, held, is_counter: false });
        }
        self.line(format!("Define a function called {name} that takes {takes} and outputs a {}.", result.name()));
        (self.indent, self.is_quick) = (1, is_pure);
        let spent = self.value(result, 1);
        self.line(format!("If _fuel < 1: Exit the function and output {spent}."));
        self.current = Some(function.clone());
        self.statements(3, 2);
        let output = self.value(result, 2);
        self.line(format!("Exit the function and output {output}."));
        (self.indent, self.is_quick, self.current, self.variables) = (0, false, None, globals);
        self.functions.push(function);
    }

    fn statements(&mut self, most: usize, depth: usize) {
        for _ in 0..=self.below(most) {
            self.statement(depth);
        }
    }

    fn body(&mut self, heading: String, depth: usize, last: Option<String>) {
        self.line(heading);
        let scope = self.variables.len();
        self.indent += 1;
        self.statements(4, depth - 1);
        last.into_iter().for_each(|last| self.line(last));
        self.indent -= 1;
        self.variables.truncate(scope);
    }

    fn statement(&mut self, depth: usize) {
        let is_pure = self.current.as_ref().is_some_and(|function| function.is_pure);
        let held = if self.is_quick { self.pick(&[Number, Number, Number, Bool]) } else { self.pick(&TYPES) };
        let kinds = if is_pure {
            7
        } else if self.is_quick && self.below(6) != 1 {
            11
        } else {
            28
        };
        let line = match (self.below(kinds), self.variable(held, false)) {
            (1 | 2, Some(name)) => format!("Set the value of {name} to {}.", self.value(held, 3)),
            (3, _) if depth > 0 => {
                for keyword in ["If", "Otherwise: If"].into_iter().take(1 + self.below(2)) {
                    let heading = format!("{keyword} {}:", self.value(Bool, 2));
                    self.body(heading, depth, None);
                }
                return (0..self.below(2)).for_each(|_| self.body("Otherwise:".to_owned(), depth, None));
            }
            (4 | 5, _) if depth > 0 => {
                let (name, iterations, was_quick) = (self.name(), self.below(6), self.is_quick);
                self.line(format!("Define a number called {name}."));
                self.variables.push(Variable { name: name.clone(), held: Number, is_counter: true });
                self.is_quick |= self.below(2) == 1;
                let could_skip = std::mem::take(&mut self.may_skip);
                self.body(
                    format!("While {name} < {iterations}:"),
                    depth,
                    Some(format!("Set the value of {name} to {name} + 1.")),
                );
                return (self.is_quick, self.may_skip) = (was_quick, could_skip);
            }
            (6, _) if self.current.is_some() => {
                let result = self.current.as_ref().map_or(Number, |function| function.result);
                format!("If {}: Exit the function and output {}.", self.value(Bool, 1), self.value(result, 2))
            }
            (7, _) => {
                let element = self.element_type();
                format!(
                    "Set the {} th element of {} to {}.",
                    self.index(),
                    self.value(Array(element), 1),
                    self.value(*element, 2)
                )
            }
            (8, _) => format!("Set the n of {} to {}.", self.value(Record, 1), self.value(Number, 2)),
            (9, _) => format!("Set {} to {}.", self.cell(1), self.value(Number, 2)),
            (10, _) => {
                let element = self.element_type();
                format!("Append {} to {}.", self.value(*element, 2), self.value(Array(element), 1))
            }
            (11 | 12, _) => format!("{} {}.", self.pick(&["Say", "Write", "Run"]), self.value(held, 3)),
            (13, _) => {
                let record = self.value(Record, 1);
                format!("Set the s of {record} to (the s of {record}) joined with {}.", self.value(Text, 2))
            }
            (14, _) => format!("Set the a of {} to {}.", self.value(Record, 1), self.value(Array(&Number), 2)),
            (15, _) => format!(
                "Set the {} of {} to {}.",
                self.pick(&["width", "height"]),
                self.value(Matrix, 1),
                3 + self.below(3)
            ),
            (16, Some(name)) if matches!(held, Array(_)) => {
                format!("If (the size of {name}) > 3: Remove the last element of {name}.")
            }
            (16 | 17, Some(name)) if held == Text => {
                format!(
                    "Set the value of {name} to {name} joined with {} joined with {}.",
                    self.value(Text, 1),
                    self.value(Text, 1)
                )
            }
            (18 | 19, _) if depth > 0 => return self.for_each(depth),
            (26.., _) => return self.series(),
            (24.., _) => return self.fractions(),
            (18.., name) => self.library_sentence(held, name),
            _ => return self.define(held),
        };
        self.line(line);
    }

    fn define(&mut self, held: Type) {
        let name = self.name();
        let setting = match held {
            Array(_) if self.below(3) == 1 => format!("size of {}", 3 + self.below(3)),
            _ => format!("value of {}", self.value(held, 2)),
        };
        self.line(format!("Define a {} called {name} with a {setting}.", held.name()));
        self.variables.push(Variable { name, held, is_counter: false });
    }

    /// An argument: one term, in parentheses if it needs them.
    fn value(&mut self, held: Type, depth: usize) -> String {
        let is_scalar = matches!(held, Number | Bool);
        if depth == 0 || self.below(4) == 0 || (self.is_quick && !is_scalar) {
            let takes_variable = self.below(4) > 0 || !is_scalar && self.is_quick;
            return match self.variable(held, true) {
                Some(variable) if takes_variable => variable,
                _ => self.literal(held),
            };
        }
        let depth = depth - 1;
        let phrase = match (held, self.below(if self.is_quick { 9 } else { 18 })) {
            (Number | Text | Bool | Character | Array(Text | Number), 14..) => self.library_value(held, depth),
            (_, 8) => match self.call(held, depth) {
                Some(call) => call,
                None => return self.value(held, depth),
            },
            (_, 9) => format!(
                "{} or else {} if {}",
                self.value(held, depth),
                self.value(held, depth),
                self.value(Bool, depth)
            ),
            (Number, 0..=3) => {
                format!("{} {} {}", self.value(Number, depth), self.pick(&["+", "-", "*"]), self.value(Number, depth))
            }
            (Number, 4) => {
                let divisor = if self.below(8) == 1 {
                    self.value(Number, depth)
                } else {
                    self.pick(&["2", "7", "-1", "1000", "4"]).to_owned()
                };
                format!("{} {} {divisor}", self.value(Number, depth), self.pick(&["%", "//", "%", "//", "/"]))
            }
            (Number, 5) => format!("{}{}", self.pick(&["-", "1 + ", "-3 + "]), self.value(Number, depth)),
            (Number, 7) if self.below(2) == 0 => format!("the n of {}", self.value(Record, depth)),
            (Number, 7) => self.cell(depth),
            (Number, 10) => {
                format!("the length of {}", self.value_of_any(&[Text, Array(&Record), Array(&Number)], depth))
            }
            (Number, 11) => format!("({} as a string) as a number", self.value(Number, depth)),
            (Number, 12) => format!("{} + {}", self.value(Character, depth), self.value(Number, depth)),
            (Bool, 0..=3) => {
                let comparison = self.pick(&["<", "=", ">", "<=", ">=", "is not equal to"]);
                format!("{} {comparison} {}", self.value(Number, depth), self.value(Number, depth))
            }
            (Bool, 4 | 5) => {
                format!("{} {} {}", self.value(Bool, depth), self.pick(&["and", "or", "="]), self.value(Bool, depth))
            }
            (Bool, 7) => format!("not {}", self.value(Bool, depth)),
            (Bool, 10 | 11) => {
                let compared = self.pick(&TYPES[4..]);
                format!("{} = {}", self.value(compared, depth), self.value(compared, depth))
            }
            (Bool, 12) => format!("{} is less than {}", self.value(Text, depth), self.value(Text, depth)),
            (Bool, 13) => "the input has ended".to_owned(),
            (Text, 0..=3) => format!("{} joined with {}", self.value(Text, depth), self.value(Text, depth)),
            (Text, 4) => format!("{} as a string", self.value_of_any(&TYPES, depth)),
            (Text, 5) => format!("the s of {}", self.value(Record, depth)),
            (Text, 10) => format!("the letters {} combined to form a string", self.value(Array(&Text), depth)),
            (Text, 11) => "the next line of input".to_owned(),
            (Text, 12) => format!("(the type of {}) as a string", self.value_of_any(&TYPES, depth)),
            (Character, 0) => format!("{} + {}", self.value(Character, depth), self.value(Character, depth)),
            (Character, _) => format!("(the code of {}) + 1 as a character", self.value(Character, depth)),
            (Record, 0..=4) => format!("a record of {} and {}", self.value(Number, depth), self.value(Text, depth)),
            (Array(Number), 0..=3) => format!("the a of {}", self.value(Record, depth)),
            (Array(Text), 0..=3) => {
                format!("({} joined with 'é€x') split into individual letters", self.value(Text, depth))
            }
            (Array(element), _) => format!("three of {}", self.value(*element, depth)),
            (Matrix, _) => "a grid".to_owned(),
            (Map(key, value), _) => format!("a table of {} and {}", self.value(*key, depth), self.value(*value, depth)),
            _ => {
                let array = TYPES.into_iter().find(|array| matches!(array, Array(element) if **element == held));
                format!("the {} th element of {}", self.index(), self.value(array.unwrap(), depth))
            }
        };
        format!("({phrase})")
    }

    fn value_of_any(&mut self, types: &[Type], depth: usize) -> String {
        let held = self.pick(types);
        self.value(held, depth)
    }

    fn literal(&mut self, held: Type) -> String {
        match held {
            Number if self.below(5) == 4 => {
                format!("({})", self.pick(if self.is_quick { &EDGES[..13] } else { &EDGES }))
            }
            Number => self.pick(&["1", "2", "0", "3", "(-5)", "41", "1000"]).to_owned(),
            Bool => self.pick(&["true", "false"]).to_owned(),
            Character => self.pick(&["'a'", "'é'", "'\\u20AC'", "'7'"]).to_owned(),
            Text => self.pick(&["''", "'ab'", "'seven b'", "'eight by'", "'naïve café, twice'"]).to_owned(),
            Record => "(a record of 1 and 'one')".to_owned(),
            Matrix => "(a grid)".to_owned(),
            Array(element) => format!("(three of {})", self.literal(*element)),
            Map(key, value) => format!("(a table of {} and {})", self.literal(*key), self.literal(*value)),
        }
    }

    fn call(&mut self, result: Type, depth: usize) -> Option<String> {
        let earlier = self.functions.iter().map(|function| (function.clone(), "2"));
        let all = earlier.chain(self.current.clone().map(|function| (function, "_fuel - 1")));
        let callees: Vec<_> =
            all.filter(|(function, _)| function.result == result && (function.is_pure || !self.is_quick)).collect();
        let (function, fuel) = callees.get(self.below(callees.len()))?;
        let arguments: String =
            function.parameters.iter().map(|&held| format!(" with {}", self.value(held, depth))).collect();
        Some(format!("{} {fuel}{arguments}", function.name))
    }

    fn cell(&mut self, depth: usize) -> String {
        format!("the element at row {} and column {} of {}", self.index(), self.index(), self.value(Matrix, depth))
    }

    /// Nearly always in range: arrays have at least three elements.
    fn index(&mut self) -> String {
        match (self.below(60), self.variables.iter().rfind(|variable| variable.is_counter)) {
            (59, _) => self.value(Number, 1),
            (30.., Some(counter)) => format!("{} % 3 + 1", counter.name),
            (choice, _) => (choice % 3 + 1).to_string(),
        }
    }

    fn element_type(&mut self) -> &'static Type {
        if self.is_quick { &Number } else { self.pick(&[&Number, &Text, &Bool, &Record]) }
    }

    fn variable(&mut self, held: Type, may_be_counter: bool) -> Option<String> {
        let fitting =
            self.variables.iter().filter(|variable| variable.held == held && (may_be_counter || !variable.is_counter));
        let names: Vec<String> = fitting.map(|variable| variable.name.clone()).collect();
        names.get(self.below(names.len())).cloned()
    }

    fn line(&mut self, line: String) {
        self.text += &format!("{}{line}\n", "    ".repeat(self.indent));
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("_v{}", self.names)
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn below(&mut self, limit: usize) -> usize {
        (usize::from(self.choices.next().copied().unwrap_or(0)) * limit) >> u16::BITS
    }
}
