//! What the items are: their titles, genres, descriptions and attributes.

use std::sync::Arc;

use rpds::VectorSync;

use crate::data::{Attribute, AttributeName, GrowingIds, Item, ItemChange, Notes, PerItem};

#[derive(Debug)]
pub struct CatalogEntry {
    pub title: Box<str>,
    /// Indexes into [`Catalog::genres`], in the order given.
    pub genres: Box<[u32]>,
    pub description: Box<str>,
    /// Each after its place in [`Catalog::attribute_names`].
    pub attributes: Box<[(u32, Attribute)]>,
    /// A checksum of all its text, to tell whether that has changed.
    pub fingerprint: u32,
}

impl CatalogEntry {
    #[inline]
    pub fn attribute(&self, name: u32) -> Option<&Attribute> {
        self.attributes.iter().find(|held| held.0 == name).map(|held| &held.1)
    }
}

/// Items in the order given, each at a position that it keeps. A copy is cheap, and a change to it costs one entry.
#[derive(Debug, Clone, Default)]
pub struct Catalog {
    pub ids: GrowingIds,
    /// Every genre that an item has had.
    pub genres: GrowingIds,
    attribute_names: Arc<Vec<AttributeName>>,
    /// An item that was removed keeps its position, without an entry.
    entries: PerItem<Option<Arc<CatalogEntry>>>,
    len: usize,
    /// The positions whose titles [`Self::set`] has changed, in order. An index of the titles catches up by it.
    retitled: VectorSync<u32>,
    bytes: usize,
}

impl Catalog {
    /// Adds an item while a catalogue is being read, unless its id is already here. Says whether it did.
    pub fn add(&mut self, item: Item, notes: &mut Notes) -> bool {
        let is_new = self.ids.find(&item.id).is_none();
        if is_new && let Some(item) = ItemChange::from(item).applied_to(self, notes) {
            self.load(&item.id, Some(&item));
        }
        is_new
    }

    /// Like [`Self::set`], for an entry that no index has seen yet.
    pub fn load(&mut self, id: &str, item: Option<&Item>) -> u32 {
        let position = self.reserve(id);
        if let Some(old) = self.entries.get(position) {
            self.len -= 1;
            for &(name, _) in &old.attributes {
                let name = &mut Arc::make_mut(&mut self.attribute_names)[name as usize];
                name.items -= 1;
                name.kind = name.kind.filter(|_| name.items > 0);
            }
        }
        let entry = item.map(|item| Arc::new(self.entry_of(item)));
        self.len += usize::from(entry.is_some());
        *self.entries.get_mut(position) = entry;
        position
    }

    /// Gives an id its position, which is the next one if it has none.
    pub fn reserve(&mut self, id: &str) -> u32 {
        self.ids.intern(id)
    }

    /// Replaces the entry of an id, or with `None` removes it. Returns the entry that it had.
    pub fn set(&mut self, id: &str, item: Option<&Item>) -> Option<Arc<CatalogEntry>> {
        let position = self.reserve(id);
        if self.entry(position).map(|entry| &*entry.title) != item.map(|item| &*item.title) {
            self.retitled.push_back_mut(position);
        }
        let before = self.entries.get(position);
        self.load(id, item);
        before
    }

