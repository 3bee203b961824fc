//! Samples, derived columns and row filters, as JavaScript objects. `matinee_io::read` documents their fields.

use matinee_io::read;
use napi_derive::napi;

use crate::data::load_types::{DateOrder, DecimalMark, Omission, TimeUnit, convert_all};
use crate::recommender::query::Conditions;

#[napi(object)]
pub struct Origin {
    pub position: u32,
    pub is_constant: bool,
    pub path: String,
    pub makes_rows: bool,
}

impl From<Origin> for read::Origin {
    fn from(Origin { position, is_constant, path, makes_rows }: Origin) -> Self {
        Self { position: position as usize, is_constant, path, makes_rows }
    }
}

string_enum!(Escapes = read::Escapes { Apostrophe, LineBreaks });

#[napi(object, object_to_js = false)]
pub struct Derived {
    pub origins: Vec<Origin>,
    pub is_joined: Option<bool>,
    pub carried_by: Option<u32>,
    pub escapes: Option<Escapes>,
}

impl From<Derived> for read::Derived {
    fn from(Derived { origins, is_joined, carried_by, escapes }: Derived) -> Self {
        Self {
            origins: convert_all(origins),
            is_joined: is_joined == Some(true),
            carried_by: carried_by.map(|position| position as usize),
            escapes: escapes.map(Into::into),
        }
    }
}

#[napi(object, object_to_js = false)]
pub struct RowFilter {
    pub column: Derived,
    pub tests: Conditions,
    pub cause: Omission,
    pub unit: TimeUnit,
    pub order: Option<DateOrder>,
    pub decimal: Option<DecimalMark>,
}

impl From<RowFilter> for read::RowFilter {
    fn from(RowFilter { column, tests, cause, unit, order, decimal }: RowFilter) -> Self {
        Self {
            column: column.into(),
            times: (tests.is_time == Some(true)).then(|| (unit.into(), order.map(Into::into))),
            tests: tests.each().map(|condition| condition.test).collect(),
            cause: cause.into(),
            decimal: decimal.map(Into::into),
        }
    }
}

#[napi(object, object_to_js = false)]
pub struct Selection {
    pub width: u32,
    pub derived: Vec<Derived>,
    pub filters: Vec<RowFilter>,
}

impl From<Selection> for read::Selection {
    fn from(Selection { width, derived, filters }: Selection) -> Self {
        Self { width: width as usize, derived: convert_all(derived), filters: convert_all(filters) }
    }
}

#[napi(object, object_from_js = false)]
pub struct SampledColumn {
    pub origin: Origin,
    pub list: Option<String>,
    pub cells: Vec<String>,
}

impl From<read::SampledColumn> for SampledColumn {
    fn from(read::SampledColumn { origin, list, cells }: read::SampledColumn) -> Self {
        let read::Origin { position, is_constant, path, makes_rows } = origin;
        Self { origin: Origin { position: position as u32, is_constant, path, makes_rows }, list, cells }
    }
}
