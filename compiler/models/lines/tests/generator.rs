//! Writes programs that are mostly short loops, steered by a list of choices. Smaller choices give simpler programs.
//!
//! The loops swap and rotate values, reach the words that are in registers through computed addresses, and count up
//! to the very end of the memory or of a word's range. The text of a program is its postfix code.

use crate::models::lines::Operation::{Binary, Constant, Jump, Load, SetVariable, Store, Swap, Variable, WriteRow};
use crate::models::lines::Operator::{self, Add, And, Divide, Equal, Greater, Less, Multiply, NotEqual, Or, Remainder};
use crate::models::lines::{Code, Line, Machine, Operation, Statement, Word};
use crate::source::Span;

/// Variables with jobs of their own. Those before them are for anything.
const NAMED: u32 = 14;
const LIMIT: u32 = 15;
const RETURN: u32 = 16;
/// How many words, from the first, are written at the end.
const SHOWN: i64 = 96;
/// A constant from here on stands for the line of a label, until the program is finished.
const LABELS: i64 = 0x1abe_1000_0000;

/// Postfix code. For a cell, it is the code that reads the cell.
type Ops = Vec<Operation>;

pub(super) fn program(machine: Machine, choices: &[u16]) -> (Vec<Line>, String) {
    let (choices, lines, labels, counters) = (choices.iter(), Vec::new(), Vec::new(), Vec::new());
    let mut generator = Generator { machine, choices, lines, labels, counters, subroutine: None };
    generator.whole();
    generator.finish()
}

struct Generator<'c> {
    machine: Machine,
    choices: std::slice::Iter<'c, u16>,
    /// Each is one piece of code, or a condition and two arms.
    lines: Vec<Vec<Ops>>,
    /// The line of each label.
    labels: Vec<usize>,
    /// Those of the loops around the statement at hand.
    counters: Vec<Ops>,
    subroutine: Option<i64>,
}

