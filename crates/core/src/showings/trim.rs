//! Bounds the showings by time.

use super::outcomes::outcomes;
use super::{Entry, FirstList, Showings, Source, UserShowings};
use crate::data::{DAY, Side};
use crate::store::Store;
use crate::{Job, Result};

/// Lists are held whole for this long.
const HELD_FOR: i64 = 30 * DAY;
/// Of one user, no more lists and entries are held whole. Each list copies them all, so a crawler must not have more.
const MOST_HELD: usize = 50_000;

impl Showings {
    /// Reduces the lists that are too old or too many, or from before `since`, to their credited entries.
    pub(super) fn reduce_old_lists(&self, user: &mut UserShowings, id: &str, since: i64, store: &Store) {
        let since = since.max(self.present(store).saturating_sub(HELD_FOR));
        let (mut count, mut held) = (0, user.lists.len() + user.items.len());
        while let Some(list) = user.lists.get(count).filter(|list| list.time < since || held > MOST_HELD) {
            (count, held) = (count + 1, held - 1 - list.length as usize);
        }
        if count > 0 {
            let ending = &user.items[..user.lists[..count].iter().map(|list| list.length as usize).sum()];
            let credited = self.credited_entries(user, id, ending.iter().copied(), store);
            user.reduce(count, &credited);
        }
    }

    /// The entries that a user's events with some `items` are credited to.
    fn credited_entries(
        &self,
        user: &UserShowings,
        id: &str,
        items: impl Iterator<Item = u32>,
        store: &Store,
    ) -> Vec<Entry> {
        let history = store.history_by_id(id);
        let items: foldhash::HashSet<u32> = items.collect();
        let pairs = items
            .into_iter()
            .filter_map(|item| Some((item, history.find(store.index(Side::Items, self.items.get(item))?)?)));
        let credits = pairs.flat_map(|(item, pair)| {
            outcomes(pair, store.kind()).into_iter().filter_map(move |outcome| user.credit(item, outcome.origin))
        });
        credits.map(|credit| credit.0).collect()
    }

    /// A copy without what is older than `since`, and without the ids and names that are then of no use.
    pub(crate) fn trimmed(&self, since: i64, store: &Store, job: &Job) -> Result<Self> {
        let mut kept = Self { total: self.total, present: self.present.clone(), ..Self::default() };
        let mut users = Vec::new();
        let mut is_used = vec![false; self.sources.len() as usize];
        for (id, user) in self.users() {
            job.check()?;
            let user = self.trimmed_user(user, id, since, store);
            user.sources().for_each(|source| is_used[source as usize] = true);
            users.push((id, user));
        }
        let mut renumbered = Vec::new();
        for (source, is_used) in self.sources.iter().zip(is_used) {
            let days: Vec<_> = source.days.iter().copied().filter(|day| day[0] >= since.div_euclid(DAY)).collect();
            renumbered.push(kept.sources.len());
            if is_used || !days.is_empty() {
                kept.sources.push(Source { days, label: source.label.clone(), ..*source });
            }
        }
        for (id, mut user) in users {
            let sources =
                user.firsts.iter_mut().map(|it| &mut it.source).chain(user.lists.iter_mut().map(|it| &mut it.source));
            for source in sources.chain(user.credited.iter_mut().map(|it| &mut it.source)) {
                *source = renumbered[*source as usize];
            }
            for item in user.items.iter_mut().chain(user.credited.iter_mut().map(|it| &mut it.item)) {
                let (count, old) = (kept.items.len(), *item);
                *item = kept.items.intern(self.items.get(old));
                if *item == count {
                    *kept.responses.get_mut(*item) = self.responses.get(old);
                }
            }
            kept.set_user(id, user);
        }
        Ok(if kept.is_empty() { Self::default() } else { kept })
    }

    fn trimmed_user(&self, user: &UserShowings, id: &str, since: i64, store: &Store) -> UserShowings {
        let mut user = user.clone();
        // Someone whose first list is dropped starts again with the first that is kept.
        user.firsts.retain(|first| first.time >= since);
        for list in user.lists.clone().into_iter().filter(|list| list.time >= since) {
            let first = FirstList { time: list.time, source: list.source, is_mixed: false };
            user.note_first(first, |a, b| self.sources.is_same_row(a, b));
        }
        self.reduce_old_lists(&mut user, id, since, store);
        let credited = self.credited_entries(&user, id, user.credited.iter().map(|entry| entry.item), store);
        user.credited.retain(|entry| credited.contains(entry));
        user
    }
}
