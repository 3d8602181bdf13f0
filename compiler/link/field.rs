//! The bits of an instruction or a datum that a relocation fills in.

pub(super) struct Field<'a> {
    /// From the field to the end of its piece.
    pub bytes: &'a mut [u8],
    /// The address that it refers to, with the addend.
    pub target: i64,
    /// Its own address.
    pub here: i64,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Refusal {
    UnknownKind,
    OutOfReach,
    PastTheEnd,
}

/// Some bits of a value, and where they go: the lowest of them, how many, and the lowest of the field.
pub(super) type Slice = (u32, u32, u32);

impl Field<'_> {
    pub fn distance(&self) -> i64 {
        self.target.wrapping_sub(self.here)
    }

    /// The first `length` bytes, as a signed little-endian number.
    pub fn get(&self, length: usize) -> Result<i64, Refusal> {
        let mut word = [0; 8];
        word[8 - length..].copy_from_slice(self.bytes.get(..length).ok_or(Refusal::PastTheEnd)?);
        Ok(i64::from_le_bytes(word) >> (64 - 8 * length))
    }

    pub fn set(&mut self, length: usize, value: i64) -> Result<(), Refusal> {
        self.bytes.get_mut(..length).ok_or(Refusal::PastTheEnd)?.copy_from_slice(&value.to_le_bytes()[..length]);
        Ok(())
    }

    /// Puts slices of `value` into an instruction of `length` bytes, and keeps its other bits.
    pub fn scatter(&mut self, length: usize, value: i64, slices: &[Slice]) -> Result<(), Refusal> {
        let instruction = slices.iter().fold(self.get(length)?, |instruction, &(from, width, to)| {
            let mask = (1 << width) - 1;
            instruction & !(mask << to) | (value >> from & mask) << to
        });
        self.set(length, instruction)
    }
}

impl Refusal {
    pub fn explain(self, kind: u32) -> String {
        match self {
            Self::UnknownKind => format!("esoc does not know relocation {kind}; --emit obj lets another linker try"),
            Self::OutOfReach => "the program is too large: a part of it is out of an instruction's reach".to_owned(),
            Self::PastTheEnd => "a relocation lies outside its section".to_owned(),
        }
    }
}

/// Gives `value` back if it fits in `bits` bits with its sign.
pub(super) fn signed(value: i64, bits: u32) -> Result<i64, Refusal> {
    if matches!(value >> (bits - 1), 0 | -1) { Ok(value) } else { Err(Refusal::OutOfReach) }
}

pub(super) fn unsigned(value: i64, bits: u32) -> Result<i64, Refusal> {
    if value >> bits == 0 { Ok(value) } else { Err(Refusal::OutOfReach) }
}
