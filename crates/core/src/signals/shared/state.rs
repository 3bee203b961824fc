//! What a signal learns in training, and how the model file keeps it.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::{Arc, OnceLock};

use super::steps::Steps;
use crate::data::{Matrix, SparseRows};
use crate::signals::{Build, ModelView, SIGNALS, Signal};
use crate::simd::Factors;
use crate::{Job, Result};

pub trait State: Any + Debug + Send + Sync {
    /// `None` if the signal is of no use for this data or purpose.
    fn train(input: &TrainingInput) -> Result<Option<Self>>
    where
        Self: Sized;

    fn write(&self, writer: &mut dyn StateWriter);

    /// Reads what `write` wrote at `version`, for a model that now has `items` items. `None` if it is not valid.
    fn read(reader: &mut dyn StateReader, version: u32, items: usize) -> Option<Self>
    where
        Self: Sized;

    fn open(self: Arc<Self>, view: ModelView) -> Signal;
}

pub trait StateWriter {
    fn tables(&mut self, tables: &[&SparseRows]);
    fn dense(&mut self, matrix: &Factors);
    fn bytes(&mut self, bytes: &[u8]);
    fn numbers(&mut self, numbers: &[u32]);
}

/// Each method gives `None` if the file cannot be read.
pub trait StateReader {
    /// Check each table with [`SparseRows::fits`] before using it.
    fn tables(&mut self) -> Option<Vec<SparseRows>>;
    /// Check its width, and that it has no more rows than there are items.
    fn dense(&mut self) -> Option<Factors>;
    fn bytes(&mut self) -> Option<Vec<u8>>;
    fn numbers(&mut self) -> Option<Vec<u32>>;
}

/// The state of each signal that has one, by the signal's name.
pub type States = BTreeMap<&'static str, Arc<dyn State>>;
type MaybeState = Option<Arc<dyn State>>;

#[derive(Clone, Copy)]
pub struct StateSpec {
    /// Raise it whenever `write` changes. `read` must still take the older versions.
    pub version: u32,
    /// Whether the state costs so much that it is kept only where a trial shows a gain.
    pub is_on_trial: bool,
    train: fn(&TrainingInput) -> Result<MaybeState>,
    pub read: fn(&mut dyn StateReader, u32, usize) -> MaybeState,
}

impl StateSpec {
    pub const fn of<T: State>(version: u32) -> Self {
        Self {
            version,
            is_on_trial: false,
            train: |input| Ok(T::train(input)?.map(|state| Arc::new(state) as _)),
            read: |reader, version, items| Some(Arc::new(T::read(reader, version, items)?)),
        }
    }

    #[must_use]
    pub const fn on_trial(self) -> Self {
        Self { is_on_trial: true, ..self }
    }

    /// The name and the spec of each signal that has a state.
    pub fn all() -> impl Iterator<Item = (&'static str, Self)> {
        SIGNALS.iter().filter_map(|it| if let Build::Trained(spec) = it.build { Some((it.name, spec)) } else { None })
    }
}

/// What a state is trained for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The examples of the mixes for known items. They need nothing that only `similar` reads.
    Examples,
    /// The examples of the mix for new items. Only a signal that scores new items needs a state.
    NewItemExamples,
    /// A quick and rough state of a signal that is on trial, to see whether the full one is worth training.
    Probe,
    Serving,
}

pub struct TrainingInput<'a> {
    /// The events, without the held-out ones unless the purpose is serving.
    pub matrix: &'a Matrix,
    pub view: ModelView<'a>,
    pub purpose: Purpose,
    pub job: &'a Job,
    earlier: &'a States,
    steps: OnceLock<Steps>,
}

impl<'a> TrainingInput<'a> {
    pub fn new(matrix: &'a Matrix, view: ModelView<'a>, purpose: Purpose, earlier: &'a States, job: &'a Job) -> Self {
        Self { matrix, view, purpose, job, earlier, steps: OnceLock::new() }
    }

    /// A signal that is on trial gets a state only for serving, and only if it has an earlier one.
    pub fn train_states(&self) -> Result<States> {
        let is_kept = |name| self.purpose == Purpose::Serving && self.earlier.contains_key(name);
        self.train(&|name, spec| !spec.is_on_trial || is_kept(name))
    }

    pub(crate) fn train_states_on_trial(&self) -> Result<States> {
        self.train(&|_, spec| spec.is_on_trial)
    }

    fn train(&self, is_wanted: &dyn Fn(&'static str, StateSpec) -> bool) -> Result<States> {
        let train = |(name, spec): (_, StateSpec)| Some((spec.train)(self).transpose()?.map(|state| (name, state)));
        StateSpec::all().filter(|&(name, spec)| is_wanted(name, spec)).filter_map(train).collect()
    }

    /// The state from an earlier purpose. Its parts that do not depend on events need not be trained again.
    pub(crate) fn earlier<T: State>(&self) -> Option<&T> {
        self.earlier.values().find_map(|state| (&**state as &dyn Any).downcast_ref())
    }

    pub(crate) fn steps(&self) -> &Steps {
        self.steps.get_or_init(|| Steps::of(self.matrix))
    }
}
