//! Signals: the ways to tell which items suit a person. A signal knows nothing of the others, nor of filters or pages.
//!
//! To add one, write its file and give its [`SignalSpec`] a line in [`SIGNALS`].

mod alike;
mod baskets;
mod content;
mod factors;
mod features;
mod neighbours;
mod own_items;
mod popularity;
mod selection;
mod steps;
mod table;
mod timeline;
mod transitions;
mod trends;
mod votes;

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::{Arc, OnceLock};

pub use features::{Columns, Feature, FeatureMatrix};
use steps::Steps;
pub use timeline::{Task, UserContext};

use crate::data::{ItemSet, Matrix, SparseRows};
use crate::models::Models;
use crate::rank::Scored;
use crate::store::Store;
use crate::{Job, Result};

/// Every signal. Those that fill a list without a blend do so in this order.
pub const SIGNALS: &[SignalSpec] = &[
    factors::SPEC,
    popularity::SPEC,
    neighbours::SPEC,
    transitions::SPEC,
    baskets::SPEC,
    trends::SPEC,
    own_items::SPEC,
    content::SPEC,
];

/// What a signal learns in training, and the model file keeps.
pub type Tables = Vec<SparseRows>;

/// The tables of each signal that has any, by its name.
pub type Learned = BTreeMap<&'static str, Arc<Tables>>;

/// How to make a signal, and what a blend can ask of it.
pub struct SignalSpec {
    pub name: &'static str,
    /// What it tells a blend about each candidate.
    pub features: &'static [Feature],
    pub retrieves: Retrieves,
    /// Whether it also fills lists that have no blend, and the depths of those that have one.
    pub is_fallback: bool,
    /// Without its tables, a signal that learns any is absent.
    pub learner: Option<Learner>,
    open: fn(ModelView, Arc<Tables>) -> Box<dyn Signal>,
}

#[derive(Clone, Copy)]
pub struct Learner {
    /// It gives no tables if the signal is of no use for this data or purpose.
    learn: fn(&TrainingInput) -> Result<Tables>,
    /// Whether tables from a file can be used without a panic, given the number of items.
    pub fit: fn(&Tables, usize) -> bool,
}

/// What tables are learned for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Serving,
    /// The examples of the mixes for known items. They need no table that only `similar` reads.
    Examples,
    /// The examples of the mix for new items.
    NewItemExamples,
}

/// The ways in which a signal can find two items alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aspect {
    Taste,
    Content,
}

/// The candidates that a signal gives a blend.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Retrieves {
    Nothing,
    /// So many items that the person does not have.
    New(usize),
    /// So many of the person's own.
    Own(usize),
}

/// What signals learn their tables from.
pub struct TrainingInput<'a> {
    matrix: &'a Matrix,
    steps: OnceLock<Steps>,
    view: ModelView<'a>,
    purpose: Purpose,
    /// The tables of an earlier training on the same items. What does not depend on events need not be learned again.
    earlier: &'a Learned,
    job: &'a Job,
}

impl TrainingInput<'_> {
    fn steps(&self) -> &Steps {
        self.steps.get_or_init(|| Steps::of(self.matrix))
    }
}

/// What signals read at each query.
#[derive(Clone, Copy)]
pub struct ModelView<'a> {
    pub store: &'a Store,
    pub models: &'a Models,
}

/// The items that may be retrieved for one person.
#[derive(Clone, Copy)]
pub struct Allowed<'a> {
    pub passes: &'a dyn Fn(u32) -> bool,
    /// Items to skip even if they pass, ascending. A search can skip these faster than it can test them.
    pub blocked: &'a [u32],
    /// If there is one, no item outside it passes. A search may then look at these alone.
    pub shortlist: Option<&'a ItemSet>,
}

impl Allowed<'_> {
    pub const ALL: Self = Self { passes: &|_| true, blocked: &[], shortlist: None };

    #[inline]
    pub fn contains(self, item: u32) -> bool {
        self.shortlist.is_none_or(|shortlist| shortlist.contains(item))
            && self.blocked.binary_search(&item).is_err()
            && (self.passes)(item)
    }
}

/// How many sums over a person's items a signal may make its features from.
pub const SUMS: usize = 4;

/// One of a person's own items, and its term in each of a signal's sums. The first sum is the signal's score.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Contribution {
    pub item: u32,
    pub terms: [f64; SUMS],
}

