//! Signals: the ways to tell which items suit a person. A signal knows nothing of the others, nor of filters or pages.
//!
//! To add one, write its file and give it a line in [`Signals::build`].

mod factors;
mod popularity;

use std::fmt::Debug;
use std::sync::Arc;

use crate::models::{Models, Person};
use crate::rank::Scored;
use crate::store::Store;

/// What signals are built from, and what they read at each query.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub store: &'a Store,
    pub models: &'a Models,
}

/// The items that may be proposed to one person.
#[derive(Clone, Copy)]
pub struct Allowed<'a> {
    pub passes: &'a dyn Fn(u32) -> bool,
    /// Items to skip even if they pass, ascending. A search can skip these faster than it can test them.
    pub blocked: &'a [u32],
}

impl Allowed<'_> {
    #[inline]
    pub fn contains(self, item: u32) -> bool {
        self.blocked.binary_search(&item).is_err() && (self.passes)(item)
    }
}

/// One of a person's own items, and its part in a score.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cause {
    pub item: u32,
    pub part: f64,
}

pub trait Signal: Debug + Send + Sync {
    /// What the signal makes of one person. `None` if it has nothing to say of them.
    fn consult<'a>(&'a self, sources: Sources<'a>, person: &'a Person) -> Option<Box<dyn Opinion + 'a>>;

    /// What [`Opinion::propose`] gives for each person. A signal that is faster on a group overrides this.
    fn propose_to_all(&self, sources: Sources, people: &[(&Person, Allowed)], count: usize) -> Vec<Vec<Scored>> {
        let propose = |&(person, allowed)| Some(self.consult(sources, person)?.propose(count, allowed));
        people.iter().map(|person| propose(person).unwrap_or_default()).collect()
    }

    /// The `count` items most like `item`. `None` if the signal cannot compare it.
    fn similar(&self, _sources: Sources, _item: u32, _count: usize, _allowed: Allowed) -> Option<Vec<Scored>> {
        None
    }

    /// The memory held.
    fn bytes(&self) -> usize {
        0
    }
}

/// One signal's view of one person.
pub trait Opinion {
    /// Whether the scores come from this person's own events.
    fn is_personal(&self) -> bool;

    /// The best `count` allowed items, the best first.
    fn propose(&self, count: usize, allowed: Allowed) -> Vec<Scored>;

    /// An item's score. `None` for an item that the signal would never propose.
    fn score(&self, item: u32) -> Option<f32>;

    /// For each of `items`, the person's items that caused its score. Their parts add up to it.
    fn causes(&self, items: &[u32]) -> Vec<Vec<Cause>> {
        vec![Vec::new(); items.len()]
    }
}

/// A recommender's signals, in the order in which they fill a list.
#[derive(Debug, Clone)]
pub struct Signals(Arc<[Box<dyn Signal>]>);

impl Signals {
    pub(crate) fn build(sources: Sources) -> Self {
        Self(Arc::new([Box::new(factors::FactorScores::build(sources)), Box::new(popularity::Popularity)]))
    }

    pub fn iter(&self) -> impl Iterator<Item = &dyn Signal> {
        self.0.iter().map(Box::as_ref)
    }
}
