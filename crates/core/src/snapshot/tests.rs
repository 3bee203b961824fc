//! `Snapshot::apply`: each record must reach the models and the signals, and leave copies as they were.

use std::sync::Arc;

use super::{Change, Effect, Metadata, Record, Snapshot};
use crate::Job;
use crate::data::{Item, Notes, Side};
use crate::lists::{ListEntry, Query, SimilarityKind};
use crate::models::{Role, Roles};
use crate::store::{self, Action, Batch, Edit, EventInput};
use crate::testing::shop;

fn list(snapshot: &Snapshot, user: &str) -> Vec<ListEntry> {
    let request = Query { limit: 300, ..Query::default() }.compile(snapshot.store()).unwrap();
    snapshot.lists().recommend(&snapshot.person(snapshot.store().find(Side::Users, user)), &request)
}

fn chose(pairs: &[(&str, &str)]) -> Change {
    let action = Action::Add(EventInput::plain(1.0, 90_000_000));
    let edits = pairs.iter().map(|&(user, item)| Edit { user: user.into(), item: item.into(), action: action.clone() });
    Change::Edits(Batch { edits: edits.collect(), now: 0, stamp: 0 })
}

#[test]
fn records_give_a_follower_the_same_lists_and_the_same_next_change() {
    let change = |snapshot: &Snapshot, pairs| snapshot.changed(&[chose(pairs)], &mut Notes::default(), &Job::default());
    let before = shop(true);
    let (writer, Effect::Records(records)) = change(&before, &[("ada", "5"), ("ada", "new"), ("7", "new")]).unwrap()
    else {
        panic!("an update has records")
    };
    let (mut follower, unchanged) = (before.clone(), list(&before, "7"));
    for record in &records {
        follower.apply(record);
    }
    assert_eq!(list(&before, "7"), unchanged);
    assert_ne!(list(&writer, "7"), unchanged);
    assert!(follower.models().highest_new_level().is_finite());

    // The new item is solved again from all its raters, which the follower knows only through the histories.
    let [writer, follower] = [writer, follower].map(|snapshot| change(&snapshot, &[("90", "new")]).unwrap().0);
    for user in ["ada", "7", "8", "90", "stranger"] {
        assert_eq!(list(&follower, user), list(&writer, user));
    }
}

#[test]
fn an_entry_reaches_the_content_signal_and_its_removal_every_list() {
    let mut snapshot = shop(true);
    let similar = |snapshot: &Snapshot| {
        let request = Query { limit: 1, ..Query::default() }.compile(snapshot.store()).unwrap();
        snapshot.lists().similar(42, SimilarityKind::Content, &request)[0].item
    };
    let item = Item { id: "sequel".into(), title: "thing42 sort4".into(), ..Item::default() };
    snapshot.apply(&Record::Store(store::Record::Entry { id: "sequel".into(), item: Some(Arc::new(item)) }));
    assert_eq!(similar(&snapshot), 200);
    snapshot.apply(&Record::Store(store::Record::Entry { id: "sequel".into(), item: None }));
    assert!((40..50).contains(&similar(&snapshot)));
    assert!(list(&snapshot, "40").iter().all(|entry| entry.item != 200));
}

#[test]
fn a_later_record_replaces_an_earlier_one_and_an_unknown_id_is_ignored() {
    let mut snapshot = shop(false);
    for (id, factor) in [("3", 1.0), ("3", 2.0), ("nobody", 3.0)] {
        let vectors = Roles::from_fn(|role| (role == Role::Ranker).then(|| vec![factor; 8]));
        snapshot.apply(&Record::Vectors { side: Side::Users, id: id.into(), vectors });
        snapshot.apply(&Record::Metadata(Arc::new(Metadata { changes: factor as u64, ..Metadata::default() })));
    }
    assert_eq!(snapshot.models().vector(Role::Ranker, Side::Users, 3), Some(&[2.0; 8][..]));
    assert_eq!((snapshot.store().index(Side::Users, "nobody"), snapshot.metadata().changes), (None, 3));
}
