//! Items as callers give them, and the limits that they are held to.

use crate::data::{Attribute, Catalog, Notes};

/// The most attributes of one catalogue.
pub const MOST_ATTRIBUTES: usize = 256;
/// The most characters that are kept of a description.
const LONGEST_DESCRIPTION: usize = 20_000;
/// The most bytes of text, and the most entries of a list, in one attribute.
const LONGEST_ATTRIBUTE: usize = 10_000;
const LONGEST_LIST: usize = 256;

/// One entry of a catalogue.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Item {
    pub id: String,
    pub title: String,
    pub genres: Vec<String>,
    /// Empty if there is none.
    pub description: String,
    pub attributes: Vec<(String, Attribute)>,
}

/// A change to an entry. What it leaves out stays, except that a new title without genres clears them.
#[derive(Debug, Clone, Default)]
pub struct ItemChange {
    pub id: String,
    pub title: Option<String>,
    pub genres: Option<Vec<String>>,
    /// An empty one deletes it.
    pub description: Option<String>,
    /// `None` deletes an attribute.
    pub attributes: Vec<(String, Option<Attribute>)>,
}

impl From<Item> for ItemChange {
    fn from(Item { id, title, genres, description, attributes }: Item) -> Self {
        let attributes = attributes.into_iter().map(|(name, value)| (name, Some(value))).collect();
        Self { id, title: Some(title), genres: Some(genres), description: Some(description), attributes }
    }
}

impl ItemChange {
    /// The item that this change makes of its entry in `catalog`. `None` if it has no entry, and the change no title.
    pub fn applied_to(self, catalog: &Catalog, notes: &mut Notes) -> Option<Item> {
        let before = catalog.find(&self.id).map(|position| catalog.item(position));
        let mut item = before.or_else(|| self.title.is_some().then(|| Item { id: self.id, ..Item::default() }))?;
        if let Some(title) = self.title {
            item.title = title;
            item.genres.clear();
        }
        item.genres = self.genres.unwrap_or(item.genres);
        item.description = self.description.unwrap_or(item.description);
        if item.description.len() > LONGEST_DESCRIPTION
            && let Some((end, _)) = item.description.char_indices().nth(LONGEST_DESCRIPTION)
        {
            item.description.truncate(end);
            notes.add(format!("the description was cut to the limit of {LONGEST_DESCRIPTION} characters"), &item.id);
        }
        let mut room = MOST_ATTRIBUTES.saturating_sub(catalog.attribute_names().len());
        for (name, value) in self.attributes {
            let place = item.attributes.iter().position(|held| held.0 == name);
            let Some(value) = value else {
                place.map(|place| item.attributes.remove(place));
                continue;
            };
            match (fault(catalog, &name, &value, place.is_some(), &mut room), place) {
                (Some(fault), _) => notes.add(fault, &item.id),
                (None, Some(place)) => item.attributes[place].1 = value,
                (None, None) => item.attributes.push((name, value)),
            }
        }
        Some(item)
    }
}

/// Why a value cannot be kept. `room` is how many more names the catalogue can take.
fn fault(catalog: &Catalog, name: &str, value: &Attribute, replaces: bool, room: &mut usize) -> Option<String> {
    if value.texts().len() > LONGEST_LIST || value.texts().iter().map(String::len).sum::<usize>() > LONGEST_ATTRIBUTE {
        let limit = format!("{LONGEST_ATTRIBUTE} bytes or {LONGEST_LIST} values");
        return Some(format!("the attribute {name:?} was skipped, because it is over the limit of {limit}"));
    }
    let Some(known) = catalog.attribute_names().iter().find(|known| known.name == name) else {
        let is_full = *room == 0;
        *room = room.saturating_sub(1);
        return is_full
            .then(|| format!("an attribute was skipped, because a catalogue has a limit of {MOST_ATTRIBUTES}"));
    };
    let kind = known.kind.filter(|&kind| kind != value.kind() && known.items > u32::from(replaces))?;
    Some(format!(
        "the attribute {name:?} was skipped, because it is {} where the other items have {kind}",
        value.kind()
    ))
}
