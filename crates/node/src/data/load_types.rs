//! What the readers take and give, as JavaScript objects.
//!
//! Each type mirrors the one of the same name in `matinee_io::read`, which documents its fields and knows nothing of Node.

use matinee_io::read;
use napi_derive::napi;

use crate::data::event_types::{StatedWeights, to_weights};
use crate::data::ratings::Bounds;
use crate::data::selection::Selection;

#[napi(object, object_to_js = false)]
pub struct Source {
    pub path: String,
    /// The entry, if the file is a zip archive.
    pub entry: Option<String>,
    /// What messages call it.
    pub name: String,
    pub constants: Option<Vec<String>>,
}

impl From<Source> for read::Source {
    fn from(Source { path, entry, name, constants }: Source) -> Self {
        Self { path: path.into(), entry, name, constants: constants.unwrap_or_default() }
    }
}

#[napi(discriminant = "format", discriminant_case = "lowercase", object_to_js = false)]
pub enum Format {
    Delimited {
        delimiter: String,
        skip_lines: u32,
        header: Vec<String>,
        width: u32,
        is_ragged: bool,
        last_takes_rest: bool,
        starts_with_number: bool,
    },
    Jsonl {
        names: Vec<String>,
    },
    Json {
        names: Vec<String>,
    },
    Parquet {
        names: Vec<String>,
    },
}

impl From<Format> for read::Format {
    fn from(format: Format) -> Self {
        match format {
            Format::Delimited {
                delimiter,
                skip_lines,
                header,
                width,
                is_ragged,
                last_takes_rest,
                starts_with_number,
            } => Self::Delimited(read::Dialect {
                delimiter,
                skip_lines: skip_lines.into(),
                header,
                width: width as usize,
                is_ragged,
                last_takes_rest,
                starts_with_number,
            }),
            Format::Jsonl { names } => Self::Jsonl { names },
            Format::Json { names } => Self::Json { names },
            Format::Parquet { names } => Self::Parquet { names },
        }
    }
}

#[napi(object, object_to_js = false)]
pub struct Table {
    pub sources: Vec<Source>,
    pub format: Format,
    pub encoding: Option<String>,
    pub skips_bad_rows: bool,
    pub selection: Option<Selection>,
}

impl From<Table> for read::Table {
    fn from(Table { sources, format, encoding, skips_bad_rows, selection }: Table) -> Self {
        Self {
            sources: convert_all(sources),
            format: format.into(),
            encoding,
            skips_bad_rows,
            selection: selection.map(Into::into).unwrap_or_default(),
        }
    }
}

string_enum!(TimeUnit = read::TimeUnit { Seconds, Milliseconds, Microseconds, Nanoseconds, Days, Digits });
string_enum!(DateOrder = read::DateOrder { Dmy, Mdy, Ymd });

#[napi(object, object_to_js = false)]
pub struct TimePlan {
    pub position: u32,
    pub unit: TimeUnit,
    pub order: Option<DateOrder>,
    pub is_required: bool,
    pub is_guessed: bool,
}

impl From<TimePlan> for read::TimePlan {
    fn from(TimePlan { position, unit, order, is_required, is_guessed }: TimePlan) -> Self {
        Self { position: position as usize, unit: unit.into(), order: order.map(Into::into), is_required, is_guessed }
    }
}

string_enum!(
    DecimalMark = read::DecimalMark {
        #[napi(value = ".")]
        Point,
        #[napi(value = ",")]
        Comma
    }
);

#[napi(object, object_to_js = false)]
pub struct RatingsPlan {
    pub user: Option<u32>,
    pub item: u32,
    pub year: Option<u32>,
    pub events: Option<(u32, StatedWeights)>,
    pub skips_guests: bool,
    pub skips_itemless: bool,
    pub placeholders: Vec<String>,
    pub rating: Option<u32>,
    pub time: Option<TimePlan>,
    pub previous: Option<u32>,
    pub no_previous: Option<f64>,
    pub revenue: Option<(u32, Option<DecimalMark>)>,
    pub is_counts: bool,
    pub range: Option<Bounds>,
    pub unrated: Option<f64>,
    pub decimal: Option<DecimalMark>,
}

impl From<RatingsPlan> for read::RatingsPlan {
    fn from(plan: RatingsPlan) -> Self {
        Self {
            user: plan.user.map(|position| position as usize),
            item: plan.item as usize,
            year: plan.year.map(|position| position as usize),
            events: plan.events.map(|(position, weights)| (position as usize, to_weights(weights))),
            skips_guests: plan.skips_guests,
            skips_itemless: plan.skips_itemless,
            placeholders: plan.placeholders,
            rating: plan.rating.map(|position| position as usize),
            time: plan.time.map(Into::into),
            previous: plan.previous.map(|position| position as usize),
            no_previous: plan.no_previous,
            revenue: plan.revenue.map(|(position, mark)| (position as usize, mark.map(Into::into))),
            is_counts: plan.is_counts,
            range: plan.range.map(Into::into),
            unrated: plan.unrated,
            decimal: plan.decimal.map(Into::into),
        }
    }
}

