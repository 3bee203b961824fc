//! Measures a recommender on held-out events, beside predicting the mean and listing what is popular or trending.

mod evaluator;
mod replay;

use crate::blend::Scope;
use crate::data::{EventTypes, History, Liked, NO_TIME, Ratings, Side};
use crate::rank::ListScore;
use crate::signals::Task;
use crate::snapshot::Snapshot;
use crate::store::Store;
use crate::{Job, Result, parallel};
use evaluator::{Evaluator, Step};

/// Users judged between two reports of progress.
const BATCH: usize = 1 << 13;

#[derive(Debug, Clone)]
pub struct EvaluateOptions {
    /// The length of a list; at least 1.
    pub limit: usize,
    /// The lowest relevant rating. By default an item is relevant if it is [`Liked`].
    pub liked: Option<f64>,
    /// Whether to leave out the pairs whose user or item has no rating in the recommender.
    pub drop_cold: bool,
    /// Whether to go through the events in the order of their times, and apply each after it is judged.
    pub replay: bool,
    /// By default, what comes next if most of the test events are later than their users' training events.
    pub task: Option<Task>,
    pub scope: Scope,
    /// As in a [`crate::lists::Query`].
    pub seen_types: Option<Vec<String>>,
    /// The types of event that make an item relevant. By default, all that show interest.
    pub relevant: Option<Vec<String>>,
}

/// How well something did. A figure is `None` if there was nothing to measure it on.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Metrics {
    /// The root mean squared error, and the mean absolute error.
    pub errors: Option<(f64, f64)>,
    /// The mean over the lists that were judged.
    pub lists: Option<ListScore>,
    /// The share of the items that are on some such list.
    pub coverage: Option<f64>,
}

/// The result of [`evaluate`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Evaluation {
    /// The recommender's.
    pub model: Metrics,
    /// The mean's and popularity's.
    pub baseline: Metrics,
    pub trending: Metrics,
    /// That of each person's own most frequent items, where those may be listed.
    pub frequent: Option<Metrics>,
    /// Pairs whose user or item has no rating in the recommender.
    pub cold_pairs: u64,
    /// How many lists were judged: one for each user, or in a replay for each step, that has a relevant item.
    pub judged: usize,
    pub task: Task,
}

/// Measures predictions and lists against `test`.
pub fn evaluate(snapshot: &Snapshot, test: &Ratings, options: EvaluateOptions, job: &Job) -> Result<Evaluation> {
    let store = snapshot.store();
    let liked = match options.liked {
        Some(lowest) => Liked::from_rating(lowest),
        None if store.range().is_some() => store.liked(),
        None => Liked::of(store.kind(), test.stated, &test.tally),
    };
    let is_later = || options.replay || is_mostly_later(store, test);
    let task = options.task.unwrap_or_else(|| if is_later() { Task::Next } else { Task::Overall });
    let select = |names: &[String]| EventTypes::select(test.event_types.as_deref(), names, "relevant");
    let relevant = options.relevant.as_deref().map(select).transpose()?;
    let is_replay = options.replay;
    let mut evaluator = Evaluator::new(options, task, liked, relevant);
    if is_replay {
        let last = replay::replay(snapshot, test, &mut evaluator, job)?;
        return Ok(evaluator.finish(last.store()));
    }
    let held_out = History::of(test);
    let items: Vec<Option<u32>> = test.items.iter().map(|id| store.find(Side::Items, id)).collect();
    for first in (0..held_out.rows.len()).step_by(BATCH) {
        job.report("evaluating", first as u64, Some(held_out.rows.len() as u64))?;
        let step = |user: usize| Step {
            user: store.find(Side::Users, test.users.get(user as u32)),
            events: held_out
                .user(user)
                .pairs()
                .map(|pair| evaluator.outcome(items[pair.item as usize], pair))
                .collect(),
        };
        let steps: Vec<Step> = (first..held_out.rows.len()).take(BATCH).map(step).collect();
        evaluator.add_steps(snapshot, &steps, job)?;
    }
    Ok(evaluator.finish(store))
}

/// Whether most of the test events of known users are later than all that the store has of those users.
fn is_mostly_later(store: &Store, test: &Ratings) -> bool {
    let latest = |user: u32| {
        let user = store.find(Side::Users, test.users.get(user))?;
        Some(store.history(user).times.iter().copied().max().unwrap_or(NO_TIME))
    };
    let latest = parallel::map(test.users.len(), |user| latest(user as u32));
    let verdicts = (0..test.len()).filter_map(|row| Some(test.time_of(row) > latest[test.user[row] as usize]?));
    verdicts.map(|is_later| if is_later { 1 } else { -1 }).sum::<i64>() > 0
}
