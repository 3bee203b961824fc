//! How the counted events of a pair add up.

use crate::data::{LARGEST_RATING, Meaning, NO_TIME, Tag};

/// The value of a pair, from the time, the worth and the tag of each of its events, in any order.
///
/// A like or a purchase cancels earlier dislikes, and a dislike cancels the interest before it. A refund of more than
/// was bought leaves 0, and only a dislike goes below that.
pub(crate) fn net_value(events: impl Iterator<Item = (i64, f64, Tag)> + Clone) -> f64 {
    let (mut last_dislike, mut last_approval, mut was_purchased) = (NO_TIME, NO_TIME, false);
    for (time, worth, tag) in events.clone() {
        if tag.weight < 0.0 && worth < 0.0 {
            last_dislike = last_dislike.max(time);
        } else if tag.weight > 0.0 && worth > 0.0 && matches!(tag.meaning, Meaning::Like | Meaning::Purchase) {
            last_approval = last_approval.max(time);
        }
        was_purchased |= tag.meaning == Meaning::Purchase;
    }
    let (mut interest, mut dislike) = (0.0, 0.0);
    for (time, worth, tag) in events {
        if tag.weight < 0.0 {
            dislike += if time >= last_approval { worth } else { 0.0 };
        } else if time >= last_dislike && (was_purchased || tag.meaning != Meaning::Return) {
            interest += worth;
        }
    }
    f64::clamp(interest, 0.0, LARGEST_RATING) + f64::clamp(dislike, -LARGEST_RATING, 0.0) + 0.0
}
