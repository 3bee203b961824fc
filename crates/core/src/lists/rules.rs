//! A shop's rules for a list, and the order that `rerank` was given.

use super::{Condition, Query, Request};
use crate::Result;
use crate::data::Side;
use crate::store::Store;

/// Treats the items that match as `by` times as likely to be chosen.
#[derive(Debug, Clone)]
pub struct Boost {
    pub conditions: Vec<Condition>,
    pub items: Option<Vec<String>>,
    pub by: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Rules {
    pub boosts: Vec<Boost>,
    /// Ids, each with its place from 0. No two have the same place.
    pub pins: Vec<(String, usize)>,
    /// The attribute that a product's variants share.
    pub distinct: Option<String>,
    /// From 0 to 1.
    pub diversity: f64,
    /// If it is there, the list holds every id of `only`, and their order counts this much, from 0 to 1.
    pub keep_order: Option<f64>,
}

/// The most entries that may share a value of an attribute.
#[derive(Debug, Clone, Copy)]
pub(super) struct Quota {
    pub attribute: u32,
    pub most: u32,
    /// Whether it comes from `distinct`.
    pub is_of_variants: bool,
}

impl Query {
    /// For each boost, its factor and the request for the items that pass this query and match it.
    pub(super) fn compile_boosts(&self, store: &Store) -> Result<Vec<(f64, Request)>> {
        let compile = |Boost { conditions, items, by }: &Boost| {
            let mut query = Self { rules: Rules::default(), max_per: Vec::new(), ..self.clone() };
            query.conditions.extend(conditions.iter().cloned());
            if let Some(items) = items {
                let allowed: Option<foldhash::HashSet<&String>> = self.only.as_ref().map(|ids| ids.iter().collect());
                let is_allowed = |id: &&String| allowed.as_ref().is_none_or(|allowed| allowed.contains(id));
                query.only = Some(items.iter().filter(is_allowed).cloned().collect());
            }
            Ok((*by, query.compile(store)?))
        };
        self.rules.boosts.iter().map(compile).collect()
    }

    /// The places and the items of the pins that are known, ascending by place.
    pub(super) fn compile_pins(&self, store: &Store) -> Vec<(usize, u32)> {
        let known = self.rules.pins.iter().filter_map(|(id, place)| Some((*place, store.find(Side::Items, id)?)));
        let mut pins: Vec<_> = known.collect();
        pins.sort_unstable();
        pins
    }

    /// The items to rerank, in the order given. An unknown id gets its place there, counted on from the store's indexes.
    pub(super) fn compile_order(&self, store: &Store) -> Vec<u32> {
        let ids = self.only.iter().flatten().filter(|_| self.rules.keep_order.is_some());
        (store.indexes(Side::Items)..)
            .zip(ids)
            .map(|(spare, id)| store.find(Side::Items, id).unwrap_or(spare))
            .collect()
    }
}
