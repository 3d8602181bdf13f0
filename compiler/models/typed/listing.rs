//! What `--emit ir` shows: a line for each instruction, beside its line in the source.
//!
//! A variable keeps its name, and other registers are numbers. Arithmetic that is marked with `!`
//! is on small integers, and the rest is left to the runtime.

use super::analysis::order;
use super::ir::{
    Action, BlockId, Code, Failure, Frequency, Instruction, Location, Operand, Operator, Precision, Procedure,
    ProcedureId, Register, Step, Test,
};
use super::{Arithmetic, Comparison, FunctionId, Program};
use crate::source::{Sources, Span};

pub(super) fn list(program: &Program, code: &Code, sources: &Sources) -> String {
    let list_one = |(index, procedure)| Lister { program, code, sources, procedure }.procedure(ProcedureId(index));
    (0..).zip(&code.procedures).map(list_one).collect::<Vec<_>>().join("\n")
}

struct Lister<'p> {
    program: &'p Program,
    code: &'p Code,
    sources: &'p Sources,
    procedure: &'p Procedure,
}

impl Lister<'_> {
    fn procedure(&self, id: ProcedureId) -> String {
        let procedure = self.procedure;
        let keyword = if procedure.is_part { "part" } else { "function" };
        let heading = format!("{keyword} {}({})", self.callee(id), self.registers(&procedure.parameters));
        let mut text = self.line(self.program[procedure.function].span, &heading);
        let mut blocks = order::reverse_postorder(procedure);
        blocks.sort_by_key(|&block| procedure[block].frequency == Frequency::Rare);
        let predecessors = order::predecessors(procedure);
        for (position, &block) in blocks.iter().enumerate() {
            // A block that only the one above it leads to needs no label.
            if position > 0 && predecessors[block.index()] != [blocks[position - 1]] || self.region(block).is_some() {
                text += &self.line(Span::default(), &self.label(block));
            }
            let next = blocks.get(position + 1).copied();
            for instruction in &procedure[block].instructions {
                let Some(mut shown) = self.instruction(instruction, &procedure[block].targets, next) else { continue };
                if let Some(within) = instruction.origin.within {
                    shown = format!("{shown:40} ; in {}", self.function(procedure[within].callee));
                }
                text += &self.line(instruction.origin.span, &format!("    {shown}"));
            }
        }
        text
    }

    fn line(&self, span: Span, text: &str) -> String {
        let line = (span != Span::default()).then(|| self.sources.locate(span.start).line.to_string());
        format!("{:>5}  {text}\n", line.unwrap_or_default())
    }

    fn label(&self, id: BlockId) -> String {
        let rare = if self.procedure[id].frequency == Frequency::Rare { " rare" } else { "" };
        format!("  b{}{rare}{}:", id.0, self.region(id).unwrap_or_default())
    }

    fn region(&self, entry: BlockId) -> Option<String> {
        let region = self.procedure.regions.iter().find(|region| region.blocks[0] == entry)?;
        Some(format!(" region({})", self.registers(&region.inputs)))
    }

    /// Gives nothing for a jump to the next line.
    fn instruction(&self, instruction: &Instruction, targets: &[BlockId], next: Option<BlockId>) -> Option<String> {
        let operands = self.operands(instruction);
        let call = |name: &str| format!("{name}({})", operands.join(", "));
        let shown = match &instruction.action {
            Action::Copy => operands[0].clone(),
            Action::Move => format!("move {}", operands[0]),
            Action::Formula { steps, precision: Precision::Deferred, .. } => {
                format!("defer {}", formula(steps, &operands)[0])
            }
            Action::Formula { steps, precision: Precision::Estimated, .. } => {
                format!("estimate {}", formula(steps, &operands)[0])
            }
            Action::Calculate { .. } | Action::Formula { .. } => formula(&instruction.steps()?, &operands).remove(0),
            Action::Small(arithmetic) | Action::Natural(arithmetic) => {
                operands.join(&format!(" {}! ", arithmetic_sign(*arithmetic)))
            }
            &Action::Load(location) => location_name(location, &operands),
            &Action::Store(location) => {
                let keyword = if instruction.result.is_some() { "swap" } else { "store" };
                format!("{keyword} {}, {}", location_name(location, &operands), operands[location.operands()])
            }
            Action::Call(callee) => call(&self.callee(*callee)),
            Action::Runtime { function, .. } => call(function.symbol.trim_start_matches("esoc_")),
            Action::Check(test, Failure::Excluded) => format!("assume {}", condition(test, &operands)),
            Action::Check(test, _) => format!("check {}", condition(test, &operands[..instruction.tested().len()])),
            Action::Retain(_) => format!("retain {}", operands[0]),
            Action::Release { .. } => format!("release {}", operands[0]),
            Action::Jump if next == Some(targets[0]) => return None,
            Action::Jump => format!("jump b{}", targets[0].0),
            Action::Branch(test) => {
                let (condition, [yes, no]) = (condition(test, &operands), [targets[0], targets[1]]);
                match next {
                    _ if next == Some(yes) => format!("{condition} else b{}", no.0),
                    _ if next == Some(no) => format!("{condition} then b{}", yes.0),
                    _ => format!("{condition} then b{} else b{}", yes.0, no.0),
                }
            }
            Action::Return => format!("return {}", operands.concat()).trim_end().to_owned(),
            other if operands.is_empty() => snake_case(other),
            other => call(&snake_case(other)),
        };
        Some(match (instruction.result, &instruction.action) {
            (Some(result), _) => format!("{} = {shown}", self.register(result)),
            (None, Action::Branch(_)) => format!("if {shown}"),
            (None, _) => shown,
        })
    }

    fn operands(&self, instruction: &Instruction) -> Vec<String> {
        let shown = |(index, &operand): (usize, &Operand)| match operand {
            Operand::Register(register) => {
                let is_consumed = instruction.steps().is_some() && instruction.takes(index);
                format!("{}{}", if is_consumed { "move " } else { "" }, self.register(register))
            }
            // Only a type would tell a short string or a setting from a number.
            Operand::Word(word) => match (&instruction.action, operand.integer()) {
                (Action::Runtime { .. } | Action::Check(_, Failure::Message(_)), _) | (_, None) => format!("{word:#x}"),
                (_, Some(integer)) => integer.to_string(),
            },
            Operand::Static(index) => format!("static{index}"),
            Operand::Location => "here".to_owned(),
        };
        instruction.operands.iter().enumerate().map(shown).collect()
    }

    fn registers(&self, registers: &[Register]) -> String {
        registers.iter().map(|&register| self.register(register)).collect::<Vec<_>>().join(", ")
    }

    fn register(&self, register: Register) -> String {
        let name = self.procedure[register].variable.map_or("", |(variable, _)| &self.program[variable].name);
        format!("{name}%{}", register.0)
    }

    fn callee(&self, id: ProcedureId) -> String {
        format!("{}#{}", self.function(self.code[id].function), id.0)
    }

    fn function(&self, id: FunctionId) -> String {
        format!("`{}`", self.program[id].name)
    }
}

