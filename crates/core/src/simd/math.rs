//! `ln` and `exp` without calls or branches, so that a loop over them becomes vector code. Their relative error is below 3e-7.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;

/// The natural logarithm of a positive, normal number.
#[inline(always)]
pub fn ln(number: f32) -> f32 {
    // The number is 2^exponent times a rest between √½ and √2, where the series for 2·atanh converges quickly.
    let exponent = number.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> MANTISSA_BITS;
    let rest = f32::from_bits(number.to_bits().wrapping_sub((exponent << MANTISSA_BITS) as u32));
    let ratio = (rest - 1.0) / (rest + 1.0);
    let square = ratio * ratio;
    exponent as f32 * LN_2 + ratio * (2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0))))
}

/// `e` to a power between -87 and 87.
#[inline(always)]
pub fn exp(power: f32) -> f32 {
    // Adding this rounds to a whole number, and leaves that number in the lowest bits.
    const ROUNDER: f32 = (3 << (MANTISSA_BITS - 1)) as f32;
    // ln 2 in two parts. The first is so short that its multiples are exact.
    const LN_2_PARTS: (f32, f32) = (355.0 / 512.0, (std::f64::consts::LN_2 - 355.0 / 512.0) as f32);
    let rounded = power * LOG2_E + ROUNDER;
    let exponent = rounded - ROUNDER;
    let rest = power - exponent * LN_2_PARTS.0 - exponent * LN_2_PARTS.1;
    let higher = 1.0 / 6.0 + rest * (1.0 / 24.0 + rest * (1.0 / 120.0 + rest * (1.0 / 720.0)));
    let series = 1.0 + rest * (1.0 + rest * (0.5 + rest * higher));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << MANTISSA_BITS))
}

/// Unlike `clamp`, this compiles to two vector instructions. NaN becomes `low`.
#[inline(always)]
pub fn within(number: f32, low: f32, high: f32) -> f32 {
    let number = if number > low { number } else { low };
    if number < high { number } else { high }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_standard_library() {
        assert_eq!([ln(1.0), exp(0.0)], [0.0, 1.0]);
        for power in (-87_000..=87_000).map(|step| step as f32 / 1000.0) {
            let number = f64::from(power).exp();
            assert!((f64::from(exp(power)) / number - 1.0).abs() < 3e-7, "exp({power})");
            let log = f64::from(number as f32).ln();
            assert!((f64::from(ln(number as f32)) - log).abs() <= 3e-7 * log.abs(), "ln({number})");
        }
    }
}
