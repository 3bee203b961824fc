//! Numbers as programs and spreadsheets write them.

/// What stands before a fraction. It settles only `1,234` and `1.234`; any other spelling speaks for itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    /// `1.234` is a little over one.
    Point,
    /// `1,234` is a little over one.
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NumberError {
    Invalid,
    Ambiguous,
}

/// Whether a cell is how databases export the lack of a value.
pub(crate) fn is_absent(cell: &str) -> bool {
    cell.is_empty() || cell == "\\N" || cell.eq_ignore_ascii_case("null")
}

/// A finite number.
pub(crate) fn parse_number(cell: &str, mark: Option<DecimalMark>) -> Result<f64, NumberError> {
    let plain = |text: &str| fast_float2::parse::<f64, _>(text).ok().filter(|number| number.is_finite());
    if mark != Some(DecimalMark::Comma)
        && let Some(number) = plain(cell)
    {
        return Ok(number);
    }
    let mut text: String = cell.chars().map(to_ascii).collect();
    // Accounts write -400 as (400) or 400-.
    let negated = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or_else(|| text.strip_suffix('-'));
    if let Some(amount) = negated.filter(|amount| amount.starts_with(|letter: char| letter.is_ascii_digit())) {
        text = format!("-{amount}");
    }
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(&text);
    let (whole, fraction) = match unsigned.rfind(['.', ',']) {
        Some(at) if is_decimal_mark(unsigned, at, mark)? => (&unsigned[..at], format!(".{}", &unsigned[at + 1..])),
        _ => (unsigned, String::new()),
    };
    let digits = match whole.chars().find(|letter| ".,' ".contains(*letter)) {
        Some(between) if is_grouped(whole, between) => whole.replace(between, ""),
        Some(_) => return Err(NumberError::Invalid),
        None => whole.into(),
    };
    plain(&format!("{}{digits}{fraction}", &text[..text.len() - unsigned.len()])).ok_or(NumberError::Invalid)
}

/// Whether the last point or comma, which is at `at`, starts a fraction.
fn is_decimal_mark(number: &str, at: usize, mark: Option<DecimalMark>) -> Result<bool, NumberError> {
    let last = char::from(number.as_bytes()[at]);
    if number[..at].contains(last) {
        return Ok(false);
    }
    match mark {
        _ if !is_grouped(number, last) => Ok(true),
        None if last == ',' => Err(NumberError::Ambiguous),
        Some(DecimalMark::Comma) => Ok(last == ','),
        _ => Ok(last == '.'),
    }
}

/// Whether `between` parts the digits into thousands.
fn is_grouped(number: &str, between: char) -> bool {
    let mut groups = number.split(between);
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3)
        && number.chars().all(|letter| letter == between || letter.is_ascii_digit())
}

fn to_ascii(letter: char) -> char {
    match letter {
        '\u{ff01}'..='\u{ff5e}' => char::from((letter as u32 - 0xfee0) as u8),
        '\u{2212}' => '-',
        '\u{2019}' => '\'',
        _ if letter.is_whitespace() => ' ',
        _ => letter,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unmistakable_spellings_need_no_mark() {
        let spellings =
            [("4,5", 4.5), ("-0,125", -0.125), ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1\u{a0}234,5", 1234.5)];
        for (text, number) in spellings.into_iter().chain([
            ("1,234,567", 1_234_567.0),
            ("４．５", 4.5),
            ("4e0", 4.0),
            ("(400)", -400.0),
            ("1.234,5-", -1234.5),
        ]) {
            for mark in [None, Some(DecimalMark::Point), Some(DecimalMark::Comma)] {
                assert_eq!(parse_number(text, mark), Ok(number), "{text}");
            }
        }
    }

    #[test]
    fn the_mark_settles_three_digits_after_a_comma() {
        assert_eq!(parse_number("1,234", None), Err(NumberError::Ambiguous));
        assert_eq!(parse_number("1,234", Some(DecimalMark::Point)), Ok(1234.0));
        assert_eq!(parse_number("1,234", Some(DecimalMark::Comma)), Ok(1.234));
        assert_eq!(parse_number("1.234", Some(DecimalMark::Comma)), Ok(1234.0));
    }

    #[test]
    fn other_text_is_no_number() {
        for text in ["NaN", "inf", "1e999", "4 5", "1,2,3", "4/5", "-", ",", "--4", "4 stars"] {
            assert_eq!(parse_number(text, None), Err(NumberError::Invalid), "{text}");
        }
    }
}
