//! Sums over counted events that the items' totals cannot give. They are worked out from the histories, and not stored.

use crate::data::{History, PerItem, UserHistory};

/// A copy is cheap.
#[derive(Debug, Clone)]
pub(super) struct EventSums {
    /// How much less popular each item is than its number of pairs says: 1 for a pair at 0, and 2 for a dislike.
    pub discounts: PerItem<u32>,
    /// How many events each type has, by its number. Those that undo others count below 0.
    pub by_type: Vec<f64>,
    /// How many entries of the logs have each type.
    pub entries_by_type: Vec<i64>,
}

impl EventSums {
    pub fn of(history: Option<&History>) -> Self {
        let mut sums = Self { discounts: PerItem::new(&[]), by_type: Vec::new(), entries_by_type: Vec::new() };
        if let Some(history) = history {
            (0..history.rows.len()).for_each(|user| sums.add(history.user(user), 1));
        }
        sums
    }

    /// Counts a user in, or with a `sign` of -1 takes them out.
    pub fn add(&mut self, user: UserHistory, sign: i32) {
        for (item, value) in user.row.entries().filter(|&(_, value)| value <= 0.0) {
            let discount = self.discounts.get_mut(item);
            *discount = discount.saturating_add_signed(if value < 0.0 { 2 * sign } else { sign });
        }
        for event in user.log.iter().filter(|event| event.event_type > 0) {
            let number = usize::from(event.event_type);
            self.by_type.resize(self.by_type.len().max(number + 1), 0.0);
            self.entries_by_type.resize(self.by_type.len(), 0);
            self.entries_by_type[number] += i64::from(sign);
            self.by_type[number] += f64::from(sign) * event.count();
        }
    }
}
