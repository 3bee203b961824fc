//! The brands, genres or other groups of items that suit a person.

use super::conditions::find_attribute;
use super::quotas::Quotas;
use super::{Lists, Request, stages};
use crate::Result;
use crate::data::Attribute;
use crate::models::Person;
use crate::stats::ItemTotals;

/// A group scores the mean of its best so many items, so that more items add nothing.
const BEST_ITEMS: usize = 3;
/// The entries that are read at a time.
const ROUND: usize = 200;

struct Group {
    value: Attribute,
    /// The scores of its best items, as far as they were found.
    best: Vec<f64>,
    is_whole: bool,
}

impl Group {
    fn score(&self) -> f64 {
        self.best.iter().sum::<f64>() / self.best.len() as f64
    }
}

/// The place of the first group with the highest score.
fn leader(groups: &[Group]) -> Option<usize> {
    (0..groups.len()).min_by(|&a, &b| groups[b].score().total_cmp(&groups[a].score()))
}

impl Lists<'_> {
    /// A page of the values of an `attribute`, or with `None` of the genres, each with its score.
    pub fn groups(self, person: &Person, attribute: Option<&str>, request: &Request) -> Result<Vec<(Attribute, f64)>> {
        let store = self.view.store;
        let place = attribute.map(|name| find_attribute(store.catalog(), name, "attribute")).transpose()?;
        let groups_of = |item: u32| -> Vec<Attribute> {
            let Some(position) = store.catalog_index().position(item) else { return Vec::new() };
            let Some(place) = place else {
                return store.catalog().genre_names(position).map(|name| Attribute::Text(name.into())).collect();
            };
            let value = store.catalog().entry(position).zip(place).and_then(|(entry, place)| entry.attribute(place));
            value.map(Attribute::parts).unwrap_or_default()
        };
        let mut found = self.with_rankings(std::slice::from_ref(person), request, |ranking, context| {
            let ranking = stages::adjusted(ranking, context);
            let (quotas, pins) = Quotas::at_start(context);
            let has_room = |item: u32| quotas.blocking(item).is_none() || pins.iter().any(|pin| pin.1 == item);
            let (mut groups, mut waiting) = (Vec::<(Attribute, f64)>::new(), Vec::<Group>::new());
            while groups.len() < request.page_end() {
                let is_new = |value: &Attribute| {
                    groups.iter().all(|old| old.0 != *value) && waiting.iter().all(|old| old.value != *value)
                };
                let new_groups = |item: u32| groups_of(item).into_iter().filter(is_new);
                let entries = ranking.top(ROUND, &|item| has_room(item) && new_groups(item).next().is_some());
                let mut met: Vec<Group> = Vec::new();
                for (value, score) in entries.iter().flat_map(|it| new_groups(it.item).map(|value| (value, it.score))) {
                    match met.iter_mut().find(|known| known.value == value) {
                        Some(Group { best, .. }) => best.extend((best.len() < BEST_ITEMS).then_some(score)),
                        None => met.push(Group { value, best: vec![score], is_whole: entries.len() < ROUND }),
                    }
                }
                waiting.extend(met);
                // A group that has not been met yet can score as much as the round's last entry.
                let unmet = entries.get(ROUND - 1).map_or(f64::NEG_INFINITY, |last| last.score);
                // A group's items beyond its round can only lower its score, so they are sought only once it leads.
                while let Some(place) = leader(&waiting)
                    && waiting[place].score() >= unmet
                    && groups.len() < request.page_end()
                {
                    let group = &mut waiting[place];
                    if group.is_whole || group.best.len() == BEST_ITEMS {
                        let score = group.score();
                        groups.push((waiting.remove(place).value, score));
                    } else {
                        let best =
                            ranking.top(BEST_ITEMS, &|item| has_room(item) && groups_of(item).contains(&group.value));
                        (group.best, group.is_whole) = (best.iter().map(|it| it.score).collect(), true);
                    }
                }
                if entries.len() < ROUND {
                    break;
                }
            }
            groups
        });
        Ok(found.remove(0).into_iter().take(request.page_end()).skip(request.query.offset).collect())
    }
}
