//! Builds tables that give each item its best few related items.

use super::selection::Selection;
use crate::Result;
use crate::data::{Row, SparseRows};
use crate::parallel::{self, drain};
use crate::rank::Scored;
use crate::signals::{Allowed, StateReader, TrainingInput};

/// Items in one task.
const BLOCK: usize = 64;

/// Two sums that say how another item goes with the one whose row is being built. Both are 0 where nothing was added.
pub(crate) type Evidence = [f32; 2];

/// The evidence for one row. It costs what is put into it, however many items there are.
pub(crate) struct Counter {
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
        self.is_dense = additions > self.evidence.len() / 2;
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

    /// Empties the counter into a column of `scores` for each table. [`Self::item_at`] then names their rows.
    #[inline(always)]
    fn score<const TABLES: usize>(
        &mut self,
        scores: &mut [Vec<f32>; TABLES],
        score: impl Fn(u32, Evidence) -> [f32; TABLES],
    ) {
        let count = if self.is_dense { self.evidence.len() } else { self.count };
        let mut columns = scores.each_mut().map(|column| {
            column.resize(count, 0.0);
            &mut column[..count]
        });
        let mut put = |place: usize, item: u32, evidence: &mut Evidence| {
            for (column, score) in columns.iter_mut().zip(score(item, std::mem::take(evidence))) {
                column[place] = score;
            }
        };
        if self.is_dense {
            self.evidence.iter_mut().enumerate().for_each(|(item, evidence)| put(item, item as u32, evidence));
        } else {
            for (place, &item) in self.touched[..count].iter().enumerate() {
                put(place, item, &mut self.evidence[item as usize]);
            }
        }
    }

    #[inline(always)]
    fn item_at(&self, place: usize) -> u32 {
        if self.is_dense { place as u32 } else { self.touched[place] }
    }
}

#[inline(always)]
fn is_empty(evidence: Evidence) -> bool {
    bytemuck::cast::<_, u64>(evidence) == 0
}

/// Builds a table for each of `lengths`. For each item, `count` gathers the evidence. `scorer` then takes the item, and
/// gives a function from another item and its evidence to a score for each table. An item without evidence must score 0.
/// A row keeps the best scores above 0, the best first.
pub(crate) fn build<const TABLES: usize, Score: Fn(u32, Evidence) -> [f32; TABLES]>(
    input: &TrainingInput,
    lengths: [usize; TABLES],
    count: impl Fn(u32, &mut Counter) + Sync,
    scorer: impl Fn(u32) -> Score + Sync,
) -> Result<[SparseRows; TABLES]> {
    let items = input.matrix.items.len();
    let mut blocks = vec![std::array::from_fn::<_, TABLES, _>(|_| SparseRows::default()); items.div_ceil(BLOCK)];
    let scratch = || (Counter::new(items), [const { Vec::new() }; TABLES], Selection::default());
    drain(blocks.iter_mut().enumerate().collect(), scratch, |(counter, scores, selection), (block, tables)| {
        input.job.check()?;
        for item in (block * BLOCK..items).take(BLOCK).map(|item| item as u32) {
            (counter.count, counter.is_dense) = (0, false);
            count(item, counter);
            counter.evidence[item as usize] = Evidence::default();
            counter.score(scores, scorer(item));
            for ((table, scores), length) in tables.iter_mut().zip(&*scores).zip(lengths) {
                table.push(
                    selection.best(scores, |place| counter.item_at(place), length).map(|it| (it.index, it.score)),
                );
            }
        }
        Ok(())
    })?;
    let mut tables = std::array::from_fn(|_| SparseRows::default());
    parallel::for_each(tables.iter_mut().enumerate(), |(place, table)| {
        let entries = blocks.iter().map(|block| block[place].columns.len()).sum();
        table.columns.reserve_exact(entries);
        table.values.reserve_exact(entries);
        blocks.iter().flat_map(|block| block[place].rows()).for_each(|row| table.push(row.entries()));
    });
    Ok(tables)
}

/// An item's row; an empty one if the item came after training.
#[inline]
pub(crate) fn row_of(table: &SparseRows, item: u32) -> Row<'_> {
    if (item as usize) < table.len() { table.row(item as usize) } else { Row::default() }
}

/// The first `count` allowed items of an item's row.
pub(crate) fn best_of_row(table: &SparseRows, item: u32, count: usize, allowed: Allowed) -> Vec<Scored> {
    let entries = row_of(table, item).entries().filter(|entry| allowed.contains(entry.0));
    entries.take(count).map(|(index, score)| Scored { index, score }).collect()
}

/// The cosine of two items whose lengths multiply to `lengths`, lowered where few people made the pair.
/// It is 0 where only one did: showing that pair would give away what that person chose.
#[inline(always)]
pub(crate) fn shared_cosine([sum, people]: Evidence, lengths: f32) -> f32 {
    let cosine = if sum < lengths { sum } else { lengths } * people / (lengths * (people + 3.0));
    if people < 2.0 { 0.0 } else { cosine }
}

/// Reads `COUNT` tables. Each must have a row for each item that was trained on, of the `items` that there are now.
pub(crate) fn read<const COUNT: usize>(reader: &mut dyn StateReader, items: usize) -> Option<[SparseRows; COUNT]> {
    let tables: [SparseRows; COUNT] = reader.tables()?.try_into().ok()?;
    let size = tables[0].len();
    (size <= items && tables.iter().all(|table| table.fits(size, size))).then_some(tables)
}
