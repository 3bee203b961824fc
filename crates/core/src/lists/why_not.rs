//! Says where an item is in a person's list, or why it is not there.

use super::conditions::Conditions;
use super::quotas::Quotas;
use super::{Lists, Query, Request, stages};
use crate::Result;
use crate::blend::Scope;
use crate::data::{Attribute, Side};
use crate::models::Person;
use crate::stats::ItemTotals;
use crate::store::Store;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    Listed,
    Unknown,
    Removed,
    Seen,
    Filtered,
    MaxPer,
    Distinct,
    Shown,
}

#[derive(Debug)]
pub struct Verdict {
    /// From 1, in the whole list.
    pub place: Option<usize>,
    pub cause: Cause,
    pub message: String,
}

fn absent(cause: Cause, message: impl Into<String>) -> Verdict {
    Verdict { place: None, cause, message: message.into() }
}

impl Lists<'_> {
    /// The query's page makes no difference.
    pub fn why_not(self, person: &Person, id: &str, query: Query) -> Result<Verdict> {
        let store = self.view.store;
        let request = Query { offset: 0, reasons: 0, ..query }.compile(store)?;
        let index = store.index(Side::Items, id);
        if index.is_some_and(|item| store.catalog_index().is_removed(item)) {
            return Ok(absent(Cause::Removed, "It was removed from the catalogue."));
        }
        let Some(item) = store.find(Side::Items, id) else {
            return Ok(absent(Cause::Unknown, "It has no events, and is not in the catalogue."));
        };
        if !request.filter.passes(store, item) {
            return Ok(absent(Cause::Filtered, failed_filter(store, &request.query, item)?));
        }
        let is_admitted = request.admits(person.history(), item);
        let is_pinned = request.query.scope != Scope::Own && request.pins.iter().any(|pin| pin.1 == item);
        if !is_admitted && !is_pinned {
            return Ok(not_admitted(person, &request, item));
        }
        if self.shown_lately(person, &request.query).contains(&item) && request.pins.iter().all(|pin| pin.1 != item) {
            return Ok(absent(Cause::Shown, "The person was shown it within `excludeShown`."));
        }
        let mut verdicts = self.with_rankings(std::slice::from_ref(person), &request, |ranking, context| {
            let ranking = stages::staged(ranking, context);
            let mut length = 128;
            loop {
                let list = ranking.top(length, &|_| true);
                if let Some(place) = list.iter().position(|entry| entry.item == item).map(|place| place + 1) {
                    return Verdict {
                        place: Some(place),
                        cause: Cause::Listed,
                        message: format!("It is at place {place}."),
                    };
                }
                let (mut quotas, pins) = Quotas::at_start(context);
                for entry in list.iter().filter(|entry| pins.iter().all(|pin| pin.1 != entry.item)) {
                    quotas.take(entry.item);
                }
                if let Some(quota) = quotas.blocking(item) {
                    let name = &store.catalog().attribute_names()[quota.attribute as usize].name;
                    let value = described(store, item, name);
                    return if quota.is_of_variants {
                        absent(
                            Cause::Distinct,
                            format!("{value}, and `distinct` leaves it out: a variant is listed or was seen."),
                        )
                    } else {
                        absent(Cause::MaxPer, format!("{value}, and `maxPer` allows only {} such entries.", quota.most))
                    };
                }
                if list.len() < length {
                    return absent(Cause::Filtered, "`maxCount: 0` lists only the new items that have words to match.");
                }
                length *= 8;
            }
        });
        Ok(verdicts.remove(0))
    }
}

fn not_admitted(person: &Person, request: &Request, item: u32) -> Verdict {
    match request.query.scope {
        Scope::New => absent(Cause::Seen, "The person has it already. `includeSeen` would allow it."),
        Scope::All => absent(Cause::Seen, "The person has had an event with it of a type that `includeSeen` lacks."),
        Scope::Own if person.row().has(item) => absent(
            Cause::Filtered,
            "`onlySeen` leaves it out: it was disliked or refunded, or its events are not of the types asked for.",
        ),
        Scope::Own => {
            absent(Cause::Filtered, "The person does not have it, and `onlySeen` lists only their own items.")
        }
    }
}

fn described(store: &Store, item: u32, name: &str) -> String {
    let attributes = store.catalog_index().position(item).map(|position| store.catalog().item(position).attributes);
    let value: Option<Attribute> = attributes.into_iter().flatten().find(|it| it.0 == name).map(|it| it.1);
    value.map_or_else(|| format!("It has no {name:?}"), |value| format!("Its {name:?} is {value}"))
}

/// Names the first filter that an item fails.
fn failed_filter(store: &Store, query: &Query, item: u32) -> Result<String> {
    let (id, people, entry) = (store.id(Side::Items, item), store.total(item).seen, store.catalog_index().entry(item));
    for condition in &query.conditions {
        if !Conditions::compile(vec![condition.clone()], store.catalog())?.hold_for(entry) {
            return Ok(format!("{}, and `where` asks for {condition}.", described(store, item, &condition.attribute)));
        }
    }
    Ok(if query.exclude.iter().any(|other| other == id) {
        "`exclude` names it.".into()
    } else if query.only.as_ref().is_some_and(|only| only.iter().all(|other| other != id)) {
        "`only` does not name it.".into()
    } else if people < query.min_count {
        format!("Its count is {people}, and `minCount` is {}.", query.min_count)
    } else if let Some(most) = query.max_count.filter(|&most| people > most) {
        format!("Its count is {people}, and `maxCount` is {most}.")
    } else {
        let position = store.catalog_index().position(item);
        let genres: Vec<&str> = position.into_iter().flat_map(|it| store.catalog().genre_names(it)).collect();
        let has_all = query.all_genres.iter().all(|genre| genres.contains(&genre.as_str()));
        let (option, asked) = if has_all { ("anyGenre", &query.any_genre) } else { ("allGenres", &query.all_genres) };
        format!("Its genres are {genres:?}, and `{option}` is {asked:?}.")
    })
}
