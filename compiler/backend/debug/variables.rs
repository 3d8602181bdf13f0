//! Variables: their types, where they are, and in which code they can be seen.

use super::sections::Symbol;
use super::{DebugInfo, string};
use crate::backend::WORD;
use crate::backend::workers::Compiled;
use crate::source::Span;
use cranelift_codegen::LabelValueLoc;
use cranelift_codegen::ir::{StackSlot, ValueLabel};
use cranelift_codegen::isa::TargetIsa;
use cranelift_module::DataId;
use gimli::write::{AttributeValue, Expression, Location, LocationList, Range, RangeList, UnitEntryId};
use gimli::{DwOp, DwTag, Register};

/// Every target keeps a frame pointer and a return address between a frame and its caller's.
const RECORD_BYTES: i64 = 16;

pub(crate) struct Variable {
    pub name: String,
    pub scalar: Scalar,
    /// Whether it points to the first of many scalars.
    pub is_pointer: bool,
    /// They give its address, or with `DW_OP_stack_value` its value. With none, it was optimised away.
    pub steps: Vec<Step>,
}

pub(crate) struct Local {
    pub variable: Variable,
    /// The source in whose code it can be seen. A parameter has none.
    pub scope: Option<Span>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Scalar {
    pub name: String,
    pub form: Form,
    pub bytes: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Signed,
    Unsigned,
    /// The address of a signed integer. It is a reference, so an expression follows it by itself.
    Reference,
    /// A byte that is shown with its letter.
    Letter,
    Truth,
}

/// An operation on a debugger's stack of words.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    Data(DataId),
    Slot(StackSlot),
    /// The value that has this label, wherever it is. Only the first step can be one.
    Labelled(ValueLabel),
    Constant(i64),
    Load,
    Add,
    Apply(DwOp),
}

