//! A low-pass filter on the graph of people and items (Shen and others, 2021). It helps where the data is too sparse for the
//! ranker's few factors, and only describes the other signals' candidates.
//!
//! The 0/1 matrix is divided by the roots of its row and column sums, and `V` spans its leading right singular vectors.
//! With `n` an item's number of people, item `j` scores
//!
//! ```text
//! Σ over the person's items i of strength_i · (V_i / n_i^0.4) · (V_j · n_j^0.4)
//! ```

use super::prelude::*;
use crate::als::{random_factors, subspace};
use crate::data::SparseRows;
use crate::simd::{Factors, InstructionSet, LINE, dispatch, prefetch};
use crate::{Result, parallel};

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "graph filter",
    features: Features::ALL,
    retrieves: Retrieves::Nothing,
    is_fallback: false,
    build: Build::Trained(StateSpec::of::<GraphFilter>(1).on_trial()),
};

features! {
    score: Feature::of_sum("score", 0),
    share: Feature::of_sum("score, for the person's length", 0),
    cosine: Feature::of_sum("cosine", 0),
}

const MOST_RANK: usize = 512;
/// A filter of fewer directions than this adds little to the ranker.
const LEAST_RANK: usize = 256;
const PROBE_RANK: usize = 128;
/// The power of an item's number of people. The validation rows of Gowalla gave nearly the same from 0.25 to 0.5.
const EXPONENT: f32 = 0.4;
/// A basis that was found on this share of the pairs serves as it is.
const ENOUGH_OF_THE_PAIRS: f64 = 0.95;
/// Training holds a row of numbers for each person and each item, and no more than so many for each pair.
const NUMBERS_PER_PAIR: usize = 64;
/// At most one direction is kept for every so many users or items. More would filter too little.
const FEWEST_ROWS_PER_DIRECTION: usize = 16;
const POWER_ITERATIONS: usize = 4;
const MOST_VOTERS: usize = 200;

#[derive(Debug, Clone)]
struct GraphFilter {
    /// How many pairs it was trained on. The model file does not keep this.
    pairs: usize,
    rank: usize,
    /// Each item's row of `V`, scaled to fill a signed byte.
    rows: Vec<u8>,
    /// For each item: what its row is multiplied by as the person's and as a candidate, and 1 over the row's length.
    scales: Vec<[f32; 3]>,
}

impl State for GraphFilter {
    fn train(input: &TrainingInput) -> Result<Option<Self>> {
        let (matrix, items) = (input.matrix, input.matrix.items.len());
        let (weighting, users) = (matrix.weighting(), matrix.users.len());
        let pairs = matrix.by_item.columns.len();
        let affordable = NUMBERS_PER_PAIR * pairs / (users + items).max(1);
        let most = MOST_RANK.min(affordable).min(users.min(items) / FEWEST_ROWS_PER_DIRECTION);
        let earlier = input.earlier::<Self>();
        let rank = match (input.purpose, earlier) {
            (Purpose::Probe, _) if most >= LEAST_RANK => PROBE_RANK,
            (Purpose::Examples, _) => most / LINE * LINE,
            (Purpose::Serving, Some(earlier)) if earlier.pairs as f64 >= ENOUGH_OF_THE_PAIRS * pairs as f64 => {
                return Ok(Some(earlier.clone()));
            }
            (Purpose::Serving, Some(earlier)) => earlier.rank,
            _ => return Ok(None),
        };

        let liked = |value: f32| weighting.interest(value) > 0.0;
        let counts = matrix.by_item.map_rows(|row| row.values.iter().filter(|&&it| liked(it)).count().max(1) as f32);
        let mut normalized = SparseRows::default();
        for row in matrix.by_user().rows() {
            let chosen = || row.entries().filter(|entry| liked(entry.1)).map(|entry| entry.0);
            let size = chosen().count() as f32;
            normalized.push(chosen().map(|item| (item, (size * counts[item as usize]).sqrt().recip())));
        }
        let (start, steps) = match earlier {
            Some(earlier) => (earlier.basis(), 1),
            None => (
                random_factors(items, rank, 1.0, 0),
                if input.purpose == Purpose::Probe { POWER_ITERATIONS / 2 } else { POWER_ITERATIONS },
            ),
        };
        let basis = subspace::refine(&normalized, start, steps, input.job)?;
        Ok(Some(Self { pairs, ..Self::of(&basis, &counts) }))
    }

