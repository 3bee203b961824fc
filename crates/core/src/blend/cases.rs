//! Cases: a person as they were, the signals' candidates for them, and what they really chose.

use rayon::prelude::*;

use super::hold_out::HoldOut;
use super::{Opinions, Scope};
use crate::als::FactorModel;
use crate::data::{History, Liked, Matrix, Side, SparseRows, Tag};
use crate::models::{Models, Person, Role};
use crate::rank::{ListScore, Panels};
use crate::signals::{Allowed, Question, Sheet, Signals, Sources, Subject};
use crate::store::{Choice, Store};
use crate::{Job, Result};

pub(super) const LIST_LENGTH: usize = 10;
/// Cases whose histories and trends are in memory at once.
const BLOCK: usize = 16 * Panels::GROUP;
/// The data has repeats to learn from if this share of the answers are items that the person had before.
const REPEAT_SHARE: f64 = 0.02;

/// How much it matters to foresee an event. Anything worth more than a view matters several times as much. It levels
/// off, or purchases would drown the carts that lead to them.
pub(super) fn answer_weight(tag: Tag) -> f32 {
    const CEILING: f32 = 7.0;
    let weight = tag.weight.abs();
    if weight <= 1.0 { weight } else { CEILING - (CEILING - 1.0) / weight }
}

pub(super) struct Case {
    pub user: u32,
    pub is_stranger: bool,
    /// A row for each candidate: first the new items, and then the person's own.
    pub features: Sheet,
    pub new_rows: usize,
    /// The rows of the candidates that the person chose, ascending.
    pub hits: Vec<usize>,
    /// The weight of each hit.
    pub hit_weights: Vec<f32>,
    /// How much the case counts in training, beside others. It is 1 without types.
    pub weight: f32,
    /// How many items they chose, candidates or not, and how many of those were new to them.
    pub answers: usize,
    pub new_answers: usize,
    /// The nDCG of the most popular new items.
    pub popular: f64,
}

/// A step after the cut that was drawn as a case.
pub(super) struct Step {
    pub time: i64,
    pub user: u32,
    /// Its liked items, ascending, each with its weight.
    pub answers: Vec<(u32, f32)>,
    /// How much it counts beside the other sampled steps.
    pub weight: f32,
}

/// The signals, built on a hold-out.
pub(super) struct Examiner<'a> {
    /// All the events.
    pub matrix: &'a Matrix,
    pub liked: Liked,
    pub hold_out: &'a HoldOut,
    pub store: Store,
    pub models: Models,
    pub signals: Signals,
    pub job: &'a Job,
}

/// What a case is made from.
pub(super) struct Exam<'a> {
    user: u32,
    pub person: Person<'a>,
    /// The store with its trends as they stood.
    store: Store,
    /// The items, ascending, each with its [weight](answer_weight).
    pub answers: Vec<(u32, f32)>,
    weight: f32,
    /// Items that are neither right nor wrong, ascending.
    ignored: Vec<u32>,
}

