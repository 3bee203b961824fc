//! Turns rows into a catalogue.

use std::borrow::Cow;

use matinee_core::Job;
use matinee_core::data::{Attribute, Catalog, Item, Notes, natural_order};
use rayon::prelude::*;

use super::collector::{Collector, Outcome};
use super::error::{Fault, ReadError, Result};
use super::plan::cell_at;
use super::ratings::{id_at, without_zero_fraction};
use super::table::Table;
use super::values::attributes::read_column;
use super::values::genres::{flagged_genres, readable, split_genres, split_words};
use super::values::number::{DecimalMark, is_absent};

/// Where an item's genres are.
#[derive(Debug, Clone)]
pub enum Genres {
    /// One cell lists them.
    List { position: usize },
    /// One cell lists them, with spaces between.
    Words { position: usize },
    /// Every cell from one column on lists some.
    Rest { position: usize },
    /// Each genre has a column of 0 and 1.
    Flags {
        position: usize,
        /// The genres, in the order of their columns.
        names: Vec<String>,
    },
}

/// What the columns of a catalogue mean. Positions count from 0.
#[derive(Debug, Clone, Default)]
pub struct CatalogPlan {
    pub id: usize,
    /// The titles' column.
    pub title: usize,
    pub genres: Option<Genres>,
    /// The descriptions' column.
    pub description: Option<usize>,
    pub attributes: Vec<(String, usize)>,
    /// The decimal mark of the attributes.
    pub decimal: Option<DecimalMark>,
    /// Whether the rows are orders, which name each item many times.
    pub is_orders: bool,
    /// Where a product has a row for each variant: the column that names the product. Its first row has the details.
    pub product: Option<usize>,
    /// The columns that give the attribute `product`, which variants share. It is one column that names the product, or
    /// those of a variant's parent, of the SKU and of the number by which a parent may be named.
    pub variants: Vec<usize>,
    /// Whether to add that attribute. A variant takes its parent's genres either way.
    pub names_products: bool,
    /// Ids that stand for no item.
    pub placeholders: Vec<String>,
}

struct CatalogRow {
    item: Item,
    cells: Vec<String>,
    product: String,
    /// The cells of the plan's `variants`.
    names: Vec<String>,
    line: u64,
}

struct CatalogRows<'p> {
    plan: &'p CatalogPlan,
    items: Vec<CatalogRow>,
}

impl Collector for CatalogRows<'_> {
    fn take(&mut self, cells: &[Cow<str>], line: u64) -> Result<()> {
        let id = cell_at(cells, self.plan.id);
        if self.plan.is_orders && (is_absent(id) || self.plan.placeholders.iter().any(|other| other == id)) {
            return Ok(());
        }
        // A product's row may have no variant of its own.
        let id = if self.plan.product.is_some() { id } else { id_at(cells, self.plan.id, "id")? }.into();
        let genres = match &self.plan.genres {
            None => Vec::new(),
            Some(Genres::List { position }) => split_genres(cell_at(cells, *position)),
            Some(Genres::Words { position }) => split_words(cell_at(cells, *position)),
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
            product: self.plan.product.map_or("", |position| cell_at(cells, position)).into(),
            names: self.plan.variants.iter().map(|&position| cell_at(cells, position).into()).collect(),
            line,
        });
        Ok(())
    }

    fn append(&mut self, later: Self) {
        self.items.extend(later.items);
    }
}

