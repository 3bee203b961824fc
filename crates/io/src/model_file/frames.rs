//! After its header, a file is a run of frames: a mark, a length, some bytes and a checksum.
//!
//! A checksum also covers the frame's offset and the checksum before it. So it vouches for the whole file up to there.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};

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

/// Fills `bytes` from `offset`. False if the file ends first.
pub(super) fn read_at(mut file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<bool> {
    file.seek(SeekFrom::Start(offset))?;
    match file.read_exact(bytes) {
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(false),
        read => read.map(|()| true),
    }
}

pub(super) fn write_at(mut file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)
}

impl Position {
    /// The position that the file has at `offset`, unless it is shorter.
    pub fn at(file: &File, offset: u64) -> io::Result<Option<Self>> {
        let mut checksum = [0; CHECKSUM];
        let is_there =
            offset <= file.metadata()?.len() && read_at(file, offset.saturating_sub(CHECKSUM as u64), &mut checksum)?;
        Ok(is_there.then_some(Self { offset, checksum: u32::from_le_bytes(checksum) }))
    }

    /// Writes a frame here, and gives its end.
    pub fn write(self, file: &File, bytes: &[u8]) -> io::Result<Self> {
        let checksum = checksum(self, bytes);
        let frame = [MARK, &(bytes.len() as u64).to_le_bytes()[..], bytes, &checksum.to_le_bytes()].concat();
        write_at(file, self.offset, &frame)?;
        Ok(Self { offset: self.offset + frame.len() as u64, checksum })
    }

    /// Reads the frame that starts here into `bytes`, and gives its end. `None` if there is no whole and valid frame.
    pub fn read(self, file: &File, bytes: &mut Vec<u8>) -> io::Result<Option<Self>> {
        let mut opening = [0; OPENING];
        if !read_at(file, self.offset, &mut opening)? || !opening.starts_with(MARK) {
            return Ok(None);
        }
        let length = bytemuck::pod_read_unaligned::<u64>(&opening[MARK.len()..]);
        let offset = length.saturating_add(self.offset + (OPENING + CHECKSUM) as u64);
        if offset > file.metadata()?.len() {
            return Ok(None);
        }
        bytes.resize(length as usize + CHECKSUM, 0);
        let is_whole = read_at(file, self.offset + OPENING as u64, bytes)?;
        let stated = bytemuck::pod_read_unaligned::<u32>(&bytes.split_off(length as usize));
        Ok((is_whole && stated == checksum(self, bytes)).then_some(Self { offset, checksum: stated }))
    }

    /// Whether a valid frame starts somewhere after this position.
    pub fn has_frame_beyond(self, file: &File) -> io::Result<bool> {
        const WINDOW: u64 = 1 << 20;
        let length = file.metadata()?.len();
        for start in (self.offset + 1..length).step_by(WINDOW as usize - MARK.len()) {
            let mut window = vec![0; WINDOW.min(length - start) as usize];
            read_at(file, start, &mut window)?;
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
