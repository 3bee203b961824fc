//! The brands, genres or other groups of items that suit a person.

use super::conditions::find_attribute;
use super::{Lists, Request, stages};
use crate::data::Attribute;
use crate::models::Person;
use crate::stats::ItemTotals;
use crate::{Result, sort};

/// A group scores the mean of its best so many items, so that more items add nothing.
const BEST_ITEMS: usize = 3;
/// The entries that are read at a time.
const ROUND: usize = 200;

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
            let mut groups: Vec<(Attribute, f64)> = Vec::new();
            while groups.len() < request.page_end() {
                let new_groups =
                    |item: u32| groups_of(item).into_iter().filter(|it| groups.iter().all(|old| old.0 != *it));
                let mut scores: Vec<(Attribute, Vec<f64>)> = Vec::new();
                let entries = ranking.top(ROUND, &|item| new_groups(item).next().is_some());
                for (group, score) in entries.iter().flat_map(|it| new_groups(it.item).map(|group| (group, it.score))) {
                    match scores.iter_mut().find(|known| known.0 == group) {
                        Some((_, best)) => best.extend((best.len() < BEST_ITEMS).then_some(score)),
                        None => scores.push((group, vec![score])),
                    }
                }
                let ceiling = groups.last().map_or(f64::INFINITY, |last| last.1);
                let mean = |best: Vec<f64>| best.iter().sum::<f64>() / best.len() as f64;
                let mut more: Vec<_> = scores.into_iter().map(|(group, best)| (group, mean(best))).collect();
                sort::by(&mut more, |a, b| b.1.total_cmp(&a.1));
                groups.extend(more.into_iter().map(|(group, score)| (group, score.min(ceiling))));
                if entries.len() < ROUND {
                    break;
                }
            }
            groups
        });
        Ok(found.remove(0).into_iter().take(request.page_end()).skip(request.query.offset).collect())
    }
}
