//! A list that was shown, and the report on all of them.

use matinee_core::showings::{self, Label};
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::recommender::snapshot::SnapshotHandle;
use crate::runtime::job::JobHandle;

#[napi(object, object_to_js = false)]
pub struct Showing {
    pub user: String,
    pub items: Vec<String>,
    pub placement: String,
    pub experiment: Option<String>,
    pub variant: String,
    /// In Unix milliseconds, like the wall clock `now`.
    pub time: i64,
    pub now: i64,
}

impl From<Showing> for showings::Showing {
    fn from(Showing { user, items, placement, experiment, variant, time, now }: Showing) -> Self {
        Self { user, items, label: Label { placement, experiment, variant }, time, now }
    }
}

#[napi(object, object_to_js = false)]
pub struct ReportQuery {
    /// The first day, and the first that is too late, since 1970.
    pub days: (i64, i64),
    pub goal: Option<String>,
    /// In milliseconds.
    pub window: i64,
    pub control: Option<String>,
}

#[napi(object, object_from_js = false)]
pub struct ReportRow {
    pub placement: String,
    pub experiment: Option<String>,
    pub goal: String,
    pub control: String,
    pub mixed_users: f64,
    pub variants: Vec<VariantReport>,
}

#[napi(object, object_from_js = false)]
pub struct VariantReport {
    pub variant: String,
    pub users: f64,
    pub measured_users: f64,
    pub lists: f64,
    pub events: Vec<(String, f64)>,
    pub revenue: f64,
    pub per_user: Option<f64>,
    /// The estimate, and the ends of its interval.
    pub lift: Option<(f64, f64, f64)>,
}

#[napi(catch_unwind)]
pub fn report(
    job: &JobHandle,
    handle: &SnapshotHandle,
    query: ReportQuery,
) -> napi::Result<PromiseRaw<'static, Vec<ReportRow>>> {
    let (snapshot, ReportQuery { days, goal, window, control }) = (handle.get()?.clone(), query);
    let query = showings::ReportQuery { days: days.0..days.1, goal, window, control };
    let variant = |it: showings::VariantReport| VariantReport {
        variant: it.variant,
        users: it.users as f64,
        measured_users: it.measured_users as f64,
        lists: it.lists as f64,
        events: it.events,
        revenue: it.revenue,
        per_user: it.per_user,
        lift: it.lift.map(|lift| (lift.estimate, lift.low, lift.high)),
    };
    let row = move |showings::ReportRow { placement, experiment, goal, control, mixed_users, variants }| ReportRow {
        placement,
        experiment,
        goal,
        control,
        mixed_users: mixed_users as f64,
        variants: variants.into_iter().map(variant).collect(),
    };
    job.spawn(move |job| Ok(snapshot.showings().report(&query, snapshot.store(), job)?.into_iter().map(row).collect()))
}