impl Generator<'_> {
    fn whole(&mut self) {
        for index in 0..self.below(8) as u32 {
            let (cell, value) = (self.cell(), self.constant());
            self.set(&cell, &if index == 3 { vec![Variable(NAMED)] } else { vec![Constant(value)] });
        }
        let (named, value) = (self.pick(&[vec![Variable(NAMED)], word(5)]), self.below(9) as i64);
        self.set(&named, &[Constant(value)]);
        if self.below(3) == 1 {
            let (subroutine, end) = (self.label(), self.label());
            self.goto(end);
            self.place(subroutine);
            self.statement(0);
            self.lines.push(vec![vec![Variable(RETURN), Jump]]);
            self.place(end);
            self.subroutine = Some(subroutine);
        }
        for _ in 0..=self.below(3) {
            if self.below(16) == 1 {
                self.long_line();
            }
            if self.below(4) == 1 {
                self.fill()
            } else {
                self.counting_loop(2)
            }
            self.statement(0);
        }
        let cells = (0..=LIMIT).map(|index| vec![Variable(index)]).chain((0..SHOWN).map(word));
        self.lines.push(vec![cells.flatten().chain([WriteRow(LIMIT + 1 + SHOWN as u32)]).collect()]);
    }

    fn statement(&mut self, depth: usize) {
        match self.below(20) {
            1..=4 => self.rotation(),
            5..=7 => self.branch(),
            8 | 9 if depth > 0 => self.counting_loop(depth - 1),
            10 | 11 => {
                let (element, value) = (self.element(), self.value(1));
                self.set(&element, &value);
            }
            12 => {
                let value = self.value(2);
                self.lines.push(vec![[&value[..], &[WriteRow(1)]].concat()]);
            }
            13..=15 if let Some(subroutine) = self.subroutine => {
                let back = self.label();
                let computed = self.below(8) == 1;
                let line = if computed {
                    apply(&[Constant(back)], Add, &[Variable(RETURN + 1)])
                } else {
                    vec![Constant(back)]
                };
                self.set(&[Variable(RETURN)], &line);
                self.goto(subroutine);
                self.place(back);
            }
            16 if self.below(12) == 1 => self.long_line(),
            _ => self.assignment(),
        }
    }

    /// Enough code for the program to be split here between two functions.
    fn long_line(&mut self) {
        let cell = self.cell();
        self.set(&cell, &[&cell[..], &[Constant(0), Binary(Add)].repeat(2_100)].concat());
    }

    fn assignment(&mut self) {
        let (cell, value) = (self.cell(), self.value(2));
        self.set(&cell, &value);
    }

    /// Each of several cells or elements gets the value of the next.
    fn rotation(&mut self) {
        let count = 2 + self.below(3);
        let homes: Vec<Ops> =
            (0..count).map(|_| if self.below(4) == 1 { self.element() } else { self.cell() }).collect();
        if count == 2 && self.below(2) == 1 {
            // Both values are on the stack before either cell is set.
            let swap = [homes.concat(), setter(&homes[0]), vec![Swap], setter(&homes[1])];
            self.lines.push(vec![swap.concat()]);
            return;
        }
        let saved = self.cell();
        self.set(&saved, &homes[0]);
        for (home, next) in homes.iter().zip(homes[1..].iter().chain([&saved])) {
            let value = if self.below(3) == 1 { apply(next, Add, &self.value(0)) } else { next.clone() };
            self.set(home, &value);
        }
    }

    fn branch(&mut self) {
        let (condition, otherwise, end) = (self.condition(), self.label(), self.label());
        self.jump_if(&condition, otherwise);
        self.arm();
        if self.below(2) == 1 {
            self.goto(end);
            self.place(otherwise);
            self.arm();
        } else {
            self.place(otherwise);
        }
        self.place(end);
    }

    fn arm(&mut self) {
        match self.below(8) {
            4 => {
                // A word is set, and then perhaps read through a computed address.
                let (address, value, cell) = (self.below(5) as i64, self.value(0), self.cell());
                let nearby = apply(&apply(&self.value(0), Equal, &self.value(0)), Add, &[Constant(address)]);
                self.set(&word(address), &value);
                self.set(&cell, &[nearby, vec![Load]].concat());
            }
            // The result shows whether the condition has taught the optimiser the wrong sign.
            5 | 6 if self.machine.word != Word::Unsigned16 => {
                let near_zero = apply(&self.counter(), Add, &[Constant(self.pick(&[-1, -2, -3]))]);
                self.lines.push(vec![[apply(&near_zero, Divide, &[Constant(2)]), vec![WriteRow(1)]].concat()]);
            }
            1 => self.rotation(),
            2 => (0..2).for_each(|_| self.assignment()),
            // Whether this faults may depend on the condition.
            3 => {
                let (cell, element) = (self.cell(), self.element());
                self.set(&cell, &element);
            }
            _ => self.assignment(),
        }
    }

    fn counting_loop(&mut self, depth: usize) {
        let level = self.counters.len() as u32;
        let counter = self.pick(&[vec![Variable(RETURN + 2 + level)], word(8 + i64::from(level))]);
        let (values, cells) = (self.machine.word.values(), i64::from(self.machine.cells));
        let (count, beyond) = (1 + self.below(7) as i64, self.pick(&[0, 0, 0, 1]));
        let low = self.pick(&[0, 0, 1, 1, -beyond, cells - count + beyond, -4, values.end() - count, *values.start()]);
        let low = low.clamp(*values.start(), values.end() - count);
        let (start, end, step, order) = match self.below(3) {
            1 => (low + count, low, -1, Greater),
            _ => (low, low + count, 1, Less),
        };
        let mut limit = vec![Constant(end)];
        if self.below(4) == 1 {
            self.set(&[Variable(RETURN + 6 + level)], &limit);
            limit = vec![Variable(RETURN + 6 + level)];
        }
        let mirrored = if order == Less { Greater } else { Less };
        let goes_on = match self.below(5) {
            1 => apply(&limit, mirrored, &counter),
            2 => apply(&counter, NotEqual, &limit),
            3 => apply(&apply(&counter, mirrored, &limit), Equal, &[Constant(0)]),
            _ => apply(&counter, order, &limit),
        };
        self.set(&counter, &[Constant(start)]);
        self.counters.push(counter.clone());
        self.repeat(&goes_on, &counter, step, |this| (0..=this.below(4)).for_each(|_| this.statement(depth)));
        self.counters.pop();
    }

    /// A loop that sets an array to a constant, or very nearly does.
    fn fill(&mut self) {
        let (counter, limit_cell) = (self.cell(), self.pick(&[vec![Variable(LIMIT)], word(7), word(7), word(50)]));
        let (start, end) = (self.pick(&[0, 8, 12, 20, -1, 7, 7, 6]), self.pick(&[51, 60, 9, 70, 96, 97]));
        let limit = self.pick(&[vec![Constant(end)], limit_cell.clone()]);
        let offset = self.pick(&[0, 0, 1, 12, 26, 27, -3]);
        let element = [apply(&counter, Add, &[Constant(self.wrapped(offset))]), vec![Load]].concat();
        let (value, step) = (self.pick(&[7, 255, 0, 7, 256]), self.pick(&[1, 1, 1, 1, 1, 2]));
        self.set(&limit_cell, &[Constant(end)]);
        self.set(&counter, &[Constant(self.wrapped(start))]);
        let goes_on = apply(&counter, self.pick(&[Less, Less, NotEqual]), &limit);
        self.repeat(&goes_on, &counter, step, |this| this.set(&element, &[Constant(value)]));
    }

    fn repeat(&mut self, goes_on: &[Operation], counter: &[Operation], step: i64, body: impl FnOnce(&mut Self)) {
        let (top, end, tests_first) = (self.label(), self.label(), self.below(2) == 1);
        self.place(top);
        if tests_first {
            self.lines.push(vec![goes_on.to_vec(), Vec::new(), vec![Constant(end), Jump]]);
        }
        body(self);
        self.set(counter, &apply(counter, Add, &[Constant(self.wrapped(step))]));
        if tests_first {
            self.goto(top)
        } else {
            self.jump_if(goes_on, top)
        }
        self.place(end);
    }

    fn condition(&mut self) -> Ops {
        let (left, operator, right) = (self.value(1), self.pick(&[Less, Greater, Equal, NotEqual]), self.value(0));
        let comparison = apply(&left, operator, &right);
        match self.below(9) {
            3 | 4 => {
                let bound = apply(&self.counter(), operator, &[Constant(self.pick(&[2, 3]))]);
                apply(&bound, self.pick(&[And, Or]), &comparison)
            }
            5 if self.machine.word != Word::Unsigned16 => apply(&left, Remainder, &[Constant(self.pick(&[3, 4, 6]))]),
            1 => apply(&comparison, self.pick(&[And, Or]), &self.condition()),
            2 => left,
            _ => comparison,
        }
    }

    fn value(&mut self, depth: usize) -> Ops {
        let divides = self.machine.word != Word::Unsigned16;
        match self.below(if depth == 0 { 5 } else { 15 }) {
            0 => vec![Constant(self.constant())],
            1 | 2 => self.cell(),
            3 => self.counter(),
            4 => self.pick(&[vec![Variable(NAMED)], word(5)]),
            5 | 6 => self.element(),
            14 => apply(&self.counter(), Add, &[Constant(self.machine.word.values().end() - self.below(8) as i64)]),
            7 | 8 if divides => {
                let divisor =
                    if self.below(4) == 1 { self.value(0) } else { vec![Constant(self.pick(&[2, 4, 7, -1, -3]))] };
                apply(&self.value(depth - 1), self.pick(&[Divide, Remainder]), &divisor)
            }
            _ => {
                let operator = self.pick(&[Add, Add, Add, Multiply, Multiply, Less, Equal]);
                apply(&self.value(depth - 1), operator, &self.value(depth - 1))
            }
        }
    }

    /// A word at a computed address.
    fn element(&mut self) -> Ops {
        let (counter, start) = (self.counter(), self.pick(&[0, 1, 3, 12, 40, 90, -2]));
        let address = match self.below(8) {
            1 => counter,
            2 => self.cell(),
            3 => apply(&self.value(0), Less, &self.value(0)),
            4 if self.machine.word != Word::Unsigned16 => apply(
                &apply(&self.value(0), Remainder, &[Constant(4)]),
                Add,
                &[Constant(self.pick(&[3, 3, 2, 92, 93]))],
            ),
            _ => apply(&counter, Add, &[Constant(self.wrapped(start))]),
        };
        [address, vec![Load]].concat()
    }

    fn counter(&mut self) -> Ops {
        let index = self.below(self.counters.len());
        self.counters.get(index).cloned().unwrap_or_else(|| vec![Variable(0)])
    }

    /// Mostly one of a few, and sometimes one of more than there are registers for.
    fn cell(&mut self) -> Ops {
        match self.below(8) {
            0..=2 => vec![Variable(self.below(3) as u32)],
            3..=5 => word(self.below(5) as i64),
            6 => vec![Variable(self.below(NAMED as usize) as u32)],
            _ => word(self.pick(&[6, 13, 14, 42, 44, 93, 95])),
        }
    }

    fn constant(&mut self) -> i64 {
        let (low, high) = self.machine.word.values().into_inner();
        let edges = [high, high - 3, high / 2 + 1, high / 3 + 1, low, low + 2, -1, -7];
        let value = if self.below(8) == 1 { self.pick(&edges) } else { self.pick(&[1, 2, 3, 5, 9, 0, 4, 41]) };
        self.wrapped(value)
    }

    fn wrapped(&self, value: i64) -> i64 {
        if self.machine.word == Word::Unsigned16 { value & 0xFFFF } else { value }
    }

    fn set(&mut self, cell: &[Operation], value: &[Operation]) {
        self.lines.push(vec![[value, &setter(cell)].concat()]);
    }

    fn goto(&mut self, label: i64) {
        self.lines.push(vec![vec![Constant(label), Jump]]);
    }

    fn jump_if(&mut self, condition: &[Operation], label: i64) {
        self.lines.push(vec![condition.to_vec(), vec![Constant(label), Jump], Vec::new()]);
    }

    fn label(&mut self) -> i64 {
        self.labels.push(0);
        LABELS + self.labels.len() as i64 - 1
    }

    fn place(&mut self, label: i64) {
        self.labels[(label - LABELS) as usize] = self.lines.len() + 1;
    }

    fn finish(self) -> (Vec<Line>, String) {
        let (mut lines, mut text) = (Vec::new(), String::new());
        for (number, pieces) in (1..).zip(&self.lines) {
            let start = text.len();
            let mut pieces = pieces.iter().map(|piece| self.spell(piece, &mut text)).collect::<Vec<_>>().into_iter();
            let statement = match [pieces.next(), pieces.next(), pieces.next()] {
                [Some(condition), Some(then), Some(otherwise)] => Statement::Choice { condition, then, otherwise },
                [code, ..] => Statement::Plain(code.unwrap_or_default()),
            };
            lines.push(Line { number, span: Span::new(start, text.len()), statement });
            text += "\n";
        }
        (lines, text)
    }

    fn spell(&self, piece: &[Operation], text: &mut String) -> Code {
        let mut code = Code::new();
        for &(mut operation) in piece {
            if let Constant(value) = &mut operation
                && let Some(&line) = self.labels.get(value.wrapping_sub(LABELS) as usize)
            {
                *value = line as i64;
            }
            let start = text.len();
            *text += &format!("{operation:?} ");
            code.push((operation, Span::new(start, text.len())));
        }
        *text += "; ";
        code
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    fn below(&mut self, limit: usize) -> usize {
        (usize::from(self.choices.next().copied().unwrap_or(0)) * limit) >> u16::BITS
    }
}

fn word(address: i64) -> Ops {
    vec![Constant(address), Load]
}

fn apply(left: &[Operation], operator: Operator, right: &[Operation]) -> Ops {
    [left, right, &[Binary(operator)]].concat()
}

/// The code that sets what the given code reads.
fn setter(cell: &[Operation]) -> Ops {
    match *cell {
        [Variable(index)] => vec![SetVariable(index)],
        _ => [&cell[..cell.len() - 1], &[Store]].concat(),
    }
}
