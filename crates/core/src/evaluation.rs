//! Measures a recommender on held-out ratings, beside predicting the mean and listing what is popular.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use crate::data::{History, Kind, Liked, Ratings, Row, Side, as_typed};
use crate::lists::Query;
use crate::models::Person;
use crate::rank::ListScore;
use crate::snapshot::Snapshot;
use crate::{Job, Result};

/// Users judged between two reports of progress.
const BATCH: usize = 1 << 13;

#[derive(Debug, Clone, Copy)]
pub struct EvaluateOptions {
    /// The length of a list; at least 1.
    pub limit: usize,
    /// The lowest relevant rating. By default an item is relevant if it is [`Liked`].
    pub liked: Option<f64>,
    /// Whether to leave out the pairs whose user or item has no rating in the recommender.
    pub drop_cold: bool,
}

/// How well something did. A figure is `None` if there was nothing to measure it on.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Metrics {
    /// The root mean squared error, and the mean absolute error.
    pub errors: Option<(f64, f64)>,
    /// The mean over the users who have both ratings in the recommender and a relevant item.
    pub lists: Option<ListScore>,
    /// The share of the items that are on some such user's list.
    pub coverage: Option<f64>,
}

/// The result of [`evaluate`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Evaluation {
    /// The recommender's.
    pub model: Metrics,
    /// The mean's and popularity's.
    pub baseline: Metrics,
    /// Pairs whose user or item has no rating in the recommender.
    pub cold_pairs: u64,
}

/// Sums over the test set, made in the order of its users.
#[derive(Default)]
struct Sums {
    predictions: u64,
    squared: f64,
    absolute: f64,
    lists: Vec<ListScore>,
    listed: Vec<AtomicBool>,
}

impl Sums {
    fn add_errors(&mut self, errors: impl Iterator<Item = f64>) {
        for error in errors {
            self.predictions += 1;
            self.squared += error * error;
            self.absolute += error.abs();
        }
    }

    fn judge(&self, list: impl Iterator<Item = u32>, relevant: &Relevant, limit: usize) -> ListScore {
        let hits = list.take(limit).map(|item| {
            self.listed[item as usize].store(true, Ordering::Relaxed);
            relevant.items.binary_search(&item).is_ok()
        });
        ListScore::of(hits, relevant.count, limit)
    }

    fn finish(self, items: usize) -> Metrics {
        let (predictions, judged) = (self.predictions as f64, !self.lists.is_empty());
        let mean = |figure: fn(&ListScore) -> f64| self.lists.iter().map(figure).sum::<f64>() / self.lists.len() as f64;
        let listed = self.listed.iter().filter(|listed| listed.load(Ordering::Relaxed)).count();
        Metrics {
            errors: (self.predictions > 0).then(|| ((self.squared / predictions).sqrt(), self.absolute / predictions)),
            lists: judged.then(|| ListScore {
                precision: mean(|score| score.precision),
                recall: mean(|score| score.recall),
                ndcg: mean(|score| score.ndcg),
                average_precision: mean(|score| score.average_precision),
            }),
            coverage: judged.then(|| listed as f64 / items.max(1) as f64),
        }
    }
}

/// What a user's list should hold. The count includes items that the recommender has never heard of.
struct Relevant {
    user: u32,
    items: Vec<u32>,
    count: usize,
}

/// One user's held-out pairs.
struct Case {
    /// For each rating, the recommender's error and the mean's.
    errors: Vec<(f64, f64)>,
    cold_pairs: u64,
    relevant: Option<Relevant>,
}

