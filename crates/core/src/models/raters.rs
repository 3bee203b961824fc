//! Who has each item that came after training. Its vectors are solved from theirs.

use rpds::{HashTrieMapSync, RedBlackTreeMapSync};

use crate::random::hash_text;

/// An item is solved from at most this many raters, so that rating a hit costs no more than rating any other item.
const MOST_RATERS: usize = 2048;

/// Each item's raters are ordered by a hash of their ids. So the sample is fair, and is the same in whatever order
/// they came and however the users are numbered.
#[derive(Debug, Clone, Default)]
pub(super) struct Raters(HashTrieMapSync<u32, RedBlackTreeMapSync<(u64, u32), f32>>);

impl Raters {
    pub fn has(&self, item: u32) -> bool {
        self.0.contains_key(&item)
    }

    pub fn set(&mut self, item: u32, user: u32, user_id: &str, value: f32) {
        let key = (hash_text(user_id), user);
        match self.0.get_mut(&item) {
            Some(raters) => raters.insert_mut(key, value),
            None => self.0.insert_mut(item, RedBlackTreeMapSync::new_sync().insert(key, value)),
        }
    }

    pub fn remove(&mut self, item: u32, user: u32, user_id: &str) {
        let Some(raters) = self.0.get_mut(&item) else { return };
        raters.remove_mut(&(hash_text(user_id), user));
        if raters.is_empty() {
            self.0.remove_mut(&item);
        }
    }

    /// The users to solve `item` from, and their ratings of it.
    pub fn sample(&self, item: u32) -> (Vec<u32>, Vec<f32>) {
        self.0.get(&item).into_iter().flatten().take(MOST_RATERS).map(|(&(_, user), &value)| (user, value)).unzip()
    }
}
