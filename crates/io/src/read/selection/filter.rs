//! A test of one column, by which rows are left out.

use matinee_core::data::{Attribute, normalize};
use matinee_core::lists::Test;

use super::derived::Derived;
use super::paths::elements;
use crate::read::collector::Omission;
use crate::read::error::Fault;
use crate::read::values::attributes::flag;
use crate::read::values::money::parse_money;
use crate::read::values::number::{DecimalMark, is_absent};
use crate::read::values::time::{DateOrder, Reading, TimeUnit, parse_time};

#[derive(Debug, Clone)]
pub struct RowFilter {
    pub column: Derived,
    /// All must hold. An empty cell passes only `NotIn`, or an `In` that has the empty text.
    pub tests: Vec<Test>,
    /// What a row that fails is counted as. For an order's state, case and punctuation do not matter.
    pub cause: Omission,
    /// How to read the cells, if the bounds are times.
    pub times: Option<(TimeUnit, Option<DateOrder>)>,
    pub decimal: Option<DecimalMark>,
}

impl RowFilter {
    pub(super) fn passes(&self, cell: &str) -> Result<bool, Fault> {
        let is_among = |values: &[Attribute]| match elements(cell) {
            Some(cells) => cells.iter().any(|cell| self.is_among(cell, values)),
            None => self.is_among(cell, values),
        };
        for test in &self.tests {
            let holds = match *test {
                Test::In(ref values) => is_among(values),
                Test::NotIn(ref values) => !is_among(values),
                _ if is_absent(cell) => false,
                Test::Below(bound) => self.number(cell)? < bound,
                Test::AtMost(bound) => self.number(cell)? <= bound,
                Test::Above(bound) => self.number(cell)? > bound,
                Test::AtLeast(bound) => self.number(cell)? >= bound,
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_among(&self, cell: &str, values: &[Attribute]) -> bool {
        let cell = if is_absent(cell) { "" } else { cell };
        let normalized = (self.cause == Omission::State).then(|| normalize(cell));
        values.iter().any(|value| match value {
            Attribute::Number(number) => self.number(cell).is_ok_and(|own| own == *number),
            Attribute::Flag(wanted) => {
                flag(cell).or(["0", "1"].contains(&cell).then_some(cell == "1")) == Some(*wanted)
            }
            Attribute::Text(text) => **text == *normalized.as_deref().unwrap_or(cell),
            Attribute::List(_) => false,
        })
    }

    fn number(&self, cell: &str) -> Result<f64, Fault> {
        let Some((unit, order)) = self.times else {
            return parse_money(cell, self.decimal)
                .ok_or_else(|| Fault::NotANumber { role: "`where` value", value: cell.into() });
        };
        match parse_time(cell, unit, order).ok_or_else(|| Fault::NotATime(cell.into()))? {
            Reading::Certain(time) | Reading::DayFirst(time) | Reading::MonthFirst(time) => Ok(time as f64),
            Reading::Either { .. } => Err(Fault::AmbiguousDate(cell.into())),
        }
    }
}