impl Examiner<'_> {
    /// A case for each sampled user, whose answers are their hidden pairs.
    pub fn overall_cases(&self) -> Result<Vec<Case>> {
        let exams: Vec<Exam> = self.hold_out.sampled.par_iter().map(|&user| self.overall_exam(user)).collect();
        self.cases(&exams, Question::Overall, Scope::New, &self.by_popularity())
    }

    pub fn overall_exam(&self, user: u32) -> Exam<'_> {
        let pairs = self.matrix.history.user(user as usize).pairs();
        let earlier = pairs.clone().filter_map(|pair| pair.before(self.hold_out.cut));
        let hidden =
            earlier.filter(|pair| HoldOut::hides(user, pair.item) && self.liked.accepts(pair.cell.value as f32));
        Exam {
            user,
            person: Person::user(&self.store, &self.models, Some(user), false),
            store: self.store.clone(),
            answers: hidden.map(|pair| (pair.item, answer_weight(pair.main_tag()))).collect(),
            weight: 1.0,
            ignored: pairs.filter(|pair| pair.before(self.hold_out.cut).is_none()).map(|pair| pair.item).collect(),
        }
    }

    /// A case for each of a sample of the steps after the cut. Its history is everything before that step.
    pub fn next_cases(&self) -> Result<Vec<Case>> {
        let Some(ranker) = self.models.get(Role::Ranker) else { return Ok(Vec::new()) };
        let (steps, choices) = (self.sampled_steps(), self.later_choices());
        let (scope, popular) = (self.scope_of(&steps), self.by_popularity());
        let (mut activity, mut coming) = (self.store.activity().clone(), &choices[..]);
        let mut cases = Vec::new();
        for steps in steps.chunks(BLOCK) {
            let people = self.people_before(steps, ranker)?;
            let exams = steps.iter().zip(people).map(|(step, person)| {
                let earlier = coming.split_off(..coming.partition_point(|choice| choice.time < step.time));
                activity.add(earlier.unwrap_or_default());
                let store = self.store.with_activity(activity.clone());
                Exam {
                    user: step.user,
                    person,
                    store,
                    answers: step.answers.clone(),
                    weight: step.weight,
                    ignored: Vec::new(),
                }
            });
            cases.extend(self.cases(&exams.collect::<Vec<_>>(), Question::Next, scope, &popular)?);
        }
        Ok(cases)
    }

    fn later_choices(&self) -> Vec<Choice> {
        let weighting = self.matrix.weighting();
        let cut = self.hold_out.cut;
        let of_user = |user: usize| {
            let pairs = self.matrix.history.user(user).pairs().filter(move |pair| pair.cell.time >= cut);
            pairs.flat_map(move |pair| Choice::of(pair, weighting)).filter(move |choice| choice.time >= cut)
        };
        let mut choices: Vec<Choice> = (0..self.matrix.users.len()).into_par_iter().flat_map_iter(of_user).collect();
        choices.par_sort_unstable();
        choices
    }

    /// Own items are candidates only where people come back to them. Otherwise the mix would learn to bury them.
    fn scope_of(&self, steps: &[Step]) -> Scope {
        let answers = || steps.iter().flat_map(|step| step.answers.iter().map(move |&(item, _)| (step, item)));
        let is_repeat = |&(step, item): &(&Step, u32)| {
            self.matrix.history.user(step.user as usize).find(item).and_then(|pair| pair.before(step.time)).is_some()
        };
        let has_repeats = answers().filter(is_repeat).count() as f64 > REPEAT_SHARE * answers().count() as f64;
        if has_repeats { Scope::All } else { Scope::New }
    }

    fn people_before(&self, steps: &[Step], ranker: &FactorModel) -> Result<Vec<Person<'static>>> {
        let history = |step: &Step| {
            History::of_one(
                self.matrix.history.user(step.user as usize).pairs().filter_map(|pair| pair.before(step.time)),
            )
        };
        let histories: Vec<History> = steps.par_iter().map(history).collect();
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
        items.sort_by_cached_key(|&item| std::cmp::Reverse(self.store.popularity(item)));
        items
    }

    fn cases(&self, exams: &[Exam], question: Question, scope: Scope, popular: &[u32]) -> Result<Vec<Case>> {
        let weighting = self.store.weighting();
        let groups = exams.par_chunks(Panels::GROUP).map(|exams| {
            self.job.check()?;
            let subjects: Vec<_> = exams.iter().map(|exam| Subject::of(&exam.person, question, weighting)).collect();
            let sources = Sources { store: &self.store, models: &self.models };
            let proposals = Opinions::propose_to_all(&self.signals, sources, &subjects, Allowed::ALL);
            let cases = exams.iter().zip(&subjects).zip(proposals).map(|((exam, subject), ready)| {
                let opinions = Opinions::of(&self.signals, Sources { store: &exam.store, ..sources }, subject);
                exam.case(&opinions, opinions.candidates(scope, Allowed::ALL, ready), popular)
            });
            Ok(cases.collect())
        });
        Ok(groups.collect::<Result<Vec<Vec<Case>>>>()?.into_iter().flatten().collect())
    }
}

impl Exam<'_> {
    pub fn case(&self, opinions: &Opinions, mut candidates: Vec<u32>, popular: &[u32]) -> Case {
        let is_own = |item: u32| self.person.row().has(item);
        let weight_of = |item: &u32| Some(self.answers[self.answers.binary_search_by_key(item, |it| it.0).ok()?].1);
        let is_answer = |item: &u32| weight_of(item).is_some();
        let counts = |item: &u32| self.ignored.binary_search(item).is_err();
        candidates.retain(counts);
        candidates.sort_by_cached_key(|&item| is_own(item));
        let new_answers = self.answers.iter().filter(|&&(item, _)| !is_own(item)).count();
        // A case without a hit teaches nothing, and scores 0 in any order. It needs no features.
        if !candidates.iter().any(is_answer) {
            candidates.clear();
        }
        let popular = popular.iter().filter(|item| !is_own(**item) && counts(item)).take(LIST_LENGTH);
        Case {
            user: self.user,
            is_stranger: self.person.row().is_empty(),
            features: opinions.describe(&candidates),
            new_rows: candidates.partition_point(|&item| !is_own(item)),
            hits: (0..candidates.len()).filter(|&row| is_answer(&candidates[row])).collect(),
            hit_weights: candidates.iter().filter_map(weight_of).collect(),
            weight: self.weight,
            answers: self.answers.len(),
            new_answers,
            popular: ListScore::of(popular.map(is_answer), new_answers.max(1), LIST_LENGTH).ndcg,
        }
    }
}

impl Case {
    /// The nDCG of the candidates in the order of `scores`. `None` if the person chose nothing within `scope`.
    pub fn ndcg(&self, scores: &[f32], scope: Scope) -> Option<f64> {
        let (rows, answers) =
            if scope == Scope::New { (self.new_rows, self.new_answers) } else { (scores.len(), self.answers) };
        let mut order: Vec<usize> = (0..rows).collect();
        order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        let hits = order.iter().take(LIST_LENGTH).map(|row| self.hits.binary_search(row).is_ok());
        (answers > 0).then(|| ListScore::of(hits, answers, LIST_LENGTH).ndcg)
    }
}