    fn write(&self, writer: &mut dyn StateWriter) {
        writer.dense(&Factors::from_rows(3, self.scales.iter().map(|scales| &scales[..])));
        writer.bytes(&self.rows);
    }

    fn read(reader: &mut dyn StateReader, _: u32, items: usize) -> Option<Self> {
        let (scales, rows) = (reader.dense()?, reader.bytes()?);
        let count = scales.len();
        let rank = rows.len().checked_div(count)?;
        let is_valid = scales.width() == 3 && count <= items && rank * count == rows.len() && rank <= MOST_RANK;
        let of_item = |item: usize| [0, 1, 2].map(|at| scales.row(item)[at]);
        is_valid.then(|| Self { pairs: 0, rank, rows, scales: (0..count).map(of_item).collect() })
    }

    fn open(self: Arc<Self>, _: ModelView) -> Signal {
        let bytes = self.rows.len() + size_of_val(&self.scales[..]);
        Signal { users: Some(self), bytes, ..Signal::default() }
    }
}

impl GraphFilter {
    fn of(basis: &Factors, counts: &[f32]) -> Self {
        let rank = basis.width();
        let mut filter =
            Self { pairs: 0, rank, rows: vec![0; basis.len() * rank], scales: vec![[0.0; 3]; basis.len()] };
        let outputs = filter.rows.chunks_exact_mut(rank).zip(&mut filter.scales);
        parallel::for_each(outputs.zip(basis.rows()).zip(counts), |(((bytes, scales), row), count)| {
            let unit = row.iter().fold(0.0, |largest, number| number.abs().max(largest)) / f32::from(i8::MAX);
            if unit.is_normal() {
                for (byte, number) in bytes.iter_mut().zip(row) {
                    *byte = ((number / unit + 0.5f32.copysign(*number)) as i8).cast_unsigned();
                }
                let squares: i32 = bytes.iter().map(|byte| i32::from(byte.cast_signed()).pow(2)).sum();
                *scales = [unit / count.powf(EXPONENT), unit * count.powf(EXPONENT), (squares as f32).sqrt().recip()];
            }
        });
        filter
    }

    fn basis(&self) -> Factors {
        Factors::from_fn(self.scales.len(), self.rank, |item, row| {
            let [from, to, _] = self.scales[item];
            add_row(row, self.row(item as u32), from.sqrt() * to.sqrt());
        })
    }

    /// It is empty for an item that came after training.
    #[inline(always)]
    fn row(&self, item: u32) -> &[u8] {
        self.rows.get(item as usize * self.rank..(item as usize + 1) * self.rank).unwrap_or_default()
    }

    #[inline(always)]
    fn scales(&self, item: u32) -> [f32; 3] {
        self.scales.get(item as usize).copied().unwrap_or_default()
    }
}

#[inline(always)]
fn add_row(sum: &mut [f32], row: &[u8], weight: f32) {
    for (sum, byte) in sum.iter_mut().zip(row) {
        *sum += weight * f32::from(byte.cast_signed());
    }
}

/// A vector in whole numbers, whose products with rows are several times faster.
struct Rounded {
    numbers: Vec<i16>,
    unit: f32,
}

impl Rounded {
    #[inline(always)]
    fn of(vector: &[f32]) -> Self {
        // No product with a row can then overflow.
        const LARGEST: f32 = (i32::MAX as usize / (MOST_RANK << 8)) as f32;
        let unit = f32::from_bits(vector.iter().map(|number| number.abs().to_bits()).max().unwrap_or(0)) / LARGEST;
        Self { numbers: vector.iter().map(|number| (number / unit) as i16).collect(), unit }
    }

    #[inline(always)]
    fn times(&self, row: &[u8]) -> f32 {
        let products =
            self.numbers.iter().zip(row).map(|(&number, byte)| i32::from(number) * i32::from(byte.cast_signed()));
        self.unit * products.sum::<i32>() as f32
    }
}

