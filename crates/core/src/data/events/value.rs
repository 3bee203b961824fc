//! How one rating and one time are stored.

/// The value of a pair that was seen but not rated, and of a `previous` that there was none of.
pub const UNRATED: f32 = f32::NAN;

/// A `previous` that the source left for Matinee to fill in.
pub const UNSTATED: f32 = f32::INFINITY;

/// The time of an event that has none. It sorts before every real time.
pub const NO_TIME: i64 = i64::MIN;

/// The greatest magnitude of a rating: sums of its square still fit in an f32.
pub const LARGEST_RATING: f64 = 1e12;

/// The lowest and the highest rating.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    /// The least range that holds `range` and `rating`.
    pub fn widened(range: Option<Self>, rating: f64) -> Self {
        let Self { low, high } = range.unwrap_or(Self { low: rating, high: rating });
        Self { low: low.min(rating), high: high.max(rating) }
    }
}

/// The decimal that a stored rating was typed as: -7.82, and not -7.820000171661377.
#[inline(always)]
pub fn as_typed(rating: f32) -> f64 {
    // Adding and then subtracting this rounds a small number to the nearest quarter.
    const ROUNDER: f32 = 3_145_728.0;
    if rating.abs() < 1e5 && rating + ROUNDER - ROUNDER == rating { rating.into() } else { shortest_decimal(rating) }
}

fn shortest_decimal(rating: f32) -> f64 {
    let exact = f64::from(rating);
    if is_binary_fraction(rating) {
        return exact;
    }
    let mut scale = 10.0;
    while scale < 1e22 && (exact * scale).abs() < 1e8 {
        let decimal = (exact * scale).round() / scale;
        if decimal as f32 == rating {
            return decimal;
        }
        scale *= 10.0;
    }
    exact
}

/// Whether a rating is a whole number, a half or a quarter. Such ratings add up exactly in any order.
#[inline]
pub(crate) fn is_binary_fraction(rating: f32) -> bool {
    let quarters = f64::from(rating) * 4.0;
    quarters == (quarters as i64) as f64 && (rating.abs() < 1e5 || rating == (rating as i64) as f32)
}

/// Milliseconds in a day.
pub const DAY: i64 = 86_400_000;

/// The year, in UTC, of a time in Unix milliseconds.
pub fn year_of(time: i64) -> i32 {
    let day = time.div_euclid(DAY);
    let leap_days = |year: i64| year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    let first_day = |year: i64| 365 * (year - 1970) + leap_days(year - 1) - leap_days(1969);
    // 400 years have 146,097 days, which places the day to within a year.
    let near = 1970 + (day * 400).div_euclid(146_097);
    (near - i64::from(day < first_day(near)) + i64::from(day >= first_day(near + 1))) as i32
}
