//! A table's part files, and whether one is missing. Spark keeps no list of them, and writes none for an empty partition.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Result, damaged};

/// With this many rows in each of the other parts, chance leaves a partition empty about once in a million times.
const ROWS_THAT_RULE_OUT_CHANCE: usize = 15;

/// The parts, by their numbers, ascending.
pub(super) fn list(folder: &Path) -> Result<Vec<(i64, PathBuf)>> {
    let entries = fs::read_dir(folder)
        .and_then(Iterator::collect::<std::io::Result<Vec<_>>>)
        .map_err(|error| damaged(folder, error))?;
    let names: Vec<String> = entries.iter().map(|entry| entry.file_name().to_string_lossy().into()).collect();
    let mut checksummed = names.iter().filter_map(|name| name.strip_prefix('.')?.strip_suffix(".crc"));
    if let Some(lost) = checksummed.find(|name| name.starts_with("part-") && !folder.join(name).exists()) {
        return Err(damaged(folder, format!("{lost} is missing, though its checksum file is there")));
    }
    let number = |name: &str| name.strip_prefix("part-")?.split(['-', '.']).find_map(|piece| piece.parse().ok());
    let mut parts: Vec<_> = names.iter().filter_map(|name| Some((number(name)?, folder.join(name)))).collect();
    parts.sort();
    // The first partition is written even when it is empty.
    if parts.first().is_none_or(|first| first.0 != 0) {
        return Err(damaged(folder, "part-00000 is missing"));
    }
    Ok(parts)
}

/// The number of a part that ought to be there. ALS puts an id in the part of its remainder by the number
/// of blocks, so the ids show how many parts there were.
pub(super) fn find_missing(parts: &[(i64, &[i32])]) -> Option<i64> {
    let filled: Vec<_> = parts.iter().filter(|(_, ids)| !ids.is_empty()).collect();
    let (first, last) = (filled.first()?.0, filled.last()?.0);
    if filled.iter().map(|(_, ids)| ids.len()).sum::<usize>() < ROWS_THAT_RULE_OUT_CHANCE * filled.len() {
        return None;
    }
    let offsets = filled.iter().flat_map(|(part, ids)| ids.iter().map(move |&id| i64::from(id) - part));
    let blocks = offsets.fold(0, gcd).max(last + 1);
    // Ids that are all even, say, leave every other block empty.
    let is_regular = filled.iter().map(|(part, _)| part - first).fold(blocks, gcd) > 1;
    (0..blocks).filter(|_| !is_regular).find(|block| parts.iter().all(|(part, _)| part != block))
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::find_missing;

    fn missing(step: usize, blocks: i32, lost: i32) -> Option<i64> {
        let of_block = |block: i32| (0..1000).step_by(step).filter(|id| id % blocks == block).collect::<Vec<_>>();
        let parts: Vec<_> =
            (0..blocks).filter(|&block| block != lost).map(|block| (i64::from(block), of_block(block))).collect();
        find_missing(
            &parts.iter().filter(|part| !part.1.is_empty()).map(|(part, ids)| (*part, &ids[..])).collect::<Vec<_>>(),
        )
    }

    #[test]
    fn a_lost_part_is_found_in_the_middle_and_at_the_end() {
        assert_eq!([missing(1, 4, 2), missing(1, 4, 3), missing(1, 10, 9)], [Some(2), Some(3), Some(9)]);
    }

    #[test]
    fn blocks_that_no_id_falls_in_are_not_missed() {
        assert_eq!([missing(1, 4, -1), missing(2, 10, -1), missing(10, 10, -1), missing(333, 10, -1)], [None; 4]);
    }
}
