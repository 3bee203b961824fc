//! Serves vectors that Spark trained.

use std::sync::Arc;

use super::{Origin, Snapshot};
use crate::als::{Vectors, spark};
use crate::data::{Catalog, Ids, Kind, Matrix, Range, Side, Sides, Tally};
use crate::models::{Roles, Trained};
use crate::simd::Factors;
use crate::stats::{Baseline, Total};
use crate::store::Base;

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
    /// The ratings themselves.
    Ratings(&'a Matrix),
    /// At most their kind, their range and each item's total.
    Totals(Kind, Option<Range>, Vec<(String, Total)>),
}

impl Snapshot {
    /// A recommender of each role's vectors, which were trained with those options.
    pub fn imported(
        tables: &Roles<(Sides<FactorTable>, spark::Options)>,
        provenance: &Provenance,
        catalog: Catalog,
    ) -> Self {
        let (mut base, baseline) = match provenance {
            Provenance::Ratings(matrix) => (Base::of(matrix, catalog), Baseline::of(matrix, None)),
            Provenance::Totals(kind, range, totals) => (base_of_totals(*kind, *range, totals, catalog), None),
        };
        let models = Roles::from_fn(|role| {
            let (tables, options) = tables.get(role)?;
            let vectors =
                Sides::from_fn(|side: Side| arrange(&tables[side], options.rank, Arc::make_mut(&mut base.ids[side])));
            Some(Arc::new(spark::adopt(vectors, options, base.tally.mean())))
        });
        Self::new(base, Trained::new(&models, baseline), None, Origin::Imported)
    }
}

fn base_of_totals(kind: Kind, range: Option<Range>, totals: &[(String, Total)], catalog: Catalog) -> Base {
    let (items, totals): (Vec<&String>, Vec<Total>) = totals.iter().map(|(id, total)| (id, *total)).unzip();
    let rated = totals.iter().map(|total| u64::from(total.rated)).sum();
    let sum = totals.iter().map(|total| total.sum).sum();
    Base {
        kind,
        stated: None,
        event_types: None,
        ids: Sides { users: Arc::default(), items: Arc::new(items.into_iter().collect()) },
        history: None,
        totals,
        tally: Tally { rated, sum, range, ..Tally::default() },
        activity: None,
        catalog,
        imported: None,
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