impl DebugInfo<'_> {
    pub fn add_global(&mut self, variable: &Variable) {
        let id = self.add_variable(self.dwarf.unit.root(), gimli::DW_TAG_variable, variable);
        self.locate(id, &variable.steps, None);
        self.dwarf.unit.get_mut(id).set(gimli::DW_AT_external, AttributeValue::Flag(true));
    }

    /// A stretch is where some code starts, and its offset in the source.
    pub(super) fn add_locals(
        &mut self,
        id: UnitEntryId,
        function: &Compiled,
        stretches: &[(u32, u32)],
        isa: &dyn TargetIsa,
    ) {
        let locals = &function.definition.trace.locals;
        if locals.is_empty() {
            return;
        }
        let mut base = Expression::new();
        base.op(gimli::DW_OP_call_frame_cfa);
        self.dwarf.unit.get_mut(id).set(gimli::DW_AT_frame_base, AttributeValue::Exprloc(base));

        let offsets = || stretches.iter().map(|&(_, offset)| offset);
        let all = Span { start: offsets().min().unwrap_or(0), end: offsets().max().unwrap_or(0) + 1 };
        let mut locals: Vec<&Local> = locals.iter().collect();
        locals.sort_by_key(|local| local.scope.map(|scope| scope.start));
        let mut open: Vec<(Span, UnitEntryId)> = Vec::new();
        for Local { variable, scope } in locals {
            let parent = match *scope {
                Some(scope) if !scope.meets(all) => continue,
                Some(scope) if !scope.covers(all) => {
                    while open.pop_if(|(outer, _)| !outer.covers(scope)).is_some() {}
                    let outer = open.last().map_or(id, |&(_, block)| block);
                    let Some(block) = self.add_block(outer, scope, function, stretches) else { continue };
                    open.push((scope, block));
                    block
                }
                _ => id,
            };
            let tag = if scope.is_some() { gimli::DW_TAG_variable } else { gimli::DW_TAG_formal_parameter };
            let entry = self.add_variable(parent, tag, variable);
            match *variable.steps {
                [Step::Labelled(label), ref rest @ ..] => self.follow(entry, label, rest, function, isa),
                _ => self.locate(entry, &variable.steps, Some(function)),
            }
        }
    }

    /// A block for the code of a scope, if the function has any.
    fn add_block(
        &mut self,
        parent: UnitEntryId,
        scope: Span,
        function: &Compiled,
        stretches: &[(u32, u32)],
    ) -> Option<UnitEntryId> {
        let mut runs = stretches.chunk_by(|(_, one), (_, next)| scope.holds(*one) == scope.holds(*next)).peekable();
        let mut ranges = Vec::new();
        while let Some(&[(start, offset), ..]) = runs.next() {
            let end = runs.peek().map_or(function.code.bytes.len() as u32, |next| next[0].0);
            if scope.holds(offset) && start < end {
                let begin = Symbol::Function(function.definition.id).address(start);
                ranges.push(Range::StartLength { begin, length: (end - start).into() });
            }
        }
        (!ranges.is_empty()).then(|| {
            let unit = &mut self.dwarf.unit;
            let (block, ranges) = (unit.add(parent, gimli::DW_TAG_lexical_block), unit.ranges.add(RangeList(ranges)));
            unit.get_mut(block).set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
            block
        })
    }

    fn add_variable(&mut self, parent: UnitEntryId, tag: DwTag, variable: &Variable) -> UnitEntryId {
        let described = self.type_of(&variable.scalar, variable.is_pointer);
        let id = self.dwarf.unit.add(parent, tag);
        let entry = self.dwarf.unit.get_mut(id);
        entry.set(gimli::DW_AT_name, AttributeValue::String(string(variable.name.as_bytes())));
        entry.set(gimli::DW_AT_type, AttributeValue::UnitRef(described));
        id
    }

    fn locate(&mut self, id: UnitEntryId, steps: &[Step], function: Option<&Compiled>) {
        if !steps.is_empty() {
            let location = AttributeValue::Exprloc(extended(Expression::new(), steps, function));
            self.dwarf.unit.get_mut(id).set(gimli::DW_AT_location, location);
        }
    }

    /// Lists where a value is as it moves among the registers and the stack.
    fn follow(&mut self, id: UnitEntryId, label: ValueLabel, steps: &[Step], function: &Compiled, isa: &dyn TargetIsa) {
        let stays = function.details.value_labels_ranges.get(&label).into_iter().flatten();
        let locations = stays.filter_map(|stay| {
            let (start, end, mut value) =
                (function.code.moved(stay.start), function.code.moved(stay.end), Expression::new());
            match stay.loc {
                LabelValueLoc::Reg(register) => {
                    value.op_breg(Register(isa.map_regalloc_reg_to_dwarf(register).ok()?), 0)
                }
                LabelValueLoc::CFAOffset(offset) => {
                    value.op_fbreg(offset);
                    value.op_deref();
                }
            }
            let (begin, data) = (Symbol::Function(function.definition.id).address(start), extended(value, steps, None));
            (start < end).then(|| Location::StartLength { begin, length: (end - start).into(), data })
        });
        let locations: Vec<Location> = locations.collect();
        if !locations.is_empty() {
            let list = self.dwarf.unit.locations.add(LocationList(locations));
            self.dwarf.unit.get_mut(id).set(gimli::DW_AT_location, AttributeValue::LocationListRef(list));
        }
    }

    fn type_of(&mut self, scalar: &Scalar, is_pointer: bool) -> UnitEntryId {
        let key = (scalar.clone(), is_pointer);
        if let Some(&id) = self.types.get(&key) {
            return id;
        }
        let id = if is_pointer {
            let target = self.type_of(scalar, false);
            self.add_type(
                gimli::DW_TAG_pointer_type,
                WORD.bytes() as u8,
                [(gimli::DW_AT_type, AttributeValue::UnitRef(target))],
            )
        } else if scalar.form == Form::Reference {
            let target = AttributeValue::UnitRef(self.type_of(&Scalar { form: Form::Signed, ..scalar.clone() }, false));
            self.add_type(gimli::DW_TAG_reference_type, WORD.bytes() as u8, [(gimli::DW_AT_type, target)])
        } else {
            self.add_scalar(scalar)
        };
        self.types.insert(key, id);
        id
    }

    fn add_scalar(&mut self, Scalar { name, form, bytes }: &Scalar) -> UnitEntryId {
        let encoding = match form {
            Form::Signed | Form::Reference => gimli::DW_ATE_signed,
            Form::Unsigned => gimli::DW_ATE_unsigned,
            Form::Letter => gimli::DW_ATE_unsigned_char,
            Form::Truth => gimli::DW_ATE_boolean,
        };
        let name = (gimli::DW_AT_name, AttributeValue::String(string(name.as_bytes())));
        let encoding = (gimli::DW_AT_encoding, AttributeValue::Encoding(encoding));
        let base = self.add_type(gimli::DW_TAG_base_type, *bytes, [name, encoding]);
        if (*form, *bytes) == (Form::Unsigned, 1) { self.add_numeric_byte(base) } else { base }
    }

    /// Debuggers show any integer of one byte as a letter, and a row of them as a string. The one other type of that
    /// size that both gdb and lldb read is an enumeration, so this has a member for each value, named by its digits.
    fn add_numeric_byte(&mut self, base: UnitEntryId) -> UnitEntryId {
        let name = (gimli::DW_AT_name, AttributeValue::String(b"byte".into()));
        let id = self.add_type(
            gimli::DW_TAG_enumeration_type,
            1,
            [name, (gimli::DW_AT_type, AttributeValue::UnitRef(base))],
        );
        for value in 0..=u8::MAX {
            let member = self.dwarf.unit.add(id, gimli::DW_TAG_enumerator);
            let member = self.dwarf.unit.get_mut(member);
            member.set(gimli::DW_AT_name, AttributeValue::String(value.to_string().into()));
            member.set(gimli::DW_AT_const_value, AttributeValue::Udata(value.into()));
        }
        id
    }

    fn add_type<const N: usize>(
        &mut self,
        tag: DwTag,
        bytes: u8,
        attributes: [(gimli::DwAt, AttributeValue); N],
    ) -> UnitEntryId {
        let unit = &mut self.dwarf.unit;
        let id = unit.add(unit.root(), tag);
        unit.get_mut(id).set(gimli::DW_AT_byte_size, AttributeValue::Data1(bytes));
        attributes.into_iter().for_each(|(name, value)| unit.get_mut(id).set(name, value));
        id
    }
}

fn extended(mut expression: Expression, steps: &[Step], function: Option<&Compiled>) -> Expression {
    for &step in steps {
        match step {
            Step::Data(id) => expression.op_addr(Symbol::Data(id).address(0)),
            Step::Slot(slot) => {
                let layout = function.and_then(|function| function.details.buffer.frame_layout());
                let layout = layout.expect("a function that has slots has a frame");
                let from_pointer = i64::from(layout.stackslots[slot].offset) - i64::from(layout.frame_to_fp_offset);
                expression.op_fbreg(from_pointer - RECORD_BYTES);
            }
            Step::Labelled(_) => unreachable!("only the first step is a label"),
            Step::Constant(value) => expression.op_consts(value),
            Step::Load => expression.op_deref(),
            Step::Add => expression.op(gimli::DW_OP_plus),
            Step::Apply(operation) => expression.op(operation),
        }
    }
    expression
}
