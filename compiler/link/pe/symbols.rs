//! What ends an executable built with `-g`: COFF's symbols, and the names too long for eight bytes.

use crate::link::Linked;
use crate::link::image::{Group, Image, Layout};
use cranelift_object::object::{self, LittleEndian, pe};

/// The table's length comes before the names, and counts in their offsets.
const LENGTH_BYTES: usize = 4;

#[derive(Default)]
pub(super) struct Names(Vec<u8>);

impl Names {
    /// What a section's header holds for its name.
    pub fn of_section(&mut self, name: &str) -> [u8; 8] {
        let held = if name.len() <= 8 { name.to_owned() } else { format!("/{}", self.add(name.as_bytes())) };
        let mut field = [0; 8];
        field[..held.len()].copy_from_slice(held.as_bytes());
        field
    }

    /// Adds both tables to a finished file, whose COFF header is at `header`.
    pub fn append_with_symbols(
        mut self,
        file: &mut Vec<u8>,
        header: usize,
        image: &Image,
        layout: &Layout,
    ) -> Linked<()> {
        let start = u32::try_from(file.len())?;
        for symbol in &image.symbols {
            let (section, offset) = layout.position(symbol.piece);
            let is_code = image.pieces[symbol.piece].group == Group::Code;
            file.extend(object::bytes_of(&pe::ImageSymbol {
                name: (u64::from(self.add(symbol.name)) << 32).to_le_bytes(),
                value: ((offset + symbol.offset) as u32).into(),
                section_number: (section as u16 + 1).into(),
                typ: (if is_code { pe::IMAGE_SYM_DTYPE_FUNCTION << pe::IMAGE_SYM_DTYPE_SHIFT } else { 0 }).into(),
                storage_class: if symbol.is_global { pe::IMAGE_SYM_CLASS_EXTERNAL } else { pe::IMAGE_SYM_CLASS_STATIC },
                number_of_aux_symbols: 0,
            }));
        }
        file.extend(((LENGTH_BYTES + self.0.len()) as u32).to_le_bytes());
        file.extend(self.0);

        let (header, _) = object::from_bytes_mut::<pe::ImageFileHeader>(&mut file[header..]).expect("it was written");
        header.pointer_to_symbol_table.set(LittleEndian, start);
        header.number_of_symbols.set(LittleEndian, image.symbols.len() as u32);
        Ok(())
    }

    fn add(&mut self, name: &[u8]) -> u32 {
        let offset = LENGTH_BYTES + self.0.len();
        self.0.extend(name);
        self.0.push(0);
        offset as u32
    }
}
