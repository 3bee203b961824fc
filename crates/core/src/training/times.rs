//! What time does to the events before training: those from the future move to the present, and old ones are dropped.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::data::{Catalog, Event, History, Ids, Matrix, NO_TIME, Pair, PairEvents, Sides};
use crate::parallel;
use crate::store::{Pace, Present, Trends, is_ahead};

#[derive(Debug, Clone, Copy, Default)]
pub struct TimeOptions {
    /// How many milliseconds of events to keep, back from the present. By default all are kept.
    pub keep: Option<i64>,
    /// Whether to drop nothing if `keep` would drop more than half of the events.
    pub keeps_most: bool,
    /// The half-life of trends in milliseconds. By default it is picked.
    pub half_life: Option<i64>,
}

/// What was done to the events.
#[derive(Debug, Clone, Copy, Default)]
pub struct TimeReport {
    pub events_ahead: u64,
    /// The time before which events were dropped.
    pub kept_since: Option<i64>,
    /// Whether `keeps_most` held a drop back.
    pub was_drop_refused: bool,
}

/// The events to train on, and the trends to count them at. If a model is retrained, its events had reached the time
/// `earlier`, and its showings the time `shown`.
pub(super) fn prepare(
    matrix: Matrix,
    options: TimeOptions,
    [earlier, shown]: [i64; 2],
    now: i64,
) -> (Matrix, Trends, TimeReport) {
    let history = &matrix.history;
    let present = Present::of_history(history, earlier, now);
    let time = present.time;
    let mut kept_since =
        options.keep.filter(|_| time.max(shown) != NO_TIME).map(|keep| time.max(shown).saturating_sub(keep));
    let is_old = move |at: i64| at != NO_TIME && kept_since.is_some_and(|since| at < since);
    let was_drop_refused = options.keeps_most && 2 * count(history, is_old) > count(history, |_| true);
    kept_since = kept_since.filter(|_| !was_drop_refused);

    let is_ahead = |at: i64| time != NO_TIME && is_ahead(at, time, now);
    let is_touched = |at: i64| is_ahead(at) || !was_drop_refused && is_old(at);
    // An older file's totals were made by other rules.
    let needs_pass = parallel::count(&history.times, |&at| is_touched(at)) > 0
        || parallel::count(&history.log, |event| event.copies == 0 || is_touched(event.time)) > 0;
    let events_ahead = AtomicU64::new(0);
    let matrix = if needs_pass {
        let edited = History::with_capacity(0, false).with_users(matrix.users.len(), |user, edited| {
            for pair in history.user(user).pairs() {
                let mut events = PairEvents::of(Some(pair), matrix.kind, matrix.event_types.as_deref());
                let moved = events.move_back(is_ahead, time);
                if moved > 0 {
                    events_ahead.fetch_add(moved as u64, Ordering::Relaxed);
                }
                events.drop_before(kept_since.unwrap_or(NO_TIME));
                edited.extend(events.pair());
            }
        });
        without_unused_ids(matrix, edited)
    } else {
        matrix
    };
    let pace = Pace::of(&matrix.history, matrix.weighting(), time, options.half_life);
    (
        matrix,
        Trends { present, pace },
        TimeReport { events_ahead: events_ahead.into_inner(), kept_since, was_drop_refused },
    )
}

/// How many events have a time that `passes`.
fn count(history: &History, passes: impl Fn(i64) -> bool + Sync) -> usize {
    let of_user = |user: usize| {
        let events = history.user(user).pairs().flat_map(Pair::held_events);
        events.filter(|event| passes(event.time)).map(Event::rows).sum::<usize>()
    };
    parallel::map(history.rows.len(), of_user).iter().sum()
}

/// The matrix with another `history`, and only the users and items that have events there.
fn without_unused_ids(matrix: Matrix, history: History) -> Matrix {
    let Matrix { kind, stated, event_types, users, items, history: replaced, by_item, .. } = matrix;
    drop((replaced, by_item));
    let (kept_items, moved) = items.used_in(&history.rows.columns);
    let (mut kept_users, mut kept) = (Ids::default(), History::with_capacity(history.rows.columns.len(), true));
    for (user, id) in users.iter().enumerate().filter(|(user, _)| !history.rows.span(*user).is_empty()) {
        kept_users.intern(id);
        kept.push(history.user(user).pairs().map(|pair| Pair { item: moved[pair.item as usize], ..pair }));
    }
    drop(history);
    let ids = Sides { users: Arc::new(kept_users), items: Arc::new(kept_items) };
    Matrix::new(kind, stated, event_types, ids, kept, None)
}

/// The catalogue without the removed items that have no events. The others must stay known as removed.
pub(super) fn without_dead_entries(catalog: Catalog, items: &Ids) -> Catalog {
    if !catalog.has_removed() {
        return catalog;
    }
    let mut kept = Catalog::default();
    for attribute in catalog.attribute_names() {
        kept.name_attribute(&attribute.name);
    }
    for (position, id) in (0..).zip(catalog.ids.iter()) {
        let item = catalog.entry(position).map(|_| catalog.item(position));
        if item.is_some() || items.find(id).is_some() {
            kept.load(id, item.as_ref());
        }
    }
    kept
}
