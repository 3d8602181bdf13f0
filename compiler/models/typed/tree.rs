//! A checked program: a tree for each function, in which every name and type is resolved.

use super::primitives::{Effect, Primitive};
use crate::source::Span;
use std::ops::{Index, IndexMut};

#[derive(Debug, Default)]
pub(crate) struct Program {
    pub types: Vec<Type>,
    /// Those of every function.
    pub variables: Vec<Variable>,
    /// The first is the top level.
    pub functions: Vec<Function>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TypeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct VariableId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FunctionId(pub u32);

#[derive(Debug)]
pub(crate) struct Type {
    /// As a program writes it out.
    pub name: String,
    pub shape: Shape,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// What a statement gives.
    Nothing,
    Number,
    Character,
    Bool,
    Text,
    /// A type as a value is its name.
    Type,
    Array(TypeId),
    /// From keys to values.
    Map(TypeId, TypeId),
    Structure(Vec<(String, TypeId)>),
    /// A structure whose fields are its width and height, and which has that many numbers besides.
    Matrix(Vec<(String, TypeId)>),
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub type_id: TypeId,
    pub storage: Storage,
    /// Whether anything but its definition changes it.
    pub is_assigned: bool,
    /// The text in which it can be used. One that the program cannot name has none.
    pub scope: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Register,
    /// A slot in the memory that a function shares with its parts.
    Frame(u32),
    /// A slot that every function can reach. It holds the zero word until it is first defined.
    Global(u32),
}

#[derive(Debug)]
pub(crate) struct Function {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<VariableId>,
    pub result: TypeId,
    pub body: Node,
    /// Whether it is part of the library, so that its spans are not in the program's text.
    pub is_ready: bool,
    /// It is 0 unless the body has parts. The first slot is for the result.
    pub frame_slots: u32,
}

/// A statement or an expression. Its operands are evaluated in order, unless its operation says otherwise.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub operation: Operation,
    pub operands: Vec<Node>,
    pub type_id: TypeId,
    pub span: Span,
    /// How many nodes it has, not counting those inside parts.
    pub size: u32,
    pub effects: Effects,
}

/// What a node, or any node within it, may do.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effects {
    /// Only through a call can an expression change what another reads.
    pub calls: bool,
    /// It gives a variable a new value.
    pub assigns: bool,
    pub returns: bool,
    /// It leaves, or skips an iteration of, a loop around it.
    pub jumps: bool,
}

/// The comments name the operands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    /// One that fits in a word.
    Integer(i64),
    /// Any other number, as a literal.
    Decimal(Box<str>),
    Character(char),
    Bool(bool),
    /// A string or a type.
    Text(Box<str>),

    Read(VariableId),
    /// The value. It stands directly in a block, to whose end the variable lives.
    Define(VariableId),
    Assign(VariableId),

    /// Statements. Unless its type is nothing, it gives the value of the last.
    Block,
    /// Like a block with no variables of its own, and compiled as a function by itself.
    Part,
    /// Pairs of a condition and a block, and perhaps a last block.
    If,
    /// A condition, a block, and perhaps a statement that follows each iteration.
    While,
    /// Ends the innermost loop, from within its block.
    Leave,
    /// Ends that loop's iteration.
    Skip,
    /// The result, if the function has one.
    Return,
    Call(FunctionId),
    Primitive(Primitive),
    /// The counter with this number goes up.
    Count(u32),
    /// Takes one step of `--max-steps`, or stops the program if it has taken them all.
    Step {
        limit: u64,
    },

    Arithmetic(Arithmetic),
    /// Two values of one type. Only numbers, characters and strings have an order.
    Compare(Comparison),
    And,
    Or,
    Not,

    /// The operands are for the listed fields, which are all of them.
    NewStructure(Box<[u32]>),
    Field(u32),
    /// A structure and a value.
    SetField(u32),
    /// A size and, unless the zero word will do, what to evaluate for each element.
    NewArray,
    /// An array or a string.
    Length,
    /// An index and an array; or a row, a column and a matrix.
    Element,
    /// The operands of [`Operation::Element`], and a value.
    SetElement,
    /// A value and an array.
    Append,
    RemoveLast,

    Join,
    ToText,
    /// A code, or a string of one letter.
    ToCharacter,
    Code,

    Write {
        is_quoted: bool,
        ends_line: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// Truncated toward zero after 100 places.
    Divide,
    /// Truncated toward zero at the point.
    Quotient,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl TypeId {
    pub const NOTHING: Self = Self(0);
    pub const NUMBER: Self = Self(1);
    pub const CHARACTER: Self = Self(2);
    pub const BOOL: Self = Self(3);
    pub const TEXT: Self = Self(4);
    pub const TYPE: Self = Self(5);
}

impl FunctionId {
    pub const TOP_LEVEL: Self = Self(0);
}

impl Arithmetic {
    pub fn divides(self) -> bool {
        matches!(self, Self::Divide | Self::Quotient | Self::Remainder)
    }
}

impl Comparison {
    /// The same with its sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Equal => Self::Equal,
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
        }
    }

    /// The one that holds where it does not. There is none for equality.
    pub fn negated(self) -> Option<Self> {
        match self {
            Self::Equal => None,
            Self::Less => Some(Self::AtLeast),
            Self::AtMost => Some(Self::Greater),
            Self::Greater => Some(Self::AtMost),
            Self::AtLeast => Some(Self::Less),
        }
    }
}

