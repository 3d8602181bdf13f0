use super::{sort_numbers, sort_texts};
use crate::typed::testing::{LOCATION, alone, digits, elements, string};
use proptest::collection::vec;
use proptest::prelude::*;

proptest! {
    #[test]
    fn strings_go_by_their_codes(mut texts in vec("(\0|a|é|shared |a long shared prefix){0,5}", 0..80)) {
        alone(|owner| {
            let array = owner.array(texts.iter().map(|text| owner.text(text)));
            unsafe { sort_texts(array, LOCATION) };
            texts.sort();
            assert_eq!(elements(array, string), texts);
        });
    }

    /// They are all whole, or all short, or of any size.
    #[test]
    fn numbers_go_by_their_values(mut mantissas in vec(any::<i128>(), 0..60), shift in 1..127, places in 0..4_usize) {
        alone(|owner| {
            mantissas.iter_mut().for_each(|mantissa| *mantissa >>= shift);
            let number = |mantissa: &i128| {
                let mut literal = format!("{mantissa:+06}");
                literal.insert(literal.len() - places, '.');
                owner.number(&literal)
            };
            let array = owner.array(mantissas.iter().map(number));
            unsafe { sort_numbers(array, LOCATION) };
            mantissas.sort_unstable();
            assert_eq!(elements(array, digits), mantissas.iter().map(number).map(digits).collect::<Vec<_>>());
        });
    }
}
