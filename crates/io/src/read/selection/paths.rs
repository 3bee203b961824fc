//! Paths into a cell that holds JSON, such as `items.item_id`. A key may itself have dots.

use std::borrow::Cow;

use serde_json::value::RawValue;

use crate::read::formats::json::{Record, text_of, value_length};

/// Deeper values are not looked for.
const DEEPEST_PATH: usize = 6;

type Entries<'t> = Vec<(Cow<'t, str>, Cow<'t, str>)>;

/// JSON in a text cell has not been held to the limit on nesting yet.
fn starts_value(cell: &str, bracket: char) -> bool {
    cell.starts_with(bracket) && value_length(cell.as_bytes()).is_ok()
}

pub(super) fn elements(cell: &str) -> Option<Vec<Cow<'_, str>>> {
    let values: Vec<&RawValue> = starts_value(cell, '[').then(|| serde_json::from_str(cell).ok())??;
    values.into_iter().map(|value| text_of(value).ok()).collect()
}

fn fields(cell: &str) -> Option<Entries<'_>> {
    starts_value(cell, '{').then(|| Record::parse(cell).ok()?.entries().ok())?
}

/// The keys and values of an object, or of a list of `key` and `value`, as Parquet's maps and Google Analytics' parameters are.
fn entries(cell: &str) -> Option<Entries<'_>> {
    let entry = |element: &Cow<str>| {
        let fields = fields(element).filter(|it| it.iter().all(|it| it.0 == "key" || it.0.starts_with("value")))?;
        let value = fields.iter().find(|it| it.0 != "key" && !it.1.is_empty()).map_or("", |it| &it.1);
        let typed = self::fields(value).filter(|it| it.iter().all(|it| it.0.ends_with("_value")));
        let value =
            typed.as_ref().map_or(value, |it| it.iter().map(|it| &*it.1).find(|it| !it.is_empty()).unwrap_or(""));
        Some((fields.iter().find(|it| it.0 == "key")?.1.to_string().into(), value.to_owned().into()))
    };
    fields(cell)
        .or_else(|| elements(cell).filter(|it| cell.contains("\"key\"") && !it.is_empty())?.iter().map(entry).collect())
}

/// What lies at a path.
pub(super) enum Found {
    /// It is empty if nothing does.
    One(String),
    /// The path goes through a list, and this has a value for each element.
    Many(Vec<String>),
}

impl Found {
    pub fn into_cell(self) -> String {
        match self {
            Self::One(cell) => cell,
            Self::Many(cells) => {
                cells.into_iter().filter(|it| !it.is_empty()).collect::<serde_json::Value>().to_string()
            }
        }
    }
}

pub(super) fn find(cell: &str, path: &str) -> Found {
    if let Some(entries) = entries(cell) {
        if let Some((_, value)) = entries.iter().find(|it| it.0 == path) {
            return Found::One(value.to_string());
        }
        let inner =
            entries.iter().filter_map(|(key, value)| Some(find(value, path.strip_prefix(&**key)?.strip_prefix('.')?)));
        return inner
            .into_iter()
            .find(|it| !matches!(it, Found::One(cell) if cell.is_empty()))
            .unwrap_or(Found::One(String::new()));
    }
    let within =
        |element: &Cow<str>| if element.starts_with('{') { find(element, path).into_cell() } else { String::new() };
    elements(cell).map_or(Found::One(String::new()), |elements| Found::Many(elements.iter().map(within).collect()))
}

/// A value that is neither an object nor a list of objects.
pub(crate) struct Leaf<'a> {
    pub path: &'a str,
    /// The path of the list that it is in.
    pub list: Option<&'a str>,
    pub value: &'a str,
}

/// Calls `visit` with each value inside `cell`. It goes through one list on each path, and no more.
pub(crate) fn for_each_leaf(cell: &str, visit: &mut impl FnMut(Leaf)) {
    fn walk(leaf: Leaf, depth: usize, visit: &mut impl FnMut(Leaf)) {
        let Leaf { path, list, value } = leaf;
        if let Some(entries) = entries(value).filter(|_| depth < DEEPEST_PATH) {
            for (key, value) in entries.iter().filter(|it| !it.0.is_empty()) {
                let path = if path.is_empty() { key.clone() } else { format!("{path}.{key}").into() };
                walk(Leaf { path: &path, list, value }, depth + 1, visit);
            }
        } else if let Some(objects) =
            elements(value).filter(|it| list.is_none() && it.iter().any(|it| it.starts_with('{')))
        {
            for value in objects.iter().filter(|it| it.starts_with('{')) {
                walk(Leaf { path, list: Some(path), value }, depth, visit);
            }
        } else if !path.is_empty() && value != "[]" {
            visit(leaf);
        }
    }
    walk(Leaf { path: "", list: None, value: cell }, 0, visit);
}
