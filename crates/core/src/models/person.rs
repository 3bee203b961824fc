//! Someone to recommend to.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Models, Role, Roles};
use crate::als::RowSystem;
use crate::data::{History, Row, Side, UserHistory};
use crate::store::Store;

/// How far, relative to its size, a stored vector may lie from the solution of its system.
const TOLERANCE: f32 = 2e-3;

/// A user, a visitor, or by default a stranger.
#[derive(Debug, Default)]
pub struct Person<'a> {
    id: Option<Cow<'a, str>>,
    stored: UserHistory<'a>,
    visitor: Option<History>,
    vectors: Roles<Cow<'a, [f32]>>,
    system: Option<Arc<RowSystem<'a>>>,
}

impl<'a> Person<'a> {
    /// The user at an index, or a stranger. If their scores are to be `explained`, they get a vector that the
    /// reasons add up to.
    pub fn user(store: &'a Store, models: &'a Models, user: Option<u32>, explained: bool) -> Self {
        let Some(user) = user else { return Self::default() };
        let vectors = Roles::from_fn(|role| models.vector(role, Side::Users, user).map(Cow::Borrowed));
        let id = Some(store.id(Side::Users, user).into());
        let mut person = Self { id, stored: store.history(user), vectors, ..Self::default() };
        // A new item's vector moves with each rater, so its users' vectors go stale. New items come last in a row.
        let items = person.row().columns;
        let new_items = items.iter().rev().take_while(|&&item| models.raters.has(item)).count();
        // A few among very many move the vector too little to be worth solving so long a row.
        let may_be_stale = new_items as f32 > TOLERANCE * items.len() as f32;
        if (may_be_stale || explained) && models.can_explain() {
            person.refresh(models);
        }
        person
    }

    /// Someone who is not stored, with a `history` of one row.
    pub fn visitor(models: &Models, history: History) -> Self {
        let solved = models.fold_in(Side::Users, history.user(0).row);
        let vectors = Roles::from_fn(|role| solved.get(role).cloned().map(Cow::Owned));
        Self { visitor: Some(history), vectors, ..Self::default() }
    }

    /// Someone with a `history` of one row, whose vector in the ranker has been solved already.
    pub(crate) fn with_ranker_vector(history: History, vector: Option<Vec<f32>>) -> Self {
        let mut vectors = Roles::default();
        vectors.set(Role::Ranker, vector.map(Cow::Owned));
        Self { visitor: Some(history), vectors, ..Self::default() }
    }

    /// The same person under an id, which may have showings even if it has no events.
    #[must_use]
    pub fn with_id(self, id: Option<String>) -> Self {
        Self { id: id.map(Cow::Owned), ..self }
    }

    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    pub fn history(&self) -> UserHistory<'_> {
        self.visitor.as_ref().map_or(self.stored, |history| history.user(0))
    }

    /// Their items and ratings.
    pub fn row(&self) -> Row<'_> {
        self.history().row
    }

    pub fn vector(&self, role: Role) -> Option<&[f32]> {
        self.vectors.get(role).map(Cow::as_ref)
    }

    /// The linear system that gives their vector in the model that orders lists.
    pub(crate) fn system(&self, models: &'a Models) -> Option<Arc<RowSystem<'a>>> {
        self.system.clone().or_else(|| models.system(models.ordering_role(), Side::Users, self.row()).map(Arc::new))
    }

    /// Solves the vector that orders their list again. The stored one stays if it is close, so that asking for reasons
    /// changes no list.
    fn refresh(&mut self, models: &'a Models) {
        let role = models.ordering_role();
        self.system = self.system(models);
        let Some(solved) = self.system.as_ref().and_then(|system| system.solve()) else { return };
        let slack = TOLERANCE * solved.iter().fold(0.0, |largest, factor| factor.abs().max(largest));
        let is_close = |stored: &[f32]| stored.iter().zip(&solved).all(|(a, b)| (a - b).abs() <= slack);
        if !self.vector(role).is_some_and(is_close) {
            self.vectors.set(role, Some(Cow::Owned(solved)));
        }
    }
}
