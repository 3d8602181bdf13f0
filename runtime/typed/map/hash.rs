//! Hashing keys. The seeds are new in each run, so that no input can be made to collide.

use crate::global::Global;
use crate::sys;
use crate::typed::number::long::Long;
use crate::typed::number::scratch;
use crate::typed::value::{Kind, Value};
use core::cell::Cell;

static SEEDS: Global<Cell<[u64; 3]>> = Global(Cell::new([0; 3]));

/// Does nothing after the first time.
pub(super) fn choose_seeds() {
    /// The first bits of the fractions of pi, e and the golden ratio, made odd.
    const SPREADERS: [u64; 3] = [0x243F_6A88_85A3_08D3, 0xB7E1_5162_8AED_2A6B, 0x9E37_79B9_7F4A_7C15];
    if SEEDS.get()[0] == 0 {
        let seed = sys::random_seed();
        SEEDS.set(SPREADERS.map(|spreader| fold(fold(seed ^ spreader, SPREADERS[2]), spreader) | 1));
    }
}

#[inline(always)]
pub(super) fn of(key: Value) -> u32 {
    let word = match key.is_object().then(|| key.kind()) {
        None => key.word(),
        Some(Kind::Text) => digest_bytes(key.bytes()),
        Some(_) => digest_number(key),
    };
    // One round would leave keys in step with each other, for some seeds, too close together.
    let [first, second, third] = SEEDS.get();
    fold(fold(word ^ first, second), third) as u32
}

/// There are eight bytes or more.
#[inline(always)]
fn digest_bytes(bytes: &[u8]) -> u64 {
    let word = |start: usize| bytes[start..].first_chunk().copied().map_or(0, u64::from_le_bytes);
    let mut state = absorb(SEEDS.get()[2], bytes.len() as u64, 0);
    let last = bytes.len().saturating_sub(16);
    for start in (0..last).step_by(16) {
        state = absorb(state, word(start), word(start + 8));
    }
    absorb(state, word(last), word(bytes.len() - 8))
}

#[inline(never)]
fn digest_number(number: Value) -> u64 {
    scratch::with(number, |scratch, number| {
        let long @ Long { limbs, scale, .. } = Long::of(number, scratch).trimmed(scratch);
        limbs.iter().fold(absorb(SEEDS.get()[2], scale as u64, long.is_negative().into()), |state, &limb| {
            absorb(state, limb, 0)
        })
    })
}

#[inline(always)]
fn absorb(state: u64, left: u64, right: u64) -> u64 {
    fold(left ^ state, right ^ SEEDS.get()[1])
}

/// Both halves of a product, in one word.
#[inline(always)]
fn fold(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    product as u64 ^ (product >> 64) as u64
}
