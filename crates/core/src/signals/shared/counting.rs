//! Counts how items go together, and builds tables of the best few for each.

use super::selection::Selection;
use super::table::Table;
use crate::Result;
use crate::data::Row;
use crate::parallel::{self, drain};
use crate::signals::TrainingInput;
use crate::simd::{InstructionSet, dispatch};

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
        self.is_dense = additions > self.evidence.len() / 4;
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

    /// Empties the counter into a column of `scores` for each table. Gives their rows' items, unless those are all.
    #[inline(always)]
    fn score<T: Copy, const TABLES: usize>(
        &mut self,
        scores: &mut [Vec<f32>; TABLES],
        scales: &[T],
        score: impl Fn(T, Evidence) -> [f32; TABLES],
    ) -> Option<&[u32]> {
        let count = if self.is_dense { self.evidence.len() } else { self.count };
        let mut columns = scores.each_mut().map(|column| {
            column.resize(count, 0.0);
            &mut column[..count]
        });
        if !self.is_dense {
            for (place, &item) in self.touched[..count].iter().enumerate() {
                let scores = score(scales[item as usize], std::mem::take(&mut self.evidence[item as usize]));
                (0..TABLES).for_each(|table| columns[table][place] = scores[table]);
            }
            return Some(&self.touched[..count]);
        }
        dispatch!(InstructionSet::active(), |_simd| for (table, column) in columns.iter_mut().enumerate() {
            for ((result, &evidence), &scales) in column.iter_mut().zip(&self.evidence).zip(scales) {
                *result = score(scales, evidence)[table];
            }
        });
        self.evidence.as_flattened_mut().fill(0.0);
        None
    }
}

#[inline(always)]
fn is_empty(evidence: Evidence) -> bool {
    bytemuck::cast::<_, u64>(evidence) == 0
}

/// Builds `TABLES` tables. For each item, `count` gathers the evidence, and gives the most entries of its row in each.
/// `score` then takes the `scales` of the item and of another, and their evidence, and gives a score for each table.
/// No evidence must score 0. A row keeps the best scores above 0, the best first.
pub(crate) fn build<T: Copy + Sync, const TABLES: usize>(
    input: &TrainingInput,
    scales: &[T],
    count: impl Fn(u32, &mut Counter) -> [usize; TABLES] + Sync,
    score: impl Fn(T, T, Evidence) -> [f32; TABLES] + Sync,
) -> Result<[Table; TABLES]> {
    let items = input.matrix.items.len();
    let empty = || std::array::from_fn::<_, TABLES, _>(|_| Table::new(items));
    let mut blocks: Vec<_> = std::iter::repeat_with(empty).take(items.div_ceil(BLOCK)).collect();
    let scratch = || (Counter::new(items), [const { Vec::new() }; TABLES], Selection::default());
    drain(blocks.iter_mut().enumerate(), scratch, |(counter, scores, selection), (block, tables)| {
        input.job.check()?;
        for item in (block * BLOCK..items).take(BLOCK) {
            (counter.count, counter.is_dense) = (0, false);
            let (lengths, own) = (count(item as u32, counter), scales[item]);
            counter.evidence[item] = Evidence::default();
            let others = counter.score(scores, scales, |other, evidence| score(own, other, evidence));
            for ((table, scores), length) in tables.iter_mut().zip(&*scores).zip(lengths) {
                table.push(selection.best(scores, others, length));
            }
        }
        Ok(())
    })?;
    let mut tables = empty();
    parallel::for_each(tables.iter_mut().enumerate(), |(place, table)| {
        *table = Table::joined(items, blocks.iter().map(|block| &block[place]));
    });
    Ok(tables)
}

/// The cosine of two items whose lengths multiply to `lengths`, lowered where few people made the pair.
/// It is 0 where only one did: showing that pair would give away what that person chose.
#[inline(always)]
pub(crate) fn shared_cosine([sum, people]: Evidence, lengths: f32) -> f32 {
    let cosine = if sum < lengths { sum } else { lengths } * people / (lengths * (people + 3.0));
    if people < 2.0 { 0.0 } else { cosine }
}
