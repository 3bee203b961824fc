//! Turns rows into a catalogue.

use std::borrow::Cow;

use matinee_core::Job;
use matinee_core::data::{Catalog, Item, Notes, natural_order};
use rayon::prelude::*;
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::attributes::read_column;
use super::collector::{Collector, Outcome, trim};
use super::error::{Fault, ReadError, Result};
use super::number::{DecimalMark, is_absent};
use super::plan::cell_at;
use super::ratings::{id_at, without_zero_fraction};
use super::table::Table;

/// Where an item's genres are.
#[derive(Debug, Clone)]
pub enum Genres {
    /// One cell lists them.
    List {
        /// Its column.
        position: usize,
    },
    /// Every cell from one column on lists some.
    Rest {
        /// The first such column.
        position: usize,
    },
    /// Each genre has a column of 0 and 1.
    Flags {
        /// The first such column.
        position: usize,
        /// The genres, in the order of their columns.
        names: Vec<String>,
    },
}

/// What the columns of a catalogue mean. Positions count from 0.
#[derive(Debug, Clone, Default)]
pub struct CatalogPlan {
    /// The ids' column.
    pub id: usize,
    /// The titles' column.
    pub title: usize,
    /// The genres.
    pub genres: Option<Genres>,
    /// The descriptions' column.
    pub description: Option<usize>,
    /// Each attribute's name and column.
    pub attributes: Vec<(String, usize)>,
    /// The decimal mark of the attributes.
    pub decimal: Option<DecimalMark>,
    /// Whether the rows are orders, which name each item many times.
    pub is_orders: bool,
}

struct CatalogRow {
    item: Item,
    /// The cell of each attribute.
    cells: Vec<String>,
    line: u64,
}

struct CatalogRows<'p> {
    plan: &'p CatalogPlan,
    items: Vec<CatalogRow>,
}

impl Collector for CatalogRows<'_> {
    fn take(&mut self, cells: &[Cow<str>], line: u64) -> Result<()> {
        let id = id_at(cells, self.plan.id, "id")?.into();
        let genres = match &self.plan.genres {
            None => Vec::new(),
            Some(Genres::List { position }) => split_genres(cell_at(cells, *position)),
            Some(Genres::Rest { position }) => {
                cells.iter().skip(*position).flat_map(|cell| split_genres(cell)).collect()
            }
            Some(Genres::Flags { position, names }) => flagged_genres(cells, *position, names)?,
        };
        let description =
            self.plan.description.map(|position| cell_at(cells, position)).filter(|cell| !is_absent(cell));
        let title = readable(cell_at(cells, self.plan.title));
        self.items.push(CatalogRow {
            item: Item {
                id,
                title,
                genres,
                description: description.unwrap_or_default().into(),
                attributes: Vec::new(),
            },
            cells: self.plan.attributes.iter().map(|&(_, position)| cell_at(cells, position).into()).collect(),
            line,
        });
        Ok(())
    }

    fn append(&mut self, later: Self) {
        self.items.extend(later.items);
    }
}

/// Text with its HTML entities decoded, and its accents and spaces in the form that a keyboard gives.
pub(super) fn readable(text: &str) -> String {
    let decoded = html_escape::decode_html_entities(text);
    let text = trim(&decoded);
    if text.is_ascii() {
        text.into()
    } else {
        text.nfc().map(|letter| if letter == '\u{a0}' { ' ' } else { letter }).collect()
    }
}

pub(super) fn split_genres(cell: &str) -> Vec<String> {
    let genres: Vec<String> = match cell.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(inside) => match serde_json::from_str::<Vec<Value>>(cell) {
            Ok(values) => values.iter().map(genre_of).collect(),
            Err(_) => python_list(inside),
        },
        None if is_absent(cell) => Vec::new(),
        None => {
            // Entities go first, because they end in semicolons.
            let text = readable(cell);
            let separator = ['|', ',', ';'].into_iter().find(|&separator| text.contains(separator)).unwrap_or('|');
            text.split(separator).map(|genre| trim(genre).into()).collect()
        }
    };
    genres.into_iter().filter(|genre| !genre.is_empty() && !genre.eq_ignore_ascii_case("(no genres listed)")).collect()
}

fn genre_of(value: &Value) -> String {
    match value.get("name").unwrap_or(value) {
        Value::Null => String::new(),
        Value::String(name) => readable(name),
        other => other.to_string(),
    }
}

