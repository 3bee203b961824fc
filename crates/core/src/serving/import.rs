//! Serves vectors that Spark trained.

use std::sync::Arc;

use super::{Base, Roles, Snapshot};
use crate::als::{Vectors, spark};
use crate::data::{Catalog, Ids, Kind, Matrix, Range, Side, Sides, Tally};
use crate::simd::Factors;
use crate::stats::{Baseline, Total, totals_of_rows};

/// One side's vectors, in any order.
#[derive(Debug, Default)]
pub struct FactorTable {
    /// Each row's id. None repeats.
    pub ids: Vec<String>,
    /// The rows, end to end.
    pub numbers: Vec<f32>,
}

/// What is known of the ratings that the vectors came from.
pub enum Provenance<'a> {
    /// The ratings themselves, and their stated range.
    Ratings(&'a Matrix, Option<Range>),
    /// At most their kind, their range and each item's total.
    Totals(Kind, Option<Range>, Vec<(String, Total)>),
}

impl Snapshot {
    /// A recommender of each role's vectors, which were trained with those options.
    pub fn imported(
        tables: &Roles<(Sides<FactorTable>, spark::Options)>,
        provenance: &Provenance,
        catalog: Arc<Catalog>,
    ) -> Self {
        let (mut ids, totals, tally) = match provenance {
            Provenance::Ratings(matrix, _) => (
                Sides { users: Ids::clone(&matrix.users), items: Ids::clone(&matrix.items) },
                totals_of_rows(&matrix.by_item),
                matrix.tally.clone(),
            ),
            Provenance::Totals(_, range, totals) => {
                let (items, totals): (Vec<&String>, Vec<Total>) = totals.iter().map(|(id, total)| (id, *total)).unzip();
                let (rated, sum) = (
                    totals.iter().map(|total| u64::from(total.rated)).sum(),
                    totals.iter().map(|total| total.sum).sum(),
                );
                (
                    Sides { users: Ids::default(), items: items.into_iter().collect() },
                    totals,
                    Tally { rated, sum, range: *range, ..Tally::default() },
                )
            }
        };
        let models = Roles::from_fn(|role| {
            let (tables, options) = tables.get(role)?;
            let vectors = Sides::from_fn(|side: Side| arrange(&tables[side], options.rank, &mut ids[side]));
            Some(Arc::new(spark::adopt(vectors, options, tally.mean())))
        });
        let mut base = match *provenance {
            Provenance::Ratings(matrix, stated) => {
                let baseline =
                    matrix.range.filter(|_| matrix.kind == Kind::Ratings).map(|range| Baseline::train(matrix, range).0);
                Base::new(matrix.kind, stated, Some(matrix.history.clone()), &models, baseline)
            }
            Provenance::Totals(kind, ..) => Base::new(kind, None, None, &models, None),
        };
        base.imported = true;
        Self::new(base, Sides { users: Arc::new(ids.users), items: Arc::new(ids.items) }, &totals, tally, catalog)
            .recounted()
    }
}

/// The table's rows at the indexes of their ids, which are added to `ids` if they are new.
fn arrange(table: &FactorTable, rank: usize, ids: &mut Ids) -> Vectors {
    let indexes: Vec<usize> = table.ids.iter().map(|id| ids.intern(id) as usize).collect();
    let mut vectors = Vectors { factors: Factors::zeros(ids.len(), rank), known: vec![false; ids.len()] };
    for (index, row) in indexes.into_iter().zip(table.numbers.chunks_exact(rank)) {
        vectors.factors.row_mut(index).copy_from_slice(row);
        vectors.known[index] = true;
    }
    vectors
}
