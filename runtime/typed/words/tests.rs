//! Holds the library's functions of strings to those of the standard library.

use super::{join_by_separator, position_in_text, split_at_separator, split_into_words, trim_text};
use crate::typed::testing::{LOCATION, alone, elements, string};
use crate::typed::value::Value;
use crate::typed::{case, filling, letters, text, utf8, words};
use proptest::prelude::*;

fn texts() -> impl Strategy<Value = String> {
    prop_oneof![
        "[abZ, \t]{0,30}",
        "([!-~]{0,20}[ \n\x01]){0,5}",
        "[abΣßİé한😀, \x0B\u{85}\u{A0}\u{2003}]{0,100}",
        "[a é한😀]{250,400}"
    ]
}

proptest! {
    #[test]
    fn words_are_the_standard_library_s(whole in texts(), part in "[ab,é😀]{1,2}") {
        alone(|owner| {
            let (text, separator) = (owner.text(&whole), owner.text(&part));
            let pieces = owner.own(split_at_separator(text, separator, LOCATION));
            assert_eq!(elements(pieces, string), whole.split(&part).collect::<Vec<_>>());
            assert_eq!(string(owner.own(join_by_separator(pieces, separator, LOCATION))), whole);
            assert_eq!(elements(owner.own(split_into_words(text, LOCATION)), string), whole.split_whitespace().collect::<Vec<_>>());
            let position = whole.find(&part).map_or(0, |offset| whole[..offset].chars().count() + 1);
            assert_eq!(position_in_text(separator, text, LOCATION), Value::from_count(position));
            assert_eq!(words::starts_with(text, separator, LOCATION) == 1, whole.starts_with(&part));
            assert_eq!(words::ends_with(text, separator, LOCATION) == 1, whole.ends_with(&part));
            assert_eq!(words::text_contains(text, separator, LOCATION) == 1, whole.contains(&part));
            assert_eq!(string(owner.own(words::replace_in_text(text, separator, owner.text("<é>"), LOCATION))), whole.replace(&part, "<é>"));
            let count = Value::from_count(20);
            assert_eq!(string(owner.own(filling::repeat_text(text, count, LOCATION))), whole.repeat(20));
            assert_eq!(string(owner.own(filling::pad_on_left(text, count, LOCATION))), format!("{whole:>20}"));
            assert_eq!(string(owner.own(filling::pad_on_right(text, count, LOCATION))), format!("{whole:<20}"));
            assert_eq!(string(owner.own(trim_text(text, LOCATION))), whole.trim());
            assert_eq!(string(owner.own(case::text_in_upper_case(text, LOCATION))), whole.to_uppercase());
            assert_eq!(string(owner.own(case::text_in_lower_case(text, LOCATION))), whole.to_lowercase());
        });
    }

    #[test]
    fn letters_are_found_in_any_order_while_a_string_grows(pieces in prop::collection::vec((texts(), any::<[usize; 8]>()), 1..5)) {
        alone(|owner| {
            let (mut text, mut all) = (Value::ZERO, Vec::new());
            for (piece, choices) in &pieces {
                text = unsafe { text::join_texts(text, owner.text(piece), LOCATION) };
                all.extend(piece.chars());
                for &[first, second] in choices.as_chunks().0 {
                    let [first, second] = [first, second].map(|choice| choice % (all.len() + 1));
                    let (start, end) = (first.min(second), first.max(second));
                    let slice = letters::slice_text(Value::from_count(start + 1), Value::from_count(end), text, LOCATION);
                    assert_eq!(string(owner.own(slice)), String::from_iter(&all[start..end]));
                    for (position, letter) in (1..).zip(&all).take(end).skip(start) {
                        let character = letters::letter_at(Value::from_count(position), text, LOCATION);
                        assert_eq!(string(letters::character_to_text(character, LOCATION)), letter.to_string());
                    }
                }
            }
            owner.own(text);
        });
    }

    #[test]
    fn any_bytes_pass_through_a_letter_at_a_time(bytes in prop::collection::vec(prop_oneof![any::<u8>(), Just(0xED), Just(0x9F)], 0..60)) {
        alone(|owner| {
            let (text, mut written) = (owner.own(text::from_outside(&bytes)), Vec::new());
            for position in 1..=text::count_letters(text) {
                let letter = letters::character_to_text(letters::letter_at(Value::from_count(position), text, LOCATION), LOCATION);
                utf8::unescape(letter.bytes(), |piece| written.extend_from_slice(piece));
            }
            utf8::unescape(text.bytes(), |piece| written.extend_from_slice(piece));
            assert_eq!(written, bytes.repeat(2));
        });
    }
}