pub trait Signal: Debug + Send + Sync {
    /// What the signal makes of one person. `None` if it has nothing to say of them.
    fn for_user<'a>(&'a self, _sources: ModelView<'a>, _subject: &'a UserContext) -> Option<Box<dyn UserScorer + 'a>> {
        None
    }

    /// Like [`Self::for_user`], for the items that are too new for the ranker.
    fn for_new_items<'a>(&'a self, _: ModelView<'a>, _subject: &'a UserContext) -> Option<Box<dyn UserScorer + 'a>> {
        None
    }

    /// The signal after an item's entry in the catalogue has changed. `None` if that changes nothing.
    fn after_entry(&self, _sources: ModelView, _item: u32) -> Option<Box<dyn Signal>> {
        None
    }

    /// A vector in the ranker for an item that is too new for it.
    fn estimate_vector(&self, _sources: ModelView, _item: u32) -> Option<Vec<f32>> {
        None
    }

    /// What [`UserScorer::retrieve`] gives for each person, from a signal that is faster on a group.
    fn retrieve_many(
        &self,
        _: ModelView,
        _people: &[(&UserContext, Allowed)],
        _count: usize,
    ) -> Option<Vec<Vec<Scored>>> {
        None
    }

    /// The `count` items most like `item`. `None` if the signal cannot compare it in that way.
    fn similar(&self, _: ModelView, _: Aspect, _item: u32, _count: usize, _allowed: Allowed) -> Option<Vec<Scored>> {
        None
    }

    /// The items that two or more people chose with `item`, each with a score up to 1. `None` if the signal does not know.
    fn together(&self, _item: u32) -> Option<Vec<Scored>> {
        None
    }

    /// The memory held, apart from its tables.
    fn bytes(&self) -> usize {
        0
    }
}

/// One signal's view of one person.
pub trait UserScorer {
    /// The best `count` allowed items. Those of a signal that fills lists come in order.
    fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored>;

    /// Writes the spec's features of `items`.
    fn write_features(&self, items: &[u32], columns: Columns);

    /// Whether `retrieve` would ever give an item.
    fn knows(&self, item: u32) -> bool;

    /// Whether the scores come from this person's own events.
    fn is_personal(&self) -> bool {
        true
    }

    /// For each of `items`, the person's items that are in its sums.
    fn contributions(&self, items: &[u32]) -> Vec<Vec<Contribution>> {
        vec![Vec::new(); items.len()]
    }
}

/// A recommender's signals. A copy is cheap.
#[derive(Debug, Clone)]
pub struct Signals {
    /// One for each spec, unless it lacks its tables.
    signals: Arc<[Option<Arc<dyn Signal>>]>,
    learned: Arc<Learned>,
}

impl Signals {
    /// Learns every signal's tables.
    pub fn learn(matrix: &Matrix, view: ModelView, purpose: Purpose, earlier: &Learned, job: &Job) -> Result<Learned> {
        let input = TrainingInput { matrix, steps: OnceLock::new(), view, purpose, earlier, job };
        let mut learned = Learned::new();
        for (name, learner) in SIGNALS.iter().filter_map(|spec| Some((spec.name, spec.learner?))) {
            let tables = (learner.learn)(&input)?;
            learned.extend((!tables.is_empty()).then(|| (name, Arc::new(tables))));
        }
        Ok(learned)
    }

    pub(crate) fn open(view: ModelView, learned: Learned) -> Self {
        let open = |spec: &SignalSpec| {
            let tables = if spec.learner.is_some() { learned.get(spec.name)?.clone() } else { Arc::default() };
            Some((spec.open)(view, tables).into())
        };
        Self { signals: SIGNALS.iter().map(open).collect(), learned: Arc::new(learned) }
    }

    /// Tells the signals that an item's entry in the catalogue has changed.
    pub(crate) fn follow_entry(&mut self, view: ModelView, item: u32) {
        let after = |signal: &Arc<dyn Signal>| signal.after_entry(view, item).map_or_else(|| signal.clone(), Arc::from);
        self.signals = self.signals.iter().map(|signal| signal.as_ref().map(after)).collect();
    }

    pub fn learned(&self) -> &Learned {
        &self.learned
    }

    /// Each signal that there is, after the place of its spec.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &dyn Signal)> {
        self.signals.iter().enumerate().filter_map(|(place, signal)| Some((place, signal.as_deref()?)))
    }

    /// The signals that fill lists, in order.
    pub fn fallbacks(&self) -> impl Iterator<Item = &dyn Signal> {
        self.iter().filter(|&(place, _)| SIGNALS[place].is_fallback).map(|(_, signal)| signal)
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        let tables = self.learned.values().flat_map(|tables| tables.iter().map(SparseRows::bytes));
        tables.chain(self.iter().map(|(_, signal)| signal.bytes())).sum()
    }
}
