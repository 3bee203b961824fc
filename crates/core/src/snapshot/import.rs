//! Serves vectors that Spark trained.

use std::sync::Arc;

use super::change::Draft;
use super::{Origin, Snapshot};
use crate::als::{Vectors, spark};
use crate::blend::Rehearsal;
use crate::data::{Catalog, Ids, Kind, Matrix, Range, Side, Sides, Tally};
use crate::models::{Role, Roles, Trained};
use crate::simd::Factors;
use crate::stats::{Baseline, Total};
use crate::store::Base;
use crate::{Job, Result};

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

    /// Learns a blend for a snapshot that has just been imported with `matrix`, which may hold only recent events.
    ///
    /// The items' vectors cannot be trained again without the held-out events, but the users' are solved without them.
    pub fn with_blend_around_import(self, matrix: &Matrix, job: &Job) -> Result<Self> {
        let ranker = self.models.get(Role::Ranker).expect("the caller checks that there is a ranker").clone();
        let fit = |seen: &Matrix| ranker.with_users_solved(seen.by_user(), seen.items.len(), job);
        let rehearsal = Rehearsal::of(matrix, fit)?;
        let mut draft = Draft::of(&self.with_blend(matrix, rehearsal, job)?, job);
        // The events may have users and items that came after Spark's training.
        for side in [Side::Users, Side::Items] {
            let Snapshot { store, models, .. } = &draft.snapshot;
            let has_events = |index: u32| side == Side::Users || store.total(index).seen > 0;
            let is_new = |&index: &u32| models.vector(Role::Ranker, side, index).is_none() && has_events(index);
            draft.solve(side, &store.existing(side).filter(is_new).collect::<Vec<_>>())?;
        }
        Ok(draft.snapshot)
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