fn condition(test: &Test, operands: &[String]) -> String {
    match test {
        Test::Compare(comparison) => operands.join(&format!(" {}! ", comparison_sign(*comparison))),
        Test::Numbers(comparison, steps) => {
            formula(steps, operands).join(&format!(" {} ", comparison_sign(*comparison)))
        }
        Test::Fits(arithmetic) => operands.join(&format!(" {}! ", arithmetic_sign(*arithmetic))),
        other => format!("{}({})", snake_case(other), operands.join(", ")),
    }
}

/// The one or two numbers that the steps leave.
fn formula(steps: &[Step], operands: &[String]) -> Vec<String> {
    let mut inputs = operands.iter().cloned();
    let mut stack: Vec<(String, bool)> = Vec::new();
    for step in steps {
        let Step::Apply(operator, _) = *step else {
            stack.extend(inputs.next().map(|input| (input, false)));
            continue;
        };
        let sides = stack.split_off(stack.len() - operator.operands()).into_iter();
        stack.push(match operator {
            Operator::Arithmetic(arithmetic) => {
                let enclosed = sides.map(|(side, is_infix)| if is_infix { format!("({side})") } else { side });
                (enclosed.collect::<Vec<_>>().join(&format!(" {} ", arithmetic_sign(arithmetic))), true)
            }
            _ => {
                let arguments: Vec<String> = sides.map(|(side, _)| side).collect();
                (format!("{}({})", snake_case(&operator), arguments.join(", ")), false)
            }
        });
    }
    stack.into_iter().map(|(shown, _)| shown).collect()
}

fn location_name(location: Location, operands: &[String]) -> String {
    match location {
        Location::Global { slot, .. } => format!("global{slot}"),
        Location::Frame(index) | Location::Field(index) | Location::Side(index) => format!("{}.{index}", operands[0]),
        Location::Cells => format!("{}.cells", operands[0]),
        Location::Element | Location::Flag => format!("{}[{}]", operands[0], operands[1]),
    }
}

fn arithmetic_sign(arithmetic: Arithmetic) -> &'static str {
    match arithmetic {
        Arithmetic::Add => "+",
        Arithmetic::Subtract => "-",
        Arithmetic::Multiply => "*",
        Arithmetic::Divide => "/",
        Arithmetic::Quotient => "//",
        Arithmetic::Remainder => "%",
    }
}

fn comparison_sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "==",
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Greater => ">",
        Comparison::AtLeast => ">=",
    }
}

fn snake_case(variant: &impl std::fmt::Debug) -> String {
    let mut spelled = String::new();
    for letter in format!("{variant:?}").chars() {
        if letter.is_ascii_uppercase() && !spelled.is_empty() {
            spelled.push('_');
        }
        spelled.push(letter.to_ascii_lowercase());
    }
    spelled
}
