//! Scores predictions and lists against what people really did, and keeps the sums.

use super::{EvaluateOptions, Evaluation, Metrics};
use crate::blend::Scope;
use crate::data::{Kind, Liked, Pair, Side, TypeSet, UserHistory, as_typed};
use crate::lists::{Query, Request};
use crate::models::Person;
use crate::rank::{ListScore, Top};
use crate::signals::Task;
use crate::snapshot::Snapshot;
use crate::store::Store;
use crate::{Job, Result, parallel, sort};

/// What one person did. A user or an item that the recommender does not know is `None`.
pub(super) struct Step {
    pub user: Option<u32>,
    pub events: Vec<Outcome>,
}

/// What a person did with one item.
pub(super) struct Outcome {
    item: Option<u32>,
    value: f32,
    is_relevant: bool,
}

pub(super) struct Evaluator {
    options: EvaluateOptions,
    task: Task,
    liked: Liked,
    relevant: Option<TypeSet>,
    /// Those of the recommender, the baseline, the trending list and the most frequent own items.
    sums: [Sums; 4],
    cold_pairs: u64,
}

/// Sums over the test set, made in the order of its steps.
#[derive(Default)]
struct Sums {
    predictions: u64,
    squared: f64,
    absolute: f64,
    lists: Vec<ListScore>,
    listed: foldhash::HashSet<u32>,
}

/// What a step says of the recommender.
#[derive(Default)]
struct StepResult {
    /// For each rating, the recommender's error and the mean's.
    errors: Vec<(f64, f64)>,
    cold_pairs: u64,
    /// The relevant items that the recommender knows, ascending, and how many there are with those that it does not.
    relevant: Vec<u32>,
    relevant_count: usize,
}

impl Evaluator {
    pub fn new(options: EvaluateOptions, task: Task, liked: Liked, relevant: Option<TypeSet>) -> Self {
        Self { options, task, liked, relevant, sums: Default::default(), cold_pairs: 0 }
    }

    /// What a `pair` of the test set says of the recommender's `item`.
    pub fn outcome(&self, item: Option<u32>, pair: Pair) -> Outcome {
        let value = pair.cell.value as f32;
        let has_type = |types: &TypeSet| pair.events().any(|event| types.has(event.tag()) && event.value > 0.0);
        Outcome { item, value, is_relevant: self.liked.accepts(value) && self.relevant.as_ref().is_none_or(has_type) }
    }

    pub fn add_steps(&mut self, snapshot: &Snapshot, steps: &[Step], job: &Job) -> Result<()> {
        let EvaluateOptions { limit, scope, replay, .. } = self.options;
        let store = snapshot.store();
        let seen_types = self.options.seen_types.clone();
        let request = Query { limit, scope, seen_types, task: self.task, ..Query::default() }.compile(store)?;
        let results = parallel::map(steps.len(), |at| self.result(snapshot, &request, &steps[at]));
        self.cold_pairs += results.iter().map(|result| result.cold_pairs).sum::<u64>();
        let errors = || results.iter().flat_map(|result| &result.errors);
        self.sums[0].add_errors(errors().map(|errors| errors.0));
        self.sums[1].add_errors(errors().map(|errors| errors.1).filter(|error| !error.is_nan()));

        // A live service must serve strangers too. In a plain split they would only dilute the figures.
        let is_judged =
            |(step, result): &(&Step, &StepResult)| result.relevant_count > 0 && (replay || step.user.is_some());
        let (users, results): (Vec<_>, Vec<_>) =
            steps.iter().zip(&results).filter(is_judged).map(|it| (it.0.user, it.1)).unzip();
        if users.is_empty() {
            return Ok(());
        }
        let most_own = users.iter().flatten().map(|&user| store.history(user).row.len()).max().unwrap_or(0);
        let popular = most_popular(store, limit.saturating_add(most_own));
        let person = |&user: &Option<u32>| snapshot.lists().person(user, &request);
        let lists = snapshot.lists().recommend_many(&users, person, &request, job, |_, person: &Person, list| {
            let is_allowed = |item: u32| request.admits(person.history(), item);
            [
                list.iter().map(|entry| entry.item).collect::<Vec<_>>(),
                popular.iter().copied().filter(|&item| is_allowed(item)).take(limit).collect(),
                snapshot.lists().trending_among(&request, is_allowed).iter().map(|entry| entry.item).collect(),
                if scope == Scope::New {
                    Vec::new()
                } else {
                    most_frequent(person.history(), &popular, limit, is_allowed)
                },
            ]
        })?;
        for (lists, result) in lists.into_iter().zip(results) {
            for (sums, list) in self.sums.iter_mut().zip(lists) {
                let hits = list.iter().map(|item| result.relevant.binary_search(item).is_ok());
                sums.lists.push(ListScore::of(hits, result.relevant_count, limit));
                sums.listed.extend(list);
            }
        }
        Ok(())
    }

