//! Bounds, far above real use, that keep a damaged file from taking all the memory or time.

/// The longest line or JSON record, in bytes.
pub const LONGEST_LINE: usize = 2 << 20;

/// The most columns, or keys of a JSON record.
pub const MOST_COLUMNS: usize = 4096;

/// The deepest nesting of a JSON record.
pub const DEEPEST_NESTING: usize = 64;

/// The most bytes that `packed` bytes may unpack to. Real ratings shrink to a tenth at best.
pub fn largest_unpacked(packed: u64) -> u64 {
    packed.saturating_mul(200).max(256 << 20)
}
