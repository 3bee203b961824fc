//! A person's list: the items that the model scores, and after them the rest, by popularity.

use std::borrow::Cow;
use std::cmp::Ordering;

use rayon::prelude::*;

use super::{Roles, Snapshot};
use crate::als::dot;
use crate::data::{Row, Side};
use crate::rank::{Blocked, Panels, Scored, Search, Top};
use crate::{Job, Result};

/// Which items a list may hold, and which page of it is wanted.
#[derive(Debug, Clone, Default)]
pub struct Query {
    /// The most entries.
    pub limit: usize,
    /// Entries to skip.
    pub offset: usize,
    /// Genres that an item must all have.
    pub all_genres: Vec<String>,
    /// Genres that an item must have one of, unless there are none.
    pub any_genre: Vec<String>,
    /// The only items allowed, ascending.
    pub only: Option<Vec<u32>>,
    /// Items left out, ascending.
    pub exclude: Vec<u32>,
    /// The fewest people who must have rated or seen an item.
    pub min_count: u32,
    /// Whether the person's own items are allowed.
    pub include_seen: bool,
    /// How many reasons to give with each entry.
    pub reasons: usize,
}

impl Query {
    pub(super) fn length(&self) -> usize {
        self.offset.saturating_add(self.limit)
    }
}

/// One place in a list.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entry {
    /// The item.
    pub item: u32,
    /// What the list is ordered by.
    pub score: f64,
    /// Whether the score comes from the person's taste, and not from popularity.
    pub personal: bool,
}

/// Someone to recommend to: a user, a visitor, or by default a stranger.
#[derive(Debug, Clone, Default)]
pub struct Person<'a> {
    items: Cow<'a, [u32]>,
    values: Cow<'a, [f32]>,
    pub(super) vectors: Roles<Cow<'a, [f32]>>,
}

impl Person<'_> {
    /// Their ratings.
    pub fn row(&self) -> Row<'_> {
        Row { columns: &self.items, values: &self.values }
    }
}

