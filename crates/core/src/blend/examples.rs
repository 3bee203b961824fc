//! Training examples for a mix. Each is one person at one moment, their candidates, and the targets: what they then chose.

use rayon::prelude::*;

use super::split::Split;
use super::{Scope, UserScorers};
use crate::als::FactorModel;
use crate::data::{History, Liked, Matrix, Side, SparseRows, Tag};
use crate::models::{Models, Person, Role};
use crate::rank::{ListScore, Panels};
use crate::signals::{Allowed, FeatureMatrix, ModelView, Signals, Task, UserContext};
use crate::store::{Choice, Replacement, Store};
use crate::{Job, Result, parallel, sort};

pub(super) const LIST_LENGTH: usize = 10;
/// Examples whose histories and trends are in memory at once.
const BLOCK: usize = 16 * Panels::GROUP;
/// The data has repeats to learn from if this share of the targets are items that the person had before.
const REPEAT_SHARE: f64 = 0.02;

/// How much it matters to predict an event. Anything worth more than a view matters several times as much. It levels
/// off, or purchases would drown the carts that lead to them.
pub(super) fn target_weight(tag: Tag) -> f32 {
    const CEILING: f32 = 7.0;
    let weight = tag.weight.abs();
    if weight <= 1.0 { weight } else { CEILING - (CEILING - 1.0) / weight }
}

pub(super) struct Example {
    pub user: u32,
    pub is_stranger: bool,
    /// A row for each candidate: first the items that the person lacks, and then their own.
    pub features: FeatureMatrix,
    pub items: Vec<u32>,
    pub new_rows: usize,
    /// The rows of the candidates that the person chose, ascending.
    pub hits: Vec<usize>,
    pub hit_weights: Vec<f32>,
    /// How much the example counts in training, beside others. It is 1 without types.
    pub weight: f32,
    /// How many items they chose, candidates or not, and how many of those were new to them.
    pub targets: usize,
    pub new_targets: usize,
    /// The nDCG of the most popular new items.
    pub popular: f64,
}

/// A step after the cut that was drawn as an example.
pub(super) struct Step {
    pub time: i64,
    pub user: u32,
    /// Its liked items, ascending, each with its weight.
    pub targets: Vec<(u32, f32)>,
    /// How much it counts beside the other sampled steps.
    pub weight: f32,
}

/// Makes examples, with signals that were trained without the held-out events.
pub(super) struct TrainingSetBuilder<'a> {
    pub matrix: &'a Matrix,
    pub liked: Liked,
    pub split: &'a Split,
    pub store: Store,
    pub models: Models,
    pub signals: Signals,
    pub job: &'a Job,
}

/// A person, and the held-out items that a list for them should hold.
pub(super) struct HeldOutQuery<'a> {
    user: u32,
    pub person: Person<'a>,
    /// The store with its trends as they stood.
    store: Store,
    /// The items, ascending, each with its [weight](target_weight).
    pub targets: Vec<(u32, f32)>,
    weight: f32,
    /// Items that are neither right nor wrong, ascending.
    ignored: Vec<u32>,
}