/// Measures predictions and lists against the current ratings of `test`.
pub fn evaluate(snapshot: &Snapshot, test: &Ratings, options: EvaluateOptions, job: &Job) -> Result<Evaluation> {
    let store = snapshot.store();
    let held_out = History::of(test).rows;
    let items: Vec<Option<u32>> = test.items.iter().map(|id| store.find(Side::Items, id)).collect();
    let liked = match options.liked {
        Some(lowest) => Liked::from_rating(lowest),
        None if store.range().is_some() => store.liked(),
        None => Liked::of(store.kind(), test.stated, &test.tally),
    };
    let request = Query { limit: options.limit, ..Query::default() }.compile(store);
    let popular = by_popularity(snapshot);

    let listed = || (0..store.indexes(Side::Items)).map(|_| AtomicBool::new(false)).collect();
    let mut model = Sums { listed: listed(), ..Sums::default() };
    let mut baseline = Sums { listed: listed(), ..Sums::default() };
    let mut cold_pairs = 0;
    for first in (0..held_out.len()).step_by(BATCH) {
        job.report("evaluating", first as u64, Some(held_out.len() as u64))?;
        let users = (first..held_out.len().min(first + BATCH)).into_par_iter();
        let case =
            |user: usize| Case::of(snapshot, test.users.get(user as u32), held_out.row(user), &items, liked, options);
        let cases: Vec<Case> = users.map(case).collect();
        cold_pairs += cases.iter().map(|case| case.cold_pairs).sum::<u64>();
        let errors = || cases.iter().flat_map(|case| &case.errors);
        model.add_errors(errors().map(|errors| errors.0));
        baseline.add_errors(errors().map(|errors| errors.1).filter(|error| !error.is_nan()));

        let relevant: Vec<&Relevant> = cases.iter().filter_map(|case| case.relevant.as_ref()).collect();
        let users: Vec<u32> = relevant.iter().map(|relevant| relevant.user).collect();
        let scores = snapshot.lists().recommend_many(&users, &request, job, |place, person: &Person, list| {
            let unseen = popular.iter().copied().filter(|&item| !person.row().has(item));
            let score = model.judge(list.iter().map(|entry| entry.item), relevant[place], options.limit);
            (score, baseline.judge(unseen, relevant[place], options.limit))
        })?;
        model.lists.extend(scores.iter().map(|scores| scores.0));
        baseline.lists.extend(scores.iter().map(|scores| scores.1));
    }
    Ok(Evaluation { model: model.finish(popular.len()), baseline: baseline.finish(popular.len()), cold_pairs })
}

/// Every item, those that most people have first.
fn by_popularity(snapshot: &Snapshot) -> Vec<u32> {
    let store = snapshot.store();
    let mut items: Vec<u32> = store.existing(Side::Items).collect();
    items
        .sort_by(|&a, &b| store.total(b).seen.cmp(&store.total(a).seen).then_with(|| store.natural(Side::Items)(a, b)));
    items
}

impl Case {
    /// `items` gives the recommender's index of each item of the test set.
    fn of(
        snapshot: &Snapshot,
        user: &str,
        held_out: Row,
        items: &[Option<u32>],
        liked: Liked,
        options: EvaluateOptions,
    ) -> Self {
        let store = snapshot.store();
        let user = store.find(Side::Users, user);
        let person = snapshot.person(user);
        let mean = store.mean().unwrap_or(f64::NAN);
        let mut case = Self { errors: Vec::new(), cold_pairs: 0, relevant: None };
        let mut wanted = Vec::new();
        for (item, value) in held_out.entries().map(|(item, value)| (items[item as usize], value)) {
            let cold = user.is_none() || !item.is_some_and(|item| store.is_rated(item));
            case.cold_pairs += u64::from(cold);
            if cold && options.drop_cold {
                continue;
            }
            if store.kind() == Kind::Ratings && !value.is_nan() {
                let rating = as_typed(value);
                case.errors.extend(snapshot.predictor().predict(&person, item).map(|it| (it - rating, mean - rating)));
            }
            // An item that the user already has can never be listed, so it is no miss.
            if liked.accepts(value) && !item.is_some_and(|item| person.row().has(item)) {
                wanted.push(item);
            }
        }
        let mut known: Vec<u32> = wanted.iter().flatten().copied().collect();
        known.sort_unstable();
        case.relevant =
            user.filter(|_| !wanted.is_empty()).map(|user| Relevant { user, items: known, count: wanted.len() });
        case
    }
}
