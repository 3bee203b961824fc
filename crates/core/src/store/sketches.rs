//! Columns with a 32-bit sketch of each item's genres, and of each of its attributes. One quick pass over a column rules
//! out nearly all the items that fail a condition, and never one that passes.
//!
//! A number's sketch keeps its order. Any other value sets four bits that its hash picks, and a list sets those of all its
//! values (superimposed coding). An item without the attribute has 0. A column is stored in slices, one for each bit, so a
//! test for a value reads only four of them.

use std::sync::Arc;

use crate::data::{Attribute, CatalogEntry, ItemSet, Value, bits_of};
use crate::random::{hash_text, mix};
use crate::simd::{InstructionSet, dispatch};

/// One bit of each item in a block, as words of an [`ItemSet`].
type Slice = [u64; WORDS];
type Block = [Slice; 32];
const WORDS: usize = 64;
const BLOCK_ITEMS: usize = 64 * WORDS;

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

    /// The items of a block for which it holds.
    #[inline(always)]
    fn mask(self, block: &Block) -> Slice {
        let mut mask = [u64::MAX; WORDS];
        match self {
            Self::Has(bits) => {
                for bit in bits_of(bits.into()) {
                    combine(&mut mask, &block[bit], |a, b| a & b);
                }
            }
            Self::Between(low, high) => {
                // Two comparisons from the lowest bit up, in which each higher bit overrules those before it.
                let mut at_most = mask;
                for (bit, slice) in block.iter().enumerate() {
                    match low >> bit & 1 {
                        1 => combine(&mut mask, slice, |so_far, ones| so_far & ones),
                        _ => combine(&mut mask, slice, |so_far, ones| so_far | ones),
                    }
                    match high >> bit & 1 {
                        1 => combine(&mut at_most, slice, |so_far, ones| so_far | !ones),
                        _ => combine(&mut at_most, slice, |so_far, ones| so_far & !ones),
                    }
                }
                combine(&mut mask, &at_most, |a, b| a & b);
            }
        }
        mask
    }
}

#[inline(always)]
fn combine(words: &mut Slice, others: &Slice, how: impl Fn(u64, u64) -> u64) {
    for (word, &other) in words.iter_mut().zip(others) {
        *word = how(*word, other);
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

/// One column. A block in which no item has ever had a sketch is absent.
#[derive(Debug, Clone, Default)]
struct Blocks(Arc<Vec<Option<Arc<Block>>>>);

impl Blocks {
    /// Flips some `bits` of an item's sketch.
    fn flip(&mut self, item: u32, bits: u32) {
        if bits == 0 {
            return;
        }
        let (blocks, item) = (Arc::make_mut(&mut self.0), item as usize);
        blocks.resize(blocks.len().max(item / BLOCK_ITEMS + 1), None);
        let block = Arc::make_mut(blocks[item / BLOCK_ITEMS].get_or_insert_with(|| Arc::new([[0; WORDS]; 32])));
        bits_of(bits.into()).for_each(|bit| block[bit][item % BLOCK_ITEMS / 64] ^= 1 << (item % 64));
    }
}

/// A copy is cheap.
#[derive(Debug, Clone, Default)]
pub(super) struct Sketches {
    genres: Blocks,
    attributes: Arc<Vec<Blocks>>,
}

impl Sketches {
    /// Notes that an item's entry has changed.
    pub fn follow(&mut self, item: u32, before: Option<&CatalogEntry>, after: Option<&CatalogEntry>) {
        let of_genres = |entry: Option<&CatalogEntry>| {
            entry.iter().flat_map(|entry| &entry.genres).fold(0, |bits, &genre| bits | signature(genre.into()))
        };
        self.genres.flip(item, of_genres(before) ^ of_genres(after));
        let value = |entry: Option<&CatalogEntry>, name: u32| entry?.attribute(name).map(sketch);
        let added = after.iter().flat_map(|entry| &entry.attributes).filter(|held| value(before, held.0).is_none());
        let columns = Arc::make_mut(&mut self.attributes);
        for &(name, _) in before.iter().flat_map(|entry| &entry.attributes).chain(added) {
            columns.resize_with(columns.len().max(name as usize + 1), Blocks::default);
            columns[name as usize].flip(item, value(before, name).unwrap_or(0) ^ value(after, name).unwrap_or(0));
        }
    }

    /// Those of the first `items` items for which every clause may hold.
    pub fn shortlist(&self, clauses: &[Clause], items: u32) -> ItemSet {
        let mut masks = vec![[u64::MAX; WORDS]; (items as usize).div_ceil(BLOCK_ITEMS)];
        for (column, probes) in clauses {
            let column = match *column {
                Column::Genres => Some(&self.genres),
                Column::Attribute(name) => self.attributes.get(name as usize),
            };
            for (index, mask) in masks.iter_mut().enumerate() {
                let mut any = [0; WORDS];
                if let Some(block) = column.and_then(|column| column.0.get(index)?.as_deref()) {
                    dispatch!(InstructionSet::active(), |simd| for probe in probes {
                        combine(&mut any, &probe.mask(block), |a, b| a | b);
                    });
                }
                combine(mask, &any, |a, b| a & b);
            }
        }
        ItemSet::from_words(masks.into_flattened())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(attribute: Attribute) -> CatalogEntry {
        let attributes = [(2, attribute)].into();
        CatalogEntry { title: "".into(), genres: [].into(), description: "".into(), attributes, fingerprint: 0 }
    }

    fn shortlist(attributes: &[Attribute], probe: Probe) -> Vec<u32> {
        let mut sketches = Sketches::default();
        for (item, attribute) in (0..).zip(attributes) {
            sketches.follow(item, None, Some(&entry(attribute.clone())));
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

    #[test]
    fn a_changed_entry_leaves_nothing_of_the_old_one() {
        let [old, new] = [3.0, 70.5].map(|price| entry(Attribute::Number(price)));
        let mut sketches = Sketches::default();
        let below = |sketches: &Sketches, bound: f64| -> Vec<u32> {
            let clause = (Column::Attribute(2), vec![Probe::between(f64::NEG_INFINITY, bound)]);
            sketches.shortlist(&[clause], 10_000).iter().collect()
        };
        sketches.follow(9000, None, Some(&old));
        let earlier = sketches.clone();
        sketches.follow(9000, Some(&old), Some(&new));
        assert_eq!(
            [below(&earlier, 5.0), below(&sketches, 5.0), below(&sketches, 70.5)],
            [vec![9000], vec![], vec![9000]]
        );
        sketches.follow(9000, Some(&new), None);
        assert!(below(&sketches, f64::INFINITY).is_empty());
    }
}
