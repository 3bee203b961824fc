//! The store under changes, against plain maps, and the records that carry those changes.

use std::collections::BTreeMap;

use matinee_core::Job;
use matinee_core::data::{Catalog, Columns, ItemChange, Kind, NO_TIME, Notes, Ratings, Side, UNSTATED};
use matinee_core::snapshot::{Change, Effect, Snapshot};
use matinee_core::stats::ItemTotals;
use matinee_core::store::{Action, Batch, Counts, Edit, EventInput};
use matinee_core::training::{Events, Options, train};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Event = (u8, u8, f32, i64);

fn ratings(kind: Kind, events: &[Event]) -> Ratings {
    let mut columns = Columns::default();
    for &(user, item, value, time) in events {
        columns.push(&user.to_string(), &item.to_string(), value, time, UNSTATED);
    }
    columns.finish(kind, None).unwrap()
}

fn snapshot(kind: Kind, events: &[Event]) -> Snapshot {
    without_models(Events::Loaded(&ratings(kind, events), None))
}

fn without_models(events: Events) -> Snapshot {
    train(events, Catalog::default(), &Options::default(), &Job::default()).unwrap().snapshot
}

fn added(events: &[Event], now: i64) -> Change {
    let edit = |&(user, item, value, time): &Event| Edit {
        user: user.to_string(),
        item: item.to_string(),
        action: Action::Add(EventInput::plain(value.into(), time)),
    };
    Change::Edits(Batch { edits: events.iter().map(edit).collect(), now, stamp: now })
}

fn changed(snapshot: &Snapshot, change: Change) -> (Snapshot, Effect) {
    snapshot.changed(&[change], &mut Notes::default(), &Job::default()).unwrap()
}

/// Each pair's value, as bits, and its time.
fn pairs(snapshot: &Snapshot) -> BTreeMap<(String, String), (u64, i64)> {
    let store = snapshot.store();
    let of_user = |user: u32| {
        let user = store.id(Side::Users, user);
        let cells = store.history_by_time(user).into_iter();
        cells.map(move |it| {
            ((user.into(), store.id(Side::Items, it.item).into()), (it.cell.value.to_bits(), it.cell.time))
        })
    };
    store.users().into_iter().flat_map(of_user).collect()
}

fn totals(snapshot: &Snapshot) -> Vec<(String, f64, u32, u32)> {
    let items = snapshot.store().in_order().into_iter();
    items.map(|item| (item.id.into(), item.total.sum, item.total.rated, item.total.seen)).collect()
}

fn events() -> impl Strategy<Value = Vec<Event>> {
    prop::collection::vec((0..5u8, 0..6u8, prop::sample::select(vec![1.0, 2.5, 5.0]), 0..4i64), 0..25)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn live_events_merge_as_loaded_ones_do(first in events(), later in events(), is_counts: bool) {
        let kind = if is_counts { Kind::Counts } else { Kind::Ratings };
        let (live, _) = changed(&snapshot(kind, &first), added(&later, 0));
        let loaded = snapshot(kind, &[first, later].concat());
        prop_assert_eq!(pairs(&live), pairs(&loaded));
        prop_assert_eq!(totals(&live), totals(&loaded));
        prop_assert_eq!(live.store().counts(), loaded.store().counts());
        prop_assert_eq!(&live.store().tally().histogram, &loaded.store().tally().histogram);

        prop_assert_eq!(pairs(&without_models(Events::Of(&live))), pairs(&loaded));
    }

    #[test]
    fn the_records_of_a_change_repeat_it_on_another_snapshot(first in events(), later in events()) {
        let before = snapshot(Kind::Counts, &first);
        let (after, Effect::Records(records)) = changed(&before, added(&later, 0)) else { panic!("an update has records") };
        prop_assert_eq!(pairs(&before), pairs(&snapshot(Kind::Counts, &first)), "the old snapshot must not change");
        let mut follower = snapshot(Kind::Counts, &first);
        for record in &records {
            follower.apply(record);
        }
        prop_assert_eq!((pairs(&follower), totals(&follower)), (pairs(&after), totals(&after)));
        prop_assert_eq!(follower.store().counts(), after.store().counts());
    }
}

#[test]
fn a_change_that_changes_nothing_has_no_records() {
    let before = snapshot(Kind::Ratings, &[(1, 1, 4.0, 9)]);
    let absent = Batch::of_removals([("1".into(), "7".into()), ("7".into(), "1".into())].into_iter());
    let merge = Change::Merge { from: "7".into(), into: "1".into() };
    for change in [merge, Change::Edits(absent), Change::Forget("7".into())] {
        assert!(matches!(changed(&before, change).1, Effect::Records(records) if records.is_empty()));
    }
}

#[test]
fn each_untimed_call_is_later_for_its_user_even_if_the_clock_goes_back() {
    let (first, _) = changed(&snapshot(Kind::Ratings, &[]), added(&[(1, 1, 4.0, NO_TIME), (1, 2, 4.0, NO_TIME)], 5000));
    let (second, _) = changed(&first, added(&[(1, 3, 4.0, NO_TIME)], 2000));
    let times: Vec<i64> = second.store().history_by_time("1").iter().map(|pair| pair.cell.time).collect();
    assert_eq!(times, [5000, 5000, 5001]);
}

#[test]
fn forgetting_takes_a_user_out_of_the_ids_and_keeps_the_items() {
    let before = snapshot(Kind::Ratings, &[(1, 1, 4.0, 0), (2, 1, 2.0, 0), (2, 2, 50.0, 0)]);
    let (before, _) = changed(
        &before,
        Change::Items(vec![ItemChange { id: "9".into(), title: Some("Nine".into()), ..ItemChange::default() }]),
    );
    let (after, effect) = changed(&before, Change::Forget("2".into()));
    let store = after.store();
    assert!(matches!(effect, Effect::Rebuilt));
    assert_eq!(store.index(Side::Users, "2"), None);
    assert_eq!(store.counts(), Counts { pairs: 1, users: 1, items: 1 });
    assert_eq!(store.range().map(|range| range.high), Some(4.0));
    assert_eq!(store.find(Side::Items, "9"), before.store().find(Side::Items, "9"));
}

#[test]
fn a_stray_rating_does_not_move_what_is_liked() {
    let lowest_liked = |values: &[f32]| {
        let events: Vec<Event> = (0..).zip(values).map(|(item, &value)| (0, item, value, 0)).collect();
        let liked = snapshot(Kind::Ratings, &events).store().liked();
        (0..=100u8).map(f32::from).find(|&value| liked.accepts(value))
    };
    assert_eq!(lowest_liked(&[1.0, 2.0, 3.0, 4.0, 5.0, 5.0]), Some(4.0));
    assert_eq!(lowest_liked(&[1.0, 2.0, 3.0, 4.0, 5.0, 50.0]), Some(4.0));
    assert_eq!(lowest_liked(&[-50.0, 1.0, 2.0, 3.0, 4.0, 5.0, 50.0]), Some(4.0));
    // A rare rating that fits the scale is no stray.
    assert_eq!(lowest_liked(&[1.0, 4.0, 4.0, 5.0, 5.0]), Some(4.0));
}
