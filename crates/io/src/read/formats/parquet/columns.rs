//! Puts a column's leaves together as one cell. A struct, a list or a map becomes JSON, and is then read as any JSON is.

use parquet::basic::{ConvertedType, Repetition};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::Type;
use serde_json::{Map, Value};

use super::leaves::Leaf;
use crate::parquet_file::{Budget, RowGroup};

/// The most nested values in one cell. Each may take an object of several hundred bytes.
const MOST_ENTRIES: usize = 200_000;

/// A leaf that is in no list, or an outermost list with all its leaves. A map is a list of keys and values.
struct Part<L> {
    /// Its path within the column, with dots.
    path: String,
    /// For a list, the definition level from which an element exists.
    element: Option<i16>,
    /// Each with its path within an element, and whether it is in a further list.
    leaves: Vec<(String, bool, L)>,
}

/// Where a walk through the schema has got to.
#[derive(Clone, Default)]
struct Place {
    path: Vec<String>,
    definition: i16,
    lists: usize,
}

/// Adds the parts below `field`. `next` counts the schema's leaves.
fn walk(field: &Type, mut place: Place, next: &mut usize, parts: &mut Vec<Part<usize>>) {
    let repetition = field.get_basic_info().repetition();
    place.definition += i16::from(repetition != Repetition::REQUIRED);
    place.lists += usize::from(repetition == Repetition::REPEATED);
    if place.lists == 0 && field.is_primitive() || place.lists == 1 && repetition == Repetition::REPEATED {
        let element = (place.lists == 1).then_some(place.definition);
        parts.push(Part { path: std::mem::take(&mut place.path).join("."), element, leaves: Vec::new() });
    }
    if field.is_primitive() {
        parts.last_mut().expect("a leaf is in a part").leaves.push((place.path.join("."), place.lists > 1, *next));
        *next += 1;
        return;
    }
    // The format wraps the elements of a list in groups, whose names are no part of a path.
    let is_list = matches!(field.get_basic_info().converted_type(), ConvertedType::LIST | ConvertedType::MAP);
    let is_element = field.name() == "array" || field.name().ends_with("_tuple");
    let is_wrapper = is_list || repetition == Repetition::REPEATED && field.get_fields().len() == 1 && !is_element;
    for child in field.get_fields() {
        let mut place = place.clone();
        place.path.extend((!is_wrapper).then(|| child.name().into()));
        walk(child, place, next, parts);
    }
}

pub(super) struct Column {
    parts: Vec<Part<Leaf>>,
    scratch: String,
}

impl Column {
    /// Opens the column called `name`, after its first `skipped` rows. It leaves out the parts whose paths are not
    /// `wanted`. A column that the file lacks is empty, as in the older files of a table that has gained one.
    pub fn open(group: &RowGroup, name: &str, wanted: impl Fn(&str) -> bool, skipped: usize) -> Result<Self> {
        let (schema, mut found) = (group.file.schema(), Vec::new());
        let fields = schema.root_schema().get_fields();
        if let Some(root) = fields.iter().position(|field| field.name() == name) {
            let mut first = (0..schema.num_columns()).take_while(|&it| schema.get_column_root_idx(it) < root).count();
            walk(&fields[root], Place::default(), &mut first, &mut found);
        }
        let open = |Part { path, element, leaves }: Part<usize>| {
            let leaves =
                leaves.into_iter().map(|(path, is_list, at)| Ok((path, is_list, Leaf::open(group, at, skipped)?)));
            Ok(Part { path, element, leaves: leaves.collect::<Result<_>>()? })
        };
        let parts = found.into_iter().filter(|part| wanted(&part.path)).map(open).collect::<Result<_>>()?;
        Ok(Self { parts, scratch: String::new() })
    }

    /// Puts the next row's value in `cell`.
    pub fn next(&mut self, cell: &mut String, budget: &Budget) -> Result<()> {
        if let [Part { path, element: None, leaves }] = &mut self.parts[..]
            && path.is_empty()
        {
            return leaves[0].2.next_row(cell, |_, _, _| Ok(()));
        }
        let (mut whole, mut entries) = (Value::Null, 0);
        for Part { path, element, leaves } in &mut self.parts {
            let mut elements: Vec<Value> = Vec::new();
            for (inner, is_list, leaf) in leaves {
                let mut count = 0;
                leaf.next_row(&mut self.scratch, |repetition, definition, text| {
                    count += usize::from(repetition <= 1 && definition >= element.unwrap_or(0));
                    entries += 1;
                    if entries > MOST_ENTRIES {
                        return Err(ParquetError::NYI(format!("a row with more than {MOST_ENTRIES} nested values")));
                    }
                    if count > elements.len() {
                        elements.push(Value::Null);
                    }
                    let Some((text, slot)) = text.zip(elements.get_mut(count.wrapping_sub(1))) else { return Ok(()) };
                    budget.spend((text.len() + inner.len() + path.len()) as u64)?;
                    match (at_path(slot, inner), *is_list) {
                        (Value::Array(values), true) => values.push(text.into()),
                        (slot, true) => *slot = vec![text].into(),
                        (slot, false) => *slot = text.into(),
                    }
                    Ok(())
                })?;
            }
            let value = if element.is_some() { elements.into() } else { elements.pop().unwrap_or_default() };
            if !value.is_null() {
                *at_path(&mut whole, path) = value;
            }
        }
        *cell = if whole.is_null() { String::new() } else { whole.to_string() };
        Ok(())
    }
}

fn at_path<'v>(value: &'v mut Value, path: &str) -> &'v mut Value {
    if path.is_empty() {
        return value;
    }
    if !value.is_object() {
        *value = Map::new().into();
    }
    &mut value[path]
}
