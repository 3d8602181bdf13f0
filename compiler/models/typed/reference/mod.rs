//! A plain evaluator of the typed IR, to which the tests hold compiled programs. It shares no code
//! with the runtime, and its big numbers come from another library.

mod number;
mod primitive;
mod value;

pub(crate) use number::Number;

use super::{Comparison, FunctionId, Node, Operation, Program, Shape, Storage, TypeId, VariableId};
use crate::source::Span;
use rustc_hash::FxHashMap;
use value::{Value, integer, shared};

const STEP_LIMIT: u32 = 300_000;
/// Of a number, in bits or places, or of a string or an array.
const SIZE_LIMIT: usize = 4_000;

/// Why a program stopped short of its end.
#[derive(Debug, PartialEq)]
pub(crate) enum Stop {
    Failed(Span),
    /// By `--max-steps`, in place of the step here.
    AtLimit(Span),
    /// By `Stop with status`.
    Status(u8),
    /// It took too long, or its values grew too large.
    GaveUp,
}

/// Gives the standard output, for no arguments. Values must not contain themselves.
pub(crate) fn evaluate(program: &Program, input: &str) -> (String, Option<Stop>) {
    let mut machine =
        Machine { program, input, output: String::new(), globals: FxHashMap::default(), steps: 0, taken: 0 };
    let stop = machine.call(FunctionId::TOP_LEVEL, Vec::new()).err();
    (machine.output, stop)
}

enum Jump {
    Return(Value),
    Leave,
    Skip,
    Stop(Stop),
}

type Variables = FxHashMap<VariableId, Value>;

struct Machine<'p> {
    program: &'p Program,
    input: &'p str,
    output: String,
    globals: Variables,
    steps: u32,
    /// The steps as `--max-steps` counts them.
    taken: u64,
}