/// The genres inside the brackets of a list as pandas writes one: `'Drama', "Children's"`, or `{'name': 'Drama'}`.
fn python_list(inside: &str) -> Vec<String> {
    if !inside.trim_start().starts_with(['\'', '"', '{']) {
        return inside.split(',').map(readable).collect();
    }
    let (mut strings, mut rest) = (Vec::new(), inside);
    while let Some(open) = rest.find(['\'', '"'])
        && let Some((string, after)) = rest[open + 1..].split_once(&rest[open..=open])
    {
        strings.push(string);
        rest = after;
    }
    if inside.trim_start().starts_with('{') {
        strings.windows(2).filter(|pair| pair[0] == "name").map(|pair| readable(pair[1])).collect()
    } else {
        strings.into_iter().map(readable).collect()
    }
}

fn flagged_genres(cells: &[Cow<str>], first: usize, names: &[String]) -> Result<Vec<String>> {
    let mut genres = Vec::new();
    for (position, name) in (first..).zip(names) {
        match cell_at(cells, position) {
            "1" => genres.push(name.clone()),
            "0" => {}
            other => return Err(Fault::NotAFlag { genre: name.clone(), value: other.into() }.in_column(position)),
        }
    }
    Ok(genres)
}

/// Reads a catalogue. Of the rows that share an id, the first is kept and the others are reported, unless they are orders.
pub fn read_catalog(table: &Table, plan: &CatalogPlan, job: &Job) -> Result<(Catalog, Outcome)> {
    let (CatalogRows { mut items, .. }, mut outcome) =
        table.collect(job, || CatalogRows { plan, items: Vec::new() })?;
    if plan.is_orders {
        items = one_row_each(items).map_err(|fault| ReadError::from(fault).in_file(&table.sources[0].name))?;
    }
    if items.iter().all(|row| without_zero_fraction(&row.item.id).is_some()) {
        for CatalogRow { item, .. } in &mut items {
            item.id.truncate(without_zero_fraction(&item.id).map_or(item.id.len(), str::len));
        }
    }
    for (column, (name, _)) in plan.attributes.iter().enumerate() {
        job.check()?;
        let cells: Vec<_> = items.iter().map(|row| (row.item.id.as_str(), row.cells[column].as_str())).collect();
        let values = read_column(name, &cells, plan.decimal, &mut outcome.notes);
        for (row, value) in items.iter_mut().zip(values) {
            row.item.attributes.extend(value.map(|value| (name.clone(), value)));
        }
    }
    let (mut catalog, mut notes) = (Catalog::default(), Notes::default());
    for CatalogRow { mut item, line, .. } in items {
        job.check()?;
        if catalog.ids.find(&item.id).is_some() {
            outcome.skip(line, &Fault::RepeatedId(item.id.as_str().into()));
            continue;
        }
        if item.title.is_empty() {
            item.title.clone_from(&item.id);
        }
        catalog.add(item, &mut notes);
    }
    outcome.notes.extend(notes.into_sentences());
    outcome.problems.sort_by_key(|problem| problem.line);
    Ok((catalog, outcome))
}

/// For each item of some orders, the last row that has its commonest title. A few rows say "damaged" or nothing instead.
fn one_row_each(mut rows: Vec<CatalogRow>) -> std::result::Result<Vec<CatalogRow>, Fault> {
    rows.par_sort_by(|a, b| natural_order(&a.item.id, &b.item.id).then_with(|| a.item.title.cmp(&b.item.title)));
    let (mut kept, mut start) = (vec![false; rows.len()], 0);
    let (mut repeats, mut agreeing) = (0, 0);
    for of_item in rows.chunk_by(|a, b| a.item.id == b.item.id) {
        let mut best = (false, 0, 0);
        for same in of_item.chunk_by(|a, b| a.item.title == b.item.title) {
            start += same.len();
            best = best.max((!same[0].item.title.is_empty(), same.len(), start - 1));
        }
        kept[best.2] = true;
        repeats += of_item.iter().filter(|row| !row.item.title.is_empty()).count().saturating_sub(1);
        agreeing += if best.0 { best.1 - 1 } else { 0 };
    }
    if 3 * agreeing < repeats {
        return Err(Fault::TitlesDiffer);
    }
    Ok(rows.into_iter().zip(kept).filter_map(|(row, is_kept)| is_kept.then_some(row)).collect())
}
