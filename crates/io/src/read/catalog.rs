//! Turns rows into a catalogue.

use std::borrow::Cow;

use matinee_core::Job;
use matinee_core::data::{Catalog, Item};
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::collector::{Collector, Outcome, trim};
use super::error::{Fault, Result};
use super::number::is_absent;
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
#[derive(Debug, Clone)]
pub struct CatalogPlan {
    /// The ids' column.
    pub id: usize,
    /// The titles' column.
    pub title: usize,
    /// The genres.
    pub genres: Option<Genres>,
}

struct CatalogRows<'p> {
    plan: &'p CatalogPlan,
    items: Vec<(Item, u64)>,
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
        self.items.push((Item { id, title: readable(cell_at(cells, self.plan.title)), genres }, line));
        Ok(())
    }

    fn append(&mut self, later: Self) {
        self.items.extend(later.items);
    }
}

/// Text with its HTML entities decoded, and its accents and spaces in the form that a keyboard gives.
fn readable(text: &str) -> String {
    let decoded = html_escape::decode_html_entities(text);
    let text = trim(&decoded);
    if text.is_ascii() {
        text.into()
    } else {
        text.nfc().map(|letter| if letter == '\u{a0}' { ' ' } else { letter }).collect()
    }
}

fn split_genres(cell: &str) -> Vec<String> {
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

/// Reads a catalogue. Of the rows that share an id, the first is kept and the others are reported.
pub fn read_catalog(table: &Table, plan: &CatalogPlan, job: &Job) -> Result<(Catalog, Outcome)> {
    let (CatalogRows { items, .. }, mut outcome) = table.collect(job, || CatalogRows { plan, items: Vec::new() })?;
    let were_integers = items.iter().all(|(item, _)| without_zero_fraction(&item.id).is_some());
    let mut catalog = Catalog::default();
    for (item, line) in items {
        job.check()?;
        let id = without_zero_fraction(&item.id).filter(|_| were_integers).unwrap_or(&item.id);
        let title = if item.title.is_empty() { id } else { &item.title };
        if !catalog.add(id, title, item.genres.iter().map(String::as_str)) {
            outcome.skip(line, &Fault::RepeatedId(id.into()));
        }
    }
    outcome.problems.sort_by_key(|problem| problem.line);
    Ok((catalog, outcome))
}
