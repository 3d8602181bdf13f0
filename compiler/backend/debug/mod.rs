//! DWARF for `-g`: the source line of each instruction, the name of each function and its variables,
//! and how to find its caller.

mod frames;
mod sections;
mod variables;

pub(crate) use variables::{Form, Local, Scalar, Step, Variable};

use super::positions::{Positions, Row};
use super::workers::Compiled;
use crate::source::Sources;
use cranelift_codegen::isa::TargetIsa;
use cranelift_module::Module as _;
use cranelift_object::{ObjectModule, ObjectProduct};
use gimli::write::{
    Address, AttributeValue, CieId, DwarfUnit, FileId, FrameTable, LineProgram, LineString, Range, RangeList,
    UnitEntryId,
};
use gimli::{Encoding, Format, LineEncoding};
use rustc_hash::FxHashMap;
use sections::Symbol;
use std::error::Error;
use std::path::Path;

/// Version 4 is the newest that the debuggers of every target read.
const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

pub(super) struct DebugInfo<'a> {
    sources: &'a Sources,
    dwarf: DwarfUnit,
    /// In the order of `sources`.
    files: Vec<FileId>,
    ranges: Vec<Range>,
    frames: FrameTable,
    common_frame: Option<CieId>,
    /// Each scalar, and whether this is a pointer to it.
    types: FxHashMap<(Scalar, bool), UnitEntryId>,
    pub script: Option<String>,
}

impl<'a> DebugInfo<'a> {
    pub fn new(sources: &'a Sources, object: &mut ObjectModule) -> Result<Self, Box<dyn Error>> {
        sections::put_code_first(object)?;
        let (folder, name) = split(&sources.main().path);
        let mut dwarf = DwarfUnit::new(ENCODING);
        let root = dwarf.unit.get_mut(dwarf.unit.root());
        root.set(gimli::DW_AT_producer, AttributeValue::String(concat!("esoc ", env!("CARGO_PKG_VERSION")).into()));
        // No debugger knows our languages, and C's expressions are the handiest for reading memory.
        root.set(gimli::DW_AT_language, AttributeValue::Language(gimli::DW_LANG_C));
        root.set(gimli::DW_AT_name, AttributeValue::String(name.clone()));
        root.set(gimli::DW_AT_comp_dir, AttributeValue::String(folder.clone()));
        root.set(gimli::DW_AT_low_pc, AttributeValue::Address(Address::Constant(0)));

        let (folder, name) = (LineString::String(folder), LineString::String(name));
        let mut lines = LineProgram::new(ENCODING, LineEncoding::default(), folder, None, name, None);
        let files = sources.files().iter().map(|file| {
            let (folder, name) = split(&file.path);
            let folder = lines.add_directory(LineString::String(folder));
            lines.add_file(LineString::String(name), folder, None)
        });
        let files = files.collect();
        dwarf.unit.line_program = lines;

        let mut frames = FrameTable::default();
        let common_frame = object.isa().create_systemv_cie().map(|entry| frames.add_cie(entry));
        Ok(Self {
            sources,
            dwarf,
            files,
            ranges: Vec::new(),
            frames,
            common_frame,
            types: FxHashMap::default(),
            script: None,
        })
    }

    pub fn add_function(&mut self, function: &Compiled, rows: &[Row], positions: &Positions, isa: &dyn TargetIsa) {
        let Compiled { definition, code, .. } = function;
        let (begin, length) = (Symbol::Function(definition.id).address(0), code.bytes.len() as u64);
        let declared = self.sources.locate(definition.span.start);
        let stretches: Vec<(u32, u32)> = rows.iter().map(|row| (row.start, positions[row.position].offset)).collect();
        self.ranges.push(Range::StartLength { begin, length });
        self.add_lines(begin, &stretches, length);

        let unit = &mut self.dwarf.unit;
        let id = unit.add(unit.root(), gimli::DW_TAG_subprogram);
        let entry = unit.get_mut(id);
        entry.set(gimli::DW_AT_name, AttributeValue::String(string(definition.name.as_bytes())));
        entry.set(gimli::DW_AT_decl_file, AttributeValue::FileIndex(Some(self.files[declared.file])));
        entry.set(gimli::DW_AT_decl_line, AttributeValue::Udata(declared.line.into()));
        entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(begin));
        entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(length));
        self.add_locals(id, function, &stretches[1..], isa);

        // A debugger that reads DWARF prefers its frames on Windows too.
        if let Some((common, frame)) = self.common_frame.zip(frames::describe(function, begin, isa)) {
            self.frames.add_fde(common, frame);
        }
    }

    pub fn write(mut self, product: &mut ObjectProduct) -> Result<(), Box<dyn Error>> {
        let unit = &mut self.dwarf.unit;
        let ranges = unit.ranges.add(RangeList(self.ranges));
        unit.get_mut(unit.root()).set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
        self.script.iter().for_each(|script| sections::add_script(script, product));
        sections::write(&mut self.dwarf, &self.frames, product)
    }

    /// A stretch is where some code starts, and its offset in the source. The first is the prologue.
    fn add_lines(&mut self, begin: Address, stretches: &[(u32, u32)], length: u64) {
        let lines = &mut self.dwarf.unit.line_program;
        lines.begin_sequence(Some(begin));
        for (index, &(start, offset)) in stretches.iter().enumerate() {
            if index > 1 && offset == stretches[index - 1].1 {
                continue;
            }
            let (location, row) = (self.sources.locate(offset), lines.row());
            (row.address_offset, row.file) = (start.into(), self.files[location.file]);
            (row.line, row.column) = (location.line.into(), location.column.into());
            // A breakpoint goes to the first statement on its line, which must not be code that runs only on entry.
            (row.is_statement, row.prologue_end) = (index > 0, index == 1);
            lines.generate_row();
        }
        lines.end_sequence(length);
    }
}

/// A file's absolute folder and its name.
fn split(path: &Path) -> (Vec<u8>, Vec<u8>) {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let folder = path.parent().unwrap_or(&path).as_os_str();
    (string(folder.as_encoded_bytes()), string(path.file_name().unwrap_or_default().as_encoded_bytes()))
}

/// A zero byte would end a string early, and an empty string would end a table.
fn string(bytes: &[u8]) -> Vec<u8> {
    let kept: Vec<u8> = bytes.iter().copied().filter(|&byte| byte != 0).collect();
    if kept.is_empty() { b".".to_vec() } else { kept }
}