impl TrainingSetBuilder<'_> {
    pub fn view(&self) -> ModelView<'_> {
        ModelView { store: &self.store, models: &self.models }
    }

    /// An example for each sampled user, whose targets are their hidden pairs.
    pub fn overall_examples(&self) -> Result<Vec<Example>> {
        let queries = parallel::map(self.split.sampled.len(), |at| self.overall_query(self.split.sampled[at]));
        self.examples(&queries, Task::Overall, Scope::New, &self.by_popularity())
    }

    pub fn overall_query(&self, user: u32) -> HeldOutQuery<'_> {
        let pairs = self.matrix.history.user(user as usize).pairs();
        let earlier = pairs.clone().filter_map(|pair| pair.before(self.split.cut));
        let hidden = earlier.filter(|pair| Split::hides(user, pair.item) && self.liked.accepts(pair.cell.value as f32));
        HeldOutQuery {
            user,
            person: Person::user(&self.store, &self.models, Some(user), false),
            store: self.store.clone(),
            targets: hidden.map(|pair| (pair.item, target_weight(pair.main_tag()))).collect(),
            weight: 1.0,
            ignored: pairs.filter(|pair| pair.before(self.split.cut).is_none()).map(|pair| pair.item).collect(),
        }
    }

    /// An example for each of a sample of the steps after the cut. Its history is everything before that step.
    pub fn next_examples(&self) -> Result<Vec<Example>> {
        let Some(ranker) = self.models.get(Role::Ranker) else { return Ok(Vec::new()) };
        let (steps, choices) = (self.sampled_steps(), self.later_choices());
        let (scope, popular) = (self.scope_of(&steps), self.by_popularity());
        let (mut activity, mut coming) = (self.store.activity().clone(), &choices[..]);
        let replacements = self.later_replacements();
        let (mut examples, mut replacing) = (Vec::new(), &replacements[..]);
        for steps in steps.chunks(BLOCK) {
            let people = self.people_before(steps, ranker)?;
            let queries = steps.iter().zip(people).map(|(step, person)| {
                let earlier = coming.split_off(..coming.partition_point(|choice| choice.time < step.time));
                activity.add(earlier.unwrap_or_default());
                let is_earlier = |it: &Replacement| it.after.is_some_and(|(choice, _)| choice.time < step.time);
                activity.advance_to(step.time);
                activity.replace(replacing.split_off(..replacing.partition_point(is_earlier)).unwrap_or_default());
                let store = self.store.with_activity(activity.clone());
                HeldOutQuery {
                    user: step.user,
                    person,
                    store,
                    targets: step.targets.clone(),
                    weight: step.weight,
                    ignored: Vec::new(),
                }
            });
            examples.extend(self.examples(&queries.collect::<Vec<_>>(), Task::Next, scope, &popular)?);
        }
        Ok(examples)
    }

    fn later_choices(&self) -> Vec<Choice> {
        let weighting = self.matrix.weighting();
        let cut = self.split.cut;
        let of_user = |user: usize| {
            let pairs = self.matrix.history.user(user).pairs().filter(move |pair| pair.cell.time >= cut);
            pairs.flat_map(move |pair| Choice::of(pair, weighting)).filter(move |choice| choice.time >= cut)
        };
        let mut choices = parallel::flat_map(self.matrix.users.len(), of_user);
        choices.par_sort_unstable();
        choices
    }

    /// Each choice after the cut with the one that it follows, in the order of their times.
    fn later_replacements(&self) -> Vec<Replacement> {
        let Some(pace) = self.store.activity().trends().pace else { return Vec::new() };
        let (weighting, cut) = (self.matrix.weighting(), self.split.cut);
        let of_user = |user: usize| {
            let user = self.matrix.history.user(user);
            let choices =
                if user.times.iter().any(|&time| time >= cut) { pace.choices(user, weighting) } else { Vec::new() };
            let mut previous = None;
            choices.into_iter().filter_map(move |after| {
                let before = previous.replace(after).filter(|before| before.0.item == after.0.item);
                (after.0.time >= cut).then_some(Replacement { before, after: Some(after) })
            })
        };
        let mut all = parallel::flat_map(self.matrix.users.len(), of_user);
        all.par_sort_by_key(|it| it.after.map(|after| after.0));
        all
    }

    /// Own items are candidates only where people come back to them. Otherwise the mix would learn to bury them.
    fn scope_of(&self, steps: &[Step]) -> Scope {
        let targets = || steps.iter().flat_map(|step| step.targets.iter().map(move |&(item, _)| (step, item)));
        let is_repeat = |&(step, item): &(&Step, u32)| {
            self.matrix.history.user(step.user as usize).find(item).and_then(|pair| pair.before(step.time)).is_some()
        };
        let has_repeats = targets().filter(is_repeat).count() as f64 > REPEAT_SHARE * targets().count() as f64;
        if has_repeats { Scope::All } else { Scope::New }
    }

    fn people_before(&self, steps: &[Step], ranker: &FactorModel) -> Result<Vec<Person<'static>>> {
        let history = |step: &Step| {
            History::of_one(
                self.matrix.history.user(step.user as usize).pairs().filter_map(|pair| pair.before(step.time)),
            )
        };
        let histories = parallel::map(steps.len(), |at| history(&steps[at]));
        let mut rows = SparseRows::default();
        for history in &histories {
            rows.push(history.user(0).row.entries().filter(|&(item, _)| ranker.vectors.items.get(item).is_some()));
        }
        let vectors = ranker.solve_users(&rows, self.job)?;
        let person = |(place, history)| {
            Person::with_ranker_vector(history, (!rows.span(place).is_empty()).then(|| vectors.row(place).to_vec()))
        };
        Ok(histories.into_iter().enumerate().map(person).collect())
    }

    fn by_popularity(&self) -> Vec<u32> {
        let mut items: Vec<u32> = (0..self.store.indexes(Side::Items)).collect();
        sort::by_key(&mut items, |&item| std::cmp::Reverse(self.store.popularity(item)));
        items
    }

    fn examples(&self, queries: &[HeldOutQuery], task: Task, scope: Scope, popular: &[u32]) -> Result<Vec<Example>> {
        let weighting = self.store.weighting();
        let groups = parallel::map_ranges(queries.len(), Panels::GROUP, |group| {
            let queries = &queries[group];
            self.job.check()?;
            let contexts: Vec<_> =
                queries.iter().map(|query| UserContext::of(&query.person, task, weighting)).collect();
            let view = self.view();
            let retrieved = UserScorers::retrieve_many(&self.signals, view, &contexts, Allowed::ALL);
            let examples = queries.iter().zip(&contexts).zip(retrieved).map(|((query, context), prefetched)| {
                let scorers = UserScorers::of(&self.signals, ModelView { store: &query.store, ..view }, context);
                query.example(&scorers, scorers.candidates(scope, Allowed::ALL, prefetched), popular)
            });
            Ok(examples.collect())
        });
        Ok(groups.into_iter().collect::<Result<Vec<Vec<Example>>>>()?.into_iter().flatten().collect())
    }
}

