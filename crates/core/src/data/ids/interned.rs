//! Ids are text outside and dense indexes inside.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::data::Texts;

/// Distinct strings, numbered from 0 in the order they were added.
#[derive(Debug, Clone, Default)]
pub struct Ids {
    texts: Texts,
    table: HashTable<u32>,
    hasher: RandomState,
}

impl Ids {
    pub fn intern(&mut self, id: &str) -> u32 {
        let Self { texts, table, hasher } = self;
        let entry = table.entry(hasher.hash_one(id), |&at| texts.get(at) == id, |&at| hasher.hash_one(texts.get(at)));
        let add = || {
            texts.push(id);
            texts.len() as u32 - 1
        };
        *entry.or_insert_with(add).get()
    }

    /// The ids whose indexes are in `column`, and the new index of each old one that is.
    pub fn used_in(&self, column: &[u32]) -> (Self, Vec<u32>) {
        let (mut is_used, mut kept) = (vec![false; self.len()], Self::default());
        for &index in column {
            is_used[index as usize] = true;
        }
        let moved = self.iter().zip(is_used).map(|(id, is_used)| if is_used { kept.intern(id) } else { 0 }).collect();
        (kept, moved)
    }

    /// The index of `id`, if it is here.
    #[inline]
    pub fn find(&self, id: &str) -> Option<u32> {
        self.table.find(self.hasher.hash_one(id), |&at| self.texts.get(at) == id).copied()
    }

    /// The id at `index`.
    #[inline]
    pub fn get(&self, index: u32) -> &str {
        self.texts.get(index)
    }

    /// How many ids there are.
    pub fn len(&self) -> usize {
        self.texts.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The ids, by index.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.texts.iter()
    }

    /// The indexes, in the natural order of their ids.
    pub fn in_natural_order(&self) -> Vec<u32> {
        let mut order: Vec<u32> = (0..self.len() as u32).collect();
        order.sort_by_cached_key(|&index| NaturalKey::of(self.get(index)));
        order
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.texts.bytes() + self.table.allocation_size()
    }
}

impl<T: AsRef<str>> FromIterator<T> for Ids {
    fn from_iter<I: IntoIterator<Item = T>>(source: I) -> Self {
        let source = source.into_iter();
        let mut ids = Self { table: HashTable::with_capacity(source.size_hint().0), ..Self::default() };
        for id in source {
            ids.intern(id.as_ref());
        }
        ids
    }
}

/// Integers first, by value, then the rest by code point. `007`, `+7` and `-0` are not integers.
pub fn natural_order(left: &str, right: &str) -> Ordering {
    NaturalKey::of(left).cmp(&NaturalKey::of(right))
}

/// Integers of any size compare by their length, then by their digits.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum NaturalKey<'a> {
    Negative(std::cmp::Reverse<(usize, &'a str)>),
    Whole(usize, &'a str),
    Text(&'a str),
}

impl<'a> NaturalKey<'a> {
    fn of(id: &'a str) -> Self {
        let positive =
            |digits: &str| matches!(digits.as_bytes(), [b'1'..=b'9', rest @ ..] if rest.iter().all(u8::is_ascii_digit));
        match id.strip_prefix('-') {
            Some(digits) if positive(digits) => Self::Negative(std::cmp::Reverse((digits.len(), digits))),
            None if id == "0" || positive(id) => Self::Whole(id.len(), id),
            _ => Self::Text(id),
        }
    }
}
