//! DWARF for `-g`: the source line of each instruction, the name of each function, and how to find
//! its caller.

mod sections;

use crate::source::{Location, Sources, Span};
use cranelift_codegen::CompiledCode;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::{UnwindInfo, UnwindInfoKind};
use cranelift_module::{FuncId, Module as _};
use cranelift_object::{ObjectModule, ObjectProduct};
use gimli::write::{
    Address, AttributeValue, CieId, DwarfUnit, FileId, FrameTable, LineProgram, LineString, Range, RangeList,
};
use gimli::{Encoding, Format, LineEncoding};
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
        Ok(Self { sources, dwarf, files, ranges: Vec::new(), frames, common_frame })
    }

    pub fn add_function(&mut self, id: FuncId, name: &str, span: Span, code: &CompiledCode, isa: &dyn TargetIsa) {
        let begin = Address::Symbol { symbol: id.as_u32() as usize, addend: 0 };
        let length = u64::from(code.buffer.total_size());
        let declared = self.sources.locate(span.start);
        self.ranges.push(Range::StartLength { begin, length });
        self.add_lines(begin, declared, code);

        let unit = &mut self.dwarf.unit;
        let entry = unit.add(unit.root(), gimli::DW_TAG_subprogram);
        let entry = unit.get_mut(entry);
        entry.set(gimli::DW_AT_name, AttributeValue::String(string(name.as_bytes())));
        entry.set(gimli::DW_AT_decl_file, AttributeValue::FileIndex(Some(self.files[declared.file])));
        entry.set(gimli::DW_AT_decl_line, AttributeValue::Udata(declared.line.into()));
        entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(begin));
        entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(length));

        // A debugger that reads DWARF prefers its frames on Windows too.
        if let Some(common) = self.common_frame
            && let Ok(Some(UnwindInfo::SystemV(frame))) = code.create_unwind_info_of_kind(isa, UnwindInfoKind::SystemV)
        {
            self.frames.add_fde(common, frame.to_fde(begin));
        }
    }

    pub fn write(mut self, product: &mut ObjectProduct) -> Result<(), Box<dyn Error>> {
        let unit = &mut self.dwarf.unit;
        let ranges = unit.ranges.add(RangeList(self.ranges));
        unit.get_mut(unit.root()).set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
        sections::write(&mut self.dwarf, &self.frames, product)
    }

    /// An instruction with no place of its own belongs to the row before it.
    fn add_lines(&mut self, begin: Address, declared: Location, code: &CompiledCode) {
        let lines = &mut self.dwarf.unit.line_program;
        lines.begin_sequence(Some(begin));
        let mut add_row = |offset: u32, location: Location, is_statement: bool, ends_prologue: bool| {
            let row = lines.row();
            row.address_offset = offset.into();
            row.file = self.files[location.file];
            (row.line, row.column) = (location.line.into(), location.column.into());
            (row.is_statement, row.prologue_end) = (is_statement, ends_prologue);
            lines.generate_row();
        };
        // A breakpoint goes to the first statement on its line, which must not be code that runs only on entry.
        add_row(0, declared, false, false);
        let mut previous = None;
        for stretch in code.buffer.get_srclocs_sorted().iter().filter(|stretch| !stretch.loc.is_default()) {
            if previous != Some(stretch.loc) {
                add_row(stretch.start, self.sources.locate(stretch.loc.bits()), true, previous.is_none());
            }
            previous = Some(stretch.loc);
        }
        lines.end_sequence(code.buffer.total_size().into());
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
