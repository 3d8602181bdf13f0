use super::{find, get_entry, has_entry, length, list_keys, new_map, remove_entry, set_entry};
use crate::typed::layout::Form;
use crate::typed::number::{Operation, calculate};
use crate::typed::testing::{LOCATION, alone, digits, elements, string};
use crate::typed::value::Value;
use crate::typed::walk::are_equal;
use proptest::prelude::*;

proptest! {
    #[test]
    fn a_map_is_a_list_of_pairs(rounds in prop::collection::vec((0..100_u32, prop::collection::vec((0..70_usize, 0..100_u32), 0..150)), 0..5)) {
        alone(|owner| {
            let (map, mut model) = (owner.own(new_map(Form::Text as u64, 0, LOCATION)), Vec::<(String, String)>::new());
            for (removals, changes) in &rounds {
                for &(key, choice) in changes {
                    let (name, held) = (key.to_string().repeat(key % 20), format!("the value {choice}"));
                    let (key, position) = (owner.text(&name), model.iter().position(|(other, _)| *other == name));
                    assert_eq!(has_entry(map, key, LOCATION).word() == 1, position.is_some());
                    if choice < *removals {
                        unsafe { remove_entry(key, map, LOCATION) };
                        model.retain(|(other, _)| *other != name);
                    } else {
                        unsafe { set_entry(key, map, owner.text(&held), LOCATION) };
                        match position {
                            Some(position) => model[position].1 = held,
                            None => model.push((name, held)),
                        }
                    }
                }
                let entry = |key| (string(key), string(owner.own(get_entry(key, map, LOCATION))));
                assert_eq!(elements(owner.own(list_keys(map, LOCATION)), entry), model);
                assert_eq!(length(map), model.len());
            }
        });
    }
}

#[test]
fn a_number_is_one_key_whatever_zeros_it_keeps() {
    alone(|owner| {
        let map = owner.own(new_map(Form::Number as u64, 0, LOCATION));
        let half = owner.number(&format!("0.{}5", "1".repeat(60)));
        let double = owner.own(calculate(Operation::Multiply, half, owner.number("2"), LOCATION));
        unsafe { set_entry(double, map, Value::from_count(7), LOCATION) };
        assert_eq!(find(owner.number(&digits(double)), map), Some(Value::from_count(7)));
        assert_eq!(find(half, map), None);
    });
}

#[test]
fn maps_are_equal_in_any_order() {
    alone(|owner| {
        let map = |entries: &[(usize, &str)]| {
            let map = owner.own(new_map(Form::Number as u64, 0, LOCATION));
            for &(key, text) in entries {
                unsafe { set_entry(Value::from_count(key), map, owner.array([owner.text(text)]), LOCATION) };
            }
            map
        };
        let both = map(&[(1, "the first"), (2, "the second")]);
        assert!(are_equal(both, map(&[(2, "the second"), (1, "the first")]), LOCATION));
        for other in [map(&[]), map(&[(1, "the first"), (3, "the second")]), map(&[(1, "the first"), (2, "another")])] {
            assert!(!are_equal(both, other, LOCATION) && !are_equal(other, both, LOCATION));
        }
    });
}