    fn entry_of(&mut self, item: &Item) -> CatalogEntry {
        let mut genres = Vec::new();
        for genre in item.genres.iter().map(|genre| self.genres.intern(genre)) {
            if !genres.contains(&genre) {
                genres.push(genre);
            }
        }
        let mut attributes = Vec::with_capacity(item.attributes.len());
        for (name, value) in &item.attributes {
            let place = self.name_attribute(name);
            let name = &mut Arc::make_mut(&mut self.attribute_names)[place as usize];
            name.items += 1;
            name.kind = Some(value.kind());
            attributes.push((place, value.clone()));
        }
        let mut checksum = crc32fast::Hasher::new();
        let named =
            item.attributes.iter().flat_map(|(name, value)| value.texts().iter().flat_map(move |text| [name, text]));
        let genre_names = genres.iter().map(|&genre| self.genres.get(genre));
        for text in [&item.title, &item.description].into_iter().chain(named).map(String::as_str).chain(genre_names) {
            checksum.update(text.as_bytes());
            checksum.update(&[0]);
            self.bytes += text.len();
        }
        self.bytes += size_of::<CatalogEntry>() + size_of_val(&attributes[..]);
        CatalogEntry {
            title: item.title.as_str().into(),
            genres: genres.into(),
            description: item.description.as_str().into(),
            attributes: attributes.into(),
            fingerprint: checksum.finalize(),
        }
    }

    /// The place of an attribute among the names, to which it is added if it is new.
    pub fn name_attribute(&mut self, name: &str) -> u32 {
        let place = self.attribute_names.iter().position(|known| known.name == name).unwrap_or_else(|| {
            Arc::make_mut(&mut self.attribute_names).push(AttributeName { name: name.into(), kind: None, items: 0 });
            self.attribute_names.len() - 1
        });
        place as u32
    }

    pub fn attribute_names(&self) -> &[AttributeName] {
        &self.attribute_names
    }

    /// How many items there are, without the removed ones.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn has_removed(&self) -> bool {
        self.len < self.ids.len() as usize
    }

    /// The position of an item that has an entry.
    pub fn find(&self, id: &str) -> Option<u32> {
        self.ids.find(id).filter(|&position| self.entry(position).is_some())
    }

    /// The entry at a position, unless it was removed.
    #[inline]
    pub fn entry(&self, position: u32) -> Option<&CatalogEntry> {
        self.entries.at(position)?.as_deref()
    }

    /// The positions that have an entry, ascending.
    pub fn positions(&self) -> impl Iterator<Item = u32> {
        (0..self.ids.len()).filter(|&position| self.entry(position).is_some())
    }

    pub fn retitled(&self) -> &VectorSync<u32> {
        &self.retitled
    }

    #[inline]
    pub fn genres_of(&self, position: u32) -> &[u32] {
        self.entry(position).map_or(&[], |entry| &entry.genres)
    }

    pub fn genre_names(&self, position: u32) -> impl Iterator<Item = &str> {
        self.genres_of(position).iter().map(|&genre| self.genres.get(genre))
    }

    /// The item at a position. A removed one has only its id.
    pub fn item(&self, position: u32) -> Item {
        let id = self.ids.get(position).into();
        let Some(entry) = self.entry(position) else { return Item { id, ..Item::default() } };
        let named =
            |(name, value): &(u32, Attribute)| (self.attribute_names[*name as usize].name.clone(), value.clone());
        Item {
            id,
            title: entry.title.to_string(),
            genres: self.genre_names(position).map(Into::into).collect(),
            description: entry.description.to_string(),
            attributes: entry.attributes.iter().map(named).collect(),
        }
    }

    /// A test for the items that have `all` of some genres and, unless that list is empty, `any` of others.
    pub fn genre_test(&self, all: &[String], any: &[String]) -> GenreTest {
        let find = |names: &[String]| names.iter().map(|name| self.genres.find(name).unwrap_or(u32::MAX)).collect();
        GenreTest { all: find(all), any: find(any) }
    }

    /// About how much memory its entries have taken.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

/// Conditions on genres, by their indexes in one catalogue. An unknown genre has an index that no item has.
#[derive(Debug)]
pub struct GenreTest {
    pub all: Vec<u32>,
    pub any: Vec<u32>,
}

impl GenreTest {
    #[inline]
    pub fn passes(&self, genres: &[u32]) -> bool {
        let has = |genre| genres.contains(genre);
        self.all.iter().all(has) && (self.any.is_empty() || self.any.iter().any(has))
    }
}
