//! What `--emit ir` shows: a line for each statement, beside its line in the source.

use super::{Arithmetic, Comparison, FunctionId, Node, Operation, Program, Shape, Storage, TypeId, VariableId};
use crate::source::{Sources, Span};

/// Deeper statements are indented no further, so that a listing grows only as its program does.
const DEEPEST_INDENT: usize = 32;

pub(super) fn list(program: &Program, sources: &Sources) -> String {
    let mut lister = Lister { program, sources, text: String::new(), depth: 0 };
    for (index, function) in (0..).zip(&program.functions) {
        lister.start_line(function.span);
        let parameters: Vec<String> = function.parameters.iter().map(|&id| lister.declaration(id)).collect();
        lister.text += &format!("function {}({})", lister.callee(FunctionId(index)), parameters.join(", "));
        if function.result != TypeId::NOTHING {
            lister.text += &format!(" -> {}", program[function.result].name);
        }
        lister.indented(&function.body.operands);
        lister.text.push('\n');
    }
    lister.text.split_off(1)
}

struct Lister<'p> {
    program: &'p Program,
    sources: &'p Sources,
    text: String,
    depth: usize,
}

impl Lister<'_> {
    fn start_line(&mut self, span: Span) {
        let (line, indent) = (self.sources.locate(span.start).line, 2 * self.depth.min(DEEPEST_INDENT));
        self.text += &format!("\n{line:>5}  {:indent$}", "");
    }

    fn indented(&mut self, statements: &[Node]) {
        self.depth += 1;
        for statement in statements {
            self.start_line(statement.span);
            self.node(statement);
        }
        self.depth -= 1;
    }

    fn body(&mut self, body: &Node) {
        self.indented(if body.operation == Operation::Block { &body.operands } else { std::slice::from_ref(body) });
    }

    fn node(&mut self, node: &Node) {
        let operands = &node.operands;
        match node.operation {
            Operation::Block | Operation::Part => {
                self.text += if node.operation == Operation::Block { "block" } else { "part" };
                self.indented(operands);
            }
            Operation::If | Operation::While => {
                for (index, arm) in operands.chunks(2).enumerate() {
                    if index > 0 {
                        self.start_line(arm[0].span);
                        self.text += "otherwise";
                    }
                    if let [condition, _] = arm {
                        let keyword = if node.operation == Operation::If { "if " } else { "while " };
                        self.text += if index > 0 { " if " } else { keyword };
                        self.node(condition);
                    }
                    self.body(&arm[arm.len() - 1]);
                }
            }
            _ => match self.infix(node) {
                Some(operator) => {
                    self.operand(&operands[0]);
                    self.text += &format!(" {operator} ");
                    self.operand(&operands[1]);
                }
                None => self.prefixed(node),
            },
        }
    }

    fn operand(&mut self, node: &Node) {
        let is_infix = self.infix(node).is_some();
        self.text += if is_infix { "(" } else { "" };
        self.node(node);
        self.text += if is_infix { ")" } else { "" };
    }

    /// Arithmetic that is known not to overflow is marked with `!`.
    fn infix(&self, node: &Node) -> Option<String> {
        let operator = match node.operation {
            Operation::Arithmetic(Arithmetic::Add) => "+",
            Operation::Arithmetic(Arithmetic::Subtract) => "-",
            Operation::Arithmetic(Arithmetic::Multiply) => "*",
            Operation::Arithmetic(Arithmetic::Divide) => "/",
            Operation::Arithmetic(Arithmetic::Quotient) => "//",
            Operation::Arithmetic(Arithmetic::Remainder) => "%",
            Operation::Compare(Comparison::Equal) => "==",
            Operation::Compare(Comparison::Less) => "<",
            Operation::Compare(Comparison::AtMost) => "<=",
            Operation::Compare(Comparison::Greater) => ">",
            Operation::Compare(Comparison::AtLeast) => ">=",
            Operation::And => "and",
            Operation::Or => "or",
            Operation::Join => "++",
            _ => return None,
        };
        Some(format!("{operator}{}", if node.is_small { "!" } else { "" }))
    }

    fn prefixed(&mut self, node: &Node) {
        let plain = |text: String| (text, "");
        let call = |name: &str| (format!("{name}("), ")");
        let field = |index: u32| match &self.program[node.operands[0].type_id].shape {
            Shape::Structure(fields) | Shape::Matrix(fields) => fields[index as usize].0.as_str(),
            _ => "",
        };
        let (before, after) = match &node.operation {
            Operation::Integer(integer) => plain(integer.to_string()),
            Operation::Decimal(text) => plain(text.to_string()),
            Operation::Character(character) => plain(format!("{character:?}")),
            Operation::Bool(truth) => plain(truth.to_string()),
            Operation::Text(text) => plain(format!("{text:?}")),
            Operation::Read(variable) => plain(self.variable(*variable)),
            Operation::Define(variable) => plain(format!("define {} = ", self.declaration(*variable))),
            Operation::Assign(variable) => plain(format!("{} = ", self.variable(*variable))),
            Operation::Return => plain(if node.operands.is_empty() { "return" } else { "return " }.to_owned()),
            Operation::Call(callee) => call(&self.callee(*callee)),
            Operation::Field(index) => call(&format!("get.{}", field(*index))),
            Operation::SetField(index) => call(&format!("set.{}", field(*index))),
            Operation::Primitive(primitive) => call(&snake_case(&format!("{primitive:?}"))),
            Operation::NewStructure(_) | Operation::NewArray => {
                call(&format!("new {}", self.program[node.type_id].name))
            }
            Operation::Write { is_quoted: true, .. } => call("tell"),
            Operation::Write { ends_line: true, .. } => call("say"),
            Operation::Write { .. } => call("write"),
            other => call(&snake_case(&format!("{other:?}"))),
        };
        self.text += &before;
        for (index, operand) in node.operands.iter().enumerate() {
            self.text += if index > 0 { ", " } else { "" };
            self.node(operand);
        }
        self.text += after;
    }

    fn callee(&self, id: FunctionId) -> String {
        format!("`{}`#{}", self.program[id].name, id.0)
    }

    fn variable(&self, id: VariableId) -> String {
        format!("{}#{}", self.program[id].name, id.0)
    }

    fn declaration(&self, id: VariableId) -> String {
        let variable = &self.program[id];
        let storage = match variable.storage {
            Storage::Register => "",
            Storage::Frame(_) => "frame ",
            Storage::Global(_) => "global ",
        };
        let small = if variable.is_small { "small " } else { "" };
        format!("{storage}{}: {small}{}", self.variable(id), self.program[variable.type_id].name)
    }
}

fn snake_case(name: &str) -> String {
    let mut spelled = String::new();
    for letter in name.chars() {
        spelled.extend((letter.is_ascii_uppercase() && !spelled.is_empty()).then_some('_'));
        spelled.push(letter.to_ascii_lowercase());
    }
    spelled
}
