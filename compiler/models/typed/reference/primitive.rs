//! What each primitive means.

use super::value::{Entries, Value, integer, shared, texts};
use super::{Machine, Number, SIZE_LIMIT, Stop};
use crate::models::typed::{Node, Primitive, Shape};
use std::cell::RefCell;
use std::rc::Rc;

impl Machine<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive, node: &Node, values: &[Value]) -> Result<Value, Stop> {
        let failed = Stop::Failed(node.span);
        match (primitive, values) {
            (Primitive::Stop, [status]) => {
                Err(status.count().and_then(|status| u8::try_from(status).ok()).map_or(failed, Stop::Status))
            }
            (Primitive::Round | Primitive::WithPlaces | Primitive::Power, [base, Value::Number(amount)])
                if amount.is_whole() && amount.whole().is_none_or(|amount| is_vast(primitive, base, amount)) =>
            {
                Err(Stop::GaveUp)
            }
            (Primitive::Fail, _) => Err(failed),
            (Primitive::Repeat | Primitive::PadLeft | Primitive::PadRight | Primitive::Replace, [text, .., last])
                if is_long(text, last) =>
            {
                Err(Stop::GaveUp)
            }
            (Primitive::Copy, [original]) if matches!(self.program[node.type_id].shape, Shape::Matrix(_)) => {
                Ok(copy(original, 3))
            }
            (Primitive::Copy, [original]) => Ok(copy(original, 1)),
            _ => self.calculate(primitive, values).ok_or(failed),
        }
    }

    /// Gives nothing for a run-time error.
    fn calculate(&mut self, primitive: Primitive, values: &[Value]) -> Option<Value> {
        use Value::{Character, Map, Text};
        Some(match (primitive, values) {
            (Primitive::NewMatrix, _) => shared(vec![integer(0), integer(0), shared(Vec::new())]),
            (Primitive::ReadLine, _) => {
                let line = self.input.lines().next().unwrap_or_default();
                self.input = self.input.split_once('\n').map_or("", |(_, rest)| rest);
                Text(line.to_owned())
            }
            (Primitive::InputHasEnded, _) => Value::Bool(self.input.is_empty()),
            (Primitive::Arguments, _) => shared(Vec::new()),
            (Primitive::Warn, _) => Value::Nothing,

            (Primitive::Round, [Value::Number(number), Value::Number(places)]) => {
                Value::Number(number.rounded(places.whole()?))
            }
            (Primitive::WithPlaces, [Value::Number(number), places]) => Text(number.with_places(places.count()?)),
            (Primitive::Absolute, [Value::Number(number)]) => Value::Number(number.absolute()),
            (Primitive::SquareRoot, [Value::Number(number)]) => Value::Number(number.square_root()?),
            (Primitive::Power, [Value::Number(base), Value::Number(exponent)]) => {
                Value::Number(base.power(exponent.whole()?)?)
            }

            (Primitive::ToNumber, [Text(text)]) => Value::Number(Number::parse(text)?),
            (Primitive::FromCharacter, [Character(letter)]) => Text(letter.to_string()),
            (Primitive::Split, [Text(text)]) => texts(text.chars()),
            (Primitive::Combine, [letters]) => Text(joined(letters, "")),
            (Primitive::Letter, [position, Text(text)]) => {
                Character(text.chars().nth(position.count()?.checked_sub(1)?)?)
            }
            (Primitive::Slice, [first, last, Text(text)]) => {
                let letters: Vec<char> = text.chars().collect();
                Text(letters.get(first.count()?.checked_sub(1)?..last.count()?)?.iter().collect())
            }
            (Primitive::FindText, [Text(part), Text(text)]) => {
                integer(text.find(part).map_or(0, |before| text[..before].chars().count() + 1))
            }
            (Primitive::FindElement, [value, array]) => {
                integer(array.parts().borrow().iter().position(|element| element == value).map_or(0, |index| index + 1))
            }
            (Primitive::SplitAt, [Text(_), Text(separator)]) if separator.is_empty() => return None,
            (Primitive::SplitAt, [Text(text), Text(separator)]) => texts(text.split(separator)),
            (Primitive::Words, [Text(text)]) => texts(text.split_whitespace()),
            (Primitive::JoinAll, [parts, Text(separator)]) => Text(joined(parts, separator)),
            (Primitive::Trim, [Text(text)]) => Text(text.trim().to_owned()),
            (Primitive::UpperCase, [Text(text)]) => Text(text.to_uppercase()),
            (Primitive::LowerCase, [Text(text)]) => Text(text.to_lowercase()),

            (Primitive::StartsWith, [Text(text), Text(part)]) => Value::Bool(text.starts_with(part)),
            (Primitive::EndsWith, [Text(text), Text(part)]) => Value::Bool(text.ends_with(part)),
            (Primitive::ContainsText, [Text(text), Text(part)]) => Value::Bool(text.contains(part)),
            (Primitive::ContainsElement, [array, value]) => Value::Bool(array.parts().borrow().contains(value)),
            (Primitive::Replace, [_, Text(old), _]) if old.is_empty() => return None,
            (Primitive::Replace, [Text(text), Text(old), Text(new)]) => Text(text.replace(old, new)),
            (Primitive::Repeat, [Text(text), times]) => Text(text.repeat(times.count()?)),
            (Primitive::PadLeft | Primitive::PadRight, [Text(text), Value::Number(width)]) => {
                let width = width.whole()?.max(0) as usize;
                Text(if primitive == Primitive::PadLeft {
                    format!("{text:>width$}")
                } else {
                    format!("{text:<width$}")
                })
            }
            (Primitive::IsNumber, [Text(text)]) => Value::Bool(Number::parse(text).is_some()),
            (Primitive::Empty, [Map(entries)]) => {
                entries.take();
                Value::Nothing
            }
            (Primitive::Empty, [array]) => {
                array.parts().take();
                Value::Nothing
            }

            (Primitive::NewMap, _) => Map(Rc::new(RefCell::new(Entries::default()))),
            (Primitive::SetEntry, [key, Map(entries), value]) => {
                entries.borrow_mut().set(key, value);
                Value::Nothing
            }
            (Primitive::Entry, [key, Map(entries)]) => entries.borrow().get(key)?.clone(),
            (Primitive::EntryOr, [key, Map(entries), default]) => entries.borrow().get(key).unwrap_or(default).clone(),
            (Primitive::HasEntry, [Map(entries), key]) => Value::Bool(entries.borrow().get(key).is_some()),
            (Primitive::RemoveEntry, [key, Map(entries)]) => {
                entries.borrow_mut().0.retain(|(own, _)| own != key);
                Value::Nothing
            }
            (Primitive::Keys, [Map(entries)]) => {
                shared(entries.borrow().0.iter().map(|(key, _)| key.clone()).collect())
            }
            (Primitive::SortNumbers | Primitive::SortTexts, [array]) => {
                array.parts().borrow_mut().sort_by(|left, right| left.order(right).expect("they have an order"));
                Value::Nothing
            }
            _ => panic!("{primitive:?} cannot take {values:?}"),
        })
    }
}

