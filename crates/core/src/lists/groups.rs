//! The brands, genres or other groups of items that suit a person.

use foldhash::{HashMap, HashMapExt};

use super::conditions::find_attribute;
use super::quotas::Quotas;
use super::stages::Passes;
use super::{ListEntry, Lists, Request, stages};
use crate::Result;
use crate::data::{Attribute, Value};
use crate::models::Person;
use crate::stats::ItemTotals;

/// A group scores the mean of its best so many items, so that more items add nothing.
const BEST_ITEMS: usize = 3;
/// The entries that the first search reads. Each further search for new groups reads twice as many.
const FIRST_LENGTH: usize = 200;

struct Group<'a> {
    value: Value<'a>,
    /// Its best items with their scores, as far as they were found.
    best: Vec<(u32, f64)>,
}

impl Group<'_> {
    fn score(&self) -> f64 {
        let scores = || self.best.iter().map(|entry| entry.1);
        // A mean of equal scores can round above them, and so overtake the groups of an earlier page.
        (scores().sum::<f64>() / self.best.len() as f64).min(scores().fold(f64::NEG_INFINITY, f64::max))
    }

    fn has_room(&self) -> bool {
        self.best.len() < BEST_ITEMS
    }

    fn add(&mut self, item: u32, score: f64) {
        if self.has_room() && self.best.iter().all(|entry| entry.0 != item) {
            self.best.push((item, score));
        }
    }
}

/// The best `count` groups, the best first. `top` gives so many of the best entries whose items pass a test.
///
/// A score far down a list depends on that test. So no search depends on `count`, which keeps pages consistent, and no
/// entry may score more than one that an earlier search put before it.
fn best_groups<'a>(
    count: usize,
    values_of: &dyn Fn(u32) -> Vec<Value<'a>>,
    top: &dyn Fn(usize, Passes) -> Vec<ListEntry>,
) -> Vec<Group<'a>> {
    // `met` is in the order of the groups' best items, which breaks ties. No other group scores more than `beyond`.
    let (mut met, mut places) = (Vec::<Group>::new(), HashMap::<Value, usize>::new());
    let (mut length, mut beyond) = (FIRST_LENGTH, f64::INFINITY);
    while beyond > f64::NEG_INFINITY && met.iter().filter(|group| group.score() >= beyond).count() < count {
        let first_new = met.len();
        let entries = top(length, &|item| values_of(item).iter().any(|value| !places.contains_key(value)));
        for entry in &entries {
            for value in values_of(entry.item) {
                let place = *places.entry(value).or_insert(met.len());
                met.extend((place == met.len()).then(|| Group { value, best: Vec::new() }));
                met[place].add(entry.item, entry.score.min(beyond));
            }
        }
        beyond = entries.get(length - 1).map_or(f64::NEG_INFINITY, |last| last.score.min(beyond));

        // The new groups may have further items beyond these entries.
        let new = &mut met[first_new..];
        let place_of = |value: Value| places.get(&value)?.checked_sub(first_new);
        let (mut depth, mut has_more) = (BEST_ITEMS * length, entries.len() == length);
        while has_more && new.iter().any(Group::has_room) {
            let entries =
                top(depth, &|item| values_of(item).into_iter().filter_map(place_of).any(|it| new[it].has_room()));
            for entry in &entries {
                for place in values_of(entry.item).into_iter().filter_map(place_of) {
                    new[place].add(entry.item, entry.score.min(beyond));
                }
            }
            (depth, has_more) = (2 * depth, entries.len() == depth);
        }
        length *= 2;
    }
    met.sort_by(|a, b| b.score().total_cmp(&a.score()));
    met.truncate(count);
    met
}

impl Lists<'_> {
    /// A page of the values of an `attribute`, or with `None` of the genres, each with its score.
    pub fn groups(self, person: &Person, attribute: Option<&str>, request: &Request) -> Result<Vec<(Attribute, f64)>> {
        let store = self.view.store;
        let place = attribute.map(|name| find_attribute(store.catalog(), name, "attribute")).transpose()?;
        let attribute_of = |item: u32| store.catalog().entry(store.catalog_index().position(item)?)?.attribute(place??);
        let values_of = |item: u32| -> Vec<Value> {
            match (place, store.catalog_index().position(item)) {
                (None, Some(position)) => store.catalog().genre_names(position).map(Value::Text).collect(),
                _ => attribute_of(item).into_iter().flat_map(Attribute::values).collect(),
            }
        };
        let mut found = self.with_rankings(std::slice::from_ref(person), request, |ranking, context| {
            let ranking = stages::adjusted(ranking, context);
            let (quotas, pins) = Quotas::at_start(context);
            let has_room = |item: u32| quotas.blocking(item).is_none() || pins.iter().any(|pin| pin.1 == item);
            let top = |length, passes: Passes| ranking.top(length, &|item| has_room(item) && passes(item));
            best_groups(request.page_end(), &values_of, &top)
        });
        let named = |group: Group| match group.value {
            Value::Text(text) => Some((Attribute::Text(text.into()), group.score())),
            Value::Bits(_) => Some((attribute_of(group.best[0].0)?.clone(), group.score())),
        };
        Ok(found.remove(0).into_iter().skip(request.query.offset).filter_map(named).collect())
    }
}
