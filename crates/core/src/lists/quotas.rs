//! Counts a list's entries towards `max_per` and `distinct`.

use super::rules::Quota;
use super::stages::Context;
use crate::blend::Scope;
use crate::data::{Attribute, ItemSet, Side, Value};
use crate::store::Store;

#[derive(Clone)]
pub(super) struct Quotas<'a> {
    store: &'a Store,
    rules: &'a [Quota],
    /// By the quota's place and the value.
    counts: foldhash::HashMap<(usize, Value<'a>), u32>,
}

impl<'a> Quotas<'a> {
    /// The counts before the first entry is ranked, and the pins that hold, ascending by place. Those count first.
    pub fn at_start(Context { view, request, scoring, subject, .. }: Context<'a, '_>) -> (Self, Vec<(usize, u32)>) {
        let mut quotas = Self { store: view.store, rules: &request.quotas, counts: foldhash::HashMap::default() };
        let history = scoring.map(|scoring| scoring.retriever.context.person.history()).unwrap_or_default();
        let is_own_list = scoring.is_some() && request.query.scope == Scope::Own;
        quotas.close_variants(subject.into_iter());
        let mut pins = request.pins.clone();
        pins.retain(|&(_, item)| {
            let is_allowed = request.filter.passes(view.store, item) && (!is_own_list || request.admits(history, item));
            is_allowed && Some(item) != subject && quotas.take(item)
        });
        if !is_own_list {
            quotas.close_variants(history.row.columns.iter().copied().filter(|&item| !request.admits(history, item)));
        }
        (quotas, pins)
    }

    fn values(&self, item: u32) -> impl Iterator<Item = (usize, Value<'a>)> + use<'a> {
        let entry = self.store.catalog_index().entry(item);
        self.rules.iter().enumerate().flat_map(move |(place, quota)| {
            let values =
                entry.and_then(|entry| entry.attribute(quota.attribute)).into_iter().flat_map(Attribute::values);
            values.map(move |value| (place, value))
        })
    }

    fn close_variants(&mut self, items: impl Iterator<Item = u32>) {
        let quotas = self.rules;
        if quotas.iter().any(|quota| quota.is_of_variants) {
            for item in items {
                let values = self.values(item).filter(|key| quotas[key.0].is_of_variants);
                self.counts.extend(values.map(|key| (key, 1)));
            }
        }
    }

    fn is_full(&self, key: (usize, Value<'a>)) -> bool {
        self.counts.get(&key).copied().unwrap_or(0) >= self.rules[key.0].most
    }

    /// A quota that has no room for an item.
    pub fn blocking(&self, item: u32) -> Option<Quota> {
        self.values(item).find(|&key| self.is_full(key)).map(|key| self.rules[key.0])
    }

    /// Counts an item in, if there is room for it.
    pub fn take(&mut self, item: u32) -> bool {
        let has_room = self.blocking(item).is_none();
        if has_room {
            for key in self.values(item).collect::<foldhash::HashSet<_>>() {
                *self.counts.entry(key).or_default() += 1;
            }
        }
        has_room
    }

    /// The items that may still have room, as far as the attributes with few values tell.
    pub fn open_items(&self) -> ItemSet {
        let items = self.store.indexes(Side::Items) as usize;
        let mut words: Vec<u64> =
            (0..items).step_by(64).map(|first| u64::MAX >> 64usize.saturating_sub(items - first)).collect();
        for (place, quota) in self.rules.iter().enumerate() {
            let is_full = |value: Value| {
                quota.most == 0
                    || self.counts.iter().any(|(key, &count)| key.0 == place && key.1 == value && count >= quota.most)
            };
            for (value, set) in self.store.catalog_index().items_by_value(quota.attribute).iter() {
                if value.values().any(is_full) {
                    words.iter_mut().enumerate().for_each(|(index, word)| *word &= !set.word(index));
                }
            }
        }
        ItemSet::from_words(words)
    }
}