/// Whether so many places, or such a power, would be past the limit before it could be measured.
fn is_vast(primitive: Primitive, base: &Value, amount: i32) -> bool {
    let each = if primitive == Primitive::Power { base.size().max(1) } else { 1 };
    each * amount.unsigned_abs() as usize > 4 * SIZE_LIMIT
}

/// Whether repeating, padding or replacing could make a string that is far past the limit.
fn is_long(text: &Value, last: &Value) -> bool {
    let factor = match last {
        Value::Number(count) if count.is_whole() => count.whole().map_or(usize::MAX, |count| count.max(0) as usize),
        other => other.size(),
    };
    text.size().max(1).saturating_mul(factor) > SIZE_LIMIT.min(u16::MAX.into())
}

/// What lies deeper than so many levels is shared.
fn copy(original: &Value, levels: usize) -> Value {
    match original {
        Value::Shared(parts) if levels > 0 => {
            shared(parts.borrow().iter().map(|part| copy(part, levels - 1)).collect())
        }
        Value::Map(entries) if levels > 0 => Value::Map(Rc::new(RefCell::new(Entries(entries.borrow().0.clone())))),
        _ => original.clone(),
    }
}

fn joined(parts: &Value, separator: &str) -> String {
    let text = |part: &Value| if let Value::Text(text) = part { text.clone() } else { panic!("{part:?} is no string") };
    parts.parts().borrow().iter().map(text).collect::<Vec<_>>().join(separator)
}
