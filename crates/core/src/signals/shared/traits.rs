//! What a signal can do. Each ability is a small trait, and a signal implements only those that it has.

use std::fmt::Debug;
use std::sync::Arc;

use crate::data::ItemSet;
pub use crate::models::ModelView;
use crate::rank::Scored;
use crate::signals::{FeatureColumns, UserContext};

/// A signal that is ready for queries.
#[derive(Debug, Clone, Default)]
pub struct Signal {
    pub users: Option<Arc<dyn ScoreUsers>>,
    pub batch: Option<Arc<dyn RetrieveMany>>,
    pub compare: Option<(Aspect, Arc<dyn Compare>)>,
    pub new_items: Option<Arc<dyn ScoreNewItems>>,
    /// The memory that it holds, with its state.
    pub bytes: usize,
}

pub trait ScoreUsers: Debug + Send + Sync {
    /// `None` if the signal knows nothing of this person.
    fn for_user<'a>(&'a self, view: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>>;
}

/// One signal's scores for one person.
pub enum UserScorer<'a> {
    /// It only describes the candidates of other signals.
    Describing(Box<dyn Describe + 'a>),
    Retrieving(Box<dyn Retrieve + 'a>),
}

impl<'a> UserScorer<'a> {
    pub fn describer(&self) -> &(dyn Describe + 'a) {
        match self {
            Self::Describing(scorer) => &**scorer,
            Self::Retrieving(scorer) => &**scorer,
        }
    }

    pub fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        if let Self::Retrieving(scorer) = self { scorer.retrieve(count, allowed) } else { Vec::new() }
    }
}

pub trait Describe {
    fn write_features(&self, items: &[u32], columns: FeatureColumns);

    /// Whether the signal has a score for an item.
    fn knows(&self, item: u32) -> bool;

    /// Whether the scores come from this person's own events.
    fn is_personal(&self) -> bool {
        true
    }

    /// For each of `items`, the person's items that are in its sums. `explain` shows them.
    fn contributions(&self, items: &[u32]) -> Vec<Vec<Contribution>> {
        vec![Vec::new(); items.len()]
    }
}

pub trait Retrieve: Describe {
    /// The best `count` allowed items. A fallback must give them in order.
    fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored>;
}

/// For a signal that is faster on a group of people than on each in turn.
pub trait RetrieveMany: Debug + Send + Sync {
    fn retrieve_many(&self, view: ModelView, people: &[(&UserContext, Allowed)], count: usize) -> Vec<Vec<Scored>>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aspect {
    Taste,
    Content,
    /// Two or more people chose both items.
    Together,
    /// Two or more people purchased both.
    Purchases,
}

pub trait Compare: Debug + Send + Sync {
    /// The `count` allowed items most like `item`, each with a score up to 1. `None` if the signal cannot compare it.
    fn similar(&self, view: ModelView, item: u32, count: usize, allowed: Allowed) -> Option<Vec<Scored>>;

    /// How alike two items are, up to 1. `None` if the signal cannot compare them.
    fn similarity(&self, _view: ModelView, _one: u32, _other: u32) -> Option<f32> {
        None
    }
}

/// For a signal that scores the items that are too new for the ranker, by their entries in the catalogue.
pub trait ScoreNewItems: Debug + Send + Sync {
    fn for_new_items<'a>(&'a self, view: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>>;

    /// A vector in the ranker for a new item.
    fn estimate_vector(&self, view: ModelView, item: u32) -> Option<Vec<f32>>;

    /// The signal that replaces this one. `None` if the change makes no difference to it.
    fn after_entry_changed(&self, view: ModelView, item: u32) -> Option<Signal>;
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
