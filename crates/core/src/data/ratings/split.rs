//! Divides ratings into parts, keeping the events of a pair together.

use rayon::prelude::*;

use crate::data::Ratings;
use crate::random::{centred, mix, mix_pair};
use crate::{Job, Result, parallel};

/// How pairs are dealt to the parts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SplitBy {
    Random,
    /// At random, with each user's pairs divided in the given shares.
    User,
    /// The oldest first.
    Time,
}

impl Ratings {
    /// One part for each of `shares`, which add up to 1.
    pub fn split(&self, shares: &[f64], by: SplitBy, seed: u64, job: &Job) -> Result<Vec<Self>> {
        let seed = mix(seed, 0);
        let key = |row: usize| {
            let group = match by {
                SplitBy::Random => 0,
                SplitBy::User => i64::from(self.user[row]),
                SplitBy::Time => self.time.get(row).copied().unwrap_or_default(),
            };
            (group, mix_pair(seed, self.user[row], self.item[row]), row as u32)
        };
        let mut order = parallel::flat_map(self.len(), |row| self.is_latest(row).then(|| key(row)));
        order.par_sort_unstable();
        job.check()?;

        let mut part_of = vec![0u8; self.len()];
        for group in order.chunk_by(|a, b| by != SplitBy::User || a.0 == b.0) {
            // Rounding each user's cuts up or down at random keeps the shares right over many small users.
            let rounding =
                if by == SplitBy::User { 0.5 + f64::from(centred(mix(!seed, group[0].0 as u64))) / 3.5 } else { 0.5 };
            let (mut first, mut reached) = (0, 0.0);
            for (part, share) in shares.iter().enumerate() {
                reached += share;
                let cut = if part + 1 == shares.len() {
                    group.len()
                } else {
                    (reached * group.len() as f64 + rounding) as usize
                };
                // A user always has a pair in the first part, or the others could not be predicted.
                let end = cut.clamp(first.max(usize::from(by == SplitBy::User)), group.len());
                for &(_, _, row) in &group[first..end] {
                    part_of[row as usize] = part as u8;
                }
                first = end;
            }
        }
        drop(order);
        let part_of = self.by_pair(|row| part_of[row]);
        let parts = (0..shares.len()).map(|part| {
            job.report("splitting", part as u64, Some(shares.len() as u64))?;
            Ok(self.subset(|row| usize::from(part_of[row]) == part))
        });
        parts.collect()
    }
}