impl Machine<'_> {
    fn call(&mut self, id: FunctionId, arguments: Vec<Value>) -> Result<Value, Stop> {
        let function = &self.program[id];
        let mut locals = function.parameters.iter().copied().zip(arguments).collect();
        match self.evaluate(&function.body, &mut locals) {
            Ok(value) | Err(Jump::Return(value)) => Ok(value),
            Err(Jump::Stop(stop)) => Err(stop),
            Err(Jump::Leave | Jump::Skip) => panic!("a jump has left its function"),
        }
    }

    fn evaluate(&mut self, node: &Node, locals: &mut Variables) -> Result<Value, Jump> {
        self.steps += 1;
        let operands = &node.operands;
        let mut operand = |index: usize| self.evaluate(&operands[index], locals);
        let value = match node.operation {
            Operation::If => {
                for index in (0..operands.len()).step_by(2) {
                    if index + 1 == operands.len() || operand(index)? == Value::Bool(true) {
                        return operand((index + 1).min(operands.len() - 1));
                    }
                }
                Value::Nothing
            }
            Operation::While => {
                while operand(0)? == Value::Bool(true) {
                    match operand(1) {
                        Err(Jump::Leave) => break,
                        Ok(_) | Err(Jump::Skip) => (2..operands.len()).try_for_each(|step| operand(step).map(drop))?,
                        Err(jump) => return Err(jump),
                    }
                }
                Value::Nothing
            }
            Operation::Count(_) => Value::Nothing,
            Operation::Step { limit } => {
                if self.taken == limit {
                    return Err(Jump::Stop(Stop::AtLimit(node.span)));
                }
                self.taken += 1;
                Value::Nothing
            }
            Operation::Leave => return Err(Jump::Leave),
            Operation::Skip => return Err(Jump::Skip),
            Operation::And | Operation::Or => match operand(0)? {
                Value::Bool(truth) if truth == (node.operation == Operation::Or) => Value::Bool(truth),
                _ => operand(1)?,
            },
            Operation::NewArray => {
                let size = operand(0)?.count().ok_or(Jump::Stop(Stop::Failed(node.span)))?.min(SIZE_LIMIT + 1);
                if operands.len() > 1 {
                    shared((0..size).map(|_| operand(1)).collect::<Result<_, _>>()?)
                } else {
                    shared((0..size).map(|_| zero(self.element(node.type_id))).collect())
                }
            }
            _ => {
                let mut values = (0..operands.len()).map(operand).collect::<Result<Vec<_>, _>>()?;
                match node.operation {
                    Operation::Return => return Err(Jump::Return(values.pop().unwrap_or(Value::Nothing))),
                    Operation::Call(callee) => self.call(callee, values).map_err(Jump::Stop)?,
                    Operation::Primitive(primitive) => self.primitive(primitive, node, &values).map_err(Jump::Stop)?,
                    _ => self.apply(node, &values, locals).ok_or(Jump::Stop(Stop::Failed(node.span)))?,
                }
            }
        };
        if self.steps > STEP_LIMIT || value.size() > SIZE_LIMIT { Err(Jump::Stop(Stop::GaveUp)) } else { Ok(value) }
    }

    /// Gives nothing for a run-time error.
    fn apply(&mut self, node: &Node, values: &[Value], locals: &mut Variables) -> Option<Value> {
        let program = self.program;
        let is_global = |id: VariableId| matches!(program[id].storage, Storage::Global(_));
        let first_type = node.operands.first().map_or(TypeId::NOTHING, |operand| operand.type_id);
        Some(match (&node.operation, values) {
            (&Operation::Integer(value), _) => integer(value),
            (Operation::Decimal(literal), _) => Value::Number(Number::parse(literal)?),
            (&Operation::Character(character), _) => Value::Character(character),
            (&Operation::Bool(truth), _) => Value::Bool(truth),
            (Operation::Text(text), _) => Value::Text(text.to_string()),
            (&Operation::Read(id), _) if is_global(id) => {
                self.globals.get(&id).cloned().unwrap_or_else(|| zero(node.type_id))
            }
            (Operation::Read(id), _) => locals[id].clone(),
            (&(Operation::Define(id) | Operation::Assign(id)), [value]) => {
                if is_global(id) { &mut self.globals } else { locals }.insert(id, value.clone());
                Value::Nothing
            }
            (Operation::Block, _) => values.last().cloned().unwrap_or(Value::Nothing),
            (&Operation::Arithmetic(arithmetic), [Value::Number(left), Value::Number(right)]) => {
                Value::Number(left.calculate(arithmetic, right)?)
            }
            (&Operation::Compare(comparison), [left, right]) => Value::Bool(compare(comparison, left, right)),
            (Operation::Not, [Value::Bool(truth)]) => Value::Bool(!truth),
            (Operation::NewStructure(fields), _) => {
                let mut in_order: Vec<_> = fields.iter().zip(values).collect();
                in_order.sort_by_key(|&(field, _)| field);
                shared(in_order.into_iter().map(|(_, value)| value.clone()).collect())
            }
            (&Operation::Field(index), [structure]) => structure.part(index as usize)?,
            (&Operation::SetField(index), [structure, value]) => {
                structure.parts().borrow_mut()[index as usize] = value.clone();
                if let Shape::Matrix(_) = program[first_type].shape {
                    let rows = structure.part(2)?;
                    let (width, height) = (structure.part(0)?.count()?, structure.part(1)?.count()?);
                    rows.parts().borrow_mut().resize_with(height, || shared(Vec::new()));
                    rows.parts().borrow().iter().for_each(|row| row.parts().borrow_mut().resize(width, integer(0)));
                }
                Value::Nothing
            }
            (Operation::Length, [Value::Text(text)]) => integer(text.chars().count()),
            (Operation::Length, [array]) => integer(array.size()),
            (Operation::Element, _) => locate(values).and_then(|(array, index)| array.part(index))?,
            (Operation::SetElement, [place @ .., value]) => {
                let (array, index) = locate(place)?;
                *array.parts().borrow_mut().get_mut(index)? = value.clone();
                Value::Nothing
            }
            (Operation::Append, [value, array]) => {
                array.parts().borrow_mut().push(value.clone());
                Value::Nothing
            }
            (Operation::RemoveLast, [array]) => array.parts().borrow_mut().pop().map(|_| Value::Nothing)?,
            (Operation::Join, [Value::Text(left), Value::Text(right)]) => Value::Text(left.clone() + right),
            (Operation::ToText, [value]) => Value::Text(self.show(value, first_type, false)),
            (Operation::ToCharacter, [Value::Text(text)]) => Value::Character(text.parse().ok()?),
            (Operation::ToCharacter, [code]) => Value::Character(char::from_u32(code.count()?.try_into().ok()?)?),
            (Operation::Code, [Value::Character(character)]) => integer(u32::from(*character)),
            (&Operation::Write { is_quoted, ends_line }, [value]) => {
                self.output += &(self.show(value, first_type, is_quoted) + if ends_line { "\n" } else { "" });
                Value::Nothing
            }
            (operation, _) => panic!("{operation:?} cannot take {values:?}"),
        })
    }

    fn show(&self, value: &Value, type_id: TypeId, is_quoted: bool) -> String {
        let quote = if is_quoted && type_id != TypeId::TYPE { "'" } else { "" };
        match (value, &self.program[type_id].shape) {
            (Value::Number(number), _) => number.show(),
            (Value::Character(character), _) => format!("{quote}{character}{quote}"),
            (Value::Text(text), _) => format!("{quote}{text}{quote}"),
            (Value::Bool(truth), _) => truth.to_string(),
            (Value::Map(entries), &Shape::Map(key_type, value_type)) => {
                let entry = |(key, value): &_| {
                    format!(" {} <= {}", self.show(key, key_type, true), self.show(value, value_type, true))
                };
                format!("{{map:{}}}", entries.borrow().0.iter().map(entry).collect::<Vec<_>>().join(","))
            }
            (_, Shape::Structure(fields) | Shape::Matrix(fields)) => {
                let parts = value.parts().borrow();
                let field = |((name, id), part): (&(String, TypeId), _)| {
                    format!("\"{name}\" <= {}", self.show(part, *id, true))
                };
                let shown = fields.iter().zip(parts.iter()).map(field).collect::<Vec<_>>().join(", ");
                format!("{{{}{}{shown}}}", self.program[type_id].name, if fields.is_empty() { "" } else { ": " })
            }
            _ => {
                let element = |part| self.show(part, self.element(type_id), true);
                format!("[{}]", value.parts().borrow().iter().map(element).collect::<Vec<_>>().join(", "))
            }
        }
    }

    fn element(&self, array: TypeId) -> TypeId {
        if let Shape::Array(element) = self.program[array].shape { element } else { panic!("{array:?} is no array") }
    }
}

fn zero(type_id: TypeId) -> Value {
    match type_id {
        TypeId::NUMBER => integer(0),
        TypeId::CHARACTER => Value::Character('\0'),
        TypeId::BOOL => Value::Bool(false),
        TypeId::TEXT => Value::Text(String::new()),
        _ => panic!("{type_id:?} has no zero"),
    }
}

/// The array, and the index in it counted from 0.
fn locate(operands: &[Value]) -> Option<(Value, usize)> {
    let position = |index: &Value| index.count()?.checked_sub(1);
    match operands {
        [row, column, matrix] => Some((matrix.part(2)?.part(position(row)?)?, position(column)?)),
        _ => Some((operands[1].clone(), position(&operands[0])?)),
    }
}

fn compare(comparison: Comparison, left: &Value, right: &Value) -> bool {
    let Some(order) = left.order(right) else { return left == right };
    match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::Less => order.is_lt(),
        Comparison::AtMost => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::AtLeast => order.is_ge(),
    }
}
