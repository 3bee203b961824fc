//! A small trained model for unit tests.

use crate::Job;
use crate::als::{Method, ials};
use crate::data::{Attribute, Catalog, Columns, Item, Kind, UNSTATED};
use crate::models::{Role, Roles};
use crate::snapshot::Snapshot;
use crate::training::{Events, Options, train};

/// 300 users who each walk eight steps round a ring of 200 items. An item's id is its index, and its brand that modulo 3.
pub fn shop(blend: bool) -> Snapshot {
    let mut columns = Columns::default();
    for (user, step) in (0..300).flat_map(|user| (0..8).map(move |step| (user, step))) {
        columns.push(
            &user.to_string(),
            &((user + step) % 200).to_string(),
            1.0,
            (user % 5 + step) * 3_600_000,
            UNSTATED,
        );
    }
    let mut catalog = Catalog::default();
    for id in 0..200 {
        let attributes = vec![("brand".into(), Attribute::Number((id % 3).into()))];
        let item =
            Item { id: id.to_string(), title: format!("thing{} sort{}", id, id / 10), attributes, ..Item::default() };
        catalog.load(&item.id, Some(&item));
    }
    let ranker = ials::Options { rank: 8, regularization: Some(0.01), unobserved: 0.3, iterations: 4, seed: 0 };
    let methods = Roles::from_fn(|role| (role == Role::Ranker).then_some(Method::Ials(ranker)));
    let (ratings, options) =
        (columns.finish(Kind::Counts, None).unwrap(), Options { methods, blend, ..Options::default() });
    train(Events::Loaded(&ratings, None), catalog, &options, &Job::default()).unwrap().snapshot
}
