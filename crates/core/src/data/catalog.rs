//! What the items are called, and their genres.

use super::{Ids, Texts};

/// One entry of a catalogue.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Item {
    /// The id that ratings use.
    pub id: String,
    /// The name to show.
    pub title: String,
    /// Any keywords.
    pub genres: Vec<String>,
}

/// Items in the order given, each at a position.
#[derive(Debug, Clone, Default)]
pub struct Catalog {
    /// Each position's id.
    pub ids: Ids,
    /// Each position's title.
    pub titles: Texts,
    /// Every genre that an item has.
    pub genres: Ids,
    genre_ends: Vec<usize>,
    genre_lists: Vec<u32>,
}

impl Catalog {
    /// Adds an item, unless its id is already here. Says whether it did.
    pub fn add<'a>(&mut self, id: &str, title: &str, genres: impl IntoIterator<Item = &'a str>) -> bool {
        if self.ids.intern(id) as usize != self.titles.len() {
            return false;
        }
        self.titles.push(title);
        let first = self.genre_lists.len();
        for genre in genres {
            let genre = self.genres.intern(genre);
            if !self.genre_lists[first..].contains(&genre) {
                self.genre_lists.push(genre);
            }
        }
        self.genre_ends.push(self.genre_lists.len());
        true
    }

    /// A copy in which `items` replace those with their ids, and the new ones come last.
    #[must_use]
    pub fn with(&self, items: &[Item]) -> Self {
        let latest: foldhash::HashMap<&str, &Item> = items.iter().map(|item| (item.id.as_str(), item)).collect();
        let mut merged = Self::default();
        let held = self.ids.iter().chain(items.iter().map(|item| item.id.as_str()));
        for (position, id) in (0..).zip(held) {
            match latest.get(id) {
                Some(item) => merged.add(id, &item.title, item.genres.iter().map(String::as_str)),
                None => merged.add(id, self.titles.get(position), self.genre_names(position)),
            };
        }
        merged
    }

    /// How many items there are.
    pub fn len(&self) -> usize {
        self.titles.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.titles.is_empty()
    }

    /// An item's genres, as indexes into [`Self::genres`], in the order given.
    #[inline]
    pub fn genres_of(&self, position: u32) -> &[u32] {
        let position = position as usize;
        &self.genre_lists
            [position.checked_sub(1).map_or(0, |before| self.genre_ends[before])..self.genre_ends[position]]
    }

    /// An item's genres.
    pub fn genre_names(&self, position: u32) -> impl Iterator<Item = &str> {
        self.genres_of(position).iter().map(|&genre| self.genres.get(genre))
    }

    /// The item at `position`.
    pub fn item(&self, position: u32) -> Item {
        let genres = self.genre_names(position).map(Into::into).collect();
        Item { id: self.ids.get(position).into(), title: self.titles.get(position).into(), genres }
    }

    /// A test for the items that have `all` of some genres and, unless that list is empty, `any` of others.
    pub fn genre_test(&self, all: &[String], any: &[String]) -> GenreTest {
        let find = |names: &[String]| names.iter().map(|name| self.genres.find(name).unwrap_or(u32::MAX)).collect();
        GenreTest { all: find(all), any: find(any) }
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.ids.bytes() + self.titles.bytes() + self.genres.bytes() + 8 * self.len() + 4 * self.genre_lists.len()
    }
}

/// Conditions on genres, by their indexes in one catalogue. An unknown genre has an index that no item has.
#[derive(Debug)]
pub struct GenreTest {
    all: Vec<u32>,
    any: Vec<u32>,
}

impl GenreTest {
    #[inline]
    pub fn passes(&self, catalog: &Catalog, position: u32) -> bool {
        let has = |genre| catalog.genres_of(position).contains(genre);
        self.all.iter().all(has) && (self.any.is_empty() || self.any.iter().any(has))
    }
}
