//! The trained factor models, kept current. A user whose events change is solved again, and so is an item that came
//! after training. The vectors of the other items wait for the next training.

mod person;
mod predict;
mod raters;
mod roles;

use std::sync::{Arc, OnceLock};

use rpds::HashTrieMapSync;

pub use person::Person;
pub use predict::ModelView;
use raters::Raters;
pub use roles::{Role, Roles};

use crate::als::{FactorModel, RowSystem, Rule};
use crate::data::{Matrix, Row, Side, Sides, Weighting};
use crate::rank::GrowingPanels;
use crate::simd::Factors;
use crate::stats::Baseline;
use crate::store::{ItemActivity, Store};
use crate::{Job, Result, parallel};

/// A user's or an item's vector in each model.
pub type Vectors = Roles<Vec<f32>>;

/// What training made.
#[derive(Debug)]
pub struct Trained {
    factors: Roles<Arc<FactorModel>>,
    baseline: Option<Baseline>,
    mean_vectors: [OnceLock<Sides<Vec<f32>>>; 2],
}

impl Trained {
    /// A model that was trained on nothing is left out.
    pub fn new(factors: &Roles<Arc<FactorModel>>, baseline: Option<Baseline>) -> Self {
        let knows_an_item = |model: &&Arc<FactorModel>| model.vectors.items.known.contains(&true);
        let factors = Roles::from_fn(|role| factors.get(role).filter(knows_an_item).cloned());
        Self { factors, baseline, mean_vectors: Default::default() }
    }

    /// Whether any model has a vector for each of a side's first `count` indexes.
    pub(crate) fn known(&self, side: Side, count: usize) -> Vec<bool> {
        (0..count as u32).map(|index| self.knows(side, index)).collect()
    }

    /// The ranker orders lists, or else the predictor.
    fn ordering_role(&self) -> Role {
        if self.factors.get(Role::Ranker).is_some() { Role::Ranker } else { Role::Predictor }
    }

    fn knows(&self, side: Side, index: u32) -> bool {
        self.factors.iter().any(|model| model.vectors[side].get(index).is_some())
    }
}

/// The trained models, and an overlay of the vectors that were solved since. A copy is cheap.
#[derive(Debug, Clone)]
pub struct Models {
    trained: Arc<Trained>,
    solved: Sides<HashTrieMapSync<u32, Vectors>>,
    raters: Raters,
    /// The solved items' vectors in the model that orders lists.
    new_panels: GrowingPanels,
    highest_new_level: f64,
}

impl Models {
    pub(crate) fn new(trained: Trained, store: &Store) -> Self {
        let mut models = Self::without_changes(trained);
        models.follow_all_activity(store);
        if store.totals().any(|(item, total)| total.seen > 0 && models.is_new(item)) {
            for user in 0..store.indexes(Side::Users) {
                models.follow(user, store.id(Side::Users, user), Row::default(), store.history(user).row);
            }
        }
        models
    }

    /// Models that will never be given an update, and so need not know who has the new items.
    pub(crate) fn without_changes(trained: Trained) -> Self {
        let width = trained.factors.get(trained.ordering_role()).map_or(0, |model| model.width());
        Self {
            trained: Arc::new(trained),
            solved: Sides::default(),
            raters: Raters::default(),
            new_panels: GrowingPanels::new(width),
            highest_new_level: f64::NEG_INFINITY,
        }
    }

    /// Notes that a user's ratings changed from `before` to `after`.
    pub(crate) fn follow(&mut self, user: u32, id: &str, before: Row, after: Row) {
        for &item in before.columns {
            if self.is_new(item) && !after.has(item) {
                self.raters.remove(item, user, id);
            }
        }
        for (item, value) in after.entries() {
            if self.is_new(item) && before.value_of(item).is_none_or(|old| old.to_bits() != value.to_bits()) {
                self.raters.set(item, user, id, value);
            }
        }
    }

    /// Notes an item's latest activity.
    pub(crate) fn follow_activity(&mut self, item: u32, activity: &ItemActivity) {
        if self.is_new_to_ranker(item) {
            self.highest_new_level = self.highest_new_level.max(activity.level);
        }
    }

    pub(crate) fn follow_all_activity(&mut self, store: &Store) {
        (0..store.indexes(Side::Items)).for_each(|item| self.follow_activity(item, &store.activity().get(item)));
    }

    /// No item that is new to the ranker trends above this level.
    pub fn highest_new_level(&self) -> f64 {
        self.highest_new_level
    }

    pub(crate) fn set_vectors(&mut self, side: Side, index: u32, vectors: Vectors) {
        if side == Side::Items {
            self.new_panels.set(index, vectors.get(self.ordering_role()).map(Vec::as_slice));
        }
        self.solved[side].insert_mut(index, vectors);
    }

