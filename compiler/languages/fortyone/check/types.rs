//! Types, each stored once. Those in signatures and generic structures may hold parameters.

use crate::models::typed::{Shape, Type, TypeId};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The type of whatever had an error. It fits everywhere, so that one error causes no others.
pub(super) const UNKNOWN: TypeId = TypeId(6);
pub(super) const ARRAY: usize = 7;
/// The last constructor that is built in. It is the library's, so a program's own types come before it.
pub(super) const MAP: usize = 8;
/// The constructors that take no argument come first, in the order of their [`TypeId`]s.
pub(super) const BUILT_IN: [&str; 9] =
    ["nothing", "number", "character", "bool", "string", "type", "?", "array of _", "map from _ to _"];

/// The most types that one type may be made of. It is what stops types that grow without end.
pub(super) const SIZE_LIMIT: u32 = 2_500;
const COUNT_LIMIT: usize = 1 << 21;
/// A message shows about this many bytes of a type's name.
const BRIEF_BYTES: usize = 100;

pub(super) struct Types<'a> {
    pub constructors: Vec<Constructor<'a>>,
    /// The ready structure, which is more than its fields.
    pub matrix: TypeId,
    /// Set when a type was past the limits, and came out as [`UNKNOWN`].
    pub has_overflowed: bool,
    /// Set when a map was given a key that it cannot have, and came out as [`UNKNOWN`].
    pub unfit_key: Option<TypeId>,
    /// The types that have been used as values, which the IR knows only by name.
    pub by_name: FxHashMap<String, TypeId>,
    entries: Vec<Entry>,
    ids: FxHashMap<Kind, TypeId>,
}

