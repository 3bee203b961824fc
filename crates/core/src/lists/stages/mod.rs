//! The stages that follow scoring. Each takes a [`Ranking`] and gives one, for `recommend`, `similar` and `trending` alike.
//!
//! To add one, write a file with a function `apply`, and give it a line below.

use super::{ListEntry, Request, Scoring};
use crate::signals::{ModelView, Signals};

/// Declares each module, and a function that applies them in order.
macro_rules! stages {
    ($($module:ident,)*) => {
        $(mod $module;)*
        pub(super) fn staged<'a>(list: Ranking<'a>, context: Context<'a, '_>) -> Ranking<'a> {
            $(let list = $module::apply(list, context);)*
            list
        }
    };
}

// The order is: adjust scores, diversify, place items, page, explain.
stages! {
    boost,
    given_order,
    diversity,
    explore,
    max_per,
    pin,
    page,
    explain,
}

#[derive(Clone, Copy)]
pub(super) struct Context<'a, 'b> {
    pub view: ModelView<'a>,
    pub request: &'b Request,
    /// `None` for a list that is for nobody in particular.
    pub scoring: Option<&'a Scoring<'b>>,
    pub signals: &'a Signals,
    /// The item that `similar` was asked about.
    pub subject: Option<u32>,
    /// The best entries for a boost's request, before any stage.
    pub best_for: &'a dyn Fn(&'b Request, usize) -> Vec<ListEntry>,
}

/// The page, after every stage.
pub(super) fn run<'a>(list: Ranking<'a>, context: Context<'a, '_>) -> Vec<ListEntry> {
    staged(list, context).top(context.request.query.limit, &|_| true)
}

/// The ranking with its scores adjusted, and nothing placed yet.
pub(super) fn adjusted<'a>(list: Ranking<'a>, context: Context<'a, '_>) -> Ranking<'a> {
    boost::apply(list, context)
}

/// A further test that items must pass.
pub(super) type Passes<'a> = &'a dyn Fn(u32) -> bool;

/// Items in order, the best first. It is lazy: only as many are computed as the next stage asks for.
///
/// Pages never repeat or skip an item as long as a shorter `top` is the start of a longer one. Each stage must keep that.
pub(super) struct Ranking<'a>(Box<Top<'a>>);
type Top<'a> = dyn Fn(usize, Passes) -> Vec<ListEntry> + 'a;

impl<'a> Ranking<'a> {
    pub fn new(top: impl Fn(usize, Passes) -> Vec<ListEntry> + 'a) -> Self {
        Self(Box::new(top))
    }

    /// The best `length` entries that pass.
    pub fn top(&self, length: usize, passes: Passes) -> Vec<ListEntry> {
        self.0(length, passes)
    }
}

#[cfg(test)]
mod tests;
