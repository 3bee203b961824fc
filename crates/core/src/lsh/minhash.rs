//! The course's min-hash, bit for bit. It keeps only about 18 bits, so nothing but the course's calls uses it.

/// For each seed, the least hash of any keyword. With no keyword, it is `i32::MAX` throughout.
pub fn signature<'a>(seeds: &[i32], keywords: impl Iterator<Item = &'a str>) -> Vec<i32> {
    let prefixes: Vec<i32> = keywords.map(|keyword| java_hash(0, keyword)).collect();
    let least = |seed: &i32| {
        let suffix = seed.to_string();
        prefixes.iter().map(|&prefix| scramble(java_hash(prefix, &suffix))).min().unwrap_or(i32::MAX)
    };
    seeds.iter().map(least).collect()
}

/// Java's `String.hashCode`, continued from the hash of a prefix.
fn java_hash(prefix: i32, text: &str) -> i32 {
    text.encode_utf16().fold(prefix, |hash, unit| hash.wrapping_mul(31).wrapping_add(i32::from(unit)))
}

fn scramble(hash: i32) -> i32 {
    ((hash.wrapping_mul(0xcc9e_2d51_u32 as i32) >> 15).wrapping_mul(0x1b87_3593) >> 13).abs()
}