    fn result(&self, snapshot: &Snapshot, request: &Request, step: &Step) -> StepResult {
        let store = snapshot.store();
        let person = snapshot.person(step.user);
        let mean = store.mean().unwrap_or(f64::NAN);
        let mut result = StepResult::default();
        for &Outcome { item, value, is_relevant } in &step.events {
            let cold = step.user.is_none() || !item.is_some_and(|item| store.is_rated(item));
            result.cold_pairs += u64::from(cold);
            if cold && self.options.drop_cold {
                continue;
            }
            if store.kind() == Kind::Ratings && !value.is_nan() {
                let rating = as_typed(value);
                result.errors.extend(snapshot.view().predict(&person, item).map(|it| (it - rating, mean - rating)));
            }
            // An item that may not be listed is no miss.
            if is_relevant && item.is_none_or(|item| request.admits(person.history(), item)) {
                result.relevant.extend(item);
                result.relevant_count += 1;
            }
        }
        result.relevant.sort_unstable();
        result
    }

    pub fn finish(self, store: &Store) -> Evaluation {
        let (judged, items) = (self.sums[0].lists.len(), store.existing(Side::Items).count());
        let [model, baseline, trending, frequent] = self.sums.map(|sums| sums.finish(items));
        let frequent = (self.options.scope != Scope::New).then_some(frequent);
        Evaluation { model, baseline, trending, frequent, cold_pairs: self.cold_pairs, judged, task: self.task }
    }
}

/// The `count` items that most people have.
fn most_popular(store: &Store, count: usize) -> Vec<u32> {
    let mut top = Top::new(count, store.natural(Side::Items));
    for (item, popularity) in store.popularities() {
        top.offer(item, popularity as f32, |item| {
            store.exists(Side::Items, item) && !store.catalog_index().is_removed(item)
        });
    }
    top.into_sorted().iter().map(|entry| entry.index).collect()
}

/// The items that a person chose at the most different times, the latest first among equals. `popular` ones fill the list.
fn most_frequent(history: UserHistory, popular: &[u32], limit: usize, is_allowed: impl Fn(u32) -> bool) -> Vec<u32> {
    let mut pairs: Vec<Pair> =
        history.pairs().filter(|pair| pair.counted_log().is_empty() || pair.is_still_wanted()).collect();
    let times = |pair: &Pair| pair.counted_log().chunk_by(|a, b| a.time == b.time).count().max(1);
    sort::by(&mut pairs, |a, b| {
        (times(b), b.cell.time).cmp(&(times(a), a.cell.time)).then(b.cell.value.total_cmp(&a.cell.value))
    });
    let others = popular.iter().copied().filter(|&item| !history.row.has(item));
    pairs.iter().map(|pair| pair.item).chain(others).filter(|&item| is_allowed(item)).take(limit).collect()
}

impl Sums {
    fn add_errors(&mut self, errors: impl Iterator<Item = f64>) {
        for error in errors {
            self.predictions += 1;
            self.squared += error * error;
            self.absolute += error.abs();
        }
    }

    fn finish(self, items: usize) -> Metrics {
        let (predictions, judged) = (self.predictions as f64, !self.lists.is_empty());
        let mean = |figure: fn(&ListScore) -> f64| self.lists.iter().map(figure).sum::<f64>() / self.lists.len() as f64;
        Metrics {
            errors: (self.predictions > 0).then(|| ((self.squared / predictions).sqrt(), self.absolute / predictions)),
            lists: judged.then(|| ListScore {
                precision: mean(|score| score.precision),
                recall: mean(|score| score.recall),
                ndcg: mean(|score| score.ndcg),
                average_precision: mean(|score| score.average_precision),
            }),
            coverage: judged.then(|| self.listed.len() as f64 / items.max(1) as f64),
        }
    }
}
