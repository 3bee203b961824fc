//! What showings do to one person's list: the items that it leaves out, and the factors on its scores.

use super::{Lists, Query};
use crate::data::{DAY, Side, ascending_set};
use crate::models::Person;
use crate::showings::{List, Responses, UserShowings, attention};

/// One showing at the first place halves a score, and its effect halves in this time.
const RECOVERY: f64 = (3 * DAY) as f64;

/// How a query uses showings.
#[derive(Debug, Clone, Copy, Default)]
pub struct ShownRules {
    /// Whether scores follow how people have responded to the items.
    pub learns: bool,
    /// Whether the items that the person has passed over sink.
    pub rotates: bool,
    /// Leaves out what the person was shown within so many milliseconds.
    pub excluded_for: Option<i64>,
    /// The share of the places that explore.
    pub explore: f64,
}

/// The factors on one person's scores.
pub(super) struct Feedback<'a> {
    responses: Option<Responses<'a>>,
    /// For each item, the fading sum of the attention that the person has given it without choosing it.
    passed_over: foldhash::HashMap<u32, f64>,
}

impl Feedback<'_> {
    pub fn factor(&self, item: u32) -> f64 {
        let ratio = self.responses.map_or(1.0, |responses| responses.ratio(item));
        ratio / (1.0 + self.passed_over.get(&item).copied().unwrap_or(0.0))
    }
}

impl<'a> Lists<'a> {
    /// `None` if it would change nothing.
    pub(super) fn feedback(self, person: &Person, query: &Query) -> Option<Feedback<'a>> {
        let ShownRules { learns, rotates, .. } = query.shown;
        if self.showings.is_empty() || !(learns || rotates) {
            return None;
        }
        let (store, mut passed_over) = (self.view.store, foldhash::HashMap::default());
        let present = self.showings.present(store);
        for (list, place, item) in self.shown_to(person).take_while(|_| rotates) {
            if person.history().find(item).is_none_or(|pair| pair.cell.time < list.time) {
                let age = present.saturating_sub(list.time).max(0) as f64;
                *passed_over.entry(item).or_default() += attention(place) * (-age / RECOVERY).exp2();
            }
        }
        let responses = learns.then(|| Responses::of(self.showings, store));
        Some(Feedback { responses, passed_over })
    }

    /// The items that the query leaves out because the person was shown them, ascending.
    pub(super) fn shown_lately(self, person: &Person, query: &Query) -> Vec<u32> {
        let Some(span) = query.shown.excluded_for else { return Vec::new() };
        let since = self.showings.present(self.view.store).saturating_sub(span);
        ascending_set(self.shown_to(person).take_while(|it| it.0.time >= since).map(|it| it.2).collect())
    }

    /// Each known item of the person's lists, after its list and its place, the latest first.
    fn shown_to(self, person: &Person) -> impl Iterator<Item = (List, usize, u32)> + use<'a> {
        let (showings, store) = (self.showings, self.view.store);
        let lists = person.id().and_then(|id| showings.user(id)).into_iter().flat_map(UserShowings::latest_first);
        lists.flat_map(move |(list, items)| {
            let known = items.iter().map(move |&item| store.index(Side::Items, showings.items.get(item)));
            known.enumerate().filter_map(move |(place, item)| Some((list, place, item?)))
        })
    }
}
