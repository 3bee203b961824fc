//! Named byte streams, and the manifest that lists them with their versions.
//!
//! A section can be added or changed without a new format. A release that does not know it refuses the file, and so
//! never reads a part of a model.

use super::encoding::codec::{Decoder, Encoder};
use super::error::ensure;
use super::frames::Position;
use super::system::File;
use super::{Error, Result, header};

/// Each section that this release knows, with its latest version.
type Known<'a> = &'a [(&'a str, u32)];

/// The sections of a file, in either format.
pub(super) trait Sections {
    fn version(&self, name: &str) -> Result<u32>;

    fn decoder<'a>(&'a self, name: &'a str) -> Result<Decoder<'a>>;

    /// Decodes the whole of a section.
    fn read<'a, T>(&'a self, name: &'a str, decode: impl FnOnce(&mut Decoder<'a>) -> Result<T>) -> Result<T> {
        let mut decoder = self.decoder(name)?;
        let value = decode(&mut decoder)?;
        decoder.finish().map(|()| value)
    }
}

struct Listed {
    name: String,
    version: u32,
    /// Where its first frame starts, and how many bytes its frames hold.
    offset: u64,
    size: u64,
}

/// Writes sections at their latest versions, and then the manifest.
pub(super) struct SectionWriter<'a> {
    file: &'a File,
    known: Known<'a>,
    position: Position,
    written: Vec<Listed>,
}

impl<'a> SectionWriter<'a> {
    pub fn new(file: &'a File, known: Known<'a>) -> Self {
        Self { file, known, position: header::START, written: Vec::new() }
    }

    pub fn write(&mut self, name: &str, fill: impl FnOnce(&mut Encoder)) -> Result<()> {
        let &(_, version) = self.known.iter().find(|known| known.0 == name).expect("every section has a version");
        let mut listed = Listed { name: name.into(), version, offset: self.position.offset, size: 0 };
        let mut store = |bytes: &[u8]| {
            self.position = self.position.write(self.file, bytes)?;
            listed.size += bytes.len() as u64;
            Ok(())
        };
        let mut encoder = Encoder::into_parts(&mut store);
        fill(&mut encoder);
        let last = encoder.finish()?;
        store(&last)?;
        self.written.push(listed);
        Ok(())
    }

    /// Gives the manifest's offset, and its end.
    pub fn finish(self) -> Result<(u64, Position)> {
        let mut encoder = Encoder::default();
        encoder.list(self.written.iter(), |encoder, listed| {
            encoder.text(&listed.name);
            encoder.number(listed.version);
            encoder.raw(&[listed.offset, listed.size]);
        });
        Ok((self.position.offset, self.position.write(self.file, &encoder.finish()?)?))
    }
}

pub(super) struct Manifest<'a> {
    file: &'a File,
    listed: Vec<Listed>,
    pub end: Position,
}

/// Reads the frame at `offset` into `bytes`, and gives its end.
fn read_frame(file: &File, offset: u64, bytes: &mut Vec<u8>, section: &str) -> Result<Position> {
    let end = Position::at(file, offset)?.map(|start| start.read(file, bytes)).transpose()?.flatten();
    end.ok_or_else(|| Error::Damaged(format!("its {section} section is cut short or fails its checksum")))
}

impl<'a> Manifest<'a> {
    /// Fails if it lists anything that only a later release can read.
    pub fn at(file: &'a File, offset: u64, known: Known) -> Result<Self> {
        let mut bytes = Vec::new();
        let end = read_frame(file, offset, &mut bytes, "manifest")?;
        let listed = Decoder::of(bytes).list(|it| {
            Ok(Listed { name: it.text()?, version: it.number()?, offset: it.number()?, size: it.number()? })
        })?;
        let is_known = |it: &&Listed| known.iter().any(|&(name, version)| name == it.name && version >= it.version);
        if let Some(Listed { name, version, .. }) = listed.iter().find(|it| !is_known(it)) {
            return Err(Error::Newer(format!("version {version} of the section {name:?}")));
        }
        ensure(listed.iter().all(|it| it.size <= offset), "a section is larger than the file")?;
        Ok(Self { file, listed, end })
    }

    fn find(&self, name: &str) -> Result<&Listed> {
        let found = self.listed.iter().find(|listed| listed.name == name);
        found.ok_or_else(|| Error::Damaged(format!("its {name} section is missing")))
    }
}

impl Sections for Manifest<'_> {
    fn version(&self, name: &str) -> Result<u32> {
        Ok(self.find(name)?.version)
    }

    fn decoder<'a>(&'a self, name: &'a str) -> Result<Decoder<'a>> {
        let &Listed { mut offset, size, .. } = self.find(name)?;
        Ok(Decoder::of_parts(size as usize, move |bytes| {
            offset = read_frame(self.file, offset, bytes, name)?.offset;
            Ok(())
        }))
    }
}