/// Reads a catalogue. Of the rows that share an id, the first is kept and the others are reported, unless they are orders.
pub fn read_catalog(table: &Table, plan: &CatalogPlan, job: &Job) -> Result<(Catalog, Outcome)> {
    let (CatalogRows { mut items, .. }, mut outcome) =
        table.collect(job, || CatalogRows { plan, items: Vec::new() })?;
    if plan.is_orders {
        items = one_row_each(items).map_err(|fault| ReadError::from(fault).in_file(&table.sources[0].name))?;
    }
    if plan.product.is_some() {
        items = with_details_of_products(items);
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
    inherit_genres(&mut items);
    if plan.names_products {
        name_products(&mut items);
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

/// Gives a variant that has no genres those of the parent that it names, by its SKU or as `id:` and its number.
fn inherit_genres(rows: &mut [CatalogRow]) {
    let mut genres = std::collections::HashMap::new();
    for CatalogRow { item, names, .. } in rows.iter() {
        if let [_, sku, number] = &names[..] {
            genres.extend([sku.clone(), format!("id:{number}")].map(|name| (name, item.genres.clone())));
        }
    }
    for row in rows.iter_mut().filter(|row| row.item.genres.is_empty()) {
        let parent = row.names.first().filter(|parent| !parent.is_empty());
        row.item.genres = parent.and_then(|parent| genres.get(parent)).cloned().unwrap_or_default();
    }
}

/// A row without a parent is a product of its own, and takes the name that its variants call it by.
fn name_products(rows: &mut [CatalogRow]) {
    let parents: std::collections::HashSet<String> = rows.iter().filter_map(|row| row.names.first().cloned()).collect();
    for row in rows {
        let name = match &row.names[..] {
            [parent, ..] if !parent.is_empty() => parent.clone(),
            [_, sku, _] if !sku.is_empty() && parents.contains(sku) => sku.clone(),
            [_, _, number] if !number.is_empty() => format!("id:{number}"),
            _ => continue,
        };
        row.item.attributes.push(("product".into(), Attribute::Text(name)));
    }
}

/// For each item of some orders, the last of the rows that have its commonest title, with their commonest attributes.
/// A few rows say "damaged" or nothing instead of the title, or have an unusual price.
fn one_row_each(mut rows: Vec<CatalogRow>) -> std::result::Result<Vec<CatalogRow>, Fault> {
    rows.par_sort_by(|a, b| natural_order(&a.item.id, &b.item.id).then_with(|| a.item.title.cmp(&b.item.title)));
    let (mut kept, mut start) = (vec![false; rows.len()], 0);
    let (mut repeats, mut agreeing) = (0, 0);
    for of_item in rows.chunk_by_mut(|a, b| a.item.id == b.item.id) {
        let mut best = (false, 0, false, 0);
        for same in of_item.chunk_by(|a, b| a.item.title == b.item.title) {
            start += same.len();
            let title = &same[0].item.title;
            // In a tie, a title in lower case is the likelier to be such a remark.
            let is_lower_case = title.contains(char::is_lowercase) && !title.contains(char::is_uppercase);
            best = best.max((!title.is_empty(), same.len(), !is_lower_case, start - 1));
        }
        let (has_title, count, _, place) = best;
        kept[place] = true;
        let last = place + of_item.len() - start;
        let untitled = of_item.partition_point(|row| row.item.title.is_empty());
        for column in 0..of_item[last].cells.len() {
            let among = |rows: &[CatalogRow]| commonest(rows.iter().map(|row| row.cells[column].as_str()));
            let value = [&of_item[last + 1 - count..=last], &of_item[..untitled], of_item].into_iter().find_map(among);
            of_item[last].cells[column] = value.unwrap_or_default();
        }
        repeats += of_item.iter().filter(|row| !row.item.title.is_empty()).count().saturating_sub(1);
        agreeing += if has_title { count - 1 } else { 0 };
    }
    if 3 * agreeing < repeats {
        return Err(Fault::TitlesDiffer);
    }
    Ok(rows.into_iter().zip(kept).filter_map(|(row, is_kept)| is_kept.then_some(row)).collect())
}

/// The commonest of the cells that have a value. Of equals, the last.
fn commonest<'c>(cells: impl Iterator<Item = &'c str>) -> Option<String> {
    let mut counts = std::collections::HashMap::<&str, (usize, usize)>::new();
    for (place, cell) in cells.enumerate().filter(|it| !is_absent(it.1)) {
        let entry = counts.entry(cell).or_default();
        *entry = (entry.0 + 1, place);
    }
    counts.into_iter().max_by_key(|it| it.1).map(|it| it.0.into())
}

/// Gives each variant what its row leaves to its product's first row. Rows that add no id, such as further images, go.
fn with_details_of_products(mut rows: Vec<CatalogRow>) -> Vec<CatalogRow> {
    for of_product in rows.chunk_by_mut(|a, b| a.product == b.product) {
        let [first, variants @ ..] = of_product else { continue };
        for variant in variants.iter_mut().filter(|variant| variant.item.title.is_empty()) {
            variant.item = Item { id: std::mem::take(&mut variant.item.id), ..first.item.clone() };
            for (cell, shared) in variant.cells.iter_mut().zip(&first.cells).filter(|(cell, _)| cell.is_empty()) {
                cell.clone_from(shared);
            }
        }
    }
    rows.retain(|row| !is_absent(&row.item.id));
    rows.dedup_by(|later, earlier| later.product == earlier.product && later.item.id == earlier.item.id);
    rows
}