impl Variable {
    pub fn new(name: String, type_id: TypeId) -> Self {
        Self { name, type_id, storage: Storage::Register, is_assigned: false, scope: None }
    }
}

impl Function {
    /// It has no parameters yet, and an empty body.
    pub fn new(name: String, span: Span, result: TypeId) -> Self {
        let body = Node::statement(Operation::Block, Vec::new(), span);
        Self { name, span, parameters: Vec::new(), result, body, is_ready: false, frame_slots: 0 }
    }
}

impl Node {
    pub fn new(operation: Operation, operands: Vec<Node>, type_id: TypeId, span: Span) -> Self {
        let mut node = Self { operation, operands, type_id, span, size: 1, effects: Effects::default() };
        node.measure();
        node
    }

    pub fn leaf(operation: Operation, type_id: TypeId, span: Span) -> Self {
        Self::new(operation, Vec::new(), type_id, span)
    }

    pub fn statement(operation: Operation, operands: Vec<Node>, span: Span) -> Self {
        Self::new(operation, operands, TypeId::NOTHING, span)
    }

    pub fn integer(&self) -> Option<i64> {
        if let Operation::Integer(integer) = self.operation { Some(integer) } else { None }
    }

    /// Calls `visit` on this node and on every one within it, outermost first.
    pub fn visit<'n>(&'n self, visit: &mut impl FnMut(&'n Self)) {
        visit(self);
        self.operands.iter().for_each(|operand| operand.visit(visit));
    }

    /// Works out the size and the effects again, from those of the operands.
    pub(super) fn measure(&mut self) {
        let is_part = self.operation == Operation::Part;
        let any = |effect: fn(Effects) -> bool| self.operands.iter().any(|operand| effect(operand.effects));
        self.effects = Effects {
            calls: self.changes_objects() || any(|effects| effects.calls),
            assigns: matches!(self.operation, Operation::Assign(_)) || any(|effects| effects.assigns),
            returns: self.operation == Operation::Return || any(|effects| effects.returns),
            jumps: matches!(self.operation, Operation::Leave | Operation::Skip)
                || (self.operation != Operation::While && any(|effects| effects.jumps)),
        };
        self.size = 1 + if is_part { 0 } else { self.operands.iter().map(|operand| operand.size).sum() };
    }

    fn changes_objects(&self) -> bool {
        match self.operation {
            Operation::Primitive(primitive) => primitive.row().effect == Effect::Changes,
            _ => matches!(self.operation, Operation::Call(_)),
        }
    }
}

macro_rules! tables {
    ($($table:ident[$id:ty]: $item:ty),*) => {$(
        impl Index<$id> for Program {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Program {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id.0 as usize]
            }
        }
    )*};
}

tables!(types[TypeId]: Type, variables[VariableId]: Variable, functions[FunctionId]: Function);