    pub fn get(&self, role: Role) -> Option<&FactorModel> {
        self.trained.factors.get(role).map(Arc::as_ref)
    }

    /// The course's baseline, where there are ratings.
    pub fn baseline(&self) -> Option<&Baseline> {
        self.trained.baseline.as_ref()
    }

    /// The model that orders lists.
    pub fn ordering_role(&self) -> Role {
        self.trained.ordering_role()
    }

    /// The scale of the ratings as the ranker learned it, or else as it is now.
    pub fn weighting(&self, store: &Store) -> Weighting {
        match self.get(Role::Ranker).map(|ranker| &ranker.rule) {
            Some(Rule::Ials(rule)) => rule.weighting,
            _ => store.weighting(),
        }
    }

    /// Whether scores are sums over a person's items. Lists by popularity alone have nothing to explain, and pass.
    pub fn can_explain(&self) -> bool {
        self.get(self.ordering_role()).is_none_or(FactorModel::is_linear)
    }

    /// Whether an item gets its vectors from its raters, because training knew nothing of it.
    #[inline]
    pub(crate) fn is_new(&self, item: u32) -> bool {
        !self.trained.knows(Side::Items, item) && self.trained.factors.iter().next().is_some()
    }

    /// Whether the ranker was trained without an item.
    #[inline]
    pub(crate) fn is_new_to_ranker(&self, item: u32) -> bool {
        self.get(Role::Ranker).is_none_or(|ranker| ranker.vectors.items.get(item).is_none())
    }

    /// The current vector of a user or an item.
    #[inline]
    pub fn vector(&self, role: Role, side: Side, index: u32) -> Option<&[f32]> {
        let trained = self.get(role)?.vectors[side].get(index);
        if side == Side::Items && trained.is_some() {
            return trained;
        }
        self.solved[side].get(&index).map_or(trained, |solved| solved.get(role).map(Vec::as_slice))
    }

    /// The vectors of a user or an item, if they were solved after training.
    pub fn solved(&self, side: Side, index: u32) -> Option<&Vectors> {
        self.solved[side].get(&index)
    }

    /// The items that came after training, with their vectors, in any order.
    pub fn new_items(&self) -> impl Iterator<Item = (u32, &Vectors)> {
        self.solved.items.iter().map(|(&item, vectors)| (item, vectors))
    }

    /// Their vectors in the model that orders lists, arranged for searching.
    pub fn new_panels(&self) -> &GrowingPanels {
        &self.new_panels
    }

    /// The mean trained vector of each side: the last resort where there are no ratings to fall back on.
    pub(crate) fn mean_vectors(&self, role: Role) -> Option<&Sides<Vec<f32>>> {
        let model = self.get(role)?;
        Some(self.trained.mean_vectors[role as usize].get_or_init(|| Sides::from_fn(|side| model.vectors[side].mean())))
    }

    /// The linear system that gives a row its vector.
    pub(crate) fn system(&self, role: Role, side: Side, row: Row) -> Option<RowSystem<'_>> {
        RowSystem::of(self.get(role)?, side, row, |other| self.vector(role, side.other(), other))
    }

    fn fold_in(&self, side: Side, row: Row) -> Vectors {
        Roles::from_fn(|role| self.system(role, side, row)?.solve())
    }

    /// The vectors of some users, or of some new items, given the current vectors of the other side.
    pub(crate) fn solve(&self, store: &Store, side: Side, indexes: &[u32], job: &Job) -> Result<Vec<Vectors>> {
        let solve = |&index: &u32| {
            job.check()?;
            if side == Side::Users {
                return Ok(self.fold_in(side, store.history(index).row));
            }
            let (users, values) = self.raters.sample(index);
            Ok(self.fold_in(side, Row { columns: &users, values: &values }))
        };
        parallel::map(indexes.len(), |at| solve(&indexes[at])).into_iter().collect()
    }

    /// A copy of a model that holds only `users`, numbered in that order, with their current vectors.
    pub fn for_users(&self, role: Role, users: &[u32]) -> Option<FactorModel> {
        Some(self.get(role)?.for_users(users, |user| self.vector(role, Side::Users, user)))
    }

    /// The current vectors of one role in the order of `matrix`, with zeros where there is none.
    pub fn vectors_for(&self, store: &Store, role: Role, matrix: &Matrix) -> Option<Sides<Factors>> {
        let width = self.get(role)?.width();
        Some(Sides::from_fn(|side| {
            let ids = if side == Side::Users { &matrix.users } else { &matrix.items };
            let vector = |place: usize| self.vector(role, side, store.index(side, ids.get(place as u32))?);
            Factors::from_some_rows(ids.len(), width, vector)
        }))
    }

    /// The memory that the trained models hold.
    pub fn bytes(&self) -> usize {
        self.trained.factors.iter().map(|model| model.bytes()).sum()
    }
}
