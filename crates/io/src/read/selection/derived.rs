//! A column that is made of the file's cells: of a path in one, of a folder's name, or of several.

use std::borrow::Cow;

use super::paths::{Found, elements, find};
use crate::read::plan::cell_at;
use crate::read::values::number::is_absent;

#[derive(Debug, Clone, Default)]
pub struct Origin {
    /// The file's column, or else one of the source's constants.
    pub position: usize,
    pub is_constant: bool,
    /// A path into the cell's JSON. It is empty for the cell itself.
    pub path: String,
    /// Whether each element of its list makes a row.
    pub makes_rows: bool,
}

/// What some programs add to their text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Escapes {
    /// An apostrophe before a number, which keeps a spreadsheet from reading it as one.
    Apostrophe,
    /// `\n` for a line break.
    LineBreaks,
}

#[derive(Debug, Clone, Default)]
pub struct Derived {
    /// The first that has a value gives it.
    pub origins: Vec<Origin>,
    /// Whether the origins are a date and its time of day instead.
    pub is_joined: bool,
    /// The column of an order's id, if only an order's first row has the value.
    pub carried_by: Option<usize>,
    pub escapes: Option<Escapes>,
}

/// A derived column's values in one row of the file.
#[derive(Default)]
pub(super) struct Values<'c> {
    /// For each origin: its one value, or those of its list.
    origins: Vec<(Vec<Cow<'c, str>>, bool)>,
}

impl Derived {
    pub(super) fn values<'c>(&self, cells: &'c [Cow<str>], constants: &'c [String]) -> Values<'c> {
        let of_origin = |Origin { position, is_constant, path, makes_rows }: &Origin| {
            let cell =
                if *is_constant { constants.get(*position).map_or("", |it| it) } else { cell_at(cells, *position) };
            let value: Cow<str> = match (!path.is_empty()).then(|| find(cell, path)) {
                Some(Found::Many(values)) if *makes_rows => {
                    return (values.into_iter().map(Cow::Owned).collect(), true);
                }
                Some(found) => found.into_cell().into(),
                None => cell.into(),
            };
            match makes_rows.then(|| elements(&value)).flatten() {
                Some(values) => (values.into_iter().map(|it| it.into_owned().into()).collect(), true),
                None => (vec![value], false),
            }
        };
        Values { origins: self.origins.iter().map(of_origin).collect() }
    }

    /// The cell for the element with an `index`, and whether a later origin stood in for the first.
    pub(super) fn cell<'v>(&self, values: &'v Values, index: usize) -> (Cow<'v, str>, bool) {
        let mut cells = values.origins.iter().map(|(cells, is_list)| cell_at(cells, if *is_list { index } else { 0 }));
        let first = cells.next().unwrap_or_default();
        let other = cells.find(|cell| !is_absent(cell));
        let (cell, stands_in) = match other {
            Some(clock) if self.is_joined && !is_absent(first) => {
                let date = ["T00:00:00", " 00:00:00"].iter().find_map(|midnight| first.split_once(midnight));
                return (format!("{} {clock}", date.map_or(first, |it| it.0)).into(), false);
            }
            Some(other) if !self.is_joined && is_absent(first) => (other, true),
            _ => (first, false),
        };
        let plain = match self.escapes {
            Some(Escapes::Apostrophe) => cell.strip_prefix('\'').unwrap_or(cell).into(),
            Some(Escapes::LineBreaks) => {
                cell.split("\\\\n").map(|it| it.replace("\\n", "\n")).collect::<Vec<_>>().join("\\n").into()
            }
            None => cell.into(),
        };
        (plain, stands_in)
    }
}

impl Values<'_> {
    /// How many rows its lists make.
    pub fn rows(&self) -> usize {
        self.origins.iter().map(|origin| origin.0.len()).max().unwrap_or(0)
    }
}
