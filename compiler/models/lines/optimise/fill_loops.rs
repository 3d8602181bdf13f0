//! Loop idiom recognition, for a loop that sets each word of an array to one constant.
//!
//! A `Fill` before the loop does all but its last iterations with one call of the runtime. The loop stays, to
//! finish the work. It also does all of it whenever the fill might fault, or overwrite the loop's own counter or
//! limit.
//!
//! ```text
//! a: memory[I] = 0; I = I + 1; if I < N goto a    =>    I = fill I, N; a: ...
//! ```

use crate::models::lines::Operator;
use crate::models::lines::graph::{BlockId, Cell, Exit, Fill, Graph, Instruction, Value};

/// The most blocks in one iteration of such a loop.
const ITERATION_BLOCKS: usize = 4;

pub(super) fn run(graph: &mut Graph) {
    for header in graph.loops().into_iter().map(|range| range.start).filter(|&header| header > 0) {
        let work = graph.blocks[header].instructions.iter().filter(|(each, _)| !matches!(each, Instruction::Steps(_)));
        let first = work.clone().next();
        let (Some(&(Instruction::Get(_), span)), Exit::Goto(next)) = (first, graph.blocks[header - 1].exit) else {
            continue;
        };
        let mut counters = work.take(3);
        let found = counters.find_map(|(instruction, _)| match *instruction {
            Instruction::Get(counter) if next == header => Iteration::follow(graph, header, counter),
            _ => None,
        });
        let Some(Iteration { counter, limit: Some(limit), store: Some((offset, value)), steps, .. }) = found else {
            continue;
        };

        let block = &mut graph.blocks[header - 1];
        let from = block.push(Instruction::Get(counter), span);
        let (limit, limit_cell) = match limit {
            Term::Constant(constant) => (Value::Constant(constant), counter),
            Term::Cell(cell) => (block.push(Instruction::Get(cell), span), cell),
            Term::Counter(_) => continue,
        };
        let fill = Fill { offset: offset as u32, value: value as u8, spared: [counter, limit_cell], steps };
        let reached = block.push(Instruction::Fill(fill, [from, limit]), span);
        block.push(Instruction::Set(counter, reached), span);
    }
}

/// What one iteration does while the counter is not negative, and at least 2 below the limit.
struct Iteration {
    counter: Cell,
    step: i64,
    limit: Option<Term>,
    /// How far past the counter it stores, and what.
    store: Option<(i64, i64)>,
    /// Those of `--max-steps`.
    steps: u8,
}

#[derive(Clone, Copy)]
enum Term {
    Constant(i64),
    /// This much more than the counter was when the iteration began.
    Counter(i64),
    /// Any other cell. None of those changes.
    Cell(Cell),
}

impl Iteration {
    /// Gives nothing if the iteration does anything but count by 1, test and store.
    fn follow(graph: &Graph, header: BlockId, counter: Cell) -> Option<Self> {
        let mut iteration = Self { counter, step: 0, limit: None, store: None, steps: 0 };
        let mut id = header;
        for _ in 0..ITERATION_BLOCKS {
            let mut terms = Vec::new();
            for &(instruction, _) in &graph.blocks[id].instructions {
                terms.push(iteration.instruction(instruction, &terms)?);
            }
            id = match graph.blocks[id].exit {
                Exit::Goto(next) => next,
                Exit::Branch(condition, targets) => match term(condition, &terms) {
                    Term::Constant(condition) => targets[usize::from(condition == 0)],
                    _ => return None,
                },
                _ => return None,
            };
            if id == header {
                return if iteration.step == 1 { Some(iteration) } else { None };
            }
        }
        None
    }

    fn instruction(&mut self, instruction: Instruction, terms: &[Term]) -> Option<Term> {
        use Term::{Constant, Counter};
        const NEAR: i64 = 1 << 30;
        Some(match instruction {
            Instruction::Get(cell) if cell == self.counter => Counter(self.step),
            Instruction::Get(cell) => Term::Cell(cell),
            Instruction::Steps(Value::Constant(1)) => {
                self.steps += 1;
                Constant(0)
            }
            Instruction::Set(cell, value) if cell == self.counter => {
                let Counter(step @ 1) = term(value, terms) else { return None };
                self.step = step;
                Counter(step)
            }
            Instruction::Store { address, value } if self.store.is_none() => {
                let (Counter(offset), Constant(value @ 0..=255)) = (term(address, terms), term(value, terms)) else {
                    return None;
                };
                self.store = Some((offset, value));
                Constant(value)
            }
            Instruction::Binary(operator, operands) => match (operator, operands.map(|value| term(value, terms))) {
                (Operator::Add, [Counter(at @ ..NEAR), Constant(more @ 0..NEAR)])
                | (Operator::Add, [Constant(more @ 0..NEAR), Counter(at @ ..NEAR)]) => Counter(at + more),
                (Operator::Equal, [Constant(left), Constant(right)]) => Constant((left == right).into()),
                (_, [Counter(0 | 1), limit]) => self.compare(operator, Operator::Less, limit)?,
                (_, [limit, Counter(0 | 1)]) => self.compare(operator, Operator::Greater, limit)?,
                _ => return None,
            },
            _ => return None,
        })
    }

    /// `order` is the comparison that is known to hold.
    fn compare(&mut self, operator: Operator, order: Operator, limit: Term) -> Option<Term> {
        let is_comparison =
            matches!(operator, Operator::Less | Operator::Greater | Operator::Equal | Operator::NotEqual);
        let holds = operator == order || operator == Operator::NotEqual;
        if !is_comparison || self.limit.is_some() {
            return None;
        }
        self.limit = Some(limit);
        Some(Term::Constant(holds.into()))
    }
}

fn term(value: Value, terms: &[Term]) -> Term {
    match value {
        Value::Constant(constant) => Term::Constant(constant),
        Value::Result(index) => terms[index],
    }
}
