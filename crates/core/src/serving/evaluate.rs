//! Measures a recommender on held-out ratings, beside predicting the mean and listing what is popular.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::{Query, Snapshot};
use crate::data::{History, Kind, Ratings, Row, Side, as_typed};
use crate::rank::ListScore;
use crate::{Job, Result};

/// Users judged between two reports of progress.
const BATCH: usize = 1 << 13;

/// How to judge.
#[derive(Debug, Clone, Copy)]
pub struct Judging {
    /// The length of a list; at least 1.
    pub limit: usize,
    /// The lowest relevant rating. By default, where the top quarter of the range begins; every count is relevant.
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

/// The result of [`Snapshot::evaluate`].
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

impl Snapshot {
    /// Measures predictions and lists against the standing ratings of `test`.
    pub fn evaluate(&self, test: &Ratings, judging: Judging, job: &Job) -> Result<Evaluation> {
        let held_out = History::of(test).rows;
        let items: Vec<Option<u32>> = test.items.iter().map(|id| self.find(Side::Items, id)).collect();
        let graded = self.base.kind == Kind::Ratings && test.tally.rated > 0;
        let liked = judging.liked.or_else(|| Some(self.range().or(test.range()).filter(|_| graded)?.liked()));
        let (judging, query) = (Judging { liked, ..judging }, Query { limit: judging.limit, ..Query::default() });
        let mut popular = Vec::new();
        self.fill_with_popular(&mut popular, usize::MAX, |_| true);

        let listed = || (0..self.indexes(Side::Items)).map(|_| AtomicBool::new(false)).collect();
        let (mut model, mut baseline) =
            (Sums { listed: listed(), ..Sums::default() }, Sums { listed: listed(), ..Sums::default() });
        let mut cold_pairs = 0;
        for first in (0..held_out.len()).step_by(BATCH) {
            job.report("evaluating", first as u64, Some(held_out.len() as u64))?;
            let users = (first..held_out.len().min(first + BATCH)).into_par_iter();
            let cases: Vec<Case> =
                users.map(|user| self.case(test.users.get(user as u32), held_out.row(user), &items, judging)).collect();
            cold_pairs += cases.iter().map(|case| case.cold_pairs).sum::<u64>();
            model.add_errors(cases.iter().flat_map(|case| &case.errors).map(|errors| errors.0));
            baseline.add_errors(
                cases.iter().flat_map(|case| &case.errors).map(|errors| errors.1).filter(|error| !error.is_nan()),
            );

            let relevant: Vec<&Relevant> = cases.iter().filter_map(|case| case.relevant.as_ref()).collect();
            let users: Vec<u32> = relevant.iter().map(|relevant| relevant.user).collect();
            let scores = self.recommend_many(&users, &query, job, |place, person, list| {
                let unseen = popular.iter().map(|entry| entry.item).filter(|&item| !person.row().has(item));
                let score = model.judge(list.iter().map(|entry| entry.item), relevant[place], judging.limit);
                (score, baseline.judge(unseen, relevant[place], judging.limit))
            })?;
            model.lists.extend(scores.iter().map(|scores| scores.0));
            baseline.lists.extend(scores.iter().map(|scores| scores.1));
        }
        Ok(Evaluation { model: model.finish(popular.len()), baseline: baseline.finish(popular.len()), cold_pairs })
    }

    fn case(&self, user: &str, held_out: Row, items: &[Option<u32>], judging: Judging) -> Case {
        let user = self.find(Side::Users, user);
        let (person, mean) = (self.person(user), self.mean().unwrap_or(f64::NAN));
        let (mut errors, mut cold_pairs, mut relevant, mut count) = (Vec::new(), 0, Vec::new(), 0);
        for (item, rating) in held_out.entries().map(|(item, value)| (items[item as usize], as_typed(value))) {
            let cold = user.is_none() || !item.is_some_and(|item| self.is_rated(item));
            cold_pairs += u64::from(cold);
            if cold && judging.drop_cold {
                continue;
            }
            if self.base.kind == Kind::Ratings && !rating.is_nan() {
                errors.extend(self.predict(&person, item).map(|predicted| (predicted - rating, mean - rating)));
            }
            // An item that the user already has can never be listed, so it is no miss.
            if judging.liked.is_none_or(|liked| rating >= liked) && !item.is_some_and(|item| person.row().has(item)) {
                relevant.extend(item);
                count += 1;
            }
        }
        relevant.sort_unstable();
        Case {
            errors,
            cold_pairs,
            relevant: user.filter(|_| count > 0).map(|user| Relevant { user, items: relevant, count }),
        }
    }
}