#[napi(discriminant = "layout", discriminant_case = "lowercase", object_to_js = false)]
pub enum Genres {
    List { position: u32 },
    Words { position: u32 },
    Rest { position: u32 },
    Flags { position: u32, names: Vec<String> },
}

#[napi(object, object_to_js = false)]
pub struct CatalogPlan {
    pub id: u32,
    pub title: u32,
    pub genres: Option<Genres>,
    pub description: Option<u32>,
    pub attributes: Vec<(String, u32)>,
    pub decimal: Option<DecimalMark>,
    pub is_orders: bool,
    pub product: Option<u32>,
    pub variants: Vec<u32>,
    pub names_products: bool,
    pub placeholders: Vec<String>,
}

impl From<CatalogPlan> for read::CatalogPlan {
    fn from(plan: CatalogPlan) -> Self {
        let CatalogPlan {
            id,
            title,
            genres,
            description,
            attributes,
            decimal,
            is_orders,
            product,
            variants,
            names_products,
            placeholders,
        } = plan;
        let genres = genres.map(|genres| match genres {
            Genres::List { position } => read::Genres::List { position: position as usize },
            Genres::Words { position } => read::Genres::Words { position: position as usize },
            Genres::Rest { position } => read::Genres::Rest { position: position as usize },
            Genres::Flags { position, names } => read::Genres::Flags { position: position as usize, names },
        });
        Self {
            id: id as usize,
            title: title as usize,
            genres,
            description: description.map(|position| position as usize),
            attributes: attributes.into_iter().map(|(name, position)| (name, position as usize)).collect(),
            decimal: decimal.map(Into::into),
            is_orders,
            names_products,
            variants: variants.into_iter().map(|position| position as usize).collect(),
            product: product.map(|position| position as usize),
            placeholders,
        }
    }
}

#[napi(object, object_from_js = false)]
pub struct HeadRow {
    pub line: f64,
    /// The line after the row's last.
    pub next: f64,
    pub cells: Vec<String>,
}

impl From<read::HeadRow> for HeadRow {
    fn from(read::HeadRow { line, next, cells }: read::HeadRow) -> Self {
        Self { line: line as f64, next: next as f64, cells }
    }
}

#[napi(discriminant = "format", discriminant_case = "lowercase", object_from_js = false)]
pub enum Head {
    Delimited { splits: Vec<Vec<HeadRow>> },
    Jsonl { names: Vec<String>, rows: Vec<HeadRow> },
    Json { names: Vec<String>, rows: Vec<HeadRow> },
    Parquet { names: Vec<String>, rows: Vec<HeadRow> },
}

impl From<read::Head> for Head {
    fn from(head: read::Head) -> Self {
        match head {
            read::Head::Delimited { splits } => {
                Self::Delimited { splits: splits.into_iter().map(convert_all).collect() }
            }
            read::Head::Jsonl(read::Content { names, rows }) => Self::Jsonl { names, rows: convert_all(rows) },
            read::Head::Json(read::Content { names, rows }) => Self::Json { names, rows: convert_all(rows) },
            read::Head::Parquet(read::Content { names, rows }) => Self::Parquet { names, rows: convert_all(rows) },
        }
    }
}

#[napi(object, object_from_js = false)]
pub struct Problem {
    pub line: f64,
    pub message: String,
}

string_enum!(Omission = read::Omission { NoUser, NoItem, Placeholder, ZeroWeight, State, Where });

#[napi(object, object_from_js = false, use_nullable = true)]
pub struct Outcome {
    pub encoding: Option<String>,
    pub skipped: f64,
    pub omitted: Vec<(Omission, f64)>,
    pub stand_ins: Vec<f64>,
    pub problems: Vec<Problem>,
    pub notes: Vec<String>,
}

impl From<read::Outcome> for Outcome {
    fn from(read::Outcome { encoding, skipped, omitted, stand_ins, problems, notes, .. }: read::Outcome) -> Self {
        let convert = |read::Problem { line, message }| Problem { line: line as f64, message };
        Self {
            encoding,
            skipped: skipped as f64,
            omitted: omitted.into_iter().map(|(cause, rows)| (cause.into(), rows as f64)).collect(),
            stand_ins: stand_ins.into_iter().map(|rows| rows as f64).collect(),
            problems: problems.into_iter().map(convert).collect(),
            notes,
        }
    }
}

pub(crate) fn convert_all<T, U: From<T>>(values: Vec<T>) -> Vec<U> {
    values.into_iter().map(U::from).collect()
}
