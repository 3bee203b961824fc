//! From events to a list, with no Node.

use matinee_core::Job;
use matinee_core::als::{Method, ials};
use matinee_core::data::{Catalog, Columns, Kind, Side, UNSTATED};
use matinee_core::lists::Query;
use matinee_core::models::{Role, Roles};
use matinee_core::snapshot::Snapshot;
use matinee_core::training::{Events, Options, train};

const ITEMS: u32 = 60;

fn first_item(snapshot: &Snapshot, user: u32) -> u32 {
    let request = Query { limit: 5, ..Query::default() }.compile(snapshot.store()).unwrap();
    let person = snapshot.person(snapshot.store().find(Side::Users, &user.to_string()));
    let list = snapshot.lists().recommend(&person, &request);
    assert!(list.len() == 5 && list[0].is_personal() && list.is_sorted_by(|a, b| a.score >= b.score));
    snapshot.store().id(Side::Items, list[0].item).parse().unwrap()
}

#[test]
fn a_blend_lists_the_next_item_of_a_walk_also_after_retraining() {
    // Each user walks ten steps round a ring of items. Factors alone cannot tell the next item from the one before the first.
    let mut columns = Columns::default();
    for (user, step) in (0..900).flat_map(|user| (0..10).map(move |step| (user, step))) {
        let time = i64::from(user % 7 + step) * 3_600_000;
        columns.push(&user.to_string(), &((user + step) % ITEMS).to_string(), 1.0, time, UNSTATED);
    }
    let ratings = columns.finish(Kind::Counts, None).unwrap();
    let ranker = ials::Options { rank: 8, regularization: None, unobserved: 0.3, iterations: 4, seed: 0 };
    let methods = Roles::from_fn(|role| (role == Role::Ranker).then_some(Method::Ials(ranker)));
    let (options, job) = (Options { methods, blend: true, ..Options::default() }, Job::default());

    let first = train(Events::Loaded(&ratings, None), Catalog::default(), &options, &job).unwrap();
    let second = train(Events::Of(&first.snapshot), Catalog::default(), &options, &job).unwrap();
    for output in [first, second] {
        assert!(output.regularization.is_some_and(|picked| picked > 0.0));
        assert!(output.snapshot.blend().is_some_and(|blend| blend.next.is_some()));
        for user in 0..ITEMS {
            assert_eq!(first_item(&output.snapshot, user), (user + 10) % ITEMS);
        }
    }
}
