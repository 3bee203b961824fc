//! The blend: it gathers candidates from every signal, and orders them by a small learned mix of the signals' features.
//!
//! Training hides some events, builds the signals without them, and learns each mix on how well those signals predict
//! what was hidden. It then builds the signals again on everything, and keeps the mixes.

mod descent;
mod examples;
mod learn;
mod mix;
mod new_items;
mod scorers;
mod split;
mod steps;
#[cfg(test)]
mod tests;
mod trial;

pub use learn::{HoldOut, learn};
pub use mix::{Input, Mix};
pub use new_items::new_item_chance;
pub use scorers::{Retrieved, Scope, UserScorers};
pub use split::{LATER_SHARE, LATER_SHARE_OF_RECENT};

use crate::signals::Task;

/// A mix for each task. One is absent where there was too little to learn from, or it did no better than the ranker.
#[derive(Debug, Clone, Default)]
pub struct Blend {
    pub next: Option<Mix>,
    pub overall: Option<Mix>,
    /// How much more likely than other people a person is to choose an item that is too new for the ranker.
    pub new_items: Option<Mix>,
    pub held_out: Option<HeldOut>,
}

/// The nDCG@10 of three lists, on held-out events that no mix learned from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HeldOut {
    pub blend: f64,
    pub ranker: f64,
    pub popular: f64,
}

impl Blend {
    /// The mix for a task, and the task that it was learned for: without one for what comes next, the overall one serves.
    pub fn mix_for(&self, task: Task) -> Option<(Task, &Mix)> {
        let next = self.next.as_ref().filter(|_| task == Task::Next).map(|mix| (Task::Next, mix));
        next.or_else(|| Some((Task::Overall, self.overall.as_ref()?)))
    }
}
