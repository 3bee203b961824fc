//! One state of a recommender: a store, the models, the signals and their blend, and what was shown.
//!
//! A snapshot that queries can see never changes. An update makes a new one that shares nearly everything with the old.
//! So a query takes no lock and sees a batch wholly or not at all, and an update that cannot be stored is dropped.

mod catch_up;
mod change;
mod metadata;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use change::{Change, Effect, Record};
pub use metadata::{Metadata, TrainingTime};

use crate::blend::{self, Blend, HoldOut};
use crate::data::{Matrix, Sides};
use crate::lists::Lists;
use crate::models::{ModelView, Models, Person, Trained};
use crate::showings::Showings;
use crate::signals::{Signals, States};
use crate::store::{Base, Store};
use crate::{Job, Result};

/// Everything that a recommender knows at one moment. A copy is cheap.
#[derive(Debug, Clone)]
pub struct Snapshot {
    store: Store,
    models: Models,
    signals: Signals,
    blend: Option<Arc<Blend>>,
    showings: Showings,
    metadata: Arc<Metadata>,
}

impl Snapshot {
    /// A snapshot with no changes yet. Imported models may know users and items that the store has no events of.
    pub fn new(mut base: Base, trained: Trained, blend: Option<(Blend, States)>, is_imported: bool) -> Self {
        base.imported = is_imported.then(|| Sides::from_fn(|side| trained.known(side, base.ids[side].len())));
        let store = Store::new(base);
        let models = Models::new(trained, &store);
        let (blend, states) = blend.unzip();
        let signals = Signals::open(ModelView { store: &store, models: &models }, states.unwrap_or_default());
        Self {
            store,
            models,
            signals,
            blend: blend.map(Arc::new),
            showings: Showings::default(),
            metadata: Arc::default(),
        }
    }

    /// Learns a blend for a snapshot that has just been made of `matrix`.
    pub(crate) fn with_blend(self, matrix: &Matrix, hold_out: Option<HoldOut>, job: &Job) -> Result<Self> {
        let view = self.view();
        let (blend, states) = blend::learn(matrix, view, hold_out, job)?;
        Ok(Self { signals: Signals::open(view, states), blend: Some(Arc::new(blend)), ..self })
    }

    /// Counts the items' activity afresh. A file of format 1 needs this, because its changes did not record any.
    pub fn count_activity(&mut self, job: &Job) -> Result<()> {
        self.store = self.store.recounted(job)?;
        self.models.follow_all_activity(&self.store);
        Ok(())
    }

    #[must_use]
    pub fn with_metadata(self, metadata: Metadata) -> Self {
        Self { metadata: Arc::new(metadata), ..self }
    }

    #[must_use]
    pub fn with_showings(self, showings: Showings) -> Self {
        Self { showings, ..self }
    }

    pub fn showings(&self) -> &Showings {
        &self.showings
    }

    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    pub fn models(&self) -> &Models {
        &self.models
    }

    pub fn blend(&self) -> Option<&Blend> {
        self.blend.as_deref()
    }

    pub fn signals(&self) -> &Signals {
        &self.signals
    }

    pub fn lists(&self) -> Lists<'_> {
        Lists { view: self.view(), signals: &self.signals, blend: self.blend(), showings: &self.showings }
    }

    pub fn view(&self) -> ModelView<'_> {
        ModelView { store: &self.store, models: &self.models }
    }

    /// The user at an index, or a stranger.
    pub fn person(&self, user: Option<u32>) -> Person<'_> {
        Person::user(&self.store, &self.models, user, false)
    }

    /// The memory held, apart from the overlays.
    pub fn bytes(&self) -> usize {
        self.store.bytes()
            + self.showings.bytes()
            + self.models.bytes()
            + self.signals.iter().map(|signal| signal.bytes).sum::<usize>()
    }
}
