//! Builds tables that give each item its best few related items.

use rayon::prelude::*;

use super::{Lesson, Tables};
use crate::Result;
use crate::data::{Row, SparseRows};
use crate::parallel::drain;
use crate::rank::Scored;

/// Items in one task.
const BLOCK: usize = 64;

/// Two sums that say how another item goes with the one whose row is being built. Both are 0 where nothing was added.
pub(super) type Evidence = [f32; 2];

/// The evidence for one row. It costs what is put into it, however many items there are.
pub(super) struct Counter {
    evidence: Vec<Evidence>,
    touched: Vec<u32>,
    count: usize,
    /// Whether so much is coming that scanning every item is cheaper than listing those that are touched.
    is_dense: bool,
}

impl Counter {
    fn new(items: usize) -> Self {
        Self { evidence: vec![Evidence::default(); items], touched: vec![0; items + 1], count: 0, is_dense: false }
    }

    /// Says about how many additions the row will have.
    pub fn expect(&mut self, additions: usize) {
        self.is_dense = additions > self.evidence.len();
    }

    #[inline(always)]
    pub fn add(&mut self, item: u32, more: Evidence) {
        let evidence = &mut self.evidence[item as usize];
        if !self.is_dense {
            self.touched[self.count] = item;
            self.count += usize::from(is_empty(*evidence));
        }
        *evidence = [evidence[0] + more[0], evidence[1] + more[1]];
    }

    /// Adds one person's `row`, times `weight`, to the first sums. The second ones count the people.
    #[inline]
    pub fn add_row(&mut self, row: Row, weight: f32) {
        if self.is_dense {
            for (item, value) in row.entries() {
                let evidence = &mut self.evidence[item as usize];
                *evidence = [evidence[0] + weight * value, evidence[1] + 1.0];
            }
        } else {
            row.entries().for_each(|(item, value)| self.add(item, [weight * value, 1.0]));
        }
    }

    /// Empties the counter into `found`.
    fn take(&mut self, found: &mut Vec<(u32, Evidence)>) {
        found.clear();
        if std::mem::take(&mut self.is_dense) {
            found.extend((0..).zip(self.evidence.iter().copied()).filter(|&(_, evidence)| !is_empty(evidence)));
            self.evidence.fill(Evidence::default());
        } else {
            let touched = &self.touched[..std::mem::take(&mut self.count)];
            found.extend(touched.iter().map(|&item| (item, std::mem::take(&mut self.evidence[item as usize]))));
        }
    }
}

#[inline(always)]
fn is_empty(evidence: Evidence) -> bool {
    bytemuck::cast::<_, u64>(evidence) == 0
}

/// Builds a table for each of `lengths`. For each item, `count` gathers the evidence. `score` then takes the place of a
/// table, the item, another item and its evidence. A row keeps the best scores above 0, the best first.
pub(super) fn build<const TABLES: usize>(
    lesson: &Lesson,
    lengths: [usize; TABLES],
    count: impl Fn(u32, &mut Counter) + Sync,
    score: impl Fn(usize, u32, u32, Evidence) -> f32 + Sync,
) -> Result<[SparseRows; TABLES]> {
    let items = lesson.matrix.items.len();
    let mut blocks = vec![std::array::from_fn::<_, TABLES, _>(|_| SparseRows::default()); items.div_ceil(BLOCK)];
    let scratch = || (Counter::new(items), Vec::new(), Vec::new());
    drain(blocks.iter_mut().enumerate().collect(), scratch, |(counter, found, keys), (block, tables)| {
        lesson.job.check()?;
        for item in (block * BLOCK..items).take(BLOCK).map(|item| item as u32) {
            count(item, counter);
            counter.take(found);
            for (place, table) in tables.iter_mut().enumerate() {
                let others = found.iter().filter(|&&(other, _)| other != item && lengths[place] > 0);
                let scored = others.map(|&(other, evidence)| (other, score(place, item, other, evidence)));
                table.push(best(scored, lengths[place], keys));
            }
        }
        Ok(())
    })?;
    let mut tables = std::array::from_fn(|_| SparseRows::default());
    tables.par_iter_mut().enumerate().for_each(|(place, table)| {
        let entries = blocks.iter().map(|block| block[place].columns.len()).sum();
        table.columns.reserve_exact(entries);
        table.values.reserve_exact(entries);
        blocks.iter().flat_map(|block| block[place].rows()).for_each(|row| table.push(row.entries()));
    });
    Ok(tables)
}

/// The `length` best entries above 0, the best first, and of equals the lower index. `keys` is room to work in.
pub(super) fn best(
    scored: impl Iterator<Item = (u32, f32)>,
    length: usize,
    keys: &mut Vec<u64>,
) -> impl Iterator<Item = (u32, f32)> {
    best_passing(scored, length, keys, |_| true)
}

/// Like [`best`], among the items that pass. Only those whose score could be among the best are tested.
pub(super) fn best_passing(
    scored: impl Iterator<Item = (u32, f32)>,
    length: usize,
    keys: &mut Vec<u64>,
    passes: impl Fn(u32) -> bool,
) -> impl Iterator<Item = (u32, f32)> {
    // The bits of positive floats sort as the floats do, and whole numbers sort much faster.
    let key = |item: u32, score: f32| u64::from(!score.to_bits()) << 32 | u64::from(item);
    let mut worst = key(0, 0.0);
    keys.clear();
    for key in scored.map(|(item, score)| key(item, score.max(0.0).abs())) {
        if key < worst && passes(key as u32) {
            keys.push(key);
            if keys.len() > 4 * length {
                worst = *keys.select_nth_unstable(length).1;
                keys.truncate(length);
            }
        }
    }
    if keys.len() > length {
        keys.select_nth_unstable(length);
        keys.truncate(length);
    }
    keys.sort_unstable();
    keys.iter().map(|&key| (key as u32, f32::from_bits(!(key >> 32) as u32)))
}

/// An item's row; an empty one if the item came after training.
#[inline]
pub(super) fn row_of(table: &SparseRows, item: u32) -> Row<'_> {
    if (item as usize) < table.len() { table.row(item as usize) } else { Row::default() }
}

pub(super) fn scored(entries: impl Iterator<Item = (u32, f32)>) -> Vec<Scored> {
    entries.map(|(index, score)| Scored { index, score }).collect()
}

/// The cosine of two items whose lengths multiply to `lengths`, lowered where few people made the pair.
/// It is 0 where only one did: showing that pair would give away what that person chose.
#[inline]
pub(super) fn shared_cosine([sum, people]: Evidence, lengths: f32) -> f32 {
    if people < 2.0 { 0.0 } else { (sum / lengths).min(1.0) * people / (people + 3.0) }
}

/// Whether there are `COUNT` tables, each with a row for each item that was trained on, of the `items` that there are now.
pub(super) fn fit<const COUNT: usize>(tables: &Tables, items: usize) -> bool {
    tables.len() == COUNT
        && tables[0].len() <= items
        && tables.iter().all(|it| it.fits(tables[0].len(), tables[0].len()))
}
