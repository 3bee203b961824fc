//! A disk in memory, with one folder. A power cut loses, reorders or tears whatever was not synced.

use std::collections::BTreeMap;
use std::path::PathBuf;

use matinee_core::random::mix;

const SECTOR: usize = 512;

pub struct Random(pub u64, pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.1 += 1;
        (mix(self.0, self.1) % bound as u64) as usize
    }

    /// A test that passes never, always, or half of the time.
    fn chance(&mut self) -> impl FnMut() -> bool {
        let kind = self.below(4);
        move || kind == 0 || kind > 1 && self.below(2) == 0
    }
}

#[derive(Default)]
pub struct Inode {
    /// What a read sees.
    pub cache: Vec<u8>,
    durable: Vec<u8>,
    /// Each version of each sector that was written since the last sync.
    pub dirty: Vec<(usize, Vec<u8>)>,
    /// Each length since the last sync.
    lengths: Vec<usize>,
}

impl Inode {
    pub fn write(&mut self, offset: usize, bytes: &[u8]) {
        let end = offset + bytes.len();
        if end > self.cache.len() {
            // A file grows sector by sector.
            self.lengths.extend((self.cache.len().next_multiple_of(SECTOR)..end).step_by(SECTOR).chain([end]));
            self.cache.resize(end, 0);
        }
        self.cache[offset..end].copy_from_slice(bytes);
        for start in (offset / SECTOR * SECTOR..end).step_by(SECTOR) {
            self.dirty.push((start, self.cache[start..self.cache.len().min(start + SECTOR)].to_vec()));
        }
    }

    pub fn set_len(&mut self, length: usize) {
        self.cache.resize(length, 0);
        self.lengths.push(length);
    }

    /// Writes the dirty sectors that `reaches_disk` picks, and the first `lengths` changes of length. The other sectors
    /// count as clean afterwards, as on Linux after a failed sync.
    fn flush(&mut self, lengths: usize, mut reaches_disk: impl FnMut() -> bool) {
        for length in self.lengths.drain(..lengths) {
            self.durable.resize(length, 0);
        }
        for (start, bytes) in self.dirty.drain(..).filter(|_| reaches_disk()) {
            self.durable.iter_mut().skip(start).zip(bytes).for_each(|(old, new)| *old = new);
        }
    }

    pub fn sync(&mut self) {
        self.flush(self.lengths.len(), || true);
    }

    pub fn sync_partly(&mut self, random: &mut Random) {
        let lengths = if random.below(2) == 0 { self.lengths.len() } else { random.below(self.lengths.len() + 1) };
        self.flush(lengths, random.chance());
    }
}

/// One atomic change to the folder: a name that goes, and a name that comes.
type NameChange = (Option<PathBuf>, Option<(PathBuf, usize)>);

#[derive(Default)]
pub struct Disk {
    pub inodes: Vec<Inode>,
    pub names: BTreeMap<PathBuf, usize>,
    durable_names: BTreeMap<PathBuf, usize>,
    unsynced_names: Vec<NameChange>,
}

fn apply(names: &mut BTreeMap<PathBuf, usize>, (gone, new): NameChange) {
    gone.map(|name| names.remove(&name));
    names.extend(new);
}

impl Disk {
    pub fn change_names(&mut self, change: NameChange) {
        apply(&mut self.names, change.clone());
        self.unsynced_names.push(change);
    }

    pub fn sync_names(&mut self) {
        self.unsynced_names.clear();
        self.durable_names = self.names.clone();
    }

    pub fn cut_power(&mut self, random: &mut Random) {
        {
            let mut reaches_disk = random.chance();
            for change in self.unsynced_names.drain(..).filter(|_| reaches_disk()) {
                apply(&mut self.durable_names, change);
            }
        }
        self.names = self.durable_names.clone();
        for &inode in self.names.values() {
            let inode = &mut self.inodes[inode];
            inode.sync_partly(random);
            *inode =
                Inode { cache: inode.durable.clone(), durable: std::mem::take(&mut inode.durable), ..Inode::default() };
        }
    }
}
