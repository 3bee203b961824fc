//! The part of a recommender that only training changes.

use std::sync::{Arc, OnceLock};

use crate::als::FactorModel;
use crate::data::{History, Kind, Range, Sides};
use crate::rank::Panels;
use crate::stats::Baseline;

/// What a model is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It estimates ratings.
    Predictor,
    /// It orders lists.
    Ranker,
}

impl Role {
    /// Both.
    pub const ALL: [Self; 2] = [Self::Predictor, Self::Ranker];
}

/// Something that each role may have one of.
#[derive(Debug, Clone, PartialEq)]
pub struct Roles<T>([Option<T>; 2]);

impl<T> Default for Roles<T> {
    fn default() -> Self {
        Self([None, None])
    }
}

impl<T> Roles<T> {
    /// Makes one for each role that should have one.
    pub fn from_fn(make: impl FnMut(Role) -> Option<T>) -> Self {
        Self(Role::ALL.map(make))
    }

    /// That of `role`.
    #[inline]
    pub fn get(&self, role: Role) -> Option<&T> {
        self.0[role as usize].as_ref()
    }

    /// Sets that of `role`.
    pub fn set(&mut self, role: Role, value: Option<T>) {
        self.0[role as usize] = value;
    }

    /// Those that there are.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().flatten()
    }
}

/// The models, and the ratings as they stood at the last training or save.
#[derive(Debug)]
pub struct Base {
    /// What the values mean.
    pub kind: Kind,
    /// The range that ratings must lie in, if one was stated.
    pub stated: Option<Range>,
    /// Each user's ratings; `None` for a model that was imported without them.
    pub history: Option<Arc<History>>,
    /// The models. One that was trained on nothing is absent.
    pub models: Roles<Arc<FactorModel>>,
    /// The course's baseline, where there are ratings.
    pub baseline: Option<Baseline>,
    /// Whether the models were trained elsewhere, and so may know users and items that the ratings lack.
    pub imported: bool,
    panels: Option<Panels>,
    averages: [OnceLock<Sides<Vec<f32>>>; 2],
}

impl Base {
    /// Arranges the models for serving.
    pub fn new(
        kind: Kind,
        stated: Option<Range>,
        history: Option<Arc<History>>,
        models: &Roles<Arc<FactorModel>>,
        baseline: Option<Baseline>,
    ) -> Self {
        let models =
            Roles::from_fn(|role| models.get(role).filter(|model| model.vectors.items.known.contains(&true)).cloned());
        let mut base = Self {
            kind,
            stated,
            history,
            models,
            baseline,
            imported: false,
            panels: None,
            averages: Default::default(),
        };
        let items = base.models.get(base.ordering_role()).map(|model| &model.vectors.items);
        base.panels = items.map(|items| Panels::of(&items.factors, |item| items.known[item]));
        base
    }

    /// The ranker orders lists, or else the predictor.
    pub(super) fn ordering_role(&self) -> Role {
        if self.models.get(Role::Ranker).is_some() { Role::Ranker } else { Role::Predictor }
    }

    /// The items of the model that orders.
    pub(super) fn panels(&self) -> Option<&Panels> {
        self.panels.as_ref()
    }

    /// Whether an item gets its vectors from its raters, because the models know nothing of it.
    pub(super) fn is_fresh(&self, item: u32) -> bool {
        self.panels.is_some() && self.models.iter().all(|model| model.vectors.items.get(item).is_none())
    }

    /// The mean vector of each side: the last resort where there are no ratings to fall back on.
    pub(super) fn averages(&self, role: Role) -> Option<&Sides<Vec<f32>>> {
        let model = self.models.get(role)?;
        Some(self.averages[role as usize].get_or_init(|| Sides::from_fn(|side| model.vectors[side].mean())))
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        let history = self.history.as_ref().map_or(0, |history| history.rows.bytes() + size_of_val(&history.times[..]));
        history
            + self.models.iter().map(|model| model.bytes()).sum::<usize>()
            + self.panels.as_ref().map_or(0, Panels::bytes)
    }
}
