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
/// The entries that the first search reads. Each further search reads twice as many.
const FIRST_LENGTH: usize = 200;

struct Group<'a> {
    value: Value<'a>,
    /// One of its items.
    item: u32,
    /// The scores of its best items, as far as they were found. Any others can only lower its score.
    best: Vec<f64>,
    is_whole: bool,
}

impl Group<'_> {
    fn score(&self) -> f64 {
        self.best.iter().sum::<f64>() / self.best.len() as f64
    }
}

/// The best `count` groups, the best first. `top` gives so many of the best entries whose items pass a test.
fn best_groups<'a>(
    count: usize,
    values_of: &dyn Fn(u32) -> Vec<Value<'a>>,
    top: &dyn Fn(usize, Passes) -> Vec<ListEntry>,
) -> Vec<Group<'a>> {
    // Gives the groups that are `wanted` among some entries, and the most that an entry beyond those can score.
    let search = |length: usize, wanted: &dyn Fn(&Value) -> bool| {
        let entries = top(length, &|item| values_of(item).iter().any(wanted));
        let (mut groups, mut places, is_whole) = (Vec::<Group>::new(), HashMap::new(), entries.len() < length);
        for &ListEntry { item, score, .. } in &entries {
            for value in values_of(item).into_iter().filter(wanted) {
                let place = *places.entry(value).or_insert(groups.len());
                groups.extend((place == groups.len()).then(|| Group { value, item, best: Vec::new(), is_whole }));
                let group = &mut groups[place];
                group.best.extend((group.best.len() < BEST_ITEMS).then_some(score));
                group.is_whole |= group.best.len() == BEST_ITEMS;
            }
        }
        (groups, entries.get(length - 1).map_or(f64::NEG_INFINITY, |last| last.score))
    };
    // `met` is in the order of the groups' best items, which breaks ties. No other group scores more than `beyond`.
    let (mut met, mut places) = (Vec::<Group>::new(), HashMap::<Value, usize>::new());
    let (mut length, mut beyond) = (FIRST_LENGTH, f64::INFINITY);
    loop {
        let mut scores: Vec<f64> = met.iter().filter(|it| it.is_whole).map(Group::score).collect();
        scores.sort_by(|a, b| b.total_cmp(a));
        let least = scores.get(count.max(1) - 1).copied().unwrap_or(f64::NEG_INFINITY);
        let is_open = |group: &Group| !group.is_whole && group.score() >= least;
        if met.iter().any(is_open) {
            let (found, rest) = search(length, &|value| places.get(value).is_some_and(|&place| is_open(&met[place])));
            met.iter_mut().for_each(|group| group.is_whole |= rest == f64::NEG_INFINITY && is_open(group));
            for group in found {
                let place = places[&group.value];
                if group.best.len() >= met[place].best.len() {
                    met[place] = group;
                }
            }
        } else if beyond > least {
            let found;
            (found, beyond) = search(length, &|value| !places.contains_key(value));
            places.extend(found.iter().zip(met.len()..).map(|(group, place)| (group.value, place)));
            met.extend(found);
        } else {
            met.sort_by(|a, b| b.score().total_cmp(&a.score()));
            met.truncate(count);
            return met;
        }
        length *= 2;
    }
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
            Value::Bits(_) => Some((attribute_of(group.item)?.clone(), group.score())),
        };
        Ok(found.remove(0).into_iter().skip(request.query.offset).filter_map(named).collect())
    }
}
