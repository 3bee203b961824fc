//! Merges a store's base and overlay into new arrays: to train on, or to erase a user.

use std::sync::Arc;

use super::{Activity, Base, Present, Store, Trends};
use crate::data::{History, Ids, Matrix, NO_TIME, Pair, Side, Sides, Tally};
use crate::{Job, Result, sort};

impl Store {
    /// The current ratings, exactly as if they had been loaded afresh.
    pub fn matrix(&self, job: &Job) -> Result<Matrix> {
        let mut users = self.users();
        users.retain(|&user| !self.history(user).row.is_empty());
        let mut items: Vec<u32> = self.totals().filter(|(_, total)| total.seen > 0).map(|(item, _)| item).collect();
        sort::by(&mut items, |&a, &b| self.natural(Side::Items)(a, b));
        let mut renumbered = vec![0; self.indexes(Side::Items) as usize];
        for (place, &item) in (0..).zip(&items) {
            renumbered[item as usize] = place;
        }
        let history = self.history_of(&users, |item| renumbered[item as usize], job)?;
        let ids = Sides { users: self.ids_of(Side::Users, &users), items: self.ids_of(Side::Items, &items) };
        Ok(Matrix::new(self.kind, self.stated, self.event_types.clone(), ids, history, None))
    }

    /// A base that holds only `users`, numbered in that order. The items keep their indexes.
    pub(crate) fn base_of(&self, users: &[u32], job: &Job) -> Result<Base> {
        let items: Vec<u32> = (0..self.indexes(Side::Items)).collect();
        let history = self.has_history().then(|| self.history_of(users, |item| item, job)).transpose()?;
        let recount = |history: &History| Tally::of(&history.rows.values, &history.times);
        // The present holds the times of recent events, which must go with their users.
        let Trends { present: Present { time, .. }, pace } = **self.activity.trends();
        let present = history.as_ref().filter(|_| time != NO_TIME).map(|it| Present::of_history(it, time, time));
        Ok(Base {
            kind: self.kind,
            stated: self.stated,
            event_types: self.event_types.clone(),
            ids: Sides { users: self.ids_of(Side::Users, users), items: self.ids_of(Side::Items, &items) },
            totals: self.totals().map(|(_, total)| total).collect(),
            tally: history.as_ref().map_or_else(|| self.tally().clone(), recount),
            history: history.map(Arc::new),
            catalog: self.catalog.catalog.clone(),
            trends: Trends { present: present.unwrap_or_default(), pace },
            kept_since: self.kept_since,
            ..Base::default()
        })
    }

    /// A copy whose activity is counted from its current history.
    pub(crate) fn recounted(&self, job: &Job) -> Result<Self> {
        if self.changed_users.is_empty() {
            return Ok(self.clone());
        }
        let history = self.history_of(&self.users(), |item| item, job)?;
        let (items, trends) = (self.indexes(Side::Items) as usize, Trends::clone(self.activity.trends()));
        Ok(self.with_activity(Activity::of_history(&history, items, self.weighting(), trends)))
    }

    fn history_of(&self, users: &[u32], renumber: impl Fn(u32) -> u32, job: &Job) -> Result<History> {
        let mut history = History::with_capacity(self.counts.pairs, !self.tally.years.is_empty());
        let mut pairs = Vec::new();
        for &user in users {
            job.check()?;
            pairs.clear();
            pairs.extend(self.history(user).pairs().map(|pair| Pair { item: renumber(pair.item), ..pair }));
            sort::by_key(&mut pairs, |pair| pair.item);
            history.push(pairs.iter().copied());
        }
        Ok(history)
    }

    fn ids_of(&self, side: Side, indexes: &[u32]) -> Arc<Ids> {
        Arc::new(indexes.iter().map(|&index| self.id(side, index)).collect())
    }
}
