//! Models that Spark trained.

use std::sync::Arc;

use crate::als::{FactorModel, Vectors, spark};
use crate::data::{Catalog, Ids, Kind, Range, Side, Sides, Tally};
use crate::models::Roles;
use crate::simd::Factors;
use crate::stats::Total;
use crate::store::Base;

/// Each role's vectors, and the options that they were trained with.
pub type ImportedFactors = Roles<(Sides<FactorTable>, spark::Options)>;

/// One side's vectors, in any order.
#[derive(Debug, Default)]
pub struct FactorTable {
    /// Each row's id. None repeats.
    pub ids: Vec<String>,
    /// The rows, end to end.
    pub numbers: Vec<f32>,
}

/// What is known of the ratings of a model that is imported without them.
pub struct ImportedTotals {
    pub kind: Kind,
    pub range: Option<Range>,
    pub items: Vec<(String, Total)>,
}

impl ImportedTotals {
    pub(super) fn base(&self, catalog: Catalog) -> Base {
        let (items, totals): (Vec<&String>, Vec<Total>) = self.items.iter().map(|(id, total)| (id, *total)).unzip();
        let rated = totals.iter().map(|total| u64::from(total.rated)).sum();
        let sum = totals.iter().map(|total| total.sum).sum();
        let ids = Sides { users: Arc::default(), items: Arc::new(items.into_iter().collect()) };
        let tally = Tally { rated, sum, range: self.range, ..Tally::default() };
        Base { kind: self.kind, ids, totals, tally, catalog, ..Base::default() }
    }
}

/// The models, whose users and items are added to the ids of `base`.
pub(super) fn models(imported: &ImportedFactors, base: &mut Base) -> Roles<Arc<FactorModel>> {
    Roles::from_fn(|role| {
        let (tables, options) = imported.get(role)?;
        let vectors =
            Sides::from_fn(|side: Side| arrange(&tables[side], options.rank, Arc::make_mut(&mut base.ids[side])));
        Some(Arc::new(spark::adopt(vectors, options, base.tally.mean())))
    })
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
