//! Estimates an item's vector in the ranker from its words: a ridge regression, solved by conjugate gradients.

use crate::als::Vectors;
use crate::als::kernels::sparse_product;
use crate::data::{Row, SparseRows};
use crate::random::mix;
use crate::simd::Factors;
use crate::{Job, Result, sort};
/// It learns the commonest words, from a sample of the items.
const MOST_WORDS: usize = 1 << 15;
const MOST_ITEMS: usize = 1 << 15;
const PENALTY: f32 = 2.0;
const STEPS: usize = 10;

/// A row for each of the commonest words, and a last one for the mean vector.
#[derive(Debug)]
pub(super) struct Ridge(Factors);

impl Ridge {
    /// Learns from the items that have both `words` and a vector. Only the first `shared` words are in several items.
    pub fn learn(words: &SparseRows, shared: usize, vectors: &Vectors, job: &Job) -> Result<Self> {
        let (width, count) = (vectors.factors.width(), shared.min(MOST_WORDS));
        let mut items: Vec<u32> = (0..words.len() as u32)
            .filter(|&item| vectors.get(item).is_some() && !words.span(item as usize).is_empty())
            .collect();
        sort::by_key(&mut items, |&item| mix(3, item.into()));
        items.truncate(MOST_ITEMS);
        let mut by_item = SparseRows::default();
        for &item in &items {
            by_item.push(known(words.row(item as usize), count).entries());
        }
        let by_word = by_item.transposed(count);
        let targets = Vectors { factors: vectors.factors.select(&items), known: vec![true; items.len()] };
        let mean = targets.mean();
        let centred = Factors::from_fn(items.len(), width, |item, row| {
            row.iter_mut()
                .zip(targets.factors.row(item))
                .zip(&mean)
                .for_each(|((it, target), mean)| *it = target - mean);
        });

        // All the factors share one system, so they are solved as one long vector.
        let mut weights = Factors::zeros(count, width);
        let mut residual = sparse_product(&by_word, &centred);
        let mut direction = residual.clone();
        let mut squares = inner(&residual, &residual);
        for _ in 0..STEPS {
            job.check()?;
            if squares < 1e-20 {
                break;
            }
            let mut image = sparse_product(&by_word, &sparse_product(&by_item, &direction));
            combine(&mut image, 1.0, &direction, PENALTY);
            let step = (squares / inner(&direction, &image)) as f32;
            combine(&mut weights, 1.0, &direction, step);
            combine(&mut residual, 1.0, &image, -step);
            let before = std::mem::replace(&mut squares, inner(&residual, &residual));
            combine(&mut direction, (squares / before) as f32, &residual, 1.0);
        }
        Ok(Self(Factors::from_some_rows(count + 1, width, |row| {
            Some(if row < count { weights.row(row) } else { &mean })
        })))
    }

    pub fn table(&self) -> SparseRows {
        let mut table = SparseRows::default();
        self.0.rows().for_each(|row| table.push((0..).zip(row.iter().copied())));
        table
    }

    /// `None` unless the table has rows of `width` numbers.
    pub fn of(table: &SparseRows, width: usize) -> Option<Self> {
        let fits = !table.is_empty() && table.rows().all(|row| row.len() == width);
        fits.then(|| Self(Factors::from_rows(width, table.rows().map(|row| row.values))))
    }

    /// Whether it knows any of these words.
    pub fn knows(&self, words: Row) -> bool {
        !known(words, self.0.len() - 1).is_empty()
    }

    /// The vector of an item with these words, if it [knows](Self::knows) any.
    pub fn estimate(&self, words: Row) -> Option<Vec<f32>> {
        let mut vector = self.0.row(self.0.len() - 1).to_vec();
        for (word, weight) in known(words, self.0.len() - 1).entries() {
            vector.iter_mut().zip(self.0.row(word as usize)).for_each(|(sum, factor)| *sum += weight * factor);
        }
        self.knows(words).then_some(vector)
    }

    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

fn known(words: Row, count: usize) -> Row {
    let end = words.columns.partition_point(|&word| (word as usize) < count);
    Row { columns: &words.columns[..end], values: &words.values[..end] }
}

fn inner(left: &Factors, right: &Factors) -> f64 {
    crate::als::dot(left.numbers(), right.numbers())
}

/// `target = keep · target + weight · other`.
fn combine(target: &mut Factors, keep: f32, other: &Factors, weight: f32) {
    target.numbers_mut().iter_mut().zip(other.numbers()).for_each(|(it, other)| *it = keep * *it + weight * other);
}
