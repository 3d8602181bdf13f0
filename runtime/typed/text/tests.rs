use super::{join_texts, new, slice};
use crate::typed::testing::{LOCATION, alone, string};
use crate::typed::value::{self, Value};
use proptest::collection::vec;
use proptest::prelude::*;

/// As `Set the value of _target to _left joined with _right` does, it lets go of the target first.
fn join_into(target: &mut Value, left: Value, right: Value) {
    // SAFETY: both operands are retained for as long as they are used.
    unsafe {
        let (left, right) = (left.retained(), right.retained());
        value::release(*target);
        *target = join_texts(left, right, LOCATION);
        value::release(right);
    }
}

proptest! {
    #[test]
    fn strings_that_share_bytes_never_change_each_other(
        steps in vec((0..6, 0..3_usize, 0..3_usize, "[aé]{0,9}|[a-z]{150}", [0..30_usize, 0..30]), 0..80),
    ) {
        alone(|owner| {
            let (mut values, mut models) = ([Value::ZERO; 3], [const { String::new() }; 3]);
            for (choice, to, from, piece, [front, back]) in steps {
                let (source, model) = (values[from], models[from].clone());
                let (left, right, joined) = match choice {
                    0 | 1 => (source, owner.text(&piece), model + &piece),
                    2 => (owner.text(&piece), source, piece + &model),
                    3 if model.len() < 2000 => (source, values[to], model + &models[to]),
                    _ => {
                        let start = model.floor_char_boundary(front * (choice as usize % 2));
                        let range = start..model.floor_char_boundary(model.len().saturating_sub(back)).max(start);
                        models[to] = model[range.clone()].to_owned();
                        let part = slice(source, range, models[to].chars().count());
                        // SAFETY: the array was an owner of it.
                        unsafe { value::release(std::mem::replace(&mut values[to], part)) };
                        continue;
                    }
                };
                join_into(&mut values[to], left, right);
                models[to] = joined;
                assert_eq!(values.map(string), models);
            }
            assert_eq!(values.map(|value| string(owner.own(value))), models);
        });
    }
}

/// How often the bytes of `kept` move, while a string goes through 2,000 steps and its last value is still held.
fn count_moves(step: impl Fn(Value) -> Value, kept: impl Fn(&[u8]) -> *const u8) -> usize {
    let mut moves = 0;
    alone(|owner| {
        let mut text = owner.text(&"é".repeat(3000));
        for _ in 0..2000 {
            let next = owner.own(step(text));
            moves += usize::from(!text.bytes().as_ptr_range().contains(&kept(next.bytes())));
            text = next;
        }
    });
    moves
}

#[test]
fn growing_and_shrinking_at_either_end_seldom_copy() {
    let middle = |bytes: &[u8]| &raw const bytes[bytes.len() / 2];
    let letters = super::count_letters;
    // SAFETY: the left operand is retained, or is no object.
    let steps: [&dyn Fn(Value) -> Value; 4] = [
        &|text| unsafe { join_texts(text.retained(), new(b"end"), LOCATION) },
        &|text| unsafe { join_texts(new(b"start"), text, LOCATION) },
        &|text| slice(text, 2..text.bytes().len(), letters(text) - 1),
        &|text| slice(text, 0..text.bytes().len() - 2, letters(text) - 1),
    ];
    for step in steps {
        assert!(count_moves(step, middle) < 10);
    }
}

#[test]
fn a_short_slice_does_not_keep_a_long_string() {
    alone(|owner| {
        let long = owner.text(&"a".repeat(10_000));
        owner.own(slice(long, 0..100, 100));
        assert_eq!(long.owners(), 1);
    });
}
