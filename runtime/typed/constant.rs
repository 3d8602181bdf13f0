//! Constants as a program's static data. The compiler runs this, and it touches no state.

use super::layout::{ONE_OWNER, short_text};
use super::number::digits::Literal;
use super::text::Text;
use super::utf8;
use super::value::Kind;
use alloc::vec::Vec;

/// So many that the object is never freed, or changed in place.
const OWNERS: u64 = 1 << 30;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Word(u64),
    /// The bytes of an object, for writable data that is aligned to a word. Its value is their
    /// address plus [`super::layout::POINTER_TAG`].
    Object(Vec<u8>),
}

pub fn text(bytes: &[u8]) -> Constant {
    short_text(bytes).map_or_else(
        || object(Kind::Text, &Text::constant(bytes.len(), utf8::count_letters(bytes)), bytes),
        Constant::Word,
    )
}

/// # Panics
/// If the literal is not an optional sign, and digits with at most one point among them.
pub fn number(literal: &str) -> Constant {
    let literal = Literal::new(literal.as_bytes()).expect("the literal is a number");
    let magnitude = literal.magnitude();
    let number = literal.signed(magnitude.as_words());
    if let Some(word) = number.word() {
        return Constant::Word(word.word());
    }
    let heading = number.heading().expect("source text is shorter than any number that is too large");
    let heading = u64::from(heading.signed_length as u32) << 32 | u64::from(heading.scale);
    object(Kind::Number, &[&[heading], number.limbs].concat(), &[])
}

/// Every target is little-endian.
fn object(kind: Kind, words: &[u64], bytes: &[u8]) -> Constant {
    let header = (OWNERS * ONE_OWNER as u64) | kind as u64;
    Constant::Object([header].iter().chain(words).flat_map(|word| word.to_le_bytes()).chain(bytes.to_vec()).collect())
}
