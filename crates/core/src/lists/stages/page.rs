//! Skips the entries before the page.

use super::{Context, Ranking};

pub(super) fn apply<'a>(list: Ranking<'a>, Context { request, .. }: Context<'a, '_>) -> Ranking<'a> {
    Ranking::new(move |length, passes| {
        let offset = request.query.offset;
        let mut page = list.top(offset.saturating_add(length).min(request.most_entries()), passes);
        page.drain(..offset.min(page.len()));
        page
    })
}
