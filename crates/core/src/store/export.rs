//! Gives back the events that a store holds.

use super::Store;
use crate::data::{Columns, Event, Kind, NO_TIME, Pair, Ratings, Side, UNSTATED};
use crate::{Job, Result, sort};

/// Which events are wanted. Either time leaves out the events that have none.
#[derive(Debug, Clone, Default)]
pub struct EventFilter {
    pub user: Option<String>,
    pub item: Option<String>,
    pub since: Option<i64>,
    /// The first time that is too late.
    pub until: Option<i64>,
}

impl Store {
    /// The events that pass, the oldest first.
    pub fn events(&self, filter: &EventFilter, job: &Job) -> Result<Ratings> {
        let users =
            filter.user.as_ref().map_or_else(|| self.users(), |id| self.find(Side::Users, id).into_iter().collect());
        let item = filter.item.as_ref().map(|id| self.index(Side::Items, id));
        let times =
            filter.since.or(filter.until.map(|_| NO_TIME + 1)).unwrap_or(NO_TIME)..filter.until.unwrap_or(i64::MAX);
        let mut events: Vec<(u32, Event)> = Vec::new();
        for user in users {
            job.check()?;
            let history = self.history(user);
            let mut pairs: Vec<_> = match item {
                Some(item) => item.and_then(|item| history.find(item)).into_iter().collect(),
                None => history.pairs().collect(),
            };
            sort::by(&mut pairs, |a, b| self.natural(Side::Items)(a.item, b.item));
            let held = pairs.into_iter().flat_map(Pair::held_events);
            events.extend(held.filter(|event| times.contains(&event.shown_time())).map(|event| (user, event)));
        }
        // A stable sort keeps a rating before the one that replaced it at the same time.
        sort::by_key(&mut events, |(_, event)| event.shown_time());

        let mut columns = Columns::default();
        for (user, event) in events {
            let event_type = self.event_types().map(|types| types.get(event.event_type.into()));
            let value = if self.kind == Kind::Ratings { event.value } else { event.value / event.weight };
            let value = event_type.flatten().map_or(value, |it| it.shown(value.into()) as f32);
            for _ in 0..event.rows() {
                let (user, item) = (self.id(Side::Users, user), self.id(Side::Items, event.item));
                columns.push(user, item, value, event.shown_time(), UNSTATED);
                columns.set_revenue(event.revenue);
                if let Some(event_type) = event_type {
                    columns.event_type.push(event_type.map_or("", |it| &it.name));
                }
            }
        }
        match self.event_types() {
            Some(types) => columns.finish_with_types(types.clone(), self.stated),
            None => columns.finish(self.kind, self.stated),
        }
    }
}