/// A built-in type or a structure, before it is given its arguments.
pub(super) struct Constructor<'a> {
    /// Its words, with an empty one for each argument, and whether a comma follows.
    pub name: Vec<(&'a str, bool)>,
    pub span: Option<Span>,
    pub fields: Vec<Field<'a>>,
    pub field_indices: FxHashMap<&'a str, u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub name: &'a str,
    pub pattern: TypeId,
    pub span: Span,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Kind {
    Parameter(usize),
    Applied(usize, Rc<[TypeId]>),
}

struct Entry {
    kind: Kind,
    size: u32,
    is_generic: bool,
}

/// What each parameter stands for, where that is known.
pub(super) type Bindings = Vec<Option<TypeId>>;

impl<'a> Types<'a> {
    pub fn new() -> Self {
        let mut types = Self {
            constructors: Vec::new(),
            matrix: UNKNOWN,
            has_overflowed: false,
            unfit_key: None,
            by_name: FxHashMap::default(),
            entries: Vec::new(),
            ids: FxHashMap::default(),
        };
        for name in BUILT_IN {
            let constructor =
                types.declare(name.split(' ').map(|word| (word.trim_matches('_'), false)).collect(), None);
            if constructor < ARRAY {
                types.apply(constructor, &[]);
            }
        }
        types
    }

    pub fn declare(&mut self, name: Vec<(&'a str, bool)>, span: Option<Span>) -> usize {
        self.constructors.push(Constructor { name, span, fields: Vec::new(), field_indices: FxHashMap::default() });
        self.constructors.len() - 1
    }

    pub fn parameter(&mut self, index: usize) -> TypeId {
        self.intern(Entry { kind: Kind::Parameter(index), size: 1, is_generic: true })
    }

    pub fn apply(&mut self, constructor: usize, arguments: &[TypeId]) -> TypeId {
        let size = arguments.iter().fold(1, |size: u32, &argument| size.saturating_add(self.entry(argument).size));
        self.has_overflowed |= size > SIZE_LIMIT || self.entries.len() > COUNT_LIMIT;
        if size > SIZE_LIMIT || self.entries.len() > COUNT_LIMIT || arguments.contains(&UNKNOWN) {
            return UNKNOWN;
        }
        if constructor == MAP && !self.can_be_key(arguments[0]) {
            self.unfit_key = Some(arguments[0]);
            return UNKNOWN;
        }
        let is_generic = arguments.iter().any(|&argument| self.entry(argument).is_generic);
        self.intern(Entry { kind: Kind::Applied(constructor, arguments.into()), size, is_generic })
    }

    /// A constructor applied to its own parameters.
    pub fn pattern(&mut self, constructor: usize) -> TypeId {
        let count = self.constructors[constructor].name.iter().filter(|(word, _)| word.is_empty()).count();
        let parameters: Vec<TypeId> = (0..count).map(|index| self.parameter(index)).collect();
        self.apply(constructor, &parameters)
    }

    pub fn element(&self, id: TypeId) -> Option<TypeId> {
        if let Kind::Applied(ARRAY, arguments) = &self.entry(id).kind { Some(arguments[0]) } else { None }
    }

    /// The types of the keys and of the values, if the type is a map.
    pub fn entry_types(&self, id: TypeId) -> Option<(TypeId, TypeId)> {
        if let Kind::Applied(MAP, arguments) = &self.entry(id).kind { Some((arguments[0], arguments[1])) } else { None }
    }

    /// What an array or a map holds.
    pub fn content(&self, id: TypeId) -> Option<TypeId> {
        self.element(id).or(self.entry_types(id).map(|(_, value)| value))
    }

    /// The constructor, if the type is a structure.
    pub fn structure(&self, id: TypeId) -> Option<usize> {
        if let Kind::Applied(constructor, _) = self.entry(id).kind {
            Some(constructor).filter(|&index| index > MAP)
        } else {
            None
        }
    }

    /// Whether it is an array, a map or a structure.
    pub fn is_shared(&self, id: TypeId) -> bool {
        self.content(id).is_some() || self.structure(id).is_some()
    }

    pub fn fields(&self, id: TypeId) -> &[Field<'a>] {
        self.structure(id).map_or(&[], |constructor| &self.constructors[constructor].fields)
    }

    pub fn field_index(&self, id: TypeId, name: &str) -> Option<u32> {
        self.constructors[self.structure(id)?].field_indices.get(name).copied()
    }

    pub fn field_type(&mut self, id: TypeId, index: u32) -> TypeId {
        let Kind::Applied(_, arguments) = &self.entry(id).kind else { return UNKNOWN };
        let bindings: Bindings = arguments.iter().copied().map(Some).collect();
        self.substitute(self.fields(id)[index as usize].pattern, &bindings)
    }

    pub fn substitute(&mut self, pattern: TypeId, bindings: &[Option<TypeId>]) -> TypeId {
        match self.entry(pattern).kind.clone() {
            _ if !self.entry(pattern).is_generic => pattern,
            Kind::Parameter(index) => bindings.get(index).copied().flatten().unwrap_or(UNKNOWN),
            Kind::Applied(constructor, arguments) => {
                let arguments: Vec<TypeId> =
                    arguments.iter().map(|&argument| self.substitute(argument, bindings)).collect();
                self.apply(constructor, &arguments)
            }
        }
    }

    /// Whether the pattern's parameters can stand for something that makes it `actual`. It binds them.
    pub fn unify(&self, pattern: TypeId, actual: TypeId, bindings: &mut Bindings) -> bool {
        match (&self.entry(pattern).kind, &self.entry(actual).kind) {
            _ if !self.entry(pattern).is_generic => pattern == actual || pattern == UNKNOWN,
            (&Kind::Parameter(index), _) => {
                bindings.resize(bindings.len().max(index + 1), None);
                *bindings[index].get_or_insert(actual) == actual
            }
            (Kind::Applied(wanted, patterns), Kind::Applied(found, actuals)) => {
                wanted == found
                    && patterns.iter().zip(&**actuals).all(|(&pattern, &actual)| self.unify(pattern, actual, bindings))
            }
            _ => false,
        }
    }

    /// As a program writes it out.
    pub fn name(&self, id: TypeId) -> String {
        let mut name = String::new();
        self.write_name(id, &mut name);
        name
    }

    /// For a message: "a number", "an (array of bool)".
    pub fn one(&self, id: TypeId) -> String {
        let mut name = self.name(id);
        if name.len() > BRIEF_BYTES {
            name.replace_range(name.floor_char_boundary(BRIEF_BYTES).., "...");
        }
        let has_vowel = name.trim_start_matches('(').starts_with(['a', 'e', 'i', 'o']);
        format!("{} {name}", if has_vowel { "an" } else { "a" })
    }

    /// Every type for the model, with the types of all their fields. No value has a generic one.
    pub fn export(&mut self) -> Vec<Type> {
        let mut exported = Vec::new();
        while exported.len() < self.entries.len() {
            let id = TypeId(exported.len() as u32);
            let shape = match id {
                TypeId::NUMBER => Shape::Number,
                TypeId::CHARACTER => Shape::Character,
                TypeId::BOOL => Shape::Bool,
                TypeId::TEXT => Shape::Text,
                TypeId::TYPE => Shape::Type,
                _ if self.entry(id).is_generic => Shape::Nothing,
                _ if self.structure(id).is_some() => {
                    let indices = 0..self.fields(id).len();
                    let field =
                        |index: usize| (self.fields(id)[index].name.to_owned(), self.field_type(id, index as u32));
                    let fields = indices.map(field).collect();
                    if id == self.matrix { Shape::Matrix(fields) } else { Shape::Structure(fields) }
                }
                _ if let Some((key, value)) = self.entry_types(id) => Shape::Map(key, value),
                _ => self.element(id).map_or(Shape::Nothing, Shape::Array),
            };
            exported.push(Type { name: self.name(id), shape });
        }
        exported
    }

    fn write_name(&self, id: TypeId, name: &mut String) {
        let (words, arguments) = match &self.entry(id).kind {
            Kind::Parameter(index) => return *name += &format!("_{}", char::from(b"TUVWXYZ"[index % 7])),
            Kind::Applied(constructor, arguments) => (&self.constructors[*constructor].name, arguments),
        };
        let mut arguments = arguments.iter();
        name.extend((words.len() > 1).then_some('('));
        for (index, &(word, has_comma)) in words.iter().enumerate() {
            match word {
                "" => arguments.next().into_iter().for_each(|&argument| self.write_name(argument, name)),
                _ => *name += word,
            }
            if index + 1 < words.len() {
                *name += if has_comma { ", " } else { " " };
            }
        }
        name.extend((words.len() > 1).then_some(')'));
    }

    fn can_be_key(&self, id: TypeId) -> bool {
        matches!(id, TypeId::NUMBER | TypeId::CHARACTER | TypeId::BOOL | TypeId::TEXT)
            || matches!(self.entry(id).kind, Kind::Parameter(_))
    }

    fn entry(&self, id: TypeId) -> &Entry {
        &self.entries[id.0 as usize]
    }

    fn intern(&mut self, entry: Entry) -> TypeId {
        *self.ids.entry(entry.kind.clone()).or_insert_with(|| {
            self.entries.push(entry);
            TypeId(self.entries.len() as u32 - 1)
        })
    }
}
