//! The types of event that some data has, such as views and purchases.

use super::weights::{mean_the_same, normalize};
use crate::data::{EventWeights, LARGEST_RATING, Meaning};
use crate::{Error, Result};

/// Types that have a weight, stated or built in, do not count towards this. So junk names cannot crowd them out.
const MOST_UNKNOWN_TYPES: usize = 255;
/// A type's number fits in 16 bits, and 0 means no type.
const MOST_TYPES: usize = u16::MAX as usize;

/// What an event carries besides its worth.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tag {
    /// The number of its type, counted from 1.
    pub event_type: u32,
    /// The weight of its type, or of the type that it undoes. It is below 0 only for a dislike.
    pub weight: f32,
    pub meaning: Meaning,
}

impl Tag {
    pub const UNTYPED: Self = Self { event_type: 0, weight: 1.0, meaning: Meaning::Other };
}

#[derive(Debug, Clone, PartialEq)]
pub struct EventType {
    /// As it was first spelt.
    pub name: String,
    pub weight: f32,
    pub undoes: bool,
    pub meaning: Meaning,
}

impl EventType {
    /// A stored count of this type as people expect it: two refunds are 2, and not -2.
    pub fn shown(&self, count: f64) -> f64 {
        if self.undoes { count.abs() } else { count }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct EventTypes {
    weights: EventWeights,
    purchase_weight: f32,
    types: Vec<EventType>,
}

/// Some of the types of an [`EventTypes`], by their numbers.
#[derive(Debug, Clone)]
pub struct TypeSet(Vec<u32>);

impl TypeSet {
    pub fn has(&self, tag: Tag) -> bool {
        self.0.contains(&tag.event_type)
    }
}

impl EventTypes {
    pub fn new(weights: EventWeights) -> Self {
        Self { purchase_weight: weights.weight("purchase"), weights, types: Vec::new() }
    }

    pub fn purchase_weight(&self) -> f32 {
        self.purchase_weight
    }

    pub fn weights(&self) -> &EventWeights {
        &self.weights
    }

    /// The types, after their numbers.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (u32, &EventType)> {
        self.types.iter().enumerate().map(|(place, event_type)| (place as u32 + 1, event_type))
    }

    pub fn get(&self, number: u32) -> Option<&EventType> {
        self.types.get(number.checked_sub(1)? as usize)
    }

    /// The number of the type called `name`. The empty name is no type, and has 0.
    pub fn find(&self, name: &str) -> Option<u32> {
        if name.is_empty() {
            return Some(0);
        }
        let exact = self.iter().find(|(_, known)| known.name == name);
        exact.or_else(|| self.iter().find(|(_, known)| normalize(&known.name) == normalize(name))).map(|it| it.0)
    }

    /// Like [`Self::find`], but a new type is added.
    pub fn intern(&mut self, name: &str) -> Result<u32> {
        match self.find(name) {
            Some(number) => Ok(number),
            None if self.is_full_for(name) => Err(Error::TooManyEventTypes { limit: MOST_UNKNOWN_TYPES }),
            None => self.add(self.new_type(name)),
        }
    }

    fn new_type(&self, name: &str) -> EventType {
        let weights = &self.weights;
        EventType {
            name: name.into(),
            weight: weights.weight(name),
            undoes: weights.undoes(name),
            meaning: weights.meaning(name),
        }
    }

    fn is_full_for(&self, name: &str) -> bool {
        self.types.len() >= MOST_UNKNOWN_TYPES
            && !self.weights.knows(name)
            && self.unknown().count() >= MOST_UNKNOWN_TYPES
    }

    fn unknown(&self) -> impl Iterator<Item = u32> {
        self.iter().filter(|(_, it)| !self.weights.knows(&it.name)).map(|(number, _)| number)
    }

    /// Gives `name` the number of an unknown type that `is_unused`. False if there is none.
    pub fn replace_unused(&mut self, name: &str, is_unused: impl Fn(u32) -> bool) -> bool {
        let unused = self.unknown().find(|&number| is_unused(number));
        unused.map(|number| self.types[number as usize - 1] = self.new_type(name)).is_some()
    }

    /// Adds a type as it is. A model file's types keep their weights even if the built-in ones change.
    pub fn add(&mut self, event_type: EventType) -> Result<u32> {
        if self.types.len() == MOST_TYPES {
            return Err(Error::TooManyEventTypes { limit: MOST_TYPES });
        }
        self.types.push(event_type);
        Ok(self.types.len() as u32)
    }

    /// The worth and the tag of `count` events of the type with this `number`.
    pub fn weigh(&self, number: u32, count: f64) -> (f64, Tag) {
        let Some(&EventType { weight, undoes, meaning, .. }) = self.get(number) else { return (count, Tag::UNTYPED) };
        // Exports disagree on the sign of a refund's quantity, and it cancels either way.
        let (weight, count) = if undoes { (-weight, -count.abs()) } else { (weight, count) };
        (
            (f64::from(weight) * count).clamp(-LARGEST_RATING, LARGEST_RATING),
            Tag { event_type: number, weight, meaning },
        )
    }

    /// The types that `names` mean, in any of their usual spellings. `option` is where the caller gave them.
    pub fn select(types: Option<&Self>, names: &[String], option: &'static str) -> Result<TypeSet> {
        let types = types.ok_or(Error::NoEventTypes { option })?;
        let is_named = |name: &str, event_type: &EventType| mean_the_same(name, &event_type.name);
        let exists = |name: &&String| types.weights.knows(name) || types.types.iter().any(|it| is_named(name, it));
        if let Some(name) = names.iter().find(|name| !exists(name)).filter(|_| !types.types.is_empty()) {
            let known = types.types.iter().map(|it| format!("{:?}", it.name)).collect::<Vec<_>>().join(", ");
            return Err(Error::NoSuchEventType { option, name: name.clone(), known });
        }
        let chosen = types.iter().filter(|(_, it)| names.iter().any(|name| is_named(name, it)));
        Ok(TypeSet(chosen.map(|(number, _)| number).collect()))
    }
}
