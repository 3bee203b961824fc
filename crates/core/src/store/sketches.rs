//! Columns with a 32-bit sketch of each item's genres, and of each of its attributes. One quick pass over a column rules
//! out nearly all the items that fail a condition, and never one that passes.
//!
//! A number's sketch keeps its order. Any other value sets four bits that its hash picks, and a list sets those of all its
//! values (superimposed coding). An item without the attribute has 0.

use std::sync::Arc;

use crate::data::{Attribute, Entry, ItemSet, PerItem, Value, mask_of};
use crate::random::{hash_text, mix};
use crate::simd::prefetch;

#[derive(Debug, Clone, Copy)]
pub enum Column {
    Genres,
    /// By its place among the catalogue's names.
    Attribute(u32),
}

/// What a sketch must be like for its item to have a chance of passing.
#[derive(Debug, Clone, Copy)]
pub enum Probe {
    Between(u32, u32),
    Has(u32),
}

impl Probe {
    pub fn between(low: f64, high: f64) -> Self {
        Self::Between(in_order(low), in_order(high))
    }

    pub fn equal_to(attribute: &Attribute) -> Self {
        match *attribute {
            Attribute::Number(number) => Self::between(number, number),
            _ => Self::Has(sketch(attribute)),
        }
    }

    pub fn genre(genre: u32) -> Self {
        Self::Has(signature(genre.into()))
    }

    #[inline]
    fn mask(self, sketches: &[u32; 64]) -> u64 {
        match self {
            Self::Between(low, high) => mask_of(sketches, |sketch| (low..=high).contains(&sketch)),
            Self::Has(bits) => mask_of(sketches, |sketch| sketch & bits == bits),
        }
    }
}

/// A column, and probes of which at least one must hold.
pub type Clause = (Column, Vec<Probe>);

/// Bits that sort as the numbers do, and are never 0.
fn in_order(number: f64) -> u32 {
    // Adding 0 makes -0 the same as 0.
    let bits = (number as f32 + 0.0).to_bits();
    if bits >> 31 == 0 { bits | 1 << 31 } else { !bits }
}

/// One bit in each byte.
fn signature(key: u64) -> u32 {
    u32::from_le_bytes((mix(0, key) as u32).to_le_bytes().map(|byte| 1 << (byte % 8)))
}

fn sketch(attribute: &Attribute) -> u32 {
    let key = |value| match value {
        Value::Text(text) => hash_text(text),
        Value::Bits(bits) => bits,
    };
    match *attribute {
        Attribute::Number(number) => in_order(number),
        _ => attribute.values().fold(0, |bits, value| bits | signature(key(value))),
    }
}

/// A copy is cheap.
#[derive(Debug, Clone, Default)]
pub(super) struct Sketches {
    genres: PerItem<u32>,
    attributes: Arc<Vec<PerItem<u32>>>,
}

impl Sketches {
    /// Notes that an item's entry has changed.
    pub fn follow(&mut self, item: u32, before: Option<&Entry>, after: Option<&Entry>) {
        let set = |column: &mut PerItem<u32>, sketch: u32| {
            if column.get(item) != sketch {
                *column.get_mut(item) = sketch;
            }
        };
        let genres = after.iter().flat_map(|entry| &entry.genres);
        set(&mut self.genres, genres.fold(0, |bits, &genre| bits | signature(genre.into())));
        let columns = Arc::make_mut(&mut self.attributes);
        for &(name, _) in before.iter().chain(&after).flat_map(|entry| &entry.attributes) {
            columns.resize_with(columns.len().max(name as usize + 1), PerItem::default);
            set(&mut columns[name as usize], after.and_then(|entry| entry.attribute(name)).map_or(0, sketch));
        }
    }

    /// Those of the first `items` items for which every clause may hold.
    pub fn shortlist(&self, clauses: &[Clause], items: u32) -> ItemSet {
        let mut words = vec![u64::MAX; items.div_ceil(64) as usize];
        for (column, probes) in clauses {
            let column = match *column {
                Column::Genres => Some(&self.genres),
                Column::Attribute(name) => self.attributes.get(name as usize),
            };
            for (index, word) in words.iter_mut().enumerate().filter(|(_, word)| **word != 0) {
                column.and_then(|column| column.chunk(index + 8)).into_iter().for_each(|later| prefetch(later));
                let chunk = column.and_then(|column| column.chunk(index));
                *word &= chunk.map_or(0, |chunk| probes.iter().fold(0, |mask, probe| mask | probe.mask(chunk)));
            }
        }
        ItemSet::from_words(words)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shortlist(attributes: &[Attribute], probe: Probe) -> Vec<u32> {
        let mut sketches = Sketches::default();
        for (item, attribute) in (0..).zip(attributes) {
            let attributes = [(2, attribute.clone())].into();
            let entry =
                Entry { title: "".into(), genres: [].into(), description: "".into(), attributes, fingerprint: 0 };
            sketches.follow(item, None, Some(&entry));
        }
        sketches.shortlist(&[(Column::Attribute(2), vec![probe])], attributes.len() as u32).iter().collect()
    }

    #[test]
    fn numbers_that_a_sketch_cannot_tell_apart_stay_on_the_shortlist() {
        let numbers = [-1e300, -2.5, -1e-300, -0.0, 0.0, 9.99, 9.990_000_001, 10.0, 1e300].map(Attribute::Number);
        assert_eq!(shortlist(&numbers, Probe::between(f64::NEG_INFINITY, -0.0)), [0, 1, 2, 3, 4]);
        assert_eq!(shortlist(&numbers, Probe::equal_to(&numbers[5])), [5, 6]);
        assert_eq!(shortlist(&numbers, Probe::between(1e299, f64::INFINITY)), [8]);
    }

    #[test]
    fn a_value_is_found_in_every_list_that_has_it_and_few_others() {
        let list = |item: u32| Attribute::List([item % 100, 100 + item % 7].map(|value| value.to_string()).into());
        let found = shortlist(&(0..5000).map(list).collect::<Vec<_>>(), Probe::equal_to(&Attribute::Text("42".into())));
        assert_eq!(found.iter().filter(|&item| item % 100 == 42).count(), 50);
        assert!(found.len() < 250, "{}", found.len());
    }
}
