//! After its header, a file is a run of frames: a mark, a length, some bytes and a checksum.
//!
//! A checksum also covers the frame's offset and the checksum before it. So it vouches for the whole file up to there.

use std::io;

use super::system::File;

/// A closed file is a whole number of these.
pub(super) const PAGE: usize = 8192;
const MARK: &[u8; 4] = b"Mtnf";
const OPENING: usize = MARK.len() + size_of::<u64>();
const CHECKSUM: usize = size_of::<u32>();

/// The end of a frame, and its checksum. Two files that have the same position have the same frames before it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Position {
    pub offset: u64,
    pub checksum: u32,
}

fn checksum(start: Position, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(start.checksum);
    for piece in [&start.offset.to_le_bytes(), &(bytes.len() as u64).to_le_bytes(), bytes] {
        hasher.update(piece);
    }
    hasher.finalize()
}

impl Position {
    /// The position that the file has at `offset`, unless it is shorter.
    pub fn at(file: &File, offset: u64) -> io::Result<Option<Self>> {
        let mut checksum = [0; CHECKSUM];
        let is_there = offset <= file.len()? && file.read_at(offset.saturating_sub(CHECKSUM as u64), &mut checksum)?;
        Ok(is_there.then_some(Self { offset, checksum: u32::from_le_bytes(checksum) }))
    }

    /// Writes a frame here, and gives its end.
    pub fn write(self, file: &File, bytes: &[u8]) -> io::Result<Self> {
        let checksum = checksum(self, bytes);
        let frame = [MARK, &(bytes.len() as u64).to_le_bytes()[..], bytes, &checksum.to_le_bytes()].concat();
        file.write_at(self.offset, &frame)?;
        Ok(Self { offset: self.offset + frame.len() as u64, checksum })
    }

    /// Makes the frame that starts here invalid.
    pub fn erase(self, file: &File) -> io::Result<()> {
        file.write_at(self.offset, &[0; OPENING])
    }

    /// Reads the frame that starts here into `bytes`, and gives its end. `None` if there is no whole and valid frame.
    pub fn read(self, file: &File, bytes: &mut Vec<u8>) -> io::Result<Option<Self>> {
        Ok(self.read_unchecked(file, bytes)?.and_then(|(end, stated)| (stated == end.checksum).then_some(end)))
    }

    /// Gives the frame's end with the checksum that its bytes have, and the checksum that it states.
    fn read_unchecked(self, file: &File, bytes: &mut Vec<u8>) -> io::Result<Option<(Self, u32)>> {
        let mut opening = [0; OPENING];
        if !file.read_at(self.offset, &mut opening)? || !opening.starts_with(MARK) {
            return Ok(None);
        }
        let length = bytemuck::pod_read_unaligned::<u64>(&opening[MARK.len()..]);
        let offset = length.saturating_add(self.offset + (OPENING + CHECKSUM) as u64);
        if offset > file.len()? {
            return Ok(None);
        }
        bytes.resize(length as usize + CHECKSUM, 0);
        let is_whole = file.read_at(self.offset + OPENING as u64, bytes)?;
        let stated = bytemuck::pod_read_unaligned::<u32>(&bytes.split_off(length as usize));
        Ok(is_whole.then(|| (Self { offset, checksum: checksum(self, bytes) }, stated)))
    }

    /// Whether `tail`, which starts here and is no valid frame, is what a crash can leave of one: its start, perhaps
    /// with zeros in place of some sectors.
    pub fn may_be_torn(self, tail: &[u8]) -> bool {
        const SECTOR: usize = 512;
        let is_blank = |bytes: &[u8]| bytes.iter().all(|&byte| byte == 0);
        let (first, rest) = tail.split_at((SECTOR - self.offset as usize % SECTOR).min(tail.len()));
        let sectors = || [first].into_iter().chain(rest.chunks(SECTOR));
        let has_lost_opening = sectors().take(if first.len() < OPENING { 2 } else { 1 }).any(is_blank);
        if has_lost_opening || tail.len() < OPENING + CHECKSUM {
            return true;
        }
        let length = bytemuck::pod_read_unaligned::<u64>(&tail[MARK.len()..OPENING]);
        let size = length.saturating_add((OPENING + CHECKSUM) as u64);
        let (bytes, stated) = tail[OPENING..].split_at(tail.len() - OPENING - CHECKSUM);
        let has_only_wrong_opening = stated == checksum(self, bytes).to_le_bytes();
        let is_padded =
            || (self.offset + tail.len() as u64).is_multiple_of(PAGE as u64) && is_blank(&tail[size as usize..]);
        tail.starts_with(MARK)
            && !has_only_wrong_opening
            && (size > tail.len() as u64 || sectors().any(is_blank) && (size == tail.len() as u64 || is_padded()))
    }

    /// Whether a valid frame starts somewhere after this position.
    pub fn has_frame_beyond(self, file: &File) -> io::Result<bool> {
        const WINDOW: u64 = 1 << 20;
        // The damage may be in this frame's checksum, which the next frame's covers.
        if let Some((end, _)) = self.read_unchecked(file, &mut Vec::new())?
            && end.read(file, &mut Vec::new())?.is_some()
        {
            return Ok(true);
        }
        let length = file.len()?;
        for start in (self.offset + 1..length).step_by(WINDOW as usize - MARK.len()) {
            let mut window = vec![0; WINDOW.min(length - start) as usize];
            file.read_at(start, &mut window)?;
            for found in memchr::memmem::find_iter(&window, MARK) {
                if let Some(position) = Self::at(file, start + found as u64)?
                    && position.read(file, &mut Vec::new())?.is_some()
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