struct Scorer<'a> {
    filter: &'a GraphFilter,
    /// The person's items, each with the weight of its row.
    voters: Vec<(u32, f32)>,
    vector: Rounded,
    length: f32,
}

impl ScoreUsers for GraphFilter {
    fn for_user<'a>(&'a self, _: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>> {
        let weighted = context.interests().map(|it| (it.item, it.strength * self.scales(it.item)[0]));
        let voters: Vec<_> = weighted.filter(|voter| voter.1 > 0.0).take(MOST_VOTERS).collect();
        let mut vector = vec![0.0; self.rank];
        dispatch!(InstructionSet::active(), |_simd| for (at, &(item, weight)) in voters.iter().enumerate() {
            prefetch(voters.get(at + 4).map_or(&[], |later| self.row(later.0)));
            add_row(&mut vector, self.row(item), weight);
        });
        let length = crate::als::dot(&vector, &vector).sqrt() as f32;
        let scorer = || Scorer {
            filter: self,
            voters,
            vector: dispatch!(InstructionSet::active(), |_simd| Rounded::of(&vector)),
            length,
        };
        length.is_normal().then(|| UserScorer::Describing(Box::new(scorer())))
    }
}

impl Describe for Scorer<'_> {
    fn write_features(&self, items: &[u32], columns: FeatureColumns) {
        let mut products = vec![0.0; items.len()];
        dispatch!(InstructionSet::active(), |_simd| for (at, &item) in items.iter().enumerate() {
            prefetch(items.get(at + 4).map_or(&[], |&later| self.filter.row(later)));
            products[at] = self.vector.times(self.filter.row(item));
        });
        let length = self.length;
        let root = |number: f32| number.abs().sqrt().copysign(number);
        let read = |(product, &item): (f32, &u32)| {
            let [_, to, over_length] = self.filter.scales(item);
            [product, to, over_length]
        };
        columns.fill(products.into_iter().zip(items).map(read), |[product, to, over_length]| Features {
            score: root(product * to),
            share: root(product * to / length),
            cosine: product * over_length / length,
        });
    }

    fn knows(&self, item: u32) -> bool {
        self.filter.scales(item)[1] > 0.0
    }

    fn contributions(&self, items: &[u32]) -> Vec<Vec<Contribution>> {
        let of_item = |&item: &u32| {
            let mut candidate = vec![0.0; self.filter.rank];
            add_row(&mut candidate, self.filter.row(item), self.filter.scales(item)[1]);
            let candidate = Rounded::of(&candidate);
            let term = |&(voter, weight): &(u32, f32)| Contribution {
                item: voter,
                terms: [(weight * candidate.times(self.filter.row(voter))).into(), 0.0, 0.0, 0.0],
            };
            self.voters.iter().filter(|_| self.knows(item)).map(term).collect()
        };
        items.iter().map(of_item).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Drops a matrix that is wider than the model file allows.
    #[derive(Default)]
    struct Stored(Option<Factors>, Vec<u8>);

    impl StateWriter for Stored {
        fn tables(&mut self, _: &[&SparseRows]) {}
        fn numbers(&mut self, _: &[u32]) {}

        fn dense(&mut self, matrix: &Factors) {
            self.0 = Some(matrix.clone()).filter(|it| it.width() <= Factors::WIDEST_STORED);
        }

        fn bytes(&mut self, bytes: &[u8]) {
            self.1 = bytes.to_vec();
        }
    }

    impl StateReader for Stored {
        fn tables(&mut self) -> Option<Vec<SparseRows>> {
            None
        }

        fn numbers(&mut self) -> Option<Vec<u32>> {
            None
        }

        fn dense(&mut self) -> Option<Factors> {
            self.0.take()
        }

        fn bytes(&mut self) -> Option<Vec<u8>> {
            Some(self.1.clone())
        }
    }

    #[test]
    fn a_filter_of_many_items_is_read_back() {
        let items = Factors::WIDEST_STORED + 1;
        let (filter, mut stored) =
            (GraphFilter::of(&random_factors(items, LINE, 1.0, 0), &vec![2.0; items]), Stored::default());
        filter.write(&mut stored);
        let read = GraphFilter::read(&mut stored, 1, items).expect("a filter");
        assert!(read.scales == filter.scales && read.rows == filter.rows);
    }
}
