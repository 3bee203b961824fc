//! The vectors that Spark's ALS starts from. The same start is what makes the results equal.

use crate::data::{Ids, SparseRows};
use crate::simd::Factors;

/// A unit vector for each user who has a row. Ids that are not all 32-bit integers count from 0 instead.
pub fn starting_users(users: &Ids, rows: &SparseRows, rank: usize, seed: i64, blocks: u32) -> Factors {
    let integer = |id: &str| id.parse::<i32>().ok().filter(|number| number.to_string() == id);
    let numbers: Option<Vec<i32>> = users.iter().map(integer).collect();
    let side_seed = Stream::new(seed).long();
    let mut streams = foldhash::HashMap::default();
    let mut factors = Factors::zeros(users.len(), rank);
    for (position, user) in (0..users.len()).filter(|&user| !rows.row(user).is_empty()).enumerate() {
        let block = numbers.as_ref().map_or(position as i64, |numbers| numbers[user].into()).rem_euclid(blocks.into());
        let stream = streams.entry(block).or_insert_with(|| Stream::new(scramble(side_seed ^ block)));
        let vector = factors.row_mut(user);
        vector.fill_with(|| stream.gaussian() as f32);
        let length = vector.iter().map(|&factor| f64::from(factor).powi(2)).sum::<f64>().sqrt() as f32;
        for factor in vector {
            *factor /= length;
        }
    }
    factors
}

fn scramble(value: i64) -> i64 {
    const MULTIPLIER: i64 = 0x9e37_75cd_9e37_75cd_u64 as i64;
    value.wrapping_mul(MULTIPLIER).swap_bytes().wrapping_mul(MULTIPLIER)
}

/// Spark's xorshift generator, under the methods of `java.util.Random`.
struct Stream {
    state: u64,
    spare_gaussian: Option<f64>,
}

impl Stream {
    fn new(seed: i64) -> Self {
        let low = murmur3(seed.to_be_bytes(), 0x3c07_4a61);
        let high = murmur3(seed.to_be_bytes(), low);
        Self { state: u64::from(high) << 32 | u64::from(low), spare_gaussian: None }
    }

    fn bits(&mut self, count: u32) -> u64 {
        self.state ^= self.state << 21;
        self.state ^= self.state >> 35;
        self.state ^= self.state << 4;
        self.state & ((1 << count) - 1)
    }

    fn long(&mut self) -> i64 {
        let high = i64::from(self.bits(32) as i32) << 32;
        high.wrapping_add((self.bits(32) as i32).into())
    }

    fn double(&mut self) -> f64 {
        ((self.bits(26) << 27) + self.bits(27)) as f64 / 2f64.powi(53)
    }

    fn gaussian(&mut self) -> f64 {
        if let Some(spare) = self.spare_gaussian.take() {
            return spare;
        }
        loop {
            let (first, second) = (2.0 * self.double() - 1.0, 2.0 * self.double() - 1.0);
            let square = first * first + second * second;
            if square > 0.0 && square < 1.0 {
                let scale = (-2.0 * square.ln() / square).sqrt();
                self.spare_gaussian = Some(second * scale);
                return first * scale;
            }
        }
    }
}

/// `MurmurHash3`, x86 32-bit, of eight bytes.
fn murmur3(bytes: [u8; 8], seed: u32) -> u32 {
    let absorb = |hash: u32, word: &[u8; 4]| {
        let word = u32::from_le_bytes(*word).wrapping_mul(0xcc9e_2d51).rotate_left(15).wrapping_mul(0x1b87_3593);
        (hash ^ word).rotate_left(13).wrapping_mul(5).wrapping_add(0xe654_6b64)
    };
    crate::random::permute(bytes.as_chunks().0.iter().fold(seed, absorb) ^ 8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_start_is_the_one_that_spark_draws() {
        assert_eq!(Stream::new(0).long(), 2_236_810_499_658_231_116);
        let mut rows = SparseRows::default();
        (0..4).for_each(|_| rows.push([(0, 1.0)].into_iter()));
        let start = starting_users(&["1", "2", "4", "5"].into_iter().collect(), &rows, 3, 0, 4);
        for (user, expected) in
            [(0, [0.055_348_13, 0.970_493_8, -0.234_688_03]), (3, [0.544_011_53, 0.693_158_8, 0.472_844_8])]
        {
            assert!(start.row(user).iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-6));
        }
    }
}
