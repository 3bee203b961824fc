//! A query as JavaScript passes it.

use matinee_core::blend::Scope;
use matinee_core::lists::{self, Condition, Request, Test};
use matinee_core::signals::Task;
use matinee_core::snapshot::Snapshot;
use napi::Either;
use napi_derive::napi;

use crate::data::catalog::{AttributeValue, to_attribute};
use crate::runtime::failure::{Code, Failure};

/// Every test that is given must hold.
#[napi(object, object_to_js = false)]
pub struct Conditions {
    pub attribute: String,
    pub r#in: Option<Vec<AttributeValue>>,
    pub not_in: Option<Vec<AttributeValue>>,
    pub lt: Option<f64>,
    pub lte: Option<f64>,
    pub gt: Option<f64>,
    pub gte: Option<f64>,
    /// Whether the bounds are Unix milliseconds.
    pub is_time: Option<bool>,
}

impl Conditions {
    pub(crate) fn each(self) -> impl Iterator<Item = Condition> {
        let values = |values: Vec<AttributeValue>| values.into_iter().map(to_attribute).collect();
        let tests = [
            self.r#in.map(values).map(Test::In),
            self.not_in.map(values).map(Test::NotIn),
            self.lt.map(Test::Below),
            self.lte.map(Test::AtMost),
            self.gt.map(Test::Above),
            self.gte.map(Test::AtLeast),
        ];
        tests.into_iter().flatten().map(move |test| Condition {
            attribute: self.attribute.clone(),
            test,
            is_time: self.is_time == Some(true),
        })
    }
}

/// Whether a person's own items may be listed, or the types of event that still allow one.
#[napi]
pub type IncludeSeen = Either<bool, Vec<String>>;

#[napi(object, object_to_js = false)]
pub struct Boost {
    pub r#where: Option<Vec<Conditions>>,
    pub items: Option<Vec<String>>,
    pub by: f64,
}

fn to_conditions(given: Option<Vec<Conditions>>) -> Vec<Condition> {
    given.into_iter().flatten().flat_map(Conditions::each).collect()
}

#[napi(object, object_to_js = false)]
#[derive(Default)]
pub struct Query {
    pub limit: u32,
    pub offset: Option<u32>,
    pub all_genres: Option<Vec<String>>,
    pub any_genre: Option<Vec<String>>,
    pub only: Option<Vec<String>>,
    pub exclude: Option<Vec<String>>,
    pub min_count: Option<u32>,
    pub max_count: Option<u32>,
    pub r#where: Option<Vec<Conditions>>,
    pub max_per: Option<Vec<(String, u32)>>,
    pub include_seen: Option<IncludeSeen>,
    pub only_seen: Option<IncludeSeen>,
    pub recency: Option<bool>,
    pub explain: Option<u32>,
    pub boost: Option<Vec<Boost>>,
    /// Ids, each with its place from 1.
    pub pin: Option<Vec<(String, u32)>>,
    pub distinct: Option<String>,
    pub diversity: Option<f64>,
    /// With it, the list holds every id of `only`.
    pub keep_order: Option<f64>,
    pub explore: Option<f64>,
    pub rotate: Option<bool>,
    /// In milliseconds.
    pub exclude_shown: Option<i64>,
    pub learn_from_shown: Option<bool>,
}

impl Query {
    pub fn compile(self, snapshot: &Snapshot) -> Result<Request, Failure> {
        Ok(self.checked(snapshot)?.compile(snapshot.store())?)
    }

    pub fn checked(self, snapshot: &Snapshot) -> Result<lists::Query, Failure> {
        let to_boost = |it: Boost| lists::Boost { conditions: to_conditions(it.r#where), items: it.items, by: it.by };
        let (scope, seen_types) = to_scope(self.include_seen);
        let (own_scope, own_types) = to_scope(self.only_seen);
        let query = lists::Query {
            limit: self.limit as usize,
            offset: self.offset.unwrap_or(0) as usize,
            all_genres: self.all_genres.unwrap_or_default(),
            any_genre: self.any_genre.unwrap_or_default(),
            only: self.only,
            exclude: self.exclude.unwrap_or_default(),
            min_count: self.min_count.unwrap_or(0),
            max_count: self.max_count,
            conditions: to_conditions(self.r#where),
            max_per: self.max_per.unwrap_or_default(),
            scope: if own_scope == Scope::New { scope } else { Scope::Own },
            own_types,
            seen_types,
            task: self.recency.map_or(Task::Next, to_task),
            reasons: self.explain.unwrap_or(0) as usize,
            shown: lists::ShownRules {
                learns: self.learn_from_shown != Some(false),
                rotates: self.rotate == Some(true),
                excluded_for: self.exclude_shown,
                explore: self.explore.unwrap_or(0.0),
            },
            rules: lists::Rules {
                boosts: self.boost.into_iter().flatten().map(to_boost).collect(),
                pins: self.pin.into_iter().flatten().map(|(id, place)| (id, place as usize - 1)).collect(),
                distinct: self.distinct,
                diversity: self.diversity.unwrap_or(0.0),
                keep_order: self.keep_order,
            },
        };
        if query.reasons > 0 && !snapshot.models().can_explain() {
            let message = "This model's scores are not sums over a person's items, so `explain` cannot split them. Train with a ranker, and without `nonnegative`.";
            return Err(Failure::new(Code::Unsupported, message));
        }
        Ok(query)
    }
}

pub fn to_scope(include_seen: Option<IncludeSeen>) -> (Scope, Option<Vec<String>>) {
    match include_seen {
        None | Some(Either::A(false)) => (Scope::New, None),
        Some(Either::A(true)) => (Scope::All, None),
        Some(Either::B(types)) => (Scope::All, Some(types)),
    }
}

pub fn to_task(recency: bool) -> Task {
    if recency { Task::Next } else { Task::Overall }
}
