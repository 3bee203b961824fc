//! Amounts of money, with or without a currency.

use super::number::{DecimalMark, parse_number};

const CURRENCY_SIGNS: &str = "$€£¥₹₽₩₺₪₫฿₴¢円元";
const CURRENCY_WORDS: [&str; 27] = [
    "usd", "eur", "gbp", "chf", "jpy", "cny", "cad", "aud", "inr", "brl", "rub", "sek", "nok", "dkk", "pln", "czk",
    "us$", "r$", "a$", "c$", "kr", "kr.", "zł", "kč", "руб", "руб.", "fr.",
];

/// The amount in a cell. Where nothing settles it, the comma in `1,234` stands between thousands.
pub(crate) fn parse_money(cell: &str, mark: Option<DecimalMark>) -> Option<f64> {
    let (sign, unsigned) = cell.strip_prefix('-').map_or((1.0, cell), |rest| (-1.0, rest));
    let amount = parse_number(split_currency(unsigned).0, mark.or(Some(DecimalMark::Point))).ok()?;
    amount.is_finite().then_some(sign * amount)
}

/// The number beside a cell's currency, if it has one.
pub fn number_beside_currency(cell: &str) -> Option<&str> {
    let (number, currency) = split_currency(cell.strip_prefix('-').unwrap_or(cell));
    (!currency.is_empty()).then_some(number)
}

/// The number in a cell, and the currency before or after it, if there is one.
pub(super) fn split_currency(cell: &str) -> (&str, &str) {
    let start = cell.find(|letter: char| letter.is_ascii_digit() || letter == '-').unwrap_or(0);
    let end = cell.rfind(|letter: char| letter.is_ascii_digit()).map_or(cell.len(), |last| last + 1).max(start);
    let is_currency = |text: &str| {
        (text.chars().count() == 1 && CURRENCY_SIGNS.contains(text))
            || CURRENCY_WORDS.contains(&text.to_lowercase().as_str())
    };
    match (cell[..start].trim(), cell[end..].trim()) {
        (currency, "") | ("", currency) if !currency.is_empty() && is_currency(currency) => {
            (&cell[start..end], currency)
        }
        _ => (cell, ""),
    }
}
