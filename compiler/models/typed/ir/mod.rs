//! The IR that the passes work on. A program is a list of procedures, and a procedure is a control-flow graph of
//! basic blocks.
//!
//! It is not in SSA form: a virtual register holds one word, and may be assigned more than once. Every run-time
//! check is an instruction of its own. Nothing frees an object until `reference_counting` inserts the retains and
//! releases, so the passes before it may treat objects as garbage collected.

mod action;
mod edit;
mod effects;

pub(super) use action::{Action, Failure, Location, Operator, Precision, Step, Test};

use super::{FunctionId, VariableId};
use crate::source::Span;
use smallvec::SmallVec;
use std::ops::{Index, IndexMut};

#[derive(Debug, Default)]
pub(super) struct Code {
    /// The first is the top level.
    pub procedures: Vec<Procedure>,
    /// The bytes of each constant that is an object.
    pub statics: Vec<Vec<u8>>,
    pub globals: u32,
    /// Whether retains and releases are written out.
    pub is_counted: bool,
}

/// A function, or a part of a large one. It borrows its arguments, and its caller owns its result.
#[derive(Clone, Debug)]
pub(super) struct Procedure {
    pub function: FunctionId,
    pub is_part: bool,
    pub parameters: Vec<Register>,
    pub gives_result: bool,
    pub registers: Vec<Declaration>,
    /// It starts at the first, to which nothing jumps.
    pub blocks: Vec<Block>,
    pub inlined: Vec<InlinedCall>,
    pub regions: Vec<Region>,
    /// The register of the frame that it shares with its parts, where variables are kept for a debugger.
    pub kept_frame: Option<Register>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Declaration {
    pub kind: Kind,
    /// The variable of the source that it stands for, and the inlined call that this belongs to.
    pub variable: Option<(VariableId, Option<InlinedId>)>,
}

/// What a word may be, as far as range analysis and reference counting are concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A bool, or a code that a call gave.
    Word,
    Character,
    Number,
    Text,
    /// An array, a map or a structure.
    Object,
    /// An object, or the zero word of a variable that is not yet defined.
    Optional,
}

#[derive(Clone, Debug)]
pub(super) struct Block {
    /// The last one, and no other, ends a block.
    pub instructions: Vec<Instruction>,
    /// One for a jump. A branch goes to the first if its test passes, and otherwise to the second.
    pub targets: SmallVec<[BlockId; 2]>,
    pub frequency: Frequency,
    /// Which of the copies made by `loop_versioning` it belongs to, if any.
    pub version: Option<u32>,
}

/// How often a block is expected to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Frequency {
    /// It runs at most once, so it should be short rather than fast.
    Once,
    Often,
    /// A slow path, which is laid out after the other blocks.
    Rare,
}

#[derive(Clone, Debug)]
pub(super) struct Instruction {
    pub result: Option<Register>,
    pub action: Action,
    pub operands: Operands,
    pub origin: Origin,
}

pub(super) type Operands = SmallVec<[Operand; 3]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    Register(Register),
    /// A constant that is no object, as it lies in memory.
    Word(i64),
    /// An index into [`Code::statics`].
    Static(u32),
    /// The file, line and column of the instruction, for the runtime to report.
    Location,
}

/// Where an instruction comes from. The default is for one that only joins others.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Origin {
    pub span: Span,
    pub within: Option<InlinedId>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct InlinedCall {
    pub callee: FunctionId,
    pub origin: Origin,
}

/// Blocks that `loop_outlining` has made a machine function of their own. They are entered only at the first.
#[derive(Clone, Debug)]
pub(super) struct Region {
    pub blocks: Vec<BlockId>,
    pub inputs: Vec<Register>,
    /// Each block at which the procedure may go on, the likeliest first, with the registers that are handed back.
    pub exits: Vec<(BlockId, Vec<Register>)>,
    /// Whether nothing is resized or freed in it, so that the length of an array need be read only once.
    pub keeps_shapes: bool,
}

macro_rules! indices {
    ($($id:ident in $owner:ident.$table:ident: $item:ty),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(super) struct $id(pub u32);

        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for $owner {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id.index()]
            }
        }

        impl IndexMut<$id> for $owner {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id.index()]
            }
        }
    )*};
}

indices!(
    ProcedureId in Code.procedures: Procedure,
    BlockId in Procedure.blocks: Block,
    Register in Procedure.registers: Declaration,
    InlinedId in Procedure.inlined: InlinedCall
);

impl ProcedureId {
    pub const TOP_LEVEL: Self = Self(0);
}

impl BlockId {
    pub const ENTRY: Self = Self(0);
}

impl Kind {
    pub fn is_counted(self) -> bool {
        !matches!(self, Self::Word | Self::Character)
    }
}

impl Operand {
    /// Also `false`, the empty string and the character 0.
    pub const ZERO: Self = Self::Word(0);

    pub fn from_integer(integer: i64) -> Self {
        Self::Word(integer << 1)
    }

    /// The small integer or the character's code, if it is a constant one.
    pub fn integer(self) -> Option<i64> {
        match self {
            Self::Word(word) if word & 1 == 0 => Some(word >> 1),
            _ => None,
        }
    }

    pub fn register(self) -> Option<Register> {
        if let Self::Register(register) = self { Some(register) } else { None }
    }
}

impl From<Register> for Operand {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

impl From<Span> for Origin {
    fn from(span: Span) -> Self {
        Self { span, within: None }
    }
}