impl HeldOutQuery<'_> {
    pub fn example(&self, scorers: &UserScorers, mut candidates: Vec<u32>, popular: &[u32]) -> Example {
        let is_own = |item: u32| self.person.row().has(item);
        let weight_of = |item: &u32| Some(self.targets[self.targets.binary_search_by_key(item, |it| it.0).ok()?].1);
        let is_target = |item: &u32| weight_of(item).is_some();
        let counts = |item: &u32| self.ignored.binary_search(item).is_err();
        candidates.retain(counts);
        sort::by_key(&mut candidates, |&item| is_own(item));
        let new_targets = self.targets.iter().filter(|&&(item, _)| !is_own(item)).count();
        // An example without a hit teaches nothing, and scores 0 in any order. It needs no features.
        if !candidates.iter().any(is_target) {
            candidates.clear();
        }
        let popular = popular.iter().filter(|item| !is_own(**item) && counts(item)).take(LIST_LENGTH);
        Example {
            user: self.user,
            is_stranger: self.person.row().is_empty(),
            features: scorers.write_features(&candidates),
            new_rows: candidates.partition_point(|&item| !is_own(item)),
            hits: (0..candidates.len()).filter(|&row| is_target(&candidates[row])).collect(),
            hit_weights: candidates.iter().filter_map(weight_of).collect(),
            weight: self.weight,
            targets: self.targets.len(),
            new_targets,
            popular: ListScore::of(popular.map(is_target), new_targets.max(1), LIST_LENGTH).ndcg,
            items: candidates,
        }
    }
}

impl Example {
    /// The nDCG of the candidates in the order of `scores`. `None` if the person chose nothing within `scope`.
    pub fn ndcg(&self, scores: &[f32], scope: Scope) -> Option<f64> {
        let (rows, targets) =
            if scope == Scope::New { (self.new_rows, self.new_targets) } else { (scores.len(), self.targets) };
        let mut order: Vec<usize> = (0..rows).collect();
        sort::by(&mut order, |&a, &b| scores[b].total_cmp(&scores[a]));
        let hits = order.iter().take(LIST_LENGTH).map(|row| self.hits.binary_search(row).is_ok());
        (targets > 0).then(|| ListScore::of(hits, targets, LIST_LENGTH).ndcg)
    }
}
