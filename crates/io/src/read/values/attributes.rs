//! Works out what kind of value a column of attributes holds. It is a number or a yes/no only if all of it reads so.

use matinee_core::data::Attribute;

use super::genres::{readable, split_genres};
use super::money::split_currency;
use super::number::{DecimalMark, NumberError, is_absent, parse_number};

const GAPS: [&str; 11] = ["n/a", "n.a.", "na", "#n/a", "nan", "none", "nil", "-", "--", "–", "?"];

/// The value of each cell of the column `name`. `cells` pairs each with its item's id.
pub(crate) fn read_column(
    name: &str,
    cells: &[(&str, &str)],
    mark: Option<DecimalMark>,
    notes: &mut Vec<String>,
) -> Vec<Option<Attribute>> {
    let nested: Vec<_> = cells.iter().filter(|cell| is_nested(cell.1)).collect();
    if let Some((id, _)) = nested.first() {
        let count = if nested.len() > 1 { format!(" That happened {} times.", nested.len()) } else { String::new() };
        notes.push(format!("In item {id:?}, the attribute {name:?} was skipped, because it is nested.{count}"));
    }
    // Among numbers, these words mean that there is none. Among other words they may be values, as `NA` is a country.
    let is_gap = |cell: &str| GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell));
    let is_figure =
        |cell: &str| parse_number(split_currency(cell).0, Some(DecimalMark::Point)).is_ok() && !is_code(cell);
    let has_gaps = cells.iter().any(|it| is_gap(it.1))
        && cells.iter().any(|it| is_figure(it.1))
        && cells.iter().all(|it| is_gap(it.1) || is_figure(it.1) || is_absent(it.1));
    let has_value = |cell: &str| !(is_absent(cell) || is_nested(cell) || has_gaps && is_gap(cell));
    let present = || cells.iter().filter(|cell| has_value(cell.1));
    let each = |read: &dyn Fn(&str) -> Option<Attribute>| {
        cells.iter().map(|it| read(Some(it.1).filter(|it| has_value(it))?)).collect()
    };

    if present().all(|cell| flag(cell.1).is_some()) {
        return each(&|cell| flag(cell).map(Attribute::Flag));
    }
    let currency = present().map(|cell| split_currency(cell.1).1).find(|currency| !currency.is_empty());
    let shown = mark.or_else(|| present().find_map(|cell| mark_shown_by(split_currency(cell.1).0)));
    let number = |cell: &str| {
        let (digits, own) = split_currency(cell);
        // A price has no third decimal, and a comma before three digits seldom starts a fraction.
        let has_thousands = digits.contains('.') && currency.is_some();
        let likely = if has_thousands { DecimalMark::Comma } else { DecimalMark::Point };
        let is_comparable = own.is_empty() || currency.is_some_and(|currency| currency.eq_ignore_ascii_case(own));
        parse_number(digits, shown.or(Some(likely))).ok().filter(|_| is_comparable && !is_code(digits))
    };
    let others: Vec<_> = present().filter(|cell| number(cell.1).is_none()).collect();
    if others.is_empty() {
        let is_guessed = |cell: &&(&str, &str)| {
            let digits = split_currency(cell.1).0;
            shown.is_none() && parse_number(digits, None).ok() != number(cell.1)
        };
        notes.extend(present().find(is_guessed).map(|(_, cell)| {
            format!("In {name:?}, the mark in {cell:?} was read as standing between thousands. If it starts a fraction, set `decimal`.")
        }));
        return each(&|cell| number(cell).map(Attribute::Number));
    }
    if let Some((id, cell)) = others.first().filter(|cell| 2 * others.len() < present().count() && !is_code(cell.1)) {
        let cell: String = cell.chars().take(40).collect();
        notes.push(format!(
            "The attribute {name:?} was read as text, because item {id:?} has {cell:?} where most have a number."
        ));
    }
    let is_list = |cell: &str| cell.starts_with('[') && cell.ends_with(']') || cell.contains('|');
    if present().any(|cell| is_list(cell.1)) {
        return each(&|cell| {
            Some(Attribute::List(if is_list(cell) { split_genres(cell) } else { vec![readable(cell)] }))
        });
    }
    each(&|cell| Some(Attribute::Text(readable(cell))))
}

fn is_nested(cell: &str) -> bool {
    let is_plain = |value: &serde_json::Value| !value.is_object() && !value.is_array();
    cell.starts_with(['{', '['])
        && serde_json::from_str::<serde_json::Value>(cell)
            .is_ok_and(|it| !it.as_array().is_some_and(|it| it.iter().all(is_plain)))
}

pub(crate) fn flag(cell: &str) -> Option<bool> {
    let is_among = |words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    let is_true = is_among(["true", "yes", "ja", "wahr"]);
    (is_true || is_among(["false", "no", "nein", "falsch"])).then_some(is_true)
}

/// The decimal mark that a number shows beyond doubt.
fn mark_shown_by(number: &str) -> Option<DecimalMark> {
    let last = number.chars().rfind(|letter| ".,".contains(*letter))?;
    let readings: [Result<f64, NumberError>; 2] =
        [DecimalMark::Point, DecimalMark::Comma].map(|it| parse_number(number, Some(it)));
    let is_decimal = number.matches(last).count() == 1;
    (readings[0].is_ok() && readings[0] == readings[1]).then_some(if (last == '.') == is_decimal {
        DecimalMark::Point
    } else {
        DecimalMark::Comma
    })
}

/// Whether reading it as a number would lose something: a postcode's zero, a phone's plus, or a long code's last digits.
fn is_code(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'+', ..])
        || (cell.len() > 15 && cell.bytes().all(|byte| byte.is_ascii_digit()))
}
