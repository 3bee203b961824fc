//! What a caller asks of a list.

use super::conditions::{Condition, find_attribute};
use super::feedback::ShownRules;
use super::filter::Filter;
use super::rules::{Quota, Rules};
use crate::Result;
use crate::blend::Scope;
use crate::data::{EventTypes, Kind, Pair, TypeSet, UserHistory};
use crate::signals::Task;
use crate::stats::ItemTotals;
use crate::store::Store;

#[derive(Debug, Clone, Default)]
pub struct Query {
    pub limit: usize,
    pub offset: usize,
    pub all_genres: Vec<String>,
    /// Genres that an item must have one of. An empty list does not filter.
    pub any_genre: Vec<String>,
    pub only: Option<Vec<String>>,
    pub exclude: Vec<String>,
    /// The fewest people who must have rated or seen an item.
    pub min_count: u32,
    pub max_count: Option<u32>,
    /// All of them must hold.
    pub conditions: Vec<Condition>,
    /// Attributes, each with the most entries that may share one of its values.
    pub max_per: Vec<(String, u32)>,
    pub scope: Scope,
    /// One of the person's own items is allowed only if all its events have these types.
    pub seen_types: Option<Vec<String>>,
    /// Keeps a list of the person's own items to those that have had one of these types of event.
    pub own_types: Option<Vec<String>>,
    pub task: Task,
    /// How many reasons to give with each entry.
    pub reasons: usize,
    pub rules: Rules,
    pub shown: ShownRules,
}

/// A query with its filter compiled for one store. Any number of lists can share it.
#[derive(Debug)]
pub struct Request {
    pub(super) query: Query,
    pub(super) filter: Filter,
    /// `max_per` and `distinct`, with their attributes looked up.
    pub(super) quotas: Vec<Quota>,
    pub(super) boosts: Vec<(f64, Request)>,
    pub(super) pins: Vec<(usize, u32)>,
    pub(super) given_order: Vec<u32>,
    pub(super) seen_types: Option<TypeSet>,
    own_types: Option<TypeSet>,
    kind: Kind,
}

impl Query {
    pub fn compile(self, store: &Store) -> Result<Request> {
        let mut quotas = Vec::new();
        let distinct = self.rules.distinct.iter().map(|name| (name, 1, "distinct"));
        for (name, most, option) in distinct.chain(self.max_per.iter().map(|(name, most)| (name, *most, "maxPer"))) {
            let quota = |attribute| Quota { attribute, most, is_of_variants: option == "distinct" };
            quotas.extend(find_attribute(store.catalog(), name, option)?.map(quota));
        }
        let select = |names: &Option<Vec<String>>, option| {
            names.as_deref().map(|names| EventTypes::select(store.event_types(), names, option)).transpose()
        };
        let (seen_types, own_types) = (select(&self.seen_types, "includeSeen")?, select(&self.own_types, "onlySeen")?);
        Ok(Request {
            filter: Filter::compile(&self, store)?,
            quotas,
            boosts: self.compile_boosts(store)?,
            pins: self.compile_pins(store),
            given_order: self.compile_order(store),
            seen_types,
            own_types,
            kind: store.kind(),
            query: self,
        })
    }
}

impl Request {
    /// Whether what a person has done with an item, or not done, allows it in their list.
    #[inline]
    pub fn admits(&self, history: UserHistory, item: u32) -> bool {
        match self.query.scope {
            Scope::New => !history.row.has(item),
            Scope::Own => {
                history.find(item).is_some_and(|pair| self.admits_own(pair)) && self.admits_types(history, item)
            }
            Scope::All => self.admits_types(history, item),
        }
    }

    fn admits_own(&self, pair: Pair) -> bool {
        let has_type = |types: &TypeSet| pair.events().any(|event| types.has(event.tag()));
        (self.kind == Kind::Ratings || pair.is_still_wanted()) && self.own_types.as_ref().is_none_or(has_type)
    }

    fn admits_types(&self, history: UserHistory, item: u32) -> bool {
        let Some(types) = &self.seen_types else { return true };
        history.find(item).is_none_or(|pair| pair.events().all(|event| types.has(event.tag())))
    }

    /// How many entries there can be up to the end of the page.
    pub(super) fn length(&self) -> usize {
        self.page_end().min(self.most_entries())
    }

    pub(super) fn most_entries(&self) -> usize {
        self.filter.most_items().max(self.given_order.len())
    }

    pub(super) fn page_end(&self) -> usize {
        self.query.offset.saturating_add(self.query.limit)
    }
}
