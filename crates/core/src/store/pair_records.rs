//! Works out the records for pairs that have changed: the histories, the totals and the trends.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Choice, Present, Record, Replacement, Store};
use crate::data::{Cell, ChangedPairs, EventTypes, Ids, OwnedPair, Pair, Tally, Weighting};
use crate::stats::Total;
use crate::{Job, Result};

/// The new totals of the items whose pairs change, and the new tally.
struct Sums {
    totals: BTreeMap<u32, Total>,
    tally: Tally,
}

impl Store {
    /// The records that give each user their changed pairs. Those may name `new_items`, and new `types`.
    /// They come with a new `present`, unless their events only move between users and so are not counted again.
    pub(super) fn records_for_pairs(
        &self,
        users: Vec<(&str, ChangedPairs)>,
        new_items: &Ids,
        types: Option<&EventTypes>,
        present: Option<Present>,
        job: &Job,
    ) -> Result<Vec<Record>> {
        let mut records: Vec<Record> = new_items.iter().map(|id| Record::NewItem(id.into())).collect();
        let grown = types.filter(|&types| Some(types) != self.event_types());
        records.extend(grown.map(|types| Record::EventTypes(Arc::new(types.clone()))));
        let mut sums = Sums { totals: BTreeMap::new(), tally: self.tally().clone() };
        let mut changes = Vec::new();
        for (user, changed) in users {
            job.check()?;
            let before = self.history_by_id(user);
            if changed.is_empty() {
                continue;
            }
            for (&item, after) in &changed {
                let (before, after) = (before.find(item), after.as_ref().map(OwnedPair::pair));
                sums.replace(self, item, before.map(|pair| pair.cell), after.map(|pair| pair.cell));
            }
            let history = Arc::new(before.with_changes(&changed));
            records.push(Record::History { user: user.into(), history: history.clone() });
            changes.push((before, changed, history));
        }
        if !sums.totals.is_empty() {
            let weighting = Weighting::of(self.kind, self.stated, &sums.tally);
            let pairs = changes.iter().flat_map(|(before, changed, _)| {
                changed.values().flatten().map(|after| (before.find(after.pair().item), after.pair()))
            });
            let choices = pairs
                .filter(|_| present.is_some())
                .flat_map(|(before, after)| new_choices(before, after, weighting))
                .collect();
            records.extend(sums.totals.into_iter().map(|(item, total)| Record::Total { item, total }));
            records.push(Record::Tally(Arc::new(sums.tally)));
            let replacements = self.activity.trends().pace.iter().flat_map(|pace| {
                changes.iter().flat_map(|(before, _, after)| pace.replacements(*before, after.user(0), weighting))
            });
            let present = present.unwrap_or_else(|| self.activity.trends().present.clone());
            records.extend(self.records_for_trends(choices, &replacements.collect::<Vec<_>>(), present));
        }
        Ok(records)
    }

    fn records_for_trends(
        &self,
        mut choices: Vec<Choice>,
        replacements: &[Replacement],
        present: Present,
    ) -> Vec<Record> {
        choices.sort_unstable();
        let mut activity = self.activity.clone();
        activity.set_trends(Arc::new(activity.trends().at(present)));
        activity.add(&choices);
        let items: BTreeSet<u32> =
            choices.iter().map(|choice| choice.item).chain(activity.replace(replacements)).collect();
        let shared = [Record::Clock(Box::new(*activity.clock())), Record::Trends(activity.trends().clone())];
        items.into_iter().map(|item| Record::Activity { item, activity: activity.get(item) }).chain(shared).collect()
    }
}

/// The choices that a pair has gained.
fn new_choices(before: Option<Pair>, after: Pair, weighting: Weighting) -> impl Iterator<Item = Choice> {
    let days: Vec<i64> = before.into_iter().flat_map(|pair| Choice::of(pair, weighting)).map(Choice::day).collect();
    Choice::of(after, weighting).filter(move |choice| !days.contains(&choice.day()))
}

impl Sums {
    fn replace(&mut self, store: &Store, item: u32, before: Option<Cell>, after: Option<Cell>) {
        let total = self.totals.entry(item).or_insert_with(|| store.total(item));
        if let Some(Cell { value, time, .. }) = before {
            total.remove(value as f32);
            self.tally.add_rating(value as f32, -1);
            self.tally.add_time(time, -1);
        }
        if let Some(Cell { value, time, .. }) = after {
            total.add(value as f32);
            self.tally.add_rating(value as f32, 1);
            self.tally.add_time(time, 1);
        }
    }
}
