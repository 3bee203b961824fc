//! Randomness as a function of a seed and a position, so that threads and row order cannot change it.

/// A well-mixed hash of `value` under `seed`: the `value`th output of the `SplitMix64` generator.
#[inline]
pub fn mix(seed: u64, value: u64) -> u64 {
    let mut bits = seed.wrapping_add(value.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// A hash of a pair of indexes.
#[inline]
pub fn mix_pair(seed: u64, first: u32, second: u32) -> u64 {
    mix(seed, u64::from(first) << 32 | u64::from(second))
}

/// A uniform draw with mean 0 and deviation 1, from a hash.
#[inline]
pub fn centred(hash: u64) -> f32 {
    (hash >> 32) as i32 as f32 * (3f32.sqrt() / 2f32.powi(31))
}

/// A uniform draw from 0 up to 1, from a hash.
pub fn unit(hash: u64) -> f64 {
    (hash >> 11) as f64 / (1u64 << 53) as f64
}

/// `MurmurHash3`'s finaliser: a bijection in which each bit depends on all.
#[inline(always)]
pub fn permute(mut bits: u32) -> u32 {
    bits = (bits ^ bits >> 16).wrapping_mul(0x85eb_ca6b);
    bits = (bits ^ bits >> 13).wrapping_mul(0xc2b2_ae35);
    bits ^ bits >> 16
}

/// A hash of some text that is the same in every process and release.
pub fn hash_text(text: &str) -> u64 {
    text.bytes().fold(0, |hash, byte| mix(hash, byte.into()))
}
