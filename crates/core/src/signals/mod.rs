//! Signals: the ways to tell which items suit a person. A signal knows nothing of the others, nor of filters or pages.
//!
//! Every file and folder here is one signal, except `shared`. To add one, write its file and give it a line below.

/// What signals are made of.
mod shared {
    pub mod counting;
    pub mod features;
    pub mod purchases;
    pub mod selection;
    pub mod state;
    pub mod steps;
    pub mod table;
    pub mod traits;
    pub mod user_context;
    pub mod votes;
}

use std::sync::Arc;

pub(crate) use shared::features::features;
pub use shared::features::{Feature, FeatureColumns, FeatureMatrix};
pub use shared::state::{Purpose, State, StateReader, StateSpec, StateWriter, States, TrainingInput};
pub use shared::traits::*;
pub use shared::user_context::{Task, UserContext};
pub(crate) use trends::popular_now;

/// What every signal's file imports.
mod prelude {
    pub(crate) use std::sync::Arc;

    pub(crate) use super::*;
    pub(crate) use crate::rank::Scored;
}

/// Declares each module, and lists its `SPEC`.
macro_rules! signals {
    ($($module:ident,)*) => {
        $(mod $module;)*
        pub const SIGNALS: &[SignalSpec] = &[$($module::SPEC),*];
    };
}

// The fallbacks fill a list in this order.
signals! {
    factors,
    popularity,
    neighbours,
    transitions,
    baskets,
    trends,
    own_items,
    content,
    purchase_neighbours,
    purchase_baskets,
    graph_filter,
}

pub struct SignalSpec {
    /// It names the signal's section in the model file, and its features.
    pub name: &'static str,
    pub features: &'static [Feature],
    pub retrieves: Retrieves,
    /// Whether it also fills lists that have no blend, and those that go on beyond the blend's candidates.
    pub is_fallback: bool,
    pub build: Build,
}

/// The candidates that a signal gives a blend.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Retrieves {
    Nothing,
    /// So many items that the person does not have.
    New(usize),
    /// The same, with another count where the data is so sparse that a signal on trial was kept.
    NewOr {
        usual: usize,
        sparse: usize,
    },
    /// So many of the person's own.
    Own(usize),
}

pub enum Build {
    Stateless(fn(ModelView) -> Signal),
    /// The signal is absent from a model that lacks its state.
    Trained(StateSpec),
}

/// A recommender's signals. A copy is cheap.
#[derive(Debug, Clone)]
pub struct Signals {
    /// One for each of [`SIGNALS`]. An absent one can do nothing.
    each: Arc<[Signal]>,
    states: Arc<States>,
    is_sparse: bool,
}

impl Signals {
    pub(crate) fn open(view: ModelView, states: States) -> Self {
        let open = |spec: &SignalSpec| match spec.build {
            Build::Stateless(open) => open(view),
            Build::Trained(_) => states.get(spec.name).map(|state| state.clone().open(view)).unwrap_or_default(),
        };
        let is_sparse = StateSpec::all().any(|(name, spec)| spec.is_on_trial && states.contains_key(name));
        Self { each: SIGNALS.iter().map(open).collect(), states: Arc::new(states), is_sparse }
    }

    /// The same signals, with the candidates that they give without those on trial.
    pub(crate) fn with_usual_candidates(self) -> Self {
        Self { is_sparse: false, ..self }
    }

    /// What the signal at `place` retrieves for this data. It is never `NewOr`.
    pub(crate) fn retrieves(&self, place: usize) -> Retrieves {
        match SIGNALS[place].retrieves {
            Retrieves::NewOr { usual, sparse } => Retrieves::New(if self.is_sparse { sparse } else { usual }),
            other => other,
        }
    }

    /// Tells the signals that an item's entry in the catalogue has changed.
    pub(crate) fn follow_entry(&mut self, view: ModelView, item: u32) {
        let changed = |signal: &Signal| signal.new_items.as_ref()?.after_entry_changed(view, item);
        self.each = self.each.iter().map(|signal| changed(signal).unwrap_or_else(|| signal.clone())).collect();
    }

    pub fn states(&self) -> &States {
        &self.states
    }

    /// In the order of [`SIGNALS`].
    pub fn iter(&self) -> impl Iterator<Item = &Signal> {
        self.each.iter()
    }

    pub fn fallbacks(&self) -> impl Iterator<Item = &Signal> {
        self.iter().zip(SIGNALS).filter(|(_, spec)| spec.is_fallback).map(|(signal, _)| signal)
    }

    /// The signals that compare items in one way.
    pub fn comparing(&self, aspect: Aspect) -> impl Iterator<Item = &dyn Compare> {
        self.iter().filter_map(move |signal| Some(&*signal.compare.as_ref().filter(|it| it.0 == aspect)?.1))
    }
}
