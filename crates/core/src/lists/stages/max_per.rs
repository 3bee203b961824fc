//! Keeps any one value of an attribute from filling a list, and lists one variant of each product.

use super::{Context, Ranking};
use crate::data::Side;
use crate::lists::ListEntry;
use crate::lists::quotas::Quotas;

/// The entries asked for in the first round. Each later round asks for twice as many.
const FIRST_ROUND: usize = 64;

/// Takes each entry in turn unless one of its values has had its quota. The rounds do not depend on the page, so
/// all pages agree. Each round leaves out what could not be taken, so a few brands never cause a walk over everything.
pub(super) fn apply<'a>(ranked: Ranking<'a>, context: Context<'a, '_>) -> Ranking<'a> {
    let Context { view, request, .. } = context;
    if request.quotas.is_empty() {
        return ranked;
    }
    Ranking::new(move |length, passes| {
        let mut quotas = Quotas::at_start(context).0;
        let mut taken = foldhash::HashSet::default();
        let mut list: Vec<ListEntry> = Vec::new();
        let mut round = FIRST_ROUND;
        while list.len() < length {
            let open = (round > FIRST_ROUND).then(|| quotas.open_items());
            let is_listable =
                |item: u32| request.filter.passes(view.store, item) && view.store.exists(Side::Items, item);
            if open.as_ref().is_some_and(|open| !open.iter().any(|item| is_listable(item) && !taken.contains(&item))) {
                break;
            }
            let entries = ranked.top(round, &|item| {
                open.as_ref().is_none_or(|open| open.contains(item))
                    && passes(item)
                    && !taken.contains(&item)
                    && quotas.blocking(item).is_none()
            });
            let is_last = entries.len() < round;
            for entry in entries.into_iter().filter(|entry| quotas.take(entry.item)) {
                taken.insert(entry.item);
                // A later round may score an item higher than the last one did.
                list.push(entry.below(list.last()));
            }
            if is_last {
                break;
            }
            round *= 2;
        }
        list.truncate(length);
        list
    })
}
