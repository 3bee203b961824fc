//! Cuts text into blocks that threads can parse side by side.

use std::io::Read;

use memchr::{memchr, memchr_iter, memchr2, memrchr2};

use crate::read::error::{Fault, Result};
use crate::read::limits::LONGEST_LINE;

/// Small enough to stay in a core's cache. The fuzzer's inputs are short, and must span blocks too.
const BLOCK: usize = if cfg!(feature = "tiny-blocks") { 64 } else { 1 << 19 };

/// Where a block may end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cut {
    AtLineEnd,
    /// Between any two characters.
    Anywhere,
}

#[derive(Debug)]
pub(crate) struct Block {
    pub bytes: Vec<u8>,
    pub line: u64,
    pub line_ends: u64,
    pub is_last: bool,
}

impl Block {
    /// The start of a row that the next block goes on with.
    pub fn unfinished(bytes: &[u8], line: u64) -> Self {
        Self { bytes: bytes.into(), line, line_ends: count_line_ends(bytes), is_last: false }
    }

    /// Puts what the block before left unfinished in front of this one.
    pub fn after(&self, mut unfinished: Self) -> Self {
        unfinished.bytes.extend_from_slice(&self.bytes);
        Self { line_ends: unfinished.line_ends + self.line_ends, is_last: self.is_last, ..unfinished }
    }
}

pub(crate) struct Blocks<R> {
    reader: R,
    cut: Cut,
    carried: Vec<u8>,
    line: u64,
    first_line: u64,
    has_ended: bool,
}

impl<R: Read> Blocks<R> {
    pub fn new(reader: R, cut: Cut) -> Self {
        Self { reader, cut, carried: Vec::new(), line: 1, first_line: 1, has_ended: false }
    }

    /// Leaves out the first lines.
    pub fn skipping(self, lines: u64) -> Self {
        Self { first_line: lines + 1, ..self }
    }

    /// The next block, in the memory of `bytes`.
    pub fn next(&mut self, mut bytes: Vec<u8>) -> Result<Option<Block>> {
        if self.has_ended {
            return Ok(None);
        }
        let mut filled = self.carried.len();
        // Growing only as needed spares a reused buffer from being zeroed again.
        bytes.resize(filled + BLOCK, 0);
        bytes[..filled].copy_from_slice(&self.carried);
        let end = loop {
            let count = self.reader.read(&mut bytes[filled..])?;
            filled += count;
            self.has_ended = count == 0;
            if filled < bytes.len() && !self.has_ended {
                continue;
            }
            if self.cut == Cut::AtLineEnd && memchr2(b'\n', b'\r', &bytes[..filled]).unwrap_or(filled) > LONGEST_LINE {
                return Err(Fault::LineTooLong.on_line(self.line));
            }
            match self.last_cut(&bytes[..filled]) {
                Some(end) => break end,
                None => bytes.resize(filled + BLOCK, 0),
            }
        };
        self.carried.clear();
        self.carried.extend_from_slice(&bytes[end..filled]);
        bytes.truncate(end);

        let mut start = 0;
        while self.line < self.first_line && start < end {
            start = line_at(&bytes, start).1;
            self.line += 1;
        }
        bytes.drain(..start);
        let (line, line_ends) = (self.line, count_line_ends(&bytes));
        self.line += line_ends;
        Ok(Some(Block { bytes, line, line_ends, is_last: self.has_ended }))
    }

    fn last_cut(&self, bytes: &[u8]) -> Option<usize> {
        if self.has_ended {
            return Some(bytes.len());
        }
        // A CR at the very end may be half of a CRLF.
        let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
        match self.cut {
            Cut::AtLineEnd => memrchr2(b'\n', b'\r', bytes).map(|at| at + 1),
            Cut::Anywhere => {
                let starts_character = |&at: &usize| bytes[at] & 0xC0 != 0x80 && bytes[at] != b'\n';
                Some((1..bytes.len()).rev().take(8).find(starts_character).unwrap_or(bytes.len()))
            }
        }
    }
}

/// Where the line that holds `at` ends, and where the next one starts.
#[inline]
pub(crate) fn line_at(bytes: &[u8], at: usize) -> (usize, usize) {
    match memchr2(b'\n', b'\r', &bytes[at..]).map(|length| at + length) {
        Some(end) => (end, end + 1 + usize::from(bytes[end..].starts_with(b"\r\n"))),
        None => (bytes.len(), bytes.len()),
    }
}

/// How many of LF, CRLF and lone CR there are.
pub(crate) fn count_line_ends(bytes: &[u8]) -> u64 {
    let feeds = memchr_iter(b'\n', bytes).count() as u64;
    if memchr(b'\r', bytes).is_none() {
        return feeds;
    }
    // Sums of bytes, in runs too short to overflow, compile to vector code.
    let lone_returns = bytes.chunks(128).zip(bytes[1..].chunks(128)).map(|(these, next)| {
        let lone = these.iter().zip(next).map(|(&this, &next)| u8::from(this == b'\r') & u8::from(next != b'\n'));
        u64::from(lone.fold(0, u8::wrapping_add))
    });
    feeds + lone_returns.sum::<u64>() + u64::from(bytes.ends_with(b"\r"))
}