impl Snapshot {
    /// The user at an index, or a stranger.
    pub fn person(&self, user: Option<u32>) -> Person<'_> {
        self.person_for(user, &Query::default())
    }

    /// Like [`Self::person`], with a vector that the reasons add up to if `query` wants any.
    pub fn person_for(&self, user: Option<u32>, query: &Query) -> Person<'_> {
        let Some(user) = user else { return Person::default() };
        let vectors = Roles::from_fn(|role| self.vector(role, Side::Users, user).map(Cow::Borrowed));
        let Row { columns, values } = self.row(user);
        let person = Person { items: columns.into(), values: values.into(), vectors };
        // A new item's vector moves with each rater, and that of a user who has it follows. New items come last in a row.
        let has_new_item = columns.last().is_some_and(|item| self.fresh_items.contains_key(item));
        if (has_new_item || query.reasons > 0) && self.can_explain() { self.explainable(person) } else { person }
    }

    /// Someone with these ratings of distinct items, who is not stored.
    pub fn visitor(&self, mut ratings: Vec<(u32, f32)>) -> Person<'_> {
        ratings.sort_unstable_by_key(|&(item, _)| item);
        let (items, values): (Vec<_>, Vec<_>) = ratings.into_iter().unzip();
        let vectors = Roles::from_fn(|role| {
            self.fold_in(role, Side::Users, Row { columns: &items, values: &values }).map(Cow::Owned)
        });
        Person { items: items.into(), values: values.into(), vectors }
    }

    /// The ascending indexes of those of `ids` that are items.
    pub fn item_set(&self, ids: &[String]) -> Vec<u32> {
        let mut items: Vec<u32> = ids.iter().filter_map(|id| self.index(Side::Items, id)).collect();
        items.sort_unstable();
        items
    }

    /// A list for each person. Searching for many at once is faster, and gives the same lists.
    pub fn recommend(&self, people: &[Person], query: &Query) -> Vec<Vec<Entry>> {
        let (role, passes) = (self.base.ordering_role(), self.filter(query));
        let scorable = |item: u32| passes(item) && self.is_rated(item);
        let tastes: Vec<Option<(&[f32], bool)>> = people.iter().map(|person| self.taste(person)).collect();
        let mut searches = Vec::with_capacity(people.len());
        if let Some(panels) = self.base.panels() {
            for (person, (vector, _)) in
                people.iter().zip(&tastes).filter_map(|(person, taste)| Some((person, (*taste)?)))
            {
                let mut search = self.search(panels, vector, seen(person, query), query);
                for (&item, fresh) in &self.fresh_items {
                    if let Some(fresh) = fresh.vectors.get(role) {
                        search.top.offer(item, dot(vector, fresh) as f32, |item| {
                            scorable(item) && !seen(person, query).has(item)
                        });
                    }
                }
                searches.push(search);
            }
            panels.search(&mut searches, scorable);
        }

        let mut scored = searches.into_iter().map(|search| search.top.into_sorted());
        let lists = people.iter().zip(tastes).map(|(person, taste)| {
            let entry = |Scored { index, score }| Entry {
                item: index,
                score: score.into(),
                personal: taste.is_some_and(|taste| taste.1),
            };
            let mut list: Vec<Entry> =
                taste.and_then(|_| scored.next()).unwrap_or_default().into_iter().map(entry).collect();
            let is_scored =
                |item: u32| taste.is_some() && self.vector(role, Side::Items, item).is_some() && self.is_rated(item);
            self.fill_with_popular(&mut list, query.length(), |item| {
                passes(item) && !is_scored(item) && !seen(person, query).has(item)
            });
            list.drain(..query.offset.min(list.len()));
            list
        });
        lists.collect()
    }

    /// What `finish` makes of the list of each of `users`, on all threads.
    pub fn recommend_many<T: Send>(
        &self,
        users: &[u32],
        query: &Query,
        job: &Job,
        finish: impl Fn(usize, &Person, Vec<Entry>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let groups = users.par_chunks(Panels::GROUP).enumerate().map(|(group, users)| {
            job.check()?;
            let people: Vec<Person> = users.iter().map(|&user| self.person_for(Some(user), query)).collect();
            let lists = (group * Panels::GROUP..).zip(&people).zip(self.recommend(&people, query));
            Ok(lists.map(|((place, person), list)| finish(place, person, list)).collect())
        });
        Ok(groups.collect::<Result<Vec<Vec<T>>>>()?.into_iter().flatten().collect())
    }

    /// The vector that orders a person's list, and whether it is their own.
    fn taste<'a>(&'a self, person: &'a Person) -> Option<(&'a [f32], bool)> {
        let role = self.base.ordering_role();
        let own = person.vectors.get(role).filter(|vector| vector.iter().any(|&factor| factor != 0.0));
        // A model that came without counts cannot say what is popular, but it can say what the average user likes.
        let average = || (self.base.history.is_none() && self.tally.rated == 0).then(|| self.base.averages(role))?;
        own.map(|vector| (&vector[..], true)).or_else(|| Some((&average()?.users[..], false)))
    }

    fn search<'a>(
        &self,
        panels: &Panels,
        vector: &'a [f32],
        seen: Row,
        query: &Query,
    ) -> Search<'a, impl Fn(u32, u32) -> Ordering> {
        let mut blocked = Blocked::none(panels);
        blocked.add(panels, seen.columns.iter().copied());
        Search { vector, blocked, top: Top::new(query.length(), self.natural(Side::Items)) }
    }

    /// The test that `query` puts to an item, whoever the list is for.
    pub(super) fn filter<'a>(&'a self, query: &'a Query) -> impl Fn(u32) -> bool + 'a {
        let by_genre = !(query.all_genres.is_empty() && query.any_genre.is_empty());
        let has_genres = self.shelf.catalog.genre_test(&query.all_genres, &query.any_genre);
        move |item| {
            query.only.as_ref().is_none_or(|only| only.binary_search(&item).is_ok())
                && query.exclude.binary_search(&item).is_err()
                && (!by_genre || self.position(item).is_some_and(&has_genres))
                && (query.min_count == 0 || self.total(item).seen >= query.min_count)
        }
    }

    /// Lengthens `list` with the most seen items that `passes` accepts, scored below what it holds.
    pub(super) fn fill_with_popular(&self, list: &mut Vec<Entry>, length: usize, passes: impl Fn(u32) -> bool) {
        if list.len() >= length {
            return;
        }
        let mut top = Top::new(length - list.len(), self.natural(Side::Items));
        for (item, total) in self.totals.iter(self.indexes(Side::Items)) {
            top.offer(item, total.seen as f32, |item| passes(item) && self.exists(Side::Items, item));
        }
        let (popular, lowest) = (top.into_sorted(), list.last().map(|entry| entry.score));
        let shift = lowest.zip(popular.first()).map_or(0.0, |(lowest, first)| lowest - 1.0 - f64::from(first.score));
        list.extend(popular.iter().map(|entry| Entry {
            item: entry.index,
            score: f64::from(entry.score) + shift,
            personal: false,
        }));
    }
}

fn seen<'a>(person: &'a Person, query: &Query) -> Row<'a> {
    if query.include_seen { Row::default() } else { person.row() }
}
