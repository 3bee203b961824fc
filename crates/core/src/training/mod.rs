//! From events, a catalogue and options to a snapshot. Training, retraining and the import from Spark all call [`train`].

mod import;
mod times;

use std::sync::Arc;
use std::time::Instant;

pub use import::{FactorTable, ImportedFactors, ImportedTotals};
pub use times::{TimeOptions, TimeReport};

use crate::als::{Method, TRAINING_RANKER};
use crate::blend::{HoldOut, LATER_SHARE, LATER_SHARE_OF_RECENT};
use crate::data::{Catalog, History, Matrix, NO_TIME, Range, Ratings, Sides};
use crate::models::{Role, Roles, Trained};
use crate::snapshot::{Metadata, Snapshot, TrainingTime};
use crate::stats::Baseline;
use crate::store::Base;
use crate::{Job, Result};

/// On less data all the iterations take only a moment, so the ranker is just the one that `blend: false` trains.
const FEWEST_PAIRS_FOR_WARM_START: usize = 200_000;

#[derive(Clone, Copy)]
pub enum Events<'a> {
    /// Loaded events, and a range that replaces their own.
    Loaded(&'a Ratings, Option<Range>),
    /// The events that a snapshot holds. Its ranker gives the new one a warm start.
    Of(&'a Snapshot),
    /// No events, for an import that knows at most each item's total.
    Totals(&'a ImportedTotals),
}

#[derive(Debug, Default)]
pub struct Options {
    /// How to train the model of each role.
    pub methods: Roles<Method>,
    /// Models that were trained elsewhere, in place of `methods`.
    pub imported: Option<ImportedFactors>,
    /// Whether to learn a blend around the ranker.
    pub blend: bool,
    /// The range for the course's baseline, in place of the data's.
    pub baseline_range: Option<Range>,
    /// The wall clock in Unix milliseconds. Without it, the snapshot has no time of training.
    pub now: Option<i64>,
    pub times: TimeOptions,
}

pub struct Output {
    pub snapshot: Snapshot,
    /// The regularisation of an `ials` ranker, as stated or picked.
    pub regularization: Option<f32>,
    pub times: TimeReport,
}

pub fn train(events: Events, catalog: Catalog, options: &Options, job: &Job) -> Result<Output> {
    let timer = Instant::now();
    let matrix = match events {
        Events::Loaded(ratings, stated) => Matrix::of(ratings, stated),
        Events::Of(earlier) => earlier.store().matrix(job)?,
        Events::Totals(totals) => Matrix::new(totals.kind, None, None, Sides::default(), History::default(), None),
    };
    let (present, shown) = match events {
        Events::Of(earlier) => {
            (earlier.store().activity().trends().present.time, earlier.showings().present.settled_time())
        }
        _ => (NO_TIME, NO_TIME),
    };
    let (matrix, trends, times) =
        times::prepare(matrix, options.times, [present, shown], options.now.unwrap_or(i64::MAX));
    let catalog =
        if times.kept_since.is_some() { times::without_dead_entries(catalog, &matrix.items) } else { catalog };
    let mut base = match events {
        Events::Totals(totals) => totals.base(catalog),
        _ => Base { kept_since: times.kept_since, ..Base::of(&matrix, catalog, trends) },
    };

    let mut models = options.imported.as_ref().map(|tables| import::models(tables, &mut base)).unwrap_or_default();
    // A predictor that has seen no rating knows less than the fallbacks, which follow updates.
    if let Some(method) = options.methods.get(Role::Predictor).filter(|_| matrix.tally.rated > 0) {
        models.set(Role::Predictor, Some(Arc::new(method.train(&matrix, None, job)?)));
    }
    let imported_ranker = options.imported.as_ref().and_then(|imported| imported.get(Role::Ranker));
    let (mut hold_out, mut regularization) = (None, None);
    if let Some(mut method) = options.methods.get(Role::Ranker).copied() {
        regularization = method.pick_regularization(&matrix, job)?;
        hold_out = if options.blend { train_hold_out(method, &matrix, LATER_SHARE, job)? } else { None };
        let is_large = matrix.by_item.columns.len() >= FEWEST_PAIRS_FOR_WARM_START;
        let warm_start = match events {
            Events::Of(earlier) => earlier.models().vectors_for(earlier.store(), Role::Ranker, &matrix),
            _ => None,
        };
        let warm_start = warm_start.or_else(|| hold_out.as_ref().filter(|_| is_large).map(HoldOut::vectors));
        models.set(Role::Ranker, Some(Arc::new(method.train(&matrix, warm_start, job)?)));
    } else if let Some((_, trained)) = imported_ranker.filter(|_| options.blend) {
        // The imported factors have seen the held-out events, so the mix learns from others of the same method.
        hold_out = train_hold_out(Method::Spark(*trained), &matrix, LATER_SHARE_OF_RECENT, job)?;
    }

    let trained = Trained::new(&models, Baseline::of(&matrix, options.baseline_range));
    let mut snapshot = Snapshot::new(base, trained, None, options.imported.is_some());
    if options.blend {
        snapshot = snapshot.with_blend(&matrix, hold_out, job)?;
        if options.imported.is_some() {
            snapshot = snapshot.with_missing_vectors_solved(job)?;
        }
    }
    let time = |started: i64| TrainingTime { started, ended: started + timer.elapsed().as_millis() as i64 };
    let metadata = Metadata { training: options.now.map(time), ..Metadata::default() };
    Ok(Output { snapshot: snapshot.with_metadata(metadata), regularization, times })
}

/// Trains a ranker without the held-out events, for half of the iterations.
fn train_hold_out(mut method: Method, matrix: &Matrix, later_share: f64, job: &Job) -> Result<Option<HoldOut>> {
    let iterations = method.iterations_mut();
    job.report(TRAINING_RANKER, 0, Some((*iterations).into()))?;
    *iterations = iterations.div_ceil(2);
    HoldOut::of(matrix, later_share, |seen| method.train(seen, None, &job.quiet()))
}
